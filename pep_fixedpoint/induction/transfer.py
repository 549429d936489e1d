"""A model's proof for one n, restated as a case of the claim for every n.

Both list an operator's points in the order of the method, but they have other basic vectors.
"""

from __future__ import annotations

from dataclasses import replace

from flint import fmpq, fmpq_mat

from ..checker import check_bound
from ..checker.identities import by_condition
from ..claims.certificates import Bracket, Identity, Instance, Multipliers
from ..claims.claim import Claim
from ..claims.run import Statement, whole_run
from ..claims.terms import Scope, Vector, expanded
from ..errors import InvalidProof
from ..exact.elimination import solved_for
from ..exact.signs import Signs
from ..proofs import Proof


def as_case(claim: Claim, numbers: list[int], n: int, proof: Proof) -> Bracket | None:
    """`numbers` has the model's number for each operator of the claim. None if the checker refuses the result."""
    own, theirs, bracket = whole_run(claim, n)[1], proof._statement, proof._file.bracket
    weights = bracket.identity.multipliers
    graphs = [(graph, theirs.graphs[number]) for graph, number in zip(own.graphs, numbers, strict=True)]
    if any(len(a.points) != len(b.points) for a, b in graphs) or any(
        pair[0] not in numbers for pair in weights.pairs
    ):
        return None
    same = [pair for a, b in graphs for pair in zip(a.points + a.values, b.points + b.values, strict=True)]
    scalars = {k: j for a, b in graphs for k, j in zip(a.f, b.f, strict=False)}
    scope = Scope(
        _in_their_basis(same, own.dimension),
        [scalars.get(k, 0) for k in range(own.scalar_count)],
        lambda w: w,
    )
    pairs = [(numbers.index(operator), form, i, j, w) for operator, form, i, j, w in weights.pairs]
    case = Bracket(bracket.upper, Identity(Multipliers(pairs, _entries(own, theirs, weights, scope))))
    for instance in (bracket.instance and _instance(bracket.instance, scope), None):
        try:
            check_bound(claim, replace(case, instance=instance), Signs(), n)
        except InvalidProof:
            continue
        return replace(case, instance=instance)
    return None


def _in_their_basis(same: list[tuple[Vector, Vector]], size: int) -> list[Vector]:
    """The claim's basic vectors are solved for, from the vectors that both statements list."""
    known = solved_for(u | {-1 - k: -w for k, w in v.items()} for u, v in same)
    return [{-1 - j: w for j, w in known.get(k, {}).items() if j < 0} for k in range(size)]


def _entries(own: Statement, theirs: Statement, weights: Multipliers, scope: Scope) -> list[fmpq]:
    """Each condition takes the weights of one that says the same, or else of the one in its place."""
    listed = [(list(map(expanded, c.entries)), w) for c, w in by_condition(theirs, weights.entries)]
    entries, left = [], dict(enumerate(listed))
    for place, condition in enumerate(own.conditions):
        said = list(map(expanded, scope.condition(condition).entries))
        _, found = left.pop(next((k for k, (other, _) in left.items() if other == said), place), ([], []))
        entries += found if len(found) == len(said) else [fmpq(0)] * len(said)
    return entries


def _instance(theirs: Instance, scope: Scope) -> Instance:
    rows = fmpq_mat([[vector.get(k, 0) for k in range(theirs.vectors.nrows())] for vector in scope.vectors])
    return Instance(
        rows * theirs.vectors, theirs.metric, [[*theirs.scalars, fmpq(0)][k] for k in scope.scalars]
    )
