"""Why a model is unbounded. Each possible cause is tested by bounding its vectors, to see whether that is the cure."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ..program.directions import spectrum, unbounded_directions
from ..program.expression import Expression
from ..program.gram import GramProgram
from ..support.arrays import Array, restricted
from .ledger import Meaning, Role

_NOT_FIXED = "x* is not a fixed point of the method, which leaves it at"
_ROUNDING = 1e-6  # a miss this small is more likely rounding than a mistake


def why_unbounded(program: GramProgram, meanings: Sequence[Meaning], operators: Sequence[str]) -> str:
    """`meanings` are those of the program's basic vectors, and `operators` the names of the model's."""
    if program.is_cone:
        return (
            "the model has no initial condition. If it checks an inequality, that is false, and example() looks for a "
            "counterexample. Otherwise add one, such as model.assume(norm2(x0 - x_star) <= 1)"
        )
    if _sees_a_level(program):
        return "it changes when a constant is added to a function; subtract a value, as in f(x) - f(x_star)"
    solutions, shares, points = (
        [k for k, m in enumerate(meanings) if m.role == role] for role in list(Role)[:3]
    )
    mentioned = _mentioned(program)
    for point in (k for k in points if not mentioned[k]):
        if _is_cured(
            program, _only(program, [k for k in points if k == point or not mentioned[k]], solutions[:1])
        ):
            return f"nothing bounds {meanings[point].words}; is its initial condition missing?"
    if shares and _is_cured(program, _only(program, shares)):
        return _share_cause(program, shares, meanings, operators)
    if _is_cured(program, _only(program, solutions + shares + points)):
        if _is_cured(program, _only(program, shares) + _only(program, points, (solutions or points)[:1])):
            return "the assumptions do not bound the distances between the points; is an initial condition missing?"
        return _origin_cause(program, solutions + points, shares, operators)
    Z = unbounded_directions(_bounding(program, _only(program, solutions + shares + points)))
    if not Z.any():
        return "the assumptions do not bound all vectors that it depends on"
    return (
        f"{meanings[int(np.argmax(Z.any(axis=1)))].words} can grow, since its class does not bound it there"
    )


def _sees_a_level(program: GramProgram) -> bool:
    """Whether the criterion depends on a function's first value, and no assumption does."""
    levels = {int(graph.values.scalars[0]) for graph in program.graphs if graph.values is not None}
    free = levels.difference(*(assumption.scalars for assumption in program.assumptions))
    return all(not free.isdisjoint(objective.scalars) for objective in program.objectives)


def _share_cause(
    program: GramProgram, shares: list[int], meanings: Sequence[Meaning], operators: Sequence[str]
) -> str:
    for share in shares:
        others = _bounding(program, _only(program, [k for k in shares if k != share]))
        if not _is_cured(others, []):
            break
    words = meanings[share].words
    if (departure := _first_departure(program, unbounded_directions(program), operators)) is None:
        return f"it grows with {words}, which nothing bounds; subtract that vector, or assume a bound on it"
    return (
        f"{_NOT_FIXED} {departure} by a multiple of {words}. Do the steps match? "
        "Where the fixed point is x* + step * B(x*), as for Douglas-Rachford, bound the distance to that"
    )


def _origin_cause(program: GramProgram, moved: list[int], shares: list[int], operators: Sequence[str]) -> str:
    Z = unbounded_directions(_bounding(program, _only(program, shares)))
    if (departure := _first_departure(program, Z, operators)) is None:
        return (
            "it changes when all points are shifted alike. Measure them from x*, with weights that add up to 1, "
            "and check that x* is a fixed point of the method"
        )
    return f"{_NOT_FIXED} {departure}: the weights of the points must add up to 1"


def _first_departure(program: GramProgram, Z: Array, operators: Sequence[str]) -> str | None:
    """The first point that moves away from its operator's solution along the directions."""
    found = []
    for graph in program.graphs:
        moves = np.abs(restricted(program.table[graph.inputs], Z / np.abs(Z).max(axis=0))).max(
            axis=1, initial=0
        )
        if moves.any():
            k = int(np.argmax(moves > 0))
            newest = np.flatnonzero(program.table[graph.inputs[k]])[-1]
            found.append((newest, moves[k], f"point {graph.labels[k]} of {operators[graph.number]}"))
    if not found:
        return None
    _, miss, place = min(found)
    return place + (
        f" (by only {miss:.0e}, as from rounding: write the weights as Fractions)" if miss < _ROUNDING else ""
    )


def _mentioned(program: GramProgram) -> Array:
    rows = [side for e in program.assumptions if e.constant for side in (e.left, e.right)]
    return program.table[np.concatenate([program.basic_rows[:0], *rows])].any(axis=0)


def _only(program: GramProgram, vectors: list[int], origin: Sequence[int] = ()) -> list[Array]:
    """Some basic vectors, each less the origin if one is given, as rows."""
    identity = np.eye(program.size)
    return [identity[k] - identity[list(origin)].sum(axis=0) for k in vectors]


def _bounding(program: GramProgram, rows: list[Array]) -> GramProgram:
    """For floating point only: the exact table does not get the rows."""
    balls = (Expression.ball(np.array([len(program.table) + k]), Fraction(1)) for k in range(len(rows)))
    return replace(program, table=np.vstack([program.table, *rows])).assuming(*balls)


def _is_cured(program: GramProgram, rows: list[Array]) -> bool:
    """Whether some criterion is seen to be bounded once these vectors are."""
    along = restricted(program.table, unbounded_directions(_bounding(program, rows)))
    sees = [
        len(spectrum(e, along)[0]) or along[e.left].any() or along[e.right].any() for e in program.objectives
    ]
    return not all(sees)
