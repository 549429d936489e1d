"""Whether a function or a partition states just the rows that its class is known for.

A class's name does not tell: a patch, a mixin or an edited PEPit may have changed them. So all leaves are put on a
line, at random places. Two lists of quadratic rows that have the same slacks there are the same, in some order.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
from PEPit import BlockPartition, Constraint, Expression, Function, Point

from ..functions import FunctionClass
from ..support.arrays import Array
from .classes import class_of, pepit_name

_SAME = 1e-11  # relative to the largest slack in a family of rows


class Line(dict[Point | Expression, float]):
    """A random number for each leaf. Those of a function's gradients and values have the size of its constants."""

    def __init__(self, function: Function | None = None) -> None:
        self._rng = np.random.default_rng(0)
        if function is not None:
            size = _size_of_values(function)
            leaves = (item for _, g, f in _triples(function) for item in (g, f) if item.get_is_leaf())
            self.update({leaf: size * self._rng.standard_normal() for leaf in leaves})

    def __missing__(self, leaf: Point | Expression) -> float:
        return self.setdefault(leaf, self._rng.standard_normal())

    def value(self, item: Point | Expression) -> float:
        total = 0.0
        for key, weight in item.decomposition_dict.items():
            if isinstance(key, tuple):
                total += weight * self[key[0]] * self[key[1]]
            else:
                total += weight * self[key] if isinstance(key, Point | Expression) else weight
        return total

    def each(self, items: Iterable[Point | Expression]) -> Array:
        return np.array([self.value(item) for item in items], dtype=float)

    @contextmanager
    def collapsing(self, items: Iterable[Point | Expression]) -> Iterator[None]:
        """Within the block, each item is a multiple of one leaf, so that PEPit writes a row in a few operations."""
        before = {id(item): (item, item.decomposition_dict, self.value(item)) for item in items}
        unit = Point()
        self[unit] = 1.0
        try:
            for item, _, value in before.values():
                item.decomposition_dict = {unit if isinstance(item, Point) else 1: value} if value else {}
            yield
        finally:
            for item, terms, _ in before.values():
                item.decomposition_dict = terms


class _Slacks(NamedTuple):
    inequalities: Sequence[Array] = ()
    equations: Sequence[Array] = ()
    matrices: Sequence[Array] = ()


class _Data(NamedTuple):
    """A function's points, gradients and values on the line."""

    x: Array
    g: Array
    f: Array

    @classmethod
    def of(cls, triples: Sequence[tuple[Point, Point, Expression]], line: Line) -> _Data:
        return cls(*(line.each(triple[k] for triple in triples) for k in range(3)))


def parts_of(function: Function) -> list[Point | Expression]:
    """All that a usual class writes its rows from."""
    own = [item for item in vars(function).values() if isinstance(item, Point)]
    return [*own, *(item for triple in _triples(function) for item in triple)]


def has_usual_rows(function: Function, line: Line) -> bool:
    """Of a function whose rows are written out."""
    rows, matrices = function.list_of_class_constraints, function.list_of_class_psd
    if not all(item.activated for item in (*rows, *matrices)):
        return False
    usual = _SLACKS.get(pepit_name(function), _of_pairs)(
        function, _Data.of(function.list_of_points, line), line
    )
    slacks = -line.each(row.expression for row in rows)
    is_equation = np.array([row.equality_or_inequality == "equality" for row in rows], dtype=bool)
    entries = _joined(line.each(matrix.matrix_of_expressions.flat) for matrix in matrices)
    return (
        _agree(slacks[~is_equation & (slacks != np.inf)], usual.inequalities)
        and _agree(np.abs(slacks[is_equation]), list(map(np.abs, usual.equations)))
        and _agree(entries, usual.matrices, is_in_order=True)
    )


def beside_orthogonality(partition: BlockPartition, line: Line) -> list[Constraint] | None:
    """The partition's other rows. None unless its active rows say that all different blocks are orthogonal."""
    blocks = np.array([line.each(split) for split in partition.blocks_dict.values()]).reshape(-1, partition.d)
    wanted = np.abs(
        _joined(np.outer(blocks[:, k], blocks[:, j]) for k in range(partition.d) for j in range(k))
    )
    rows = [row for row in partition.list_of_constraints if row.activated]
    is_equation = np.array([row.equality_or_inequality == "equality" for row in rows], dtype=bool)
    found, allowed = np.abs(line.each(row.expression for row in rows)), _SAME * wanted.max(initial=0)
    if not _is_among(wanted, found[is_equation], allowed).all():
        return None
    is_usual = is_equation & _is_among(found, wanted, allowed)
    return [row for row, usual in zip(rows, is_usual, strict=True) if not usual]


def _triples(function: Function) -> list[tuple[Point, Point, Expression]]:
    """With those of an adjoint."""
    return [*function.list_of_points, *getattr(getattr(function, "T", None), "list_of_points", ())]


def _size_of_values(function: Function) -> float:
    for name, power in (("L", 1), ("M", 1), ("beta", -1), ("mu", 1), ("rho", -1)):
        constant = getattr(function, name, None)
        if isinstance(constant, int | float) and 0 < constant < math.inf:
            return float(constant) ** power
    return 1.0


def _agree(found: Array, families: Sequence[Array], is_in_order: bool = False) -> bool:
    wanted = _joined(families)
    allowed = _joined(np.full(part.size, _SAME * np.abs(part).max(initial=0)) for part in families)
    if len(found) != len(wanted):
        return False
    if not is_in_order:
        found = np.sort(found)[np.argsort(np.argsort(wanted))]
    return bool(np.all(np.abs(found - wanted) <= allowed))


def _is_among(values: Array, others: Array, allowed: float) -> Array:
    ordered = np.sort(others)
    return np.searchsorted(ordered, values - allowed) < np.searchsorted(ordered, values + allowed, "right")


def _joined(parts: Iterable[Array]) -> Array:
    return np.concatenate([np.zeros(0), *map(np.ravel, parts)])


def _differences(values: Array) -> Array:
    return values[:, None] - values


def _ordered_pairs(matrix: Array) -> Array:
    return matrix[~np.eye(len(matrix), dtype=bool)]


def _pairs(matrix: Array) -> Array:
    return matrix[np.triu_indices(len(matrix), 1)]


def _within(radius: float, vectors: Array) -> Array:
    return radius**2 - vectors**2 if math.isfinite(radius) else np.zeros(0)


def _of_pairs(function: Function, data: _Data, line: Line) -> _Slacks:
    """From the forms of the class that takes PEPit's place. PEPit scales them so that 2b or else −c is 1."""
    kind, (dx, dg, df) = class_of(function), map(_differences, data)
    if isinstance(kind, FunctionClass):
        assert kind.exact_curvature is not None
        a, b, c = map(float, kind.exact_curvature.remainder)
        heights = _ordered_pairs(df - data.g * dx - (a * dx**2 + 2 * b * dx * dg + c * dg**2))
        M = math.inf if kind.gradient_bound is None else float(kind.gradient_bound)
        return _Slacks([heights, _within(M, data.g)])
    forms = [[float(entry / (2 * b or -c)) for entry in (a, b, c)] for a, b, c in kind.forms]
    slacks = [_pairs(a * dx**2 + 2 * b * dx * dg + c * dg**2) for a, b, c in forms]
    if pepit_name(function) == "CocoerciveStronglyMonotoneOperatorCheap" and not function.mu * function.beta:
        slacks.append(_pairs(dx * dg))  # the other row implies it
    if pepit_name(function) == "NonexpansiveOperator" and function.v is not None:
        v = line.value(function.v)
        slacks.append((data.x - data.g - v) * v)
    return _Slacks(slacks)


def _of_indicator(function: Function, data: _Data, line: Line) -> _Slacks:
    dx, centre = _differences(data.x), 0.0 if function.center is None else line.value(function.center)
    normals, across = _ordered_pairs(-data.g * dx), _within(function.D, _ordered_pairs(dx))
    return _Slacks([normals, across, _within(function.R, data.x - centre)], [data.f])


def _of_support(function: Function, data: _Data, line: Line) -> _Slacks:
    x, g, f = data
    return _Slacks([_ordered_pairs(-x * _differences(g)), _within(function.M, g)], [g * x - f])


def _of_quadratic(function: Function, data: _Data, line: Line) -> _Slacks:
    first = _Data.of(function.list_of_stationary_points[:1], line)
    x, g, mu, L = data.x - first.x, data.g, function.mu, function.L
    matrix = (L + mu) * np.outer(g, x) - np.outer(g, g) - mu * L * np.outer(x, x)
    return _Slacks([], [data.f - first.f - x * g / 2, _pairs(np.outer(x, g) - np.outer(g, x))], [matrix])


def _of_linear(function: Function, data: _Data, line: Line) -> _Slacks:
    adjoint = _Data.of(function.T.list_of_points, line)
    matrices = [function.L**2 * np.outer(x, x) - np.outer(y, y) for x, y, _ in (data, adjoint)]
    return _Slacks([], [np.outer(data.x, adjoint.g) - np.outer(data.g, adjoint.x)], matrices)


def _of_symmetric(function: Function, data: _Data, line: Line) -> _Slacks:
    x, y, _ = data
    matrix = np.outer(y - function.mu * x, function.L * x - y)
    return _Slacks([], [_pairs(np.outer(x, y) - np.outer(y, x))], [matrix])


def _of_skew(function: Function, data: _Data, line: Line) -> _Slacks:
    x, y, _ = data
    matrix = function.L**2 * np.outer(x, x) - np.outer(y, y)
    return _Slacks([], [_pairs(np.outer(x, y) + np.outer(y, x)), x * y], [matrix])


def _of_quadratic_growth(function: Function, data: _Data, line: Line) -> _Slacks:
    heights = _differences(data.f) - data.g * _differences(data.x)
    at_solutions = (heights - data.g**2 / (2 * function.L))[_from_solutions(function)]
    return _Slacks([_ordered_pairs(heights), at_solutions])


def _of_secant_and_error_bound(function: Function, data: _Data, line: Line) -> _Slacks:
    dx, dg = (_differences(side)[_from_solutions(function)] for side in (data.x, data.g))
    return _Slacks([dg * dx - function.mu * dx**2, function.L**2 * dx**2 - dg**2])


def _from_solutions(function: Function) -> Array:
    """The pairs of a stationary point and another."""
    stationary = set(map(id, function.list_of_stationary_points))
    is_solution = np.array([id(triple) in stationary for triple in function.list_of_points], dtype=bool)
    return is_solution[:, None] & ~np.eye(len(is_solution), dtype=bool)


_SLACKS: dict[str, Callable[[Function, _Data, Line], _Slacks]] = {
    "ConvexIndicatorFunction": _of_indicator,
    "ConvexSupportFunction": _of_support,
    "SmoothStronglyConvexQuadraticFunction": _of_quadratic,
    "LinearOperator": _of_linear,
    "SymmetricLinearOperator": _of_symmetric,
    "SkewSymmetricLinearOperator": _of_skew,
    "ConvexQGFunction": _of_quadratic_growth,
    "RsiEbFunction": _of_secant_and_error_bound,
}
