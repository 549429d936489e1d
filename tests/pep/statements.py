"""What a claim says for one n, solved as a plain semidefinite program and with no use of its proof."""

from fractions import Fraction

import pep_fixedpoint as pep
from pep_fixedpoint.claims.terms import expanded

ROOM = 1e-5  # relative, for the solver
SECONDS = 0.5  # a program that is degenerate in this plain form ends with a wide bracket


def worst_case_of(statement, in_a_ball=False):
    """The largest criterion that the inequalities of a `Statement` allow, as a `Bound`.

    `in_a_ball` bounds the basic vectors, for a statement that is homogeneous in them.
    """
    model = pep.Model()
    vectors = [model.point() for _ in range(statement.dimension)]
    scalars = [model.scalar() for _ in range(statement.scalar_count)]
    zero = 0 * pep.norm2(vectors[0])

    def monomial(numbers):
        if len(numbers) == 2:
            return pep.dot(vectors[numbers[0]], vectors[numbers[1]])
        return scalars[numbers[0]] if numbers else 1

    def term(quadratic):
        return sum((Fraction(str(w)) * monomial(m) for m, w in expanded(quadratic).items()), zero)

    for graph in statement.graphs:
        points, forms = range(len(graph.points)), range(len(graph.operator.forms))
        pairs = [(i, j) for i in points for j in points if i < j or (i > j and graph.operator.is_one_sided)]
        model.assume(*(term(graph.inequality(form, i, j)) >= 0 for form in forms for i, j in pairs))
    for condition in statement.conditions:
        entries, rows = list(map(term, condition.entries)), range(condition.order)
        if condition.is_equation:
            model.assume(*(entry == 0 for entry in entries))
        elif condition.order == 1:
            model.assume(entries[0] >= 0)
        else:
            lower = [entries[i * (i + 1) // 2 :] for i in rows]
            model.assume(pep.semidefinite([[lower[max(i, j)][min(i, j)] for j in rows] for i in rows]))
    if statement.is_complex:  # the basic vectors come in pairs e, i·e
        pairs = list(zip(vectors[::2], vectors[1::2], strict=True))
        for k, (u, iu) in enumerate(pairs):
            for v, iv in pairs[: k + 1]:
                model.assume(pep.dot(u, v) == pep.dot(iu, iv), pep.dot(u, iv) == -pep.dot(iu, v))
    if in_a_ball:
        model.assume(sum(map(pep.norm2, vectors), zero) <= 1)
    criteria = list(map(term, statement.criteria))
    return model.maximize(criteria[0] if len(criteria) == 1 else pep.least(criteria), time_limit=SECONDS)


def at_most(a, b):
    """Up to the solver's accuracy. Either may be infinite."""
    return a <= b or a - b <= ROOM * min(abs(a), abs(b)) + 1e-8
