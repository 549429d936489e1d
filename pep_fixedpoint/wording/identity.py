"""A short proof as one identity: the bound less the criterion is the weighted inequalities plus squares."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction

from flint import fmpq

from ..claims.certificates import Square
from ..claims.terms import Vector
from ..notation import formula
from ..notation.formula import Formula, Term, bracketed, number, squared_norm, symbol
from ..notation.page import NEW_LINE, Block, Display, Sentence, whole_if_short
from ..support import matrices
from .along import weighted_conditions
from .method import MethodNotation
from .weights import LEAST_VALUE, Weights

MOST_DIGITS = 34
"""Of the parts of a fraction that still fits on a page."""


_FEW_DIGITS = 5


def identity(
    notation: MethodNotation, weights: Weights, squares: Sequence[Square], bound: Fraction, digits: int
) -> list[Block]:
    """Its numbers are exact if none has more than so many digits in a part."""
    whole = _identity(notation, weights, squares, bound, digits)
    if whole.is_rounded:
        whole = _identity(notation, weights, squares, bound, _FEW_DIGITS)
    definitions = [
        notation.inequalities.definition(*key) for key in dict.fromkeys(pair[:2] for pair in weights.pairs(0))
    ]
    opening: list[Block] = [
        Sentence.of("The classes give these inequalities for any two points:"),
        Display(definitions),
    ]
    others, notes = weights.others(0), ["No term on the right is negative."]
    if any(other.condition.is_equation for other in others):
        notes = ["The terms that come from equations are zero, and no other term on the right is negative."]
    if any(len(other.condition.entries) > 1 for other in others):
        notes.append("A semidefinite matrix enters by the values of its quadratic form.")
    if notation.step_matrix is not None and any(other.words.startswith(LEAST_VALUE) for other in others):
        notes.append("A gradient step of length 1/L from an iterate cannot end below the least value.")
    if weights.criteria:
        notes.append("The mean of the criteria on the left is at least their minimum.")
    if whole.is_rounded:
        notes.append("Long fractions are rounded here, and exact in the proof's file.")
    return [
        *(opening if definitions else []),
        Sentence.of("Expanding both sides shows that"),
        Display([whole]),
        Sentence([" ".join(notes)]),
    ]


def _identity(
    notation: MethodNotation, weights: Weights, squares: Sequence[Square], bound: Fraction, digits: int
) -> Formula:
    criteria = notation.statement.criteria
    shares = weights.criteria or [(0, Fraction(1))]
    left = [
        (bound, Formula()),
        *((-share * w, part) for k, share in shares for w, part in notation.terms(criteria[k], digits)),
    ]
    left.sort(key=lambda term: notation.minimizes and not term[1])
    assumed = [
        (matrices.fraction(w), q)
        for w, q in weighted_conditions(notation.statement, weights.multipliers)
        if w
    ]
    used = [*assumed, *((share, criteria[k]) for k, share in shares)]
    spent = sum(weight * matrices.fraction(fmpq(quadratic.constant)) for weight, quadratic in used)
    pairs = sorted(weights.pairs(0), key=_family)
    groups = [
        [
            (bound - spent, Formula()),
            *((w, as_factor(notation.terms(q, digits), digits)) for w, q in assumed),
        ],
        [(pair[-1], weights.short_name(*pair[:-1])) for pair in pairs],
        [
            _square(notation, matrices.fraction(weight), vector, digits)
            for weight, vector in squares[::-1]
            if vector
        ],
    ]
    return formula.total(left, digits) + formula.joined(right_side(groups, digits))


def right_side(groups: list[list[Term]], digits: int) -> Iterator[Formula]:
    """Each kind of term begins a line."""
    used = ([term for term in group if term[0]] for group in groups)
    terms = [(k == 0, term) for group in used for k, term in enumerate(group)]
    yield formula.relation("=") + (Formula() if terms else symbol("0"))
    for place, (is_first, (weight, part)) in enumerate(terms):
        size = formula.total([(abs(weight), part)], digits)
        sign = " - " if weight < 0 else " + "
        if place:
            yield NEW_LINE + symbol(sign) if is_first else symbol(sign, breaks=True)
        yield (symbol("-") if weight < 0 and not place else Formula()) + whole_if_short(size)


def _family(pair: tuple[int, int, int, int, Fraction]) -> tuple[int, ...]:
    """Pairs that play the same part in each step stand together."""
    operator, form, i, j, _ = pair
    return operator, form, min(i, j) == 0, i < j, max(i, j), min(i, j)


def as_factor(terms: list[Term], digits: int) -> Formula:
    inside = formula.total(terms, digits)
    return inside if len(terms) == 1 and terms[0][0] == 1 and terms[0][1] else bracketed(inside)


def _square(notation: MethodNotation, weight: Fraction, vector: Vector, digits: int) -> Term:
    """Scaled so that it has the shortest coefficients, of which one is 1."""
    terms = notation.combination(vector)

    def length(lead: Fraction) -> int:
        return sum(len(number(size, digits).text) for size in {abs(w / lead) for w, _ in terms} - {1})

    lead = min((w for w, _ in terms[:2] + terms[-2:]), key=length)
    return weight * lead**2, squared_norm(formula.grouped([(w / lead, item) for w, item in terms], digits))
