"""Version 1 of the files of theorems and of rates, restated as claims of the present kind.

A stage of that version has no lines. It says how many vectors and scalars it brings, and lists its *meetings*: the
points at which an operator has a value.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ..algebra.ratios import Number, Ratio, plain, ratio, require
from ..checker.inductions import PARTS, Piece, Scheme
from ..claims.certificates import Bracket, Identity, Induction, Part
from ..claims.claim import (
    Claim,
    Define,
    Evaluate,
    FreeScalar,
    FreeVector,
    Include,
    Line,
    Resolve,
    Stage,
    Symbols,
)
from ..claims.classes import Operator
from ..claims.run import Run, Statement, whole_run
from ..claims.terms import Condition, Quadratic, Scope, Vector, basic, combination, item, squared_norm, total
from ..errors import InvalidProof
from .bounds import read_graph
from .names import RecursionNames
from .reading import Reader, fields, get, index, items
from .recursions import (
    MAX_LISTED,
    MAX_WINDOW,
    RecursionFile,
    check_work,
    read_cases,
    read_family,
    read_theorem_induction,
)

_ONLY_AT_THE_END = "the induction uses what the criterion assumes, which holds after n steps only"
_MOST_VECTORS = 200  # of a rate's step


class _Reader(Reader):
    def powers(self, term: list[Any]) -> dict[str, Any]:
        return dict(zip("knp", items(term, "a term of a formula", 4)[1:], strict=True))


class _Lines:
    """Those of one stage. A vector that is the value at a meeting is brought by that meeting."""

    def __init__(self, operators: Sequence[Operator], given: int, constant_scalars: int) -> None:
        """It begins with so many vectors and scalars."""
        self._operators, self._size, self.scalar_count = operators, given, constant_scalars
        self.lines: list[Line] = []
        self.vectors = list(map(basic, range(given)))
        self.scalars = {k: k for k in range(constant_scalars)}
        """By their numbers in the file, as are the vectors."""
        self.numbers: dict[int, int] = {}
        """Of each meeting's line."""
        self.points: dict[int, int] = {}
        """Of each meeting's point, where it has one."""
        self._defined: list[tuple[Vector, int]] = []

    def bring(self, size: int, meetings: list[Include], is_given: Callable[[Include, int], bool]) -> None:
        """`is_given` says whether a meeting brings the next vector. Each operator's meetings stay in their order."""
        waiting = dict(enumerate(meetings))
        while waiting or len(self.vectors) < size:
            new = len(self.vectors)
            firsts = {(m.operator, m.is_adjoint): k for k, m in reversed(waiting.items())}
            ready = [k for k in firsts.values() if max(waiting[k].point | waiting[k].value, default=-1) < new]
            giving = [k for k in firsts.values() if new < size and is_given(waiting[k], new)]
            if ready or giving:
                number = min(ready or giving)
                self._meet(number, waiting.pop(number), is_new=not ready)
            else:
                require(new < size, "a meeting has a vector that does not exist")
                self.vectors.append(basic(self._add(FreeVector())))

    def finish(self, scalar_count: int, conditions: Sequence[Condition], state: Sequence[Vector]) -> Stage:
        for k in (k for k in range(scalar_count) if k not in self.scalars):
            self.lines.append(FreeScalar())
            self._bring_scalar(k)
        self.lines += map(self.scope.condition, conditions)
        for vector in sorted(state, key=lambda own: (max(own, default=0), len(own))):
            self._number_of(vector)
        return Stage(self.lines, list(map(self._number_of, state)))

    @property
    def scope(self) -> Scope:
        return Scope(self.vectors, [own for _, own in sorted(self.scalars.items())], _unchanged)

    def _meet(self, number: int, met: Include, is_new: bool) -> None:
        new = len(self.vectors)
        if not is_new:
            x, y = self.scope.vector(met.point), self.scope.vector(met.value)
            self.lines.append(Include(met.operator, x, y, met.is_adjoint))
        elif new not in met.point:
            self.points[number] = self._number_of(met.point)
            value = self._add(Evaluate(met.operator, self.points[number], met.is_adjoint))
            self.vectors.append({value: 1 / met.value[new]})
        else:
            z = self._number_of({k: w for k, w in met.point.items() if k != new})
            value = self._add(Resolve(met.operator, z, -met.point[new] / met.value[new], met.is_adjoint))
            self.vectors.append({value: 1 / met.value[new]})
            self.points[number], self._size = self._size, self._size + 1
            self._defined.append((met.point, self.points[number]))
        self.numbers[number] = len(self.lines) - 1
        if item(self._operators, met.operator).is_function:
            self._bring_scalar(met.scalar)

    def _number_of(self, vector: Vector) -> int:
        """The file has every vector multiplied out. It is written in earlier ones where that is shorter."""
        rest, used = vector, Vector()
        for defined, k in reversed(self._defined):
            lead = max(defined, default=None)
            if lead in rest and not isinstance(defined[lead], Ratio):
                shorter = combination((1, rest), (-(factor := plain(rest[lead] / defined[lead])), defined))
                if len(shorter) + 1 < len(rest) or not shorter:
                    rest, used = shorter, used | {k: factor}
        own = {k: plain(w) for k, w in (used | self.scope.vector(rest)).items()}
        if list(own.values()) == [1]:
            return next(iter(own))
        first = next((k for k, w in own.items() if ratio(w).num.leading_coefficient() > 0), None)
        self._defined.append((vector, self._add(Define(own if first is None else {first: own[first]} | own))))
        return self._size - 1

    def _add(self, line: Line) -> int:
        """Returns the number of the vector that it brings."""
        self.lines.append(line)
        self._size += 1
        return self._size - 1

    def _bring_scalar(self, number: int | None) -> None:
        self.scalars.setdefault(len(self.scalars) if number is None else number, self.scalar_count)
        self.scalar_count += 1


def _is_value(met: Include, new: int) -> bool:
    return met.value == basic(new) and max(met.point, default=-1) <= new


def _unchanged(number: Number) -> Number:
    return number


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


def _read_claim(record: Any, read: Reader, symbols: Symbols) -> tuple[Claim, list[_Lines]]:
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
    start = _Lines(operators, 0, 0)
    start.bring(constants, [], _is_value)
    state = Reader().vectors(listed, "the start")
    require(0 < len(state) <= MAX_LISTED, f"a state has 1 to {MAX_LISTED} points")
    begun = start.finish(constant_scalars, conditions, state)

    stages, made = list[_Lines](), []
    for stage in [*items(early, "the early steps", most=MAX_LISTED), step, last]:
        is_last = len(stages) > len(early)
        own = Reader() if len(stages) < len(early) else read
        vectors, scalars, meetings, conditions, result = parts(stage, "value" if is_last else "state", own)
        for met in (met for met in meetings if met.operator in keeping):
            is_second = any((old.operator, old.point) == (met.operator, met.point) for old in at_start)
            require(
                not is_second, "an operator that keeps its values gets a second one at a point of the start"
            )
        stages.append(lines := _Lines(operators, constants + len(state), constant_scalars))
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


def _in_window(potential: Quadratic, claim: Claim, window: list[_Lines]) -> Quadratic:
    """A stage now numbers its scalars in the order of its lines."""
    count = len(Run(claim, 0).constant_scalars)
    places, end = list(range(count)), count
    for stage in window:
        places += [own - count + end for own in stage.scope.scalars[count:]]
        end += stage.scalar_count - count
    return replace(potential, scalars=[(w, item(places, k)) for w, k in potential.scalars])


def _with_scalars_in_order(case: Bracket, claim: Claim, stages: list[_Lines], n: int) -> Bracket:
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


def read_rate(document: dict[str, Any]) -> RecursionFile:
    """Its claim was measured from the solution. So here the solution is 0, and each operator has the value 0 there."""
    keys = ("claim", "names", "rate", "window", "lyapunov", "positivity", "decrease", "format", "version")
    record, labels, rate, window, lyapunov, positivity, decrease, *_ = fields(
        document, "a rate's proof", *keys
    )
    states, dimension, entries, following = fields(
        record, "the claim", "states", "dimension", "operators", "next"
    )
    read, memory = Reader(), index(window, "the window", MAX_WINDOW + 1)
    count = index(states, "the number of states", MAX_LISTED + 1)
    size = index(dimension, "the dimension", _MOST_VECTORS + 1)
    require(memory and 0 < count <= size, "the window and the state must not be empty")

    operators, meetings = [], []
    for number, entry in enumerate(items(entries, "the operators", most=MAX_LISTED)):
        is_linear = get(entry, "kind") == "linear"
        operators.append(
            read.operator(
                entry, "points", "values", *(["adjoint_points", "adjoint_values"] if is_linear else [])
            )
        )
        meetings += [
            met
            for side in ([False, True] if is_linear else [False])
            for met in read_graph(entry, number, side, read)
        ]
    functions = [k for k, met in enumerate(meetings) if operators[met.operator].is_function]
    levels = [k for k, operator in enumerate(operators) if operator.is_function]
    for place, k in enumerate(functions):
        meetings[k] = replace(meetings[k], scalar=len(levels) + place)

    # The start's own vectors are the first state, which no step refers to.
    solutions = [Include(k, {}, {}) for k, operator in enumerate(operators) if not operator.is_linear]
    start = Stage([*[FreeVector()] * count, *solutions], range(count))
    distance = total((1, squared_norm(basic(count + k))) for k in range(count))

    def shifted(vector: Vector) -> Vector:
        return {k + count: w for k, w in vector.items()}

    def restated(is_literal: bool) -> tuple[Claim, _Lines]:
        """Literally, only an operator's plain value at a point met before is the same again."""

        def is_given(met: Include, new: int) -> bool:
            is_plain = new not in met.point and not operators[met.operator].is_linear
            return (
                list(met.value) == [new]
                and max(met.point, default=-1) <= new
                and (is_plain or not is_literal)
            )

        lines = _Lines(operators, 2 * count, len(levels))
        lines.bring(
            size + count,
            [replace(m, point=shifted(m.point), value=shifted(m.value)) for m in meetings],
            is_given,
        )
        step = lines.finish(0, [], list(map(shifted, read.vectors(following, "the next state", count))))
        return Claim(
            [replace(own, keeps_values=not is_literal) for own in operators], start, [distance], step=step
        ), lines

    (claim, lines), readable = restated(is_literal=True), restated(is_literal=False)
    with suppress(InvalidProof):
        if (
            len(
                {
                    (run.dimension, len(run.evaluations))
                    for run, _ in (whole_run(own, memory + 1) for own in (claim, readable[0]))
                }
            )
            == 1
        ):
            claim, lines = readable
    V = read.quadratic(lyapunov)
    require(not V.constant, "a Lyapunov function has no constant")
    sizes, per_step = [w for vector in lines.vectors[2 * count :] for w in vector.values()], len(functions)
    vectors = [basic(count + k) for k in range(count)]
    vectors += [{2 * count + j * size + k: w} for j in range(memory) for k, w in enumerate(sizes)]
    scalars: list[tuple[Number, int]] = []
    for w, k in V.scalars:
        steps, place = divmod(index(k, "a function's value", memory * per_step), per_step)
        own = lines.scalars[len(levels) + place] + steps * per_step
        scalars += [(w, own), (-w, levels.index(meetings[functions[place]].operator))]
    terms = Scope(vectors, (), _unchanged).quadratic(Quadratic(0, V.terms)).terms
    identities: dict[Part, Identity] = {
        "step": Identity(read.multipliers(decrease)),
        "end": Identity(read.multipliers(positivity)),
    }
    induction = Induction(
        memory,
        -memory,
        memory,
        {},
        Quadratic(0, terms, scalars),
        None,
        read.rational(rate, "the rate"),
        1,
        identities,
    )
    check_work(claim, memory + 1, read)
    named, parts = (
        items(names, "a list of names") for names in fields(labels, "the names", "operators", "states")
    )
    return RecursionFile(claim, RecursionNames(named, parts, [None] * count), induction)
