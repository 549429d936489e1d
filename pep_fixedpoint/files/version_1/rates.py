"""A rate of version 1. Its claim was measured from the solution, so here every operator is 0 at the solution 0."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from ...algebra.ratios import Number, require
from ...claims.certificates import Identity, Induction, Part
from ...claims.claim import (
    Claim,
    FreeVector,
    Include,
    Stage,
)
from ...claims.run import whole_run
from ...claims.terms import Quadratic, Scope, Vector, basic, squared_norm, total
from ...errors import InvalidProof
from ..bounds import read_graph
from ..names import RecursionNames
from ..reading import Reader, fields, get, index, items
from ..recursions import (
    MAX_LISTED,
    MAX_WINDOW,
    RecursionFile,
    check_work,
)
from .lines import Lines, unchanged

_MOST_VECTORS = 200  # of a rate's step


class Restated(NamedTuple):
    claim: Claim
    lines: Lines
    """Of its step."""
    owners: list[int]
    """For each value of a function in the step, the scalar that is this function's value at the solution."""


def read_rate(document: dict[str, Any]) -> RecursionFile:
    keys = ("claim", "names", "rate", "window", "lyapunov", "positivity", "decrease", "format", "version")
    record, labels, rate, window, lyapunov, positivity, decrease, *_ = fields(
        document, "a rate's proof", *keys
    )
    read, memory = Reader(), index(window, "the window", MAX_WINDOW + 1)
    restated = read_claim(record, memory, read)
    V = _in_window(read.quadratic(lyapunov), restated, memory)
    identities: dict[Part, Identity] = {
        "step": Identity(read.multipliers(decrease)),
        "end": Identity(read.multipliers(positivity)),
    }
    rho = read.rational(rate, "the rate")
    induction = Induction(memory, -memory, memory, {}, V, None, rho, 1, identities)
    check_work(restated.claim, memory + 1, read)
    return RecursionFile(restated.claim, read_names(labels, restated.claim), induction)


def read_names(labels: Any, claim: Claim) -> RecursionNames:
    operators, states = (
        items(names, "a list of names") for names in fields(labels, "the names", "operators", "states")
    )
    return RecursionNames(operators, states, [None] * len(claim.start.state))


def read_claim(record: Any, memory: int, read: Reader) -> Restated:
    states, dimension, entries, following = fields(
        record, "the claim", "states", "dimension", "operators", "next"
    )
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

    def restated(is_literal: bool) -> tuple[Claim, Lines]:
        """Literally, only an operator's plain value at a point met before is the same again."""

        def is_given(met: Include, new: int) -> bool:
            is_plain = new not in met.point and not operators[met.operator].is_linear
            return (
                list(met.value) == [new]
                and max(met.point, default=-1) <= new
                and (is_plain or not is_literal)
            )

        lines = Lines(operators, 2 * count, len(levels))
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
        if _run_size(claim, memory + 1) == _run_size(readable[0], memory + 1):
            claim, lines = readable
    return Restated(claim, lines, [levels.index(meetings[k].operator) for k in functions])


def _run_size(claim: Claim, n: int) -> tuple[int, int]:
    run, _ = whole_run(claim, n)
    return run.dimension, len(run.evaluations)


def _in_window(V: Quadratic, restated: Restated, memory: int) -> Quadratic:
    require(not V.constant, "a Lyapunov function has no constant")
    claim, lines, owners = restated
    count, per_step = len(claim.start.state), len(owners)
    levels = sum(operator.is_function for operator in claim.operators)
    sizes = [w for vector in lines.vectors[2 * count :] for w in vector.values()]
    size = len(lines.vectors) - count
    vectors = [basic(count + k) for k in range(count)]
    vectors += [{2 * count + j * size + k: w} for j in range(memory) for k, w in enumerate(sizes)]
    scalars: list[tuple[Number, int]] = []
    for w, k in V.scalars:
        steps, place = divmod(index(k, "a function's value", memory * per_step), per_step)
        scalars += [(w, lines.scalars[levels + place] + steps * per_step), (-w, owners[place])]
    return Quadratic(0, Scope(vectors, (), unchanged).quadratic(Quadratic(0, V.terms)).terms, scalars)
