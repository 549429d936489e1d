"""All that a PEPit problem says, gathered from the problem and from PEPit's global lists."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from PEPit import PEP, BlockPartition, Constraint, Expression, Function, Point, PSDMatrix
from PEPit.operators import LinearOperator, LipschitzStronglyMonotoneOperatorExpensive

from ..errors import InputError
from ..support.arrays import ZERO, Array
from ..support.deadline import in_time
from .classes import can_be_declared, has_theorem
from .release import is_as_released
from .usual import Line, beside_orthogonality, has_usual_rows, parts_of

_AFTER_ALL = 10**9
_STALE = (
    "a later PEP() has reset PEPit's lists, so rows on sums of functions and partitions may have been missed"
)
_NO_PARTITION = "a partition's rows do not make all of its blocks orthogonal"


@dataclass(eq=False)
class Source:
    functions: list[Function]
    """Those that have points or rows, sums among them."""
    criteria: list[Expression]
    starts: Sequence[Point] = ()
    known: list[Function] = field(default_factory=list)
    partitions: list[BlockPartition] = field(default_factory=list)
    """These and the known functions are stated anew. Their usual rows are left out."""
    rows: list[Constraint] = field(default_factory=list)
    matrices: dict[PSDMatrix, Array] = field(default_factory=dict)
    """Each with its entries, which are corrected where PEPit's are wrong."""
    ends: dict[Constraint, tuple[int, int, int]] = field(default_factory=dict)
    relaxations: list[str] = field(default_factory=list)

    def add(self, rows: Iterable[Constraint], matrices: Iterable[PSDMatrix]) -> None:
        self.rows += [row for row in rows if row.activated and not _has_infinite_slack(row)]
        self.matrices |= {matrix: matrix.matrix_of_expressions for matrix in matrices if matrix.activated}

    def add_written(self, function: Function, may_restate: bool = True) -> None:
        """A function whose rows PEPit has written out."""
        if may_restate and can_be_declared(function) and has_usual_rows(function, Line(function)):
            self.known.append(function)
            return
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
        is_tight = has_theorem(function) and has_usual_rows(function, Line(function))
        if function.list_of_points and not is_tight:
            name = type(function).__name__
            self.relaxations.append(f"no interpolation theorem is known here for the rows of this {name}")

    def add_written_partition(self, partition: BlockPartition) -> None:
        if (others := beside_orthogonality(partition, Line())) is None:
            self.add(partition.list_of_constraints, ())
            self.relaxations.append(_NO_PARTITION)
        else:
            self.add(others, ())
            self.partitions.append(partition)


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
    of_functions = (item for f in own for item in vars(f).values() if isinstance(item, BlockPartition))
    partitions = list(dict.fromkeys([*listed, *of_functions]))
    source = Source(functions, problem.list_of_performance_metrics, problem.list_of_points)
    source.relaxations += [] if is_current else [_STALE]
    is_solved = problem.objective is not None
    with _restored_afterwards([*functions, *partitions], is_current):
        source.add(problem.list_of_constraints, problem.list_of_psd)
        for function in _leaves(functions):
            _add_function(source, function, is_solved)
        for function in functions:
            source.add(function.list_of_constraints, function.list_of_psd)
        for partition in partitions:
            blocks = [block for split in partition.blocks_dict.values() for block in split]
            if not is_solved or _is_outdated(partition.list_of_constraints, (), blocks):
                _write(partition.add_partition_constraints, partition)
            source.add_written_partition(partition)
        yield source


def source_of_rows(
    sent: Sequence[Constraint | PSDMatrix], objective: Expression, may_restate: bool = True
) -> Source:
    """From what PEPit sends to a wrapper. A criterion arrives as the row objective − criterion ≤ 0."""
    rows = [row for row in sent if isinstance(row, Constraint)]
    criteria = [objective - row.expression for row in rows if objective in _keys(row.expression)]
    source, taken = Source(list(Function.list_of_functions), criteria), set()
    for function in _leaves(source.functions):
        source.add_written(function, may_restate)
        taken |= {*function.list_of_class_constraints, *function.list_of_class_psd}
    for partition in BlockPartition.list_of_partitions if may_restate else ():
        source.add_written_partition(partition)
        taken |= set(partition.list_of_constraints)
    source.add(
        (row for row in rows if row not in taken and objective not in _keys(row.expression)),
        (matrix for matrix in sent if isinstance(matrix, PSDMatrix) and matrix not in taken),
    )
    return source


def _add_function(source: Source, function: Function, is_solved: bool) -> None:
    rows, matrices = function.list_of_class_constraints, function.list_of_class_psd
    if is_solved and not _is_outdated(rows, matrices, parts_of(function)):
        source.add_written(function)
        return
    if is_solved:
        function.list_of_class_psd = []
    if can_be_declared(function) and (is_as_released(function) or _would_write_usual_rows(function)):
        source.known.append(function)
    else:
        _write(function.set_class_constraints, function)
        source.add_written(function, may_restate=False)


def _would_write_usual_rows(function: Function) -> bool:
    def sizes() -> list[int]:
        lists = ("list_of_points", "list_of_constraints", "list_of_psd")
        return [len(getattr(f, name)) for f in (function, *Function.list_of_functions) for name in lists]

    line, before = Line(function), sizes()
    others = [*Function.list_of_functions, *BlockPartition.list_of_partitions]
    with _restored_afterwards([function, *others], is_current=False), line.collapsing(parts_of(function)):
        _write(function.set_class_constraints, function)
        return sizes() == before and has_usual_rows(function, line)


class _Watched(list[Any]):
    """PEPit's own loops over these points heed the time limit."""

    def __iter__(self) -> Iterator[Any]:
        return in_time(super().__iter__())


def _write(rows: Callable[[], None], owner: Function | BlockPartition) -> None:
    if isinstance(owner, Function):
        owner.list_of_points = _Watched(owner.list_of_points)
    try:
        rows()
    except (ArithmeticError, AssertionError, NotImplementedError) as error:
        raise InputError(
            f"PEPit cannot write the rows of this {type(owner).__name__} ({type(error).__name__}: {error}); "
            "check its constants and its add_class_constraints"
        ) from error


def _is_outdated(
    rows: Sequence[Constraint], matrices: Sequence[PSDMatrix], parts: Iterable[Point | Expression]
) -> bool:
    """Whether the script has gone on since PEPit wrote these rows, of which it has switched off none."""
    if not all(item.activated for item in (*rows, *matrices)):
        return False
    entries = (entry for matrix in matrices for entry in matrix.matrix_of_expressions.flat)
    pairs = {
        key
        for expression in (*(row.expression for row in rows), *entries)
        for key in expression.decomposition_dict
        if isinstance(key, tuple)
    }
    seen = {leaf for pair in pairs for leaf in pair}
    return not all(seen.issuperset(part.decomposition_dict) for part in parts if isinstance(part, Point))


def _has_infinite_slack(row: Constraint) -> bool:
    """As ‖g‖² ≤ M² has for M = ∞."""
    is_inequality = row.equality_or_inequality == "inequality"
    return is_inequality and row.expression.decomposition_dict.get(1) == -np.inf


def _leaves(functions: Sequence[Function]) -> list[Function]:
    """An adjoint has no class of its own."""
    adjoints = [f.T for f in functions if isinstance(f, LinearOperator)]
    return [f for f in functions if f.get_is_leaf() and f not in adjoints]


def _keys(expression: Expression) -> set[object]:
    return {key for key in expression.decomposition_dict if isinstance(key, Expression)}


def _corrected(function: Function) -> Iterator[tuple[PSDMatrix, Array]]:
    """PEPit 0.5.1 has −2μ for c below, with which some linear operators of the class break the inequality if L ≠ 1.

    The class does not change with the scale, so c is −2μ/L. Each triple has two matrices, in which the slacks a and
    b change places. The middle entry is a_jk + a_ik − a_ij + c·b_ij, less three scalars. Any other entry stays.
    """
    listed, line = [matrix for matrix in function.list_of_class_psd if matrix.shape == (7, 7)], Line()
    for pair in in_time(zip(listed[::2], listed[1::2], strict=False)):
        for matrix, other in (pair, pair[::-1]):
            M = matrix.matrix_of_expressions.copy()
            rest = M[1, 1] + M[5, 5] - other[0, 0] - 2 * (M[0, 6] + M[1, 5] + M[2, 3])
            miss = line.value(M[4, 4] - rest + 2 * function.mu * M[0, 0])
            if abs(miss) <= ZERO * np.abs(line.each([*M.flat, other[0, 0], function.mu * M[0, 0]])).sum():
                M[4, 4] = rest - 2 * function.mu / function.L * M[0, 0]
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
    states = [(item, dict(vars(item))) for item in dict.fromkeys(objects)]
    for item, state in states:
        vars(item).update({name: copied(value) for name, value in state.items()})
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
