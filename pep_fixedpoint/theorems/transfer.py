"""A model's proof for one n, restated as a case of the claim for every n.

Both list an operator's points in the order of the method. The model may have more of them at its start.
"""

from __future__ import annotations

from typing import Any

from flint import fmpq

from ..errors import InvalidProof
from ..proofs import writing
from ..proofs.checker.document import Numbers
from ..proofs.checker.statement import Statement, read_statement
from ..proofs.checker.terms import Vector
from ..proofs.checker.theorems import check_case, concrete_run, unrolled
from ..proofs.elimination import solved_for
from ..proofs.writing import Record

Places = dict[tuple[int, int], tuple[int, int]]
"""From an operator's number and a point's in the model, to those in the claim."""


def case_record(claim: Record, numbers: list[int], n: int, proof: dict[str, Any]) -> Record | None:
    """`numbers` has the model's number for each operator of the claim. None if the checker refuses the result."""
    own, theirs = unrolled(claim, n), read_statement(proof["claim"], Numbers())
    places, weights = _places(claim, numbers, own, theirs), proof["multipliers"]
    if not all((number, k) in places for number, _, *pair, _ in weights["pairs"] for k in pair):
        return None
    pairs = [
        [places[op, i][0], form, places[op, i][1], places[op, j][1], w]
        for op, form, i, j, w in weights["pairs"]
    ]
    case = {"upper": proof["upper"], "multipliers": weights | {"pairs": pairs}}
    for instance in (proof["instance"] and _instance(proof["instance"], places, own, theirs), None):
        try:
            check_case(claim, n, case | {"instance": instance})
        except InvalidProof:
            continue
        return case | {"instance": instance}
    return None


def _places(claim: Record, numbers: list[int], own: Statement, theirs: Statement) -> Places:
    places: Places = {}
    for operator, (number, first) in enumerate(
        zip(numbers, concrete_run(claim).statement().operators, strict=True)
    ):
        count = len(own.operators[operator].points)
        unused = len(theirs.operators[number].points) - count
        places |= {
            (number, k + unused * (k >= len(first.points))): (operator, k)
            for k in range(count * (unused >= 0))
        }
    return places


def _instance(record: dict[str, Any], places: Places, own: Statement, theirs: Statement) -> Record:
    """The claim's basic vectors are solved for, from those that both statements list."""
    same: list[tuple[Vector, Vector]] = []
    scalars = ["0"] * own.scalar_count
    for (number, i), (operator, j) in places.items():
        ours, other = own.operators[operator], theirs.operators[number]
        same += [(ours.points[j], other.points[i]), (ours.values[j], other.values[i])]
        if ours.f:
            scalars[ours.f[j]] = record["scalars"][other.f[i]]
    known = solved_for(u | {-1 - k: -w for k, w in v.items()} for u, v in same)
    rows = [list(map(fmpq, row)) for row in record["vectors"]]
    vectors = [
        [
            writing.formula(sum(w * rows[-1 - j][column] for j, w in known.get(k, {}).items() if j < 0))
            for column in range(len(rows[0]))
        ]
        for k in range(own.dimension)
    ]
    return {"vectors": vectors, "weights": record["weights"]} | ({"scalars": scalars} if scalars else {})
