"""A model's claim, as a proof file states it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..errors import InputError
from ..functions import FunctionClass
from ..instances.met import Met
from ..operators import Monotone
from ..program.expression import Expression
from ..program.gaps import gaps_from_values
from ..program.gram import GramProgram
from ..program.graph import Graph, Kind
from ..proofs import writing
from ..proofs.checker.classes import CLASSES
from ..proofs.writing import Record, Table
from ..support.arrays import Indices
from .compiling import LINEAR_SHAPES, Compiled
from .linear import Linear, LinearOperator, Skew, Symmetric
from .operator import Operator
from .sets import ConvexSet

_LINEAR_KINDS = {Linear: "linear", Symmetric: "symmetric", Skew: "skew"}


def model_record(
    compiled: Compiled, program: GramProgram, operators: Sequence[Met], minimizes: bool, is_relaxed: bool
) -> Record:
    """`program` is the compiled one, or one whose exact numbers were moved by rounding errors."""
    table, gaps = Table(program.exact_table()), gaps_from_values(program.graphs)

    def quadratic(expression: Expression, sign: int = 1) -> Record:
        return table.quadratic(expression.substituted(gaps), sign)

    def assumption(places: Indices) -> Record:
        first = program.assumptions[places[0, 0]]
        if len(places) == 1:
            return {"expression": quadratic(first), "relation": "==" if first.equality else ">="}
        rows = (row[: k + 1] for k, row in enumerate(places))
        return {"matrix": [[quadratic(program.assumptions[place]) for place in row] for row in rows]}

    listed = [
        _operator(met, [graph for graph in program.graphs if graph.number == number], table, compiled.origins)
        for number, met in enumerate(operators)
    ]
    needs_version_3 = (
        program.scalar_count
        or program.blocks
        or is_relaxed
        or any("kind" in entry or met.blocks for entry, met in zip(listed, operators, strict=True))
    )
    return {
        "kind": "model",
        "dimension": program.size,
        **({"scalars": program.scalar_count} if needs_version_3 else {}),
        "operators": listed,
        "assumptions": list(map(assumption, compiled.places)),
        "criterion": [quadratic(part, -1 if minimizes else 1) for part in program.objectives],
        **({"goal": "minimum"} if minimizes else {}),
        **({"relaxed": True} if is_relaxed else {}),
    }


def class_record(operator: Operator) -> Record:
    """An operator's entry, without its points."""
    kind = operator.kind
    if isinstance(operator, LinearOperator):
        return {"kind": _LINEAR_KINDS[type(kind)], **writing.constants(**kind.parameters)}
    if isinstance(operator, ConvexSet) and operator.diameter is not None:
        return {"kind": "set", **writing.constants(diameter=operator.diameter)}
    if isinstance(kind, FunctionClass) and not kind.has_conditions and (curvature := kind.exact_curvature):
        return {
            "kind": "function",
            **writing.constants(mu=curvature.mu, L=curvature.L, M=kind.gradient_bound),
        }
    if isinstance(kind, FunctionClass) or any(member.key not in CLASSES for member in kind.members):
        raise InputError(f"this needs classes that the checker knows, and {operator.name} is in none")
    return {"class": writing.operator_class(kind)}


def sides_of(operator: Operator) -> list[Operator]:
    """With its adjoint, if that is another operator."""
    return list(dict.fromkeys([operator, getattr(operator, "partner", operator)]))


def _operator(met: Met, graphs: list[Graph], table: Table, origins: dict[int, Indices]) -> Record:
    if met.shape in LINEAR_SHAPES:
        return _linear(met, graphs, table)
    if met.shape is None or not graphs:  # it only keeps the numbering
        return {
            "class": writing.operator_class(met.kind if met.shape == Kind.OPERATOR else Monotone()),
            "points": [],
            "values": [],
        }
    (graph,) = graphs
    (x, y), order = origins[graph.number], np.argsort(graph.labels)
    pairs: Record = {
        "points": [table.vector(row, x) for row in graph.inputs[order]],
        "values": [table.vector(row, None if graph.is_set else y) for row in graph.outputs[order]],
    }
    if graph.values is not None and isinstance(met.kind, FunctionClass):
        curvature = graph.values.curvature
        constants = writing.constants(mu=curvature.mu, L=curvature.L, M=met.kind.gradient_bound)
        return {"kind": "function", **constants, **pairs, "scalars": graph.values.scalars[order].tolist()}
    if met.diameter is not None:
        return {"kind": "set", **writing.constants(diameter=met.diameter), **pairs}
    return {"class": writing.operator_class(met.kind), **pairs}


def _linear(met: Met, graphs: list[Graph], table: Table) -> Record:
    record: Record = {"kind": graphs[0].kind.name.lower(), **writing.constants(**met.kind.parameters)}
    for graph, prefix in zip(graphs, ("", "adjoint_"), strict=False):
        record[f"{prefix}points"] = [table.vector(row) for row in graph.inputs[1:]]
        record[f"{prefix}values"] = [table.vector(row) for row in graph.outputs[1:]]
    return record
