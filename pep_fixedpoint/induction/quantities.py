"""What an induction of some shape has to choose: the potential's coefficients and the multipliers."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import permutations
from typing import Literal

from flint import fmpq, fmpq_mat

from ..algebra.ratios import Number
from ..checker.inductions import PARTS, Piece, Scheme, Window
from ..claims.certificates import Part
from ..claims.run import Evaluation, Run, Statement
from ..claims.terms import Condition, Monomial, Quadratic, Vector, combination, expanded
from ..support import matrices
from .formulas import ratio

Expansion = dict[Monomial, Number]

_ANY_K = fmpq(10007, 101)
_ONE = fmpq(1)


@dataclass(frozen=True, eq=False)
class Term:
    """Of the potential. It is stated in a window's vectors and scalars."""

    quadratic: Quadratic

    def in_windows(self, piece: Piece) -> list[Expansion]:
        return [expanded(window.scope.quadratic(self.quadratic)) for window in piece.windows]


@dataclass(frozen=True, eq=False)
class Multiplier:
    part: Part
    kind: Literal["pair", "condition"]
    place: tuple[int, ...]
    """The operator, its form and two points; or the condition, and the row and the column of its matrix."""
    quadratic: Quadratic
    is_signed: bool


class Quantities:
    def __init__(self, scheme: Scheme) -> None:
        self.scheme, self.pieces = scheme, {part: Piece(scheme, part) for part in PARTS}
        self._statements = {part: piece.run.statement() for part, piece in self.pieces.items()}

    @cached_property
    def terms(self) -> list[Term]:
        """Those that a reader likes least come first."""
        window, vectors = self.pieces["end"].windows[0].scope, self._arguments
        products = [
            Quadratic(fmpq(0), [(_ONE, u, v)]) for k, u in enumerate(vectors) for v in vectors[: k + 1]
        ]
        own = [k for k, scalar in enumerate(window.scalars) if scalar not in window.scalars[k + 1 :]]
        constant = (
            [Quadratic(_ONE)]
            if any(q.quadratic.constant and q.part != "start" for q in self.multipliers)
            else []
        )
        return list(
            map(Term, [*constant, *reversed(products), *(Quadratic(fmpq(0), [], [(_ONE, k)]) for k in own)])
        )

    @cached_property
    def multipliers(self) -> list[Multiplier]:
        """In that order too."""
        found = (q for name in (*PARTS[1:], PARTS[0]) for q in _multipliers(name, self._statements[name]))
        kept = (q for q in found if q.part == "start" or not self._forgotten & _vectors_of(q.quadratic))
        return [q for q in kept if not (self.scheme.last and self._is_far(q))]

    def _is_far(self, q: Multiplier) -> bool:
        """A long end has too many pairs. It keeps neighbours, and those with the solution or with the last point."""
        if q.kind != "pair":
            return False
        number, _, i, j = q.place
        return abs(i - j) > 1 and not {i, j} & {
            0,
            len(self._statements[q.part].graphs[number].points) - 1,
        }

    @cached_property
    def _forgotten(self) -> set[int]:
        """Constants of the start that no later step refers to. A potential could be minimised over them."""
        piece, run = self.pieces["step"], self.pieces["step"].run
        later = [v for stage in piece.stages for v in (*stage.before, *stage.after)]
        later += [own.point for own in run.evaluations[run.start_size :]]
        of_start = sum(isinstance(line, Condition) for line in run.claim.start.lines)
        assumed = (q for condition in run.assumptions[of_start:] for q in condition.entries)
        needed = set().union(*later, *map(_vectors_of, [self.pieces["end"].criterion, *assumed]))
        needed = needed.union(*(own.point | own.value for own in at_solutions(run)))
        return set(range(len(run.constants))) - needed

    @cached_property
    def _arguments(self) -> list[Vector]:
        """Independent combinations of a window's vectors: the constants first, and a later state before others.

        They do not change when all points are shifted, if nothing else does.
        """
        part = self.pieces["end"]
        (window,), count = part.windows, len(part.run.constants)
        values, seen = [own.value for own in part.run.evaluations], window.scope.vectors
        is_value = [vector in values for vector in seen]
        end = len(seen) - len(window.stages[-1].brought)
        state, later = list(range(end - len(part.run.state), end)), range(len(seen) - 1, count - 1, -1)
        constants = [k for k in range(count) if k not in self._forgotten]
        order = [*constants, *state[:1], *(k for k in later if is_value[k]), *state[1:], *later]
        shifts, candidates = _shifts(self.scheme), []
        solutions = [k for met in at_solutions(part.run) for k in met.point if k in constants]
        origin = next((k for k in solutions + constants if shifts[k]), None)
        for k in order:
            if origin is None or not shifts[k]:
                candidates.append({k: _ONE})
            elif (point := _point_of(part, window, k)) is not None:
                candidates.append({point: _ONE, k: -_ONE})
            else:
                candidates.append(combination((1, {k: _ONE}), (-shifts[k] / shifts[origin], {origin: _ONE})))
        vectors = [combination(*((w, seen[k]) for k, w in own.items())) for own in candidates]
        columns = [[at_any_k(v.get(row, 0)) for v in vectors] for row in range(part.run.dimension)]
        return [candidates[k] for k in matrices.pivots(fmpq_mat(columns))[0]]


def at_solutions(run: Run) -> list[Evaluation]:
    """The start's at points that the first state is not made from. If there are none, those that it is not at."""
    evaluations, state = run.evaluations[: run.start_size], run.start.after
    apart = [own for own in evaluations if not any(own.point.keys() & x.keys() for x in state)]
    return apart or [own for own in evaluations if own.point not in state]


def at_any_k(number: Number) -> fmpq:
    value = ratio(number)
    return value.num(_ANY_K, _ANY_K, 0, 0) / value.den(_ANY_K, _ANY_K, 0, 0)


def _vectors_of(quadratic: Quadratic) -> set[int]:
    return set().union(*(u | v for _, u, v in quadratic.terms))


def _multipliers(name: Part, statement: Statement) -> Iterator[Multiplier]:
    for number, condition in enumerate(statement.conditions):
        places = ((i, j) for i in range(condition.order) for j in range(i + 1))
        for (i, j), entry in zip(places, condition.entries, strict=True):
            yield Multiplier(name, "condition", (number, i, j), entry, not condition.is_equation)
    pairs = [
        (number, form, i, j)
        for number, graph in enumerate(statement.graphs)
        for form in range(len(graph.operator.forms))
        for i, j in permutations(range(len(graph.points)), 2)
        if graph.operator.is_one_sided or i > j
    ]
    for number, *pair in sorted(pairs, key=_awkwardness, reverse=True):
        yield Multiplier(name, "pair", (number, *pair), statement.graphs[number].inequality(*pair), True)


def _awkwardness(pair: tuple[int, int, int, int]) -> tuple[int, bool]:
    """Point 0 is most often the solution."""
    _, _, i, j = pair
    return (abs(i - j) if i and j else 0), i < j if i and j else j < i


def _shifts(scheme: Scheme) -> list[fmpq]:
    """How each vector of a window moves in a direction that changes no inequality and no criterion."""
    part = Piece(replace(scheme, first=scheme.first + 2), "start")
    quadratics = [
        *part.run.measure()[1],
        *(own.quadratic for own in _multipliers("start", part.run.statement())),
    ]
    rows, size = [], part.run.dimension
    for expansion in map(expanded, quadratics):
        rows += [
            [expansion.get((max(a, b), min(a, b)), 0) * (1 + (a == b)) for b in range(size)]
            for a in range(size)
        ]
    kernel = matrices.null_space(fmpq_mat(rows)).transpose().rref()[0]
    direction = kernel.tolist()[0] if kernel.nrows() else [fmpq(0)] * size
    return [sum(w * direction[k] for k, w in vector.items()) for vector in part.windows[0].scope.vectors]


def _point_of(piece: Piece, window: Window, value: int) -> int | None:
    """The place in the window of the point at which that vector is an operator's value."""
    vectors = window.scope.vectors
    points = (own.point for own in piece.run.evaluations if own.value == vectors[value] != own.point)
    return next((vectors.index(x) for x in points if x in vectors), None)
