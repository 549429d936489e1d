"""SeDuMi's MATLAB files: minimise cᵀx subject to Ax = b and x ∈ K, with PSD blocks stored in full."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pep_fixedpoint.support import matlab

from ..arrays import Array
from ..cones import PSD, Cone, Free, Nonnegative, RotatedSecondOrder, SecondOrder
from ..cones.psd import svec_position
from ..errors import InputError
from ..problem import Problem
from .entries import Integers, dense_vector, offsets, sparse_matrix
from .limits import MAX_BLOCKS, MAX_CONSTRAINTS, MAX_VARIABLES, check_variables
from .source import unpack_limit

_CONES: dict[str, Callable[[int], Cone]] = {
    "f": Free,
    "l": Nonnegative,
    "q": SecondOrder,
    "r": RotatedSecondOrder,
    "s": PSD,
}
_UNSUPPORTED = {
    "scomplex": "Hermitian blocks",
    "xcomplex": "complex variables",
    "ycomplex": "complex constraints",
    "e": "exponential cones",
    "ep": "exponential cones",
    "p": "power cones",
    "sos": "special ordered sets",
}
#: Bounds on the ranks of the blocks of x and of s.
_RANKS = ("rank", "dualrank")
_NAMES = ("A", "At", "b", "c", "C", "K")


def parse(data: bytes, name: str) -> Problem:
    stored_variables = matlab.variables(data, unpack_limit(len(data)))
    variables = {variable.name: variable for variable in stored_variables if variable.name in _NAMES}
    if not variables.keys() & {"A", "At"}:
        raise InputError("a SeDuMi file holds A (or At), b, c and K, but there is no A")
    A = _matrix(variables, "A") if "A" in variables else _matrix(variables, "At").transposed()
    b, c = _matrix(variables, "b"), _matrix(variables, "C" if variables.keys() & {"c", "C"} == {"C"} else "c")
    cones = _cones(variables["K"]) if "K" in variables else [Nonnegative(c.size)]
    n = sum(cone.dimension for cone in cones)
    check_variables(n, "K")
    orders = np.array([cone.order for cone in cones if isinstance(cone, PSD)], dtype=np.int64)
    linear = sum(cone.dimension for cone in cones if not isinstance(cone, PSD))
    stored = linear + int((orders**2).sum())
    if stored not in A.shape:
        raise InputError(f"K describes {stored} variables, but A is {A.shape[0]} × {A.shape[1]}")
    if A.shape[1] != stored:
        A = A.transposed()
    m = A.shape[0]
    if m > MAX_CONSTRAINTS:
        raise InputError(f"A has {m} rows, above the limit of {MAX_CONSTRAINTS}")
    for label, vector, length in (("b", b, m), ("c", c, stored)):
        if vector.size != length and (vector.size > 1 or vector.values.any()):  # a lone 0 stands for zeros
            raise InputError(f"{label} has {vector.size} entries, but A and K call for {length}")
    values, columns = _folded(A.values, A.columns, linear, orders)
    return Problem(
        dense_vector(*_folded(c.values, c.positions, linear, orders), n),
        sparse_matrix(values, A.rows, columns, (m, n)),
        dense_vector(b.values, b.positions, m),
        cones,
        name=name,
    )


def _matrix(variables: dict[str, matlab.Variable], name: str, prefix: str = "") -> matlab.Matrix:
    variable = variables.get(name)
    if variable is None:
        raise InputError(f"a SeDuMi file holds A (or At), b, c and K, but there is no {name}")
    if variable.is_complex or not variable.is_matrix:
        kind = "complex" if variable.is_complex else "not a matrix of numbers"
        raise InputError(f"{prefix}{name} is {kind}; only real matrices are supported")
    matrix = variable.matrix()
    if not np.isfinite(matrix.values).all():
        raise InputError(f"{prefix}{name} has an entry that is NaN or infinite")
    return replace(matrix, values=matrix.values.astype(float))


def _is_blank(variable: matlab.Variable) -> bool:
    return variable.is_empty or (variable.is_matrix and not variable.matrix().values.any())


def _asks_for_nothing(field: matlab.Variable) -> bool:
    """Modelling tools fill K with a field for every cone that they know, some of them structures."""
    return all(map(_is_blank, field.fields().values())) if field.is_structure else _is_blank(field)


def _cones(structure: matlab.Variable) -> list[Cone]:
    if not structure.is_structure:
        raise InputError("K must be a structure with the fields f, l, q, r and s")
    K = {name: field for name, field in structure.fields().items() if not _asks_for_nothing(field)}
    if others := sorted(K.keys() - {*_CONES, *_RANKS}):
        what = _UNSUPPORTED.get(others[0], "cones of an unknown kind")
        raise InputError(f"the field {others[0]!r} of K asks for {what}, which are not supported")
    cones: list[Cone] = []
    for field, kind in _CONES.items():
        sizes = _matrix(K, field, "K.").values if field in K else np.empty(0)
        if len(sizes) > MAX_BLOCKS or ((sizes < 0) | (sizes > MAX_VARIABLES) | (sizes % 1 != 0)).any():
            raise InputError(
                f"K.{field} must hold at most {MAX_BLOCKS} whole numbers from 0 to {MAX_VARIABLES}"
            )
        cones += [kind(int(size)) for size in sizes if size]
    for field in _RANKS:
        if field in K:
            _check_ranks(field, K[field], [cone.order for cone in cones if isinstance(cone, PSD)])
    return cones


def _check_ranks(field: str, variable: matlab.Variable, orders: list[int]) -> None:
    """YALMIP repeats the orders of the blocks here, which bounds nothing."""
    if variable.is_complex or not variable.is_matrix:
        raise InputError(f"K.{field} is not a matrix of real numbers")
    ranks = variable.matrix()
    if ranks.size != len(orders):
        raise InputError(f"K.{field} has {ranks.size} entries, but K.s has {len(orders)} blocks")
    bounds = dense_vector(ranks.values.astype(float), ranks.positions, ranks.size)
    for block, (bound, order) in enumerate(zip(bounds, orders, strict=True), 1):
        if not bound >= order:
            raise InputError(
                f"K.{field} bounds the rank of block {block}, of order {order}, by {bound:g}; "
                "rank constraints are not supported"
            )


def _folded(values: Array, positions: Integers, linear: int, orders: Integers) -> tuple[Array, Integers]:
    """Move coefficients from full matrices to svec form. Only their symmetric part matters."""
    values, positions, inside = values.copy(), positions.copy(), positions >= linear
    starts = linear + offsets(orders**2)
    block = np.searchsorted(starts, positions[inside], side="right") - 1
    i, j = np.divmod(positions[inside] - starts[block], orders[block])
    values[inside] *= np.where(i == j, 1.0, 0.5**0.5)
    positions[inside] = (
        linear + offsets(orders * (orders + 1) // 2)[block] + svec_position(orders[block], i, j)
    )
    return values, positions
