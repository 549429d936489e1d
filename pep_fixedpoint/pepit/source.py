"""All that a PEPit problem says, gathered from the problem and from PEPit's global lists."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, field

import numpy as np
from PEPit import PEP, BlockPartition, Constraint, Expression, Function, Point, PSDMatrix
from PEPit.operators import LinearOperator, LipschitzStronglyMonotoneOperatorExpensive

from ..errors import InputError
from ..support.arrays import Array
from .classes import has_theorem, is_known

_AFTER_ALL = 10**9
_STALE = (
    "a later PEP() has reset PEPit's lists, so rows on sums of functions and partitions may have been missed"
)


@dataclass(eq=False)
class Source:
    functions: list[Function]
    """Those that have points or rows, sums among them."""
    partitions: list[BlockPartition]
    criteria: list[Expression]
    starts: Sequence[Point] = ()
    known: list[Function] = field(default_factory=list)
    """The functions whose classes are stated anew. Their own rows are left out."""
    rows: list[Constraint] = field(default_factory=list)
    matrices: dict[PSDMatrix, Array] = field(default_factory=dict)
    """Each with its entries, which are corrected where PEPit's are wrong."""
    ends: dict[Constraint, tuple[int, int, int]] = field(default_factory=dict)
    relaxations: list[str] = field(default_factory=list)

    def add(self, rows: Iterable[Constraint], matrices: Iterable[PSDMatrix]) -> None:
        self.rows += [row for row in rows if row.activated]
        self.matrices |= {matrix: matrix.matrix_of_expressions for matrix in matrices if matrix.activated}

    def add_class(self, function: Function) -> None:
        """A class as PEPit has written it out."""
        self.add(function.list_of_class_constraints, function.list_of_class_psd)
        for table in function.tables_of_constraints.values():
            if (
                np.ndim(getattr(table, "values", ())) == 2
                and table.shape == (len(function.list_of_points),) * 2
            ):
                family = len(self.ends)
                cells = (
                    (i, j, row) for (i, j), row in np.ndenumerate(table.values) if isinstance(row, Constraint)
                )
                self.ends |= {row: (family, min(i, j), max(i, j)) for i, j, row in cells}
        if isinstance(function, LipschitzStronglyMonotoneOperatorExpensive):
            self.matrices |= {old: new for old, new in _corrected(function) if old in self.matrices}
        if function.list_of_points and not has_theorem(function):
            self.relaxations.append(
                f"{type(function).__name__} has no interpolation theorem that is known here"
            )


@contextmanager
def source_of(problem: PEP) -> Iterator[Source]:
    """Writing out a class adds to PEPit's objects and lists. They are as before when the block ends."""
    if not isinstance(problem, PEP):
        raise InputError(f"solve_pepit takes a PEPit.PEP, not {type(problem).__name__}")
    if not problem.list_of_performance_metrics:
        raise InputError("the problem has no performance metric: call set_performance_metric first")
    own = [
        *problem.list_of_functions,
        *(f.T for f in problem.list_of_functions if isinstance(f, LinearOperator)),
    ]
    is_current = all(f in Function.list_of_functions for f in own) and all(
        x in Point.list_of_leaf_points for x in problem.list_of_points
    )
    functions = list(Function.list_of_functions) if is_current else own
    listed = BlockPartition.list_of_partitions if is_current else []
    partitions = list(dict.fromkeys([*listed, *(f.partition for f in own if hasattr(f, "partition"))]))
    source = Source(functions, partitions, problem.list_of_performance_metrics, problem.list_of_points)
    source.relaxations += [] if is_current else [_STALE]
    with _restored_afterwards([*functions, *partitions], is_current):
        source.add(problem.list_of_constraints, problem.list_of_psd)
        for function in _leaves(functions):
            if problem.objective is None and not is_known(function):
                function.list_of_class_psd = []
                function.set_class_constraints()
            _add_function(source, function)
        for function in functions:
            source.add(function.list_of_constraints, function.list_of_psd)
        if problem.objective is None:  # else the partitions' own rows are among them
            for partition in partitions:
                source.add(partition.list_of_constraints, ())
        yield source


def source_of_rows(sent: Sequence[Constraint | PSDMatrix], objective: Expression) -> Source:
    """From what PEPit sends to a wrapper. A criterion arrives as the row objective − criterion ≤ 0."""
    rows = [row for row in sent if isinstance(row, Constraint)]
    criteria = [objective - row.expression for row in rows if objective in _keys(row.expression)]
    source = Source(list(Function.list_of_functions), list(BlockPartition.list_of_partitions), criteria)
    taken = set()
    for function in _leaves(source.functions):
        _add_function(source, function)
        taken |= {*function.list_of_class_constraints, *function.list_of_class_psd}
    for partition in source.partitions:
        taken |= set(_orthogonality_rows(partition))
    source.add(
        (row for row in rows if row not in taken and objective not in _keys(row.expression)),
        (matrix for matrix in sent if isinstance(matrix, PSDMatrix) and matrix not in taken),
    )
    return source


def _add_function(source: Source, function: Function) -> None:
    is_whole = all(
        row.activated for row in (*function.list_of_class_constraints, *function.list_of_class_psd)
    )
    if is_known(function) and is_whole:
        source.known.append(function)
    else:
        source.add_class(function)


def _leaves(functions: Sequence[Function]) -> list[Function]:
    """An adjoint has no class of its own."""
    adjoints = [f.T for f in functions if isinstance(f, LinearOperator)]
    return [f for f in functions if f.get_is_leaf() and f not in adjoints]


def _keys(expression: Expression) -> set[object]:
    return {key for key in expression.decomposition_dict if isinstance(key, Expression)}


def _orthogonality_rows(partition: BlockPartition) -> list[Constraint]:
    """PEPit appends them to the partition's rows when it prepares a problem."""
    count = len(partition.blocks_dict) ** 2 * partition.d * (partition.d - 1) // 2
    return list(partition.list_of_constraints[len(partition.list_of_constraints) - count :])


def _corrected(function: Function) -> Iterator[tuple[PSDMatrix, Array]]:
    """PEPit 0.5.1 has −2μ for c below, with which some linear operators of the class break the inequality if L ≠ 1.

    The class does not change with the scale, so c is −2μ/L. Each triple has two matrices, in which the slacks a and
    b change places. The middle entry is a_jk + a_ik − a_ij + c·b_ij, less three scalars.
    """
    listed, c = function.list_of_class_psd, -2 * function.mu / function.L
    for pair in zip(listed[::2], listed[1::2], strict=True):
        for matrix, other in (pair, pair[::-1]):
            M = matrix.matrix_of_expressions.copy()
            M[4, 4] = M[1, 1] + M[5, 5] - other[0, 0] + c * M[0, 0] - 2 * (M[0, 6] + M[1, 5] + M[2, 3])
            yield matrix, M


@contextmanager
def _restored_afterwards(objects: Sequence[object], is_current: bool) -> Iterator[None]:
    def copied(value: object) -> object:
        return copy(value) if isinstance(value, list | dict) else value

    classes = (Point, Expression, Constraint, PSDMatrix, Function, BlockPartition)
    shared = [
        (kind, name, copied(value))
        for kind in classes
        for name, value in vars(kind).items()
        if _is_state(name)
    ]
    states = [(item, {name: copied(value) for name, value in vars(item).items()}) for item in objects]
    if not is_current:  # new leaves must come after the problem's own
        Point.counter = Expression.counter = _AFTER_ALL
    try:
        yield
    finally:
        for kind, name, value in shared:
            setattr(kind, name, value)
        for item, state in states:
            vars(item).clear()
            vars(item).update(state)


def _is_state(name: str) -> bool:
    return name == "counter" or name.startswith("list_of_")
