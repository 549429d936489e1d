"""One step of a stationary method, as `proofs/checker/windows.py` reads it.

The step is linear in its points and in the values that it meets. It is run at the solution, and then from any state.
What the second run has of its own basic vectors is the difference between the two.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction

from ..errors import InputError
from ..expressions import Point, check_point
from ..proofs import writing
from ..proofs.writing import Record, Vector
from .ledger import Ledger, Role
from .linear import LinearOperator
from .operator import Meeting, Operator
from .partition import Partition
from .recording import class_record, sides_of
from .sets import ConvexSet
from .states import Shape, Step, shape_for, state_names
from .terms import AffineGradient


def step_claim(
    ledger: Ledger, members: Sequence[Operator | Partition], step: Step, fixed: Point | Sequence[Point]
) -> tuple[Record, Record]:
    """The claim and its names. The model must be restored afterwards."""
    solution = list(fixed) if isinstance(fixed, Sequence) else [fixed]
    if not solution:
        raise InputError("the state at the solution is empty")
    for point in solution:
        check_point(point, ledger.space, "the state at the solution")
    shape, assumed = shape_for(step, len(solution), isinstance(fixed, Sequence)), len(ledger.assumptions)
    operators = [
        member
        for member in members
        if isinstance(member, Operator) and not isinstance(member, AffineGradient)
    ]
    stays = _stays(operators, step, shape, solution)
    sides = [side for operator in operators for side in sides_of(operator)]
    first, known = ledger.space.size, {side: len(side.meetings) for side in sides}
    following = shape.apply(
        step, [point + ledger.new(Role.POINT, "a part of the state") for point in solution]
    )
    if len(ledger.assumptions) > assumed or any(isinstance(member, Partition) for member in members):
        raise InputError("a rate needs exact steps: no errors, line searches, blocks or assumptions")
    if not stays:
        raise InputError(
            "the step leaves the state that was given as fixed, or meets an operator away from the solution. "
            "Give the whole state at the solution: for Douglas-Rachford that is x* + step * B(x*)"
        )

    def vector(point: Point) -> Vector:
        return writing.vector({k - first: w for k, w in point.weights.items() if k >= first})

    used = {
        op: met for op in operators if any(met := [side.meetings[known[side] :] for side in sides_of(op)])
    }
    if any(isinstance(operator, ConvexSet) and len(met[0]) > 1 for operator, met in used.items()):
        raise InputError("a rate needs a step that meets each set once: two normals differ at the solution")
    claim: Record = {
        "states": len(solution),
        "dimension": ledger.space.size - first,
        "operators": [_entry(operator, met, vector) for operator, met in used.items()],
        "next": list(map(vector, following)),
    }
    labels = [ledger.labels[operator.number] for operator in used]
    labels = [name + "'" * labels[:k].count(name) for k, name in enumerate(labels)]
    return claim, {"operators": labels, "states": state_names(step, shape)}


def _stays(operators: list[Operator], step: Step, shape: Shape, solution: list[Point]) -> bool:
    """Differences can be taken from one point of an operator only, unless it is linear."""
    nonlinear = [operator for operator in operators if not isinstance(operator, LinearOperator)]
    for operator in nonlinear:
        operator.keep_only_solution()
    stays = all(map(Point.equals, shape.apply(step, solution), solution))
    return stays and all(len(operator.meetings) <= 1 for operator in nonlinear)


def _entry(operator: Operator, met: list[list[Meeting]], vector: Callable[[Point], Vector]) -> Record:
    entry = _less_tangent(operator)
    for meetings, prefix in zip(met, ("", "adjoint_"), strict=False):
        entry[f"{prefix}points"] = [vector(meeting.point) for meeting in meetings]
        entry[f"{prefix}values"] = [vector(meeting.value) for meeting in meetings]
    return entry


def _less_tangent(operator: Operator) -> Record:
    """Less its tangent, a set's indicator is just a convex function, and no bound on the gradients is left."""
    if isinstance(operator, ConvexSet):
        return {"kind": "function", **writing.constants(mu=Fraction(0), L=None, M=None)}
    record = class_record(operator)
    return record | {"M": None} if "M" in record else record
