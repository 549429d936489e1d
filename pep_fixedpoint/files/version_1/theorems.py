"""A theorem of version 1. Its inequalities and scalars get the numbers that they have now."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from ...algebra.ratios import require
from ...checker.inductions import PARTS, Piece, Scheme
from ...claims.certificates import Bracket, Identity, Induction
from ...claims.claim import (
    Claim,
    Include,
    Stage,
    Symbols,
)
from ...claims.run import Run, Statement
from ...claims.terms import Condition, Quadratic, basic, item
from ..names import RecursionNames
from ..reading import Reader, fields, get, index, items
from ..recursions import (
    MAX_LISTED,
    RecursionFile,
    read_cases,
    read_family,
    read_theorem_induction,
)
from .lines import Lines

_ONLY_AT_THE_END = "the induction uses what the criterion assumes, which holds after n steps only"


class _Reader(Reader):
    def powers(self, term: list[Any]) -> dict[str, Any]:
        return dict(zip("knp", items(term, "a term of a formula", 4)[1:], strict=True))


def _is_value(met: Include, new: int) -> bool:
    return met.value == basic(new) and max(met.point, default=-1) <= new


class _Trusting(Scheme):
    """Version 1 numbered its inequalities as if all that the criterion says held after every step."""

    @property
    def probe(self) -> Stage:
        return self.claim.measure


def read_theorem(document: dict[str, Any]) -> RecursionFile:
    keys = ("claim", "names", "cases", "induction", "instance", "format", "version")
    record, labels, listed, proof, instance, *_ = fields(document, "a theorem", *keys)
    read = _Reader("knp")
    base = read.rational(get(proof, "base"), "the base")
    claim, stages = _read_claim(record, read, Symbols(powers={} if base == 1 else {"p": base}))
    *_, step, measure = stages

    operators, states, constants, points = (
        items(names, "a list of names")
        for names in fields(labels, "the names", "operators", "states", "constants", "points")
    )
    letters = {step.points[k]: name for k, name in enumerate(points) if name is not None and k in step.points}
    names = RecursionNames(operators, states, constants, letters)

    induction = read_theorem_induction(proof, read, "base")
    window = [step, measure] * induction.memory or [measure]
    induction = replace(induction, potential=_in_window(induction.potential, claim, window))
    identities = {part: _renumbered(claim, induction, part) for part in PARTS}
    cases = [
        _with_scalars_in_order(case, claim, stages, n) for n, case in enumerate(read_cases(listed, claim), 1)
    ]
    return RecursionFile(
        claim, names, replace(induction, identities=identities), cases, read_family(instance, read)
    )


def _read_claim(record: Any, read: Reader, symbols: Symbols) -> tuple[Claim, list[Lines]]:
    """With the lines of its early steps, its step and its criterion."""
    keys = ("operators", "kept", "start", "early", "step", "criterion")
    entries, kept, first, early, step, last = fields(record, "the claim", *keys)
    keeping = {index(k, "an operator that keeps its values") for k in items(kept, "kept")}
    operators = [
        replace(read.operator(entry), keeps_values=k in keeping)
        for k, entry in enumerate(items(entries, "the operators", most=MAX_LISTED))
    ]

    def parts(stage: Any, result: str, read: Reader) -> tuple[int, int, list[Include], list[Condition], Any]:
        vectors, scalars, rows, assumed, value = fields(
            stage, "a stage", "vectors", "scalars", "meetings", "assumptions", result
        )
        meetings = [_read_meeting(row, read) for row in items(rows, "the meetings", most=MAX_LISTED)]
        counts = (
            index(vectors, "a stage's vectors", MAX_LISTED + 1),
            index(scalars, "a stage's scalars", MAX_LISTED + 1),
        )
        return (
            *counts,
            meetings,
            list(map(read.condition, items(assumed, "the assumptions", most=MAX_LISTED))),
            value,
        )

    constants, constant_scalars, at_start, conditions, listed = parts(first, "state", Reader())
    start = Lines(operators, 0, 0)
    start.bring(constants, [], _is_value)
    state = Reader().vectors(listed, "the start")
    require(0 < len(state) <= MAX_LISTED, f"a state has 1 to {MAX_LISTED} points")
    begun = start.finish(constant_scalars, conditions, state)

    stages, made = list[Lines](), []
    for stage in [*items(early, "the early steps", most=MAX_LISTED), step, last]:
        is_last = len(stages) > len(early)
        own = Reader() if len(stages) < len(early) else read
        vectors, scalars, meetings, conditions, result = parts(stage, "value" if is_last else "state", own)
        for met in (met for met in meetings if met.operator in keeping):
            is_second = any((old.operator, old.point) == (met.operator, met.point) for old in at_start)
            require(
                not is_second, "an operator that keeps its values gets a second one at a point of the start"
            )
        stages.append(lines := Lines(operators, constants + len(state), constant_scalars))
        lines.bring(constants + len(state) + vectors, meetings, _is_value)
        made.append(
            lines.finish(
                constant_scalars + scalars, conditions, [] if is_last else own.vectors(result, "a state")
            )
        )
    criterion = stages[-1].scope.quadratic(read.quadratic(result))
    begun = replace(begun, lines=[*begun.lines, *at_start])
    return Claim(operators, begun, [criterion], made[-1], made[-2], made[:-2], symbols), stages


def _read_meeting(row: Any, read: Reader) -> Include:
    number, side, point, value, level = items(row, "a meeting", 5)
    operator, is_adjoint = index(number, "a meeting's operator"), bool(index(side, "a meeting's side", 2))
    scalar = None if level is None else index(level, "a function's value")
    return Include(operator, read.vector(point), read.vector(value), is_adjoint, scalar)


def _in_window(potential: Quadratic, claim: Claim, window: list[Lines]) -> Quadratic:
    """A stage now numbers its scalars in the order of its lines."""
    count = len(Run(claim, 0).constant_scalars)
    places, end = list(range(count)), count
    for stage in window:
        places += [own - count + end for own in stage.scope.scalars[count:]]
        end += stage.scalar_count - count
    return replace(potential, scalars=[(w, item(places, k)) for w, k in potential.scalars])


def _with_scalars_in_order(case: Bracket, claim: Claim, stages: list[Lines], n: int) -> Bracket:
    """A run numbered its new scalars by each stage's meetings, and then took the free ones."""
    if case.instance is None:
        return case
    run = Run(claim, n)
    order = dict.fromkeys(run.constant_scalars)
    for k in range(n + 1):
        own, lines = (
            (run.step(None, k), stages[min(k, len(claim.early))]) if k < n else (run.measure()[0], stages[-1])
        )
        levels = (own.evaluations[line].scalar for _, line in sorted(lines.numbers.items()))
        order |= dict.fromkeys([*(scalar for scalar in levels if scalar is not None), *own.brought_scalars])
    require(len(order) == len(case.instance.scalars), "the instance does not fit the claim")
    scalars = [value for _, value in sorted(zip(order, case.instance.scalars, strict=True))]
    return replace(case, instance=replace(case.instance, scalars=scalars))


def _renumbered(claim: Claim, induction: Induction, part: Any) -> Identity:
    then, now = (Piece(kind.of(claim, induction), part).run.statement() for kind in (_Trusting, Scheme))
    identity, conditions = induction.identities[part], list(_numbered_conditions(then))

    def place(thing: object, among: Sequence[object]) -> int:
        require(thing in among, _ONLY_AT_THE_END)
        return among.index(thing)

    def point(number: int, k: int) -> int:
        old, new = (
            list(zip(g.points, g.values, strict=True))
            for g in (item(own.graphs, number) for own in (then, now))
        )
        return k if old == new else place(item(old, k), new)

    pairs = [(k, form, point(k, i), point(k, j), w) for k, form, i, j, w in identity.multipliers.pairs]
    along = [(place(item(conditions, k), now.conditions), w, v) for k, w, v in identity.multipliers.along]
    return replace(identity, multipliers=replace(identity.multipliers, pairs=pairs, along=along))


def _numbered_conditions(statement: Statement) -> Iterator[Condition | None]:
    """A side of a linear operator that has no points had a matrix too, with no rows."""
    yield from statement.assumptions
    for graph, conditions in zip(statement.graphs, statement.of_classes, strict=True):
        yield from [None] if graph.operator.is_linear and not graph.points else []
        yield from conditions
        yield from [None] if graph.operator.kind == "linear" and not graph.adjoint_points else []
