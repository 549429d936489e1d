"""A model whose steps are written out, as a claim with no step. Its numbers are those of its Gram program."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from .. import stating
from ..claims.claim import Claim, FreeScalar, FreeVector, Include, Line, Stage
from ..claims.classes import Operator
from ..claims.terms import Condition, Quadratic, Vector
from ..instances.snapshot import Snapshot
from ..operators import Monotone
from ..program.expression import Expression
from ..program.gaps import gaps_from_values
from ..program.gram import GramProgram
from ..program.graph import Graph, Kind
from ..support.matrices import scalar
from .compiling import Compiled


def written_claim(
    compiled: Compiled, program: GramProgram, operators: Sequence[Snapshot], minimizes: bool, is_relaxed: bool
) -> Claim:
    """`program` is the compiled one, or one whose exact numbers were moved by rounding errors."""
    rows, gaps = program.exact_table().tolist(), gaps_from_values(program.graphs)

    def vector(row: int, added_row: int | None = None) -> Vector:
        weights = rows[row]
        if added_row is not None:
            weights = [a + b if b else a for a, b in zip(weights, rows[added_row], strict=True)]
        return {k: weight for k, weight in enumerate(weights) if weight}

    def quadratic(in_gaps: Expression) -> Quadratic:
        own = in_gaps.substituted(gaps)
        terms = [(scalar(w), vector(u), vector(v)) for w, u, v in own.terms]
        return Quadratic(scalar(own.constant), terms, [(scalar(w), k) for k, w in own.scalars.items() if w])

    def evaluations(graph: Graph) -> Iterator[Include]:
        """A graph of the program holds differences from its first pair, or for a matrix begins with zeros."""
        if graph.is_linear:
            pairs = zip(graph.inputs[1:], graph.outputs[1:], strict=True)
            yield from (
                Include(graph.number, vector(x), vector(y), graph.kind == Kind.ADJOINT) for x, y in pairs
            )
            return
        x, y = compiled.origins[graph.number]
        for k in np.argsort(graph.labels):
            level = None if graph.values is None else int(graph.values.scalars[k])
            value = vector(graph.outputs[k], None if graph.is_set else y)
            yield Include(graph.number, vector(graph.inputs[k], x), value, scalar=level)

    lines: list[Line] = [*[FreeVector()] * program.size, *[FreeScalar()] * program.scalar_count]
    lines += [
        line
        for graph in program.graphs
        if operators[graph.number].shape is not None
        for line in evaluations(graph)
    ]
    for places in compiled.places:
        entries = [program.assumptions[place] for k, row in enumerate(places) for place in row[: k + 1]]
        lines.append(Condition(list(map(quadratic, entries)), len(entries) == 1 and entries[0].equality))
    criteria = list(map(quadratic, program.objectives))
    return Claim(
        list(map(_operator, operators)), Stage(lines), criteria, minimizes=minimizes, is_relaxed=is_relaxed
    )


def _operator(met: Snapshot) -> Operator:
    """One that has no graph of its own only keeps the numbering."""
    return stating.operator(Monotone()) if met.shape is None else stating.operator(met.kind, met.diameter)
