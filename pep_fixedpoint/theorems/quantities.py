"""What an induction of some shape has to choose: the potential's coefficients and the multipliers."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import permutations
from typing import Literal

from flint import fmpq, fmpq_mat

from ..proofs import writing
from ..proofs.checker.induction import PARTS, UNIT, Key, Part, Scheme, Window, expanded, inequality
from ..proofs.checker.ratios import Number, ratio
from ..proofs.checker.runs import Meeting, Run, are_equal
from ..proofs.checker.statement import Statement
from ..proofs.checker.terms import Quadratic, Vector, combination
from ..proofs.checker.theorems import concrete_run
from ..proofs.writing import Record
from ..support import matrices

Expansion = dict[Key, Number]

_ANY_K = fmpq(10007, 101)
_ONE = fmpq(1)


@dataclass(frozen=True, eq=False)
class Term:
    """Of the potential. It is stated in a window's vectors and scalars."""

    quadratic: Quadratic

    @property
    def record(self) -> Record:
        return potential_record([(_ONE, self.quadratic)])


@dataclass(frozen=True, eq=False)
class Multiplier:
    part: str
    kind: Literal["pair", "condition"]
    place: tuple[int, ...]
    """The operator, its form and two points; or the condition, and the row and the column of its matrix."""
    quadratic: Quadratic
    is_signed: bool


class Quantities:
    def __init__(self, scheme: Scheme) -> None:
        self.scheme, self.parts = scheme, {name: Part(scheme, name) for name in PARTS}

    @cached_property
    def terms(self) -> list[Term]:
        """Those that a reader likes least come first."""
        window, vectors = self.parts["end"].windows[0], self._arguments
        products = [
            Quadratic(fmpq(0), [(_ONE, u, v)]) for k, u in enumerate(vectors) for v in vectors[: k + 1]
        ]
        own = [k for k, scalar in enumerate(window.scalars) if scalar not in window.scalars[k + 1 :]]
        constant = [UNIT] * any(q.quadratic.constant and q.part != "start" for q in self.multipliers)
        return list(
            map(Term, [*constant, *reversed(products), *(Quadratic(fmpq(0), [], [(_ONE, k)]) for k in own)])
        )

    @cached_property
    def multipliers(self) -> list[Multiplier]:
        """In that order too."""
        found = (
            q for name in ("step", "end", "start") for q in _multipliers(name, self.parts[name].statement)
        )
        kept = (q for q in found if q.part == "start" or not self._forgotten & _vectors_of(q.quadratic))
        return [q for q in kept if not (self.scheme.last and self._is_far(q))]

    def in_windows(self, term: Term, part: Part) -> list[Expansion]:
        return [expanded([(1, part.potential(term.record, window))]) for window in part.windows]

    def _is_far(self, q: Multiplier) -> bool:
        """A long end has too many pairs. It keeps neighbours, and those with the solution or with the last point."""
        if q.kind != "pair":
            return False
        number, _, i, j = q.place
        return abs(i - j) > 1 and not {i, j} & {
            0,
            len(self.parts[q.part].statement.operators[number].points) - 1,
        }

    @cached_property
    def _forgotten(self) -> set[int]:
        """Constants of the start that no later step refers to. A potential could be minimised over them."""
        start, part = concrete_run(self.scheme.claim), self.parts["step"]
        later = [v for stage in part.run.taken for v in stage.before + stage.after]
        later += [met.point for met in part.run.meetings[start.at_start[0] :]]
        assumed = (q for condition in part.run.assumptions[start.at_start[1] :] for q in condition.entries)
        needed = set().union(*later, *map(_vectors_of, [part.criterion, *assumed]))
        needed = needed.union(*(met.point | met.value for met in at_solutions(start)))
        return set(range(len(start.constants))) - needed

    @cached_property
    def _arguments(self) -> list[Vector]:
        """Independent combinations of a window's vectors: the constants first, and a later state before others.

        They do not change when all points are shifted, if nothing else does.
        """
        part = self.parts["end"]
        window, count = part.windows[0], len(part.run.constants)
        values = [met.value for met in part.run.meetings]
        is_value = [any(are_equal(vector, value) for value in values) for vector in window.vectors]
        state, later = list(window.latest), range(len(is_value) - 1, count - 1, -1)
        constants = [k for k in range(count) if k not in self._forgotten]
        order = [*constants, *state[:1], *(k for k in later if is_value[k]), *state[1:], *later]
        shifts, candidates = _shifts(self.scheme), []
        solutions = [
            k for met in at_solutions(concrete_run(self.scheme.claim)) for k in met.point if k in constants
        ]
        origin = next((k for k in solutions + constants if shifts[k]), None)
        for k in order:
            if origin is None or not shifts[k]:
                candidates.append({k: _ONE})
            elif (point := _point_of(part, window, k)) is not None:
                candidates.append({point: _ONE, k: -_ONE})
            else:
                candidates.append(combination((1, {k: _ONE}), (-shifts[k] / shifts[origin], {origin: _ONE})))
        vectors = [combination(*((w, window.vectors[k]) for k, w in own.items())) for own in candidates]
        columns = [[at_any_k(v.get(row, 0)) for v in vectors] for row in range(part.run.dimension)]
        return [candidates[k] for k in matrices.pivots(fmpq_mat(columns))[0]]


def at_solutions(start: Run) -> list[Meeting]:
    """The meetings at points that the first state is not made from. If there are none, those that it is not at."""
    apart = [met for met in start.meetings if not any(met.point.keys() & x.keys() for x in start.state)]
    return apart or [met for met in start.meetings if met.point not in start.state]


def potential_record(terms: list[tuple[Number, Quadratic]]) -> Record:
    """Each of the quadratics has one product, one scalar or a constant, with the weight 1."""
    return {
        "constant": writing.formula(sum(w for w, q in terms if q.constant)),
        "terms": [
            [writing.formula(w), writing.formulas(u), writing.formulas(v)]
            for w, q in terms
            for _, u, v in q.terms
        ],
        "scalars": writing.formulas({k: w for w, q in terms for _, k in q.scalars}),
    }


def at_any_k(number: Number) -> fmpq:
    value = ratio(number)
    return value.num(_ANY_K, 0, 0, 0) / value.den(_ANY_K, 0, 0, 0)


def _vectors_of(quadratic: Quadratic) -> set[int]:
    return set().union(*(u | v for _, u, v in quadratic.terms))


def _multipliers(name: str, statement: Statement) -> Iterator[Multiplier]:
    for number, condition in enumerate(statement.conditions):
        places = ((i, j) for i in range(condition.order) for j in range(i + 1))
        for (i, j), entry in zip(places, condition.entries, strict=True):
            yield Multiplier(name, "condition", (number, i, j), entry, not condition.is_equation)
    pairs = [
        (number, form, i, j)
        for number, graph in enumerate(statement.operators)
        for form in range(len(graph.forms))
        for i, j in permutations(range(len(graph.points)), 2)
        if graph.one_sided or i > j
    ]
    for number, *pair in sorted(pairs, key=_awkwardness, reverse=True):
        yield Multiplier(name, "pair", (number, *pair), inequality(statement.operators[number], *pair), True)


def _awkwardness(pair: tuple[int, int, int, int]) -> tuple[int, bool]:
    """Point 0 is most often the solution."""
    _, _, i, j = pair
    return (abs(i - j) if i and j else 0), i < j if i and j else j < i


def _shifts(scheme: Scheme) -> list[fmpq]:
    """How each vector of a window moves in a direction that changes no inequality and no criterion."""
    part = Part(replace(scheme, first=scheme.first + 2), "start")
    quadratics = [part.criterion, *(found.quadratic for found in _multipliers("start", part.statement))]
    rows, size = [], part.run.dimension
    for expansion in (expanded([(1, q)]) for q in quadratics):
        rows += [
            [expansion.get((max(a, b), min(a, b)), 0) * (1 + (a == b)) for b in range(size)]
            for a in range(size)
        ]
    kernel = matrices.null_space(fmpq_mat(rows)).transpose().rref()[0]
    direction = kernel.tolist()[0] if kernel.nrows() else [fmpq(0)] * size
    return [sum(w * direction[k] for k, w in vector.items()) for vector in part.windows[0].vectors]


def _point_of(part: Part, window: Window, value: int) -> int | None:
    """The place in the window of the point at which that vector is an operator's value."""
    points = (met.point for met in part.run.meetings if are_equal(met.value, window.vectors[value]))
    places = (
        k
        for x in points
        for k, v in enumerate(window.vectors)
        if are_equal(v, x) and not are_equal(v, window.vectors[value])
    )
    return next(places, None)
