"""SDPA files, sparse and dense: minimise cᵀx subject to Σ xᵢFᵢ − F₀ ⪰ 0.

That is the dual of the conic form with C = −F₀, Aᵢ = −Fᵢ and b = −c. No variable is added, and a result's y
is the file's x.
"""

from __future__ import annotations

import re
from itertools import takewhile
from typing import Literal

import numpy as np

from ..arrays import Array
from ..cones import PSD, Nonnegative
from ..cones.psd import svec_position
from ..errors import InputError
from ..problem import Problem
from .entries import Integers, counted_once, dense_vector, offsets, sparse_matrix, svec_value
from .limits import MAX_BLOCKS, MAX_CONSTRAINTS, MAX_VARIABLES, check_variables
from .source import notice, quoted, suffix, without_comments
from .table import Table, as_number, number, scan, whole

# A star starts a comment, unless it goes on with a number, as in 2*3, or a run of stars replaces one.
_STAR_COMMENT = re.compile(
    rb"""^[ \t]*+\*.*
    | (?<![*\d.]) \*\*?+(?!\*) (?![-+/^. \t]*+\d[-+*/^.\deE() \t]{0,80}+$) .*
    | (?<!\*) \*++[ \t]+[A-Za-z].*""",
    re.M | re.X,
)
_MATHEMATICA_EXPONENT = re.compile(rb"(?<=[\d.])\*\^(?=[-+]?\d)")
_LABEL_FIRST = re.compile(rb"^[ \t]*(m|n|m_?dim|n_?blocks?|blocks?_?struct\w*)[ \t=:({]+-?\d", re.I | re.M)
_EXTENSION = re.compile(rb"^[ \t]*\*(INTEGER|RANK1)\*?[ \t]*$", re.M)
_SUFFIXES = (".dat-s", ".dat", ".sdpa")
_PUNCTUATION = bytes.maketrans(b",;{}()[]", b" " * 8)

# The matrix number, the block, the row and column in it (all from 0), and the value.
_Entries = tuple[Integers, Integers, Integers, Integers, Array]
_Form = Literal["sparse", "dense"]


def parse(text: bytes, name: str, relax_integers: bool) -> Problem:
    if b"*" in text:
        _refuse_extensions(text, relax_integers)
        text = _STAR_COMMENT.sub(b"", _MATHEMATICA_EXPONENT.sub(b"e", text))
    _refuse_leading_labels(text)
    text = without_comments(text, b'"=#%!')
    m, sizes, table = _header(text.translate(_PUNCTUATION))
    objective, table = _objective(table, m)
    if m and not len(table) and suffix(name) not in _SUFFIXES:
        raise InputError("this is no SDPA problem, or one without any matrix entry")
    matrix, block, i, j, values = _entries(table, m, sizes, _stated_form(text, name, table))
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


def _refuse_leading_labels(text: bytes) -> None:
    """A line such as 'mDIM = 3' would pass for a title, and the next number for its own."""
    if label := _LABEL_FIRST.search(text, 0, 4096):
        line = text.count(b"\n", 0, label.start()) + 1
        raise InputError(f"line {line}: write the number before its label, or start a comment with '*'")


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
        if found or (leading and _starts_with_a_number(leading[0])):
            found += [(number(word, line), line) for word in leading]
        elif words:
            notice(f"line {line}, {quoted(b' '.join(words))}, is skipped as a title")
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


def _starts_with_a_number(word: bytes) -> bool:
    """Whether a word is a size, perhaps a mistyped one, and not a title's first word or a date."""
    return as_number(word) is not None or re.fullmatch(rb"\d+[A-Za-z]*", word) is not None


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


def _stated_form(text: bytes, name: str, table: Table) -> _Form | None:
    """The form that the file's name shows, or braces around its matrices."""
    if suffix(name) == ".dat-s":
        return "sparse"
    last_brace = text.count(b"\n", 0, text.rfind(b"{") + 1) + 1
    return "dense" if b"{" in text and len(table) and last_brace >= table.lines[0] else None


def _entries(table: Table, m: int, sizes: Integers, stated: _Form | None) -> _Entries:
    """The shape of the lines tells the form. A fault in a sparse file never makes it a dense one."""
    stored = np.where(sizes > 0, sizes**2, -sizes)
    dense_count = (m + 1) * int(stored.sum())
    if not len(table.values) == dense_count > 0:
        if len(table) > 1 and not (table.counts == 5).any():
            raise InputError(
                f"line {table.lines[0]}: expected entries 'matrix block i j value', or the {dense_count} "
                f"numbers of dense matrices, of which there are {len(table.values)}"
            )
        return _sparse(table, m, sizes)
    if not _is_mostly_entries(table, m, sizes):
        return _dense(table, sizes, stored)
    if stated == "sparse" or not _breaks_between_rows(table, sizes, stored):
        return _sparse(table, m, sizes)
    if stated == "dense":
        return _dense(table, sizes, stored)
    raise InputError(
        f"line {table.lines[0]}: these may be entries 'matrix block i j value', or the rows of dense matrices; "
        "end the file's name in .dat-s for the first, or put braces around the matrices for the second"
    )


def _is_mostly_entries(table: Table, m: int, sizes: Integers) -> bool:
    places = table.values[table.starts[table.counts == 5] + np.arange(4)[:, None]]
    order = np.abs(sizes).max()
    in_range = (places >= [[0], [1], [1], [1]]) & (places <= np.array([[m], [len(sizes)], [order], [order]]))
    return bool(2 * (in_range & (places % 1 == 0)).all(axis=0).sum() >= len(table))


def _breaks_between_rows(table: Table, sizes: Integers, stored: Integers) -> bool:
    """Whether every line starts where a row of a dense matrix would."""
    starts = offsets(stored)
    place = table.starts % starts[-1]
    block = np.searchsorted(starts, place, side="right") - 1
    return not ((place - starts[block]) % np.abs(sizes[block])).any()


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
