"""SDPA files, sparse and dense: minimise cᵀx subject to Σ xᵢFᵢ − F₀ ⪰ 0.

That is the dual of the conic form with C = −F₀, Aᵢ = −Fᵢ and b = −c. No variable is added, and a result's y
is the file's x.
"""

from __future__ import annotations

import re
from itertools import takewhile

import numpy as np

from ..arrays import Array
from ..cones import PSD, Nonnegative
from ..errors import InputError
from ..problem import Problem
from .entries import Integers, counted_once, dense_vector, offsets, sparse_matrix, svec_position, svec_value
from .limits import MAX_BLOCKS, MAX_CONSTRAINTS, MAX_VARIABLES, check_variables
from .source import quoted, without_comments
from .table import Table, as_number, number, scan, whole

# Stars start a comment, except where a run of them stands in place of a number.
_STAR_COMMENT = re.compile(rb"^[ \t]*\*.*|(?<!\*)(?:\*\*?(?!\*)|\*++[ \t]*[A-Za-z]).*", re.M)
_EXTENSION = re.compile(rb"^[ \t]*\*(INTEGER|RANK1)\*?[ \t]*$", re.M)
_PUNCTUATION = bytes.maketrans(b",;{}()[]", b" " * 8)

# The matrix number, the block, the row and column in it (all from 0), and the value.
_Entries = tuple[Integers, Integers, Integers, Integers, Array]


def parse(text: bytes, name: str, relax_integers: bool) -> Problem:
    if b"*" in text:
        _refuse_extensions(text, relax_integers)
        text = _STAR_COMMENT.sub(b"", text)
    m, sizes, table = _header(without_comments(text, b'"=#%!').translate(_PUNCTUATION))
    objective, table = _objective(table, m)
    matrix, block, i, j, values = _entries(table, m, sizes)
    starts = offsets(_lengths(sizes))
    column, values = _columns(sizes, block, i, j), -svec_value(values, i, j)
    constant, n = matrix == 0, int(starts[-1])
    return Problem(
        dense_vector(values[constant], column[constant], n),
        sparse_matrix(values[~constant], matrix[~constant] - 1, column[~constant], (m, n)),
        -objective,
        [PSD(size) if size >= 0 else Nonnegative(-size) for size in sizes.tolist()],
        sign=-1,
        dualized=True,
        name=name,
    )


def _refuse_extensions(text: bytes, relax_integers: bool) -> None:
    for section in _EXTENSION.finditer(text):
        if section[1] == b"INTEGER" and relax_integers:
            continue
        line = text.count(b"\n", 0, section.start()) + 1
        if section[1] == b"RANK1":
            raise InputError(f"line {line}: rank constraints (*RANK1) are not supported")
        raise InputError(
            f"line {line}: integer variables (*INTEGER) are not supported; "
            "relax_integers (--relax-integers) solves the continuous relaxation"
        )


def _header(text: bytes) -> tuple[int, Integers, Table]:
    """The number of variables, the block sizes, and all that follows them."""
    found: list[tuple[float, int]] = []
    blocks, line, at = 0, 0, 0
    while len(found) < 2 + blocks:
        if at >= len(text):
            raise InputError(f"line {line}: the file ends within the SDPA header")
        end = text.find(b"\n", at) + 1 or len(text)
        words, at, line = text[at:end].split(), end, line + 1
        leading = list(takewhile(lambda word: not word[:1].isalpha(), words))  # a label may follow
        if words and found and not leading:
            raise InputError(f"line {line}: expected a size, but found {quoted(words[0])}")
        if found or (leading and as_number(leading[0]) is not None):  # a title may stand first
            found += [(number(word, line), line) for word in leading]
        if len(found) >= 2:
            blocks = whole(*found[1], "the number of blocks", MAX_BLOCKS)
    if len(found) > 2 + blocks:
        raise InputError(f"line {line}: {len(found) - 2} block sizes, but the number of blocks is {blocks}")
    m = whole(*found[0], "the number of variables", MAX_CONSTRAINTS)
    for size, where in found[2:]:
        whole(abs(size), where, "a block size", MAX_VARIABLES)
    sizes = np.array([size for size, _ in found[2:]], dtype=np.int64)
    check_variables(_lengths(sizes).sum(dtype=float), f"line {line}")
    return m, sizes, scan(text[at:], line + 1)


def _objective(table: Table, m: int) -> tuple[Array, Table]:
    ends = offsets(table.counts)
    rows = int(np.searchsorted(ends, m))
    if rows == len(ends) or ends[rows] != m:
        where = f"line {table.lines[0]}: " if len(table) else ""
        raise InputError(f"{where}expected the {m} numbers of the objective, and then a new line")
    if rows > 1 and table.counts[0] != 5 and (table.counts[1:] == 5).all() and _is_entry(table.split()[1]):
        raise InputError(f"line {table.lines[0]}: the objective has {table.counts[0]} numbers, but needs {m}")
    return table.values[:m], Table(table.values[m:], table.counts[rows:], table.lines[rows:])


def _is_entry(table: Table) -> bool:
    """Whether the first row reads as the first entry of a sparse file, and not as more of the objective."""
    matrix, *place = table.values[:4]
    return matrix in (0, 1) and all(k >= 1 and k == int(k) for k in place)


def _lengths(sizes: Integers) -> Integers:
    return np.where(sizes > 0, sizes * (sizes + 1) // 2, -sizes)


def _columns(sizes: Integers, block: Integers, i: Integers, j: Integers) -> Integers:
    return offsets(_lengths(sizes))[block] + np.where(sizes[block] > 0, svec_position(sizes[block], i, j), i)


def _entries(table: Table, m: int, sizes: Integers) -> _Entries:
    stored = np.where(sizes > 0, sizes**2, -sizes)
    dense_count = (m + 1) * int(stored.sum())
    try:
        return _sparse(table, m, sizes)
    except InputError:
        if len(table.values) == dense_count > 0:
            return _dense(table, sizes, stored)
        if (table.counts == 5).any() or len(table) == 1:
            raise
    raise InputError(
        f"line {table.lines[0]}: expected entries 'matrix block i j value', or the {dense_count} numbers "
        f"of dense matrices, of which there are {len(table.values)}"
    )


def _sparse(table: Table, m: int, sizes: Integers) -> _Entries:
    fields = table.columns(5, "an entry 'matrix block i j value'")
    matrix = table.indices(fields[0], 0, m, "matrix")
    block = table.indices(fields[1], 1, len(sizes), "block") - 1
    i = table.indices(fields[2], 1, np.abs(sizes[block]), "row") - 1
    j = table.indices(fields[3], 1, np.abs(sizes[block]), "column") - 1
    values = fields[4]
    table.refuse((sizes[block] < 0) & (i != j) & (values != 0), "an off-diagonal entry in a diagonal block")
    keep = counted_once(table, matrix * MAX_VARIABLES + _columns(sizes, block, i, j), values, i > j)
    return matrix[keep], block[keep], i[keep], j[keep], values[keep]


def _dense(table: Table, sizes: Integers, stored: Integers) -> _Entries:
    starts = offsets(stored)
    where = np.flatnonzero(table.values)
    matrix, place = np.divmod(where, starts[-1])
    block = np.searchsorted(starts, place, side="right") - 1
    place, order = place - starts[block], sizes[block]
    i, j = np.where(order > 0, np.divmod(place, np.abs(order)), place)
    values, mirrored = table.values[where], table.values[where + (j - i) * (order - 1)]
    lopsided = np.abs(values / 2 - mirrored / 2) > 1e-9 * np.abs(values).max(initial=0)
    if lopsided.any():
        line = table.lines[np.searchsorted(table.starts, where[lopsided.argmax()], side="right") - 1]
        raise InputError(f"line {line}: a dense matrix is not symmetric")
    return matrix, block, i, j, np.where(i == j, values, values / 2)
