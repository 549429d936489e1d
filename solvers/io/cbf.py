"""The Conic Benchmark Format: optimise ⟨c, x⟩ with x in some cones and Gx + h in others."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..arrays import Array
from ..cones import PSD, Cone, Exponential, Free, Nonnegative, Power, RotatedSecondOrder, SecondOrder, Zero
from ..cones.base import SizedCone
from ..cones.duals import block_map, onto_dual
from ..cones.psd import svec_position
from ..errors import InputError
from ..forms import AffineModel
from ..problem import Problem
from .entries import Integers, counted_once, dense_vector, offsets, sparse_matrix, svec_value
from .limits import MAX_BLOCKS, MAX_VARIABLES, check_variables
from .source import quoted, without_comments
from .table import Table, number, scan, whole

if TYPE_CHECKING:
    from scipy.sparse import csr_array

#: The map onto a dual power cone is a dense matrix of this order at most.
_LARGEST_POWER_CONE = 2000
_KEYWORD = re.compile(rb"^[ \t]*(?!(?:MIN|MAX)\b)([A-Z][A-Z*]{2,})[ \t]*$", re.M)
_CONES: dict[bytes, type[SizedCone]] = {
    b"F": Free,
    b"L=": Zero,
    b"L+": Nonnegative,
    b"L-": Nonnegative,
    b"Q": SecondOrder,
    b"QR": RotatedSecondOrder,
}
_UNSUPPORTED = {"CHANGE": "sequences of problems"}
#: A power cone is written @k:POW or @k:POW*, where k counts the lists of exponents in a section of their own.
_POWER = re.compile(rb"@(\d{1,9}):(POW\*?)")
# Each section of coordinates: what its row is, and what its column is. None is the objective or the constant.
_COORDINATES = {
    "OBJACOORD": (None, "VAR"),
    "OBJFCOORD": (None, "PSDVAR"),
    "ACOORD": ("CON", "VAR"),
    "FCOORD": ("CON", "PSDVAR"),
    "BCOORD": ("CON", None),
    "HCOORD": ("PSDCON", "VAR"),
    "DCOORD": ("PSDCON", None),
}
_KNOWN = {
    "VER",
    "OBJSENSE",
    "VAR",
    "CON",
    "PSDVAR",
    "PSDCON",
    "INT",
    "OBJBCOORD",
    "POWCONES",
    "POW*CONES",
    *_COORDINATES,
}


@dataclass(frozen=True)
class _Section:
    keyword: str
    line: int
    body: bytes

    def scalar(self) -> float:
        values = scan(self.body, self.line).values
        if len(values) != 1:
            raise InputError(f"line {self.line}: {self.keyword} takes one number")
        return float(values[0])

    def rows(self) -> Table:
        """The lines after the count."""
        table = scan(self.body, self.line)
        if not len(table) or table.counts[0] != 1:
            raise InputError(f"line {self.line}: {self.keyword} must be followed by its number of lines")
        count, rows = table.split()
        if count[0] != len(rows):
            raise InputError(
                f"line {table.lines[0]}: {self.keyword} announces {count[0]:.15g} lines, not {len(rows)}"
            )
        return rows


@dataclass(frozen=True)
class _Space:
    """The variables, or the rows: first the scalar ones, then the PSD blocks."""

    cones: list[Cone]
    maps: list[Array | None]
    """For each cone, the matrix that takes it onto the cone that the file names, unless that is the same."""
    signs: Array
    """−1 on the coordinates of L-, which are negated."""
    scalars: int
    orders: Integers

    def change(self, inverse: bool = False) -> csr_array:
        """From our coordinates to the file's, or back. The signs are not in it."""
        maps = [np.linalg.inv(M).astype(float) if inverse and M is not None else M for M in self.maps]
        return block_map([(M, cone.dimension, 1) for M, cone in zip(maps, self.cones, strict=True)])

    def positions(self, rows: Table, index: Array, entry: Array | None, what: str) -> Integers:
        if entry is None:
            return rows.indices(index, 0, self.scalars - 1, f"{what} index")
        block = rows.indices(index, 0, len(self.orders) - 1, f"{what} index")
        i, j = (rows.indices(k, 0, self.orders[block] - 1, "matrix index") for k in entry)
        starts = self.scalars + offsets(self.orders * (self.orders + 1) // 2)
        return starts[block] + svec_position(self.orders[block], i, j)


def is_cbf(text: bytes) -> bool:
    return re.search(rb"^[ \t]*(VER|OBJSENSE)[ \t]*(#.*)?$", text, re.M) is not None


def parse(text: bytes, name: str, relax_integers: bool) -> Problem:
    sections = _sections(without_comments(text, b"#"))
    whole(sections["VER"].scalar(), sections["VER"].line, "the CBF version", 4, 1)
    if "INT" in sections and len(sections["INT"].rows()) and not relax_integers:
        raise InputError(
            f"line {sections['INT'].line}: integer variables (INT) are not supported; "
            "relax_integers (--relax-integers) solves the continuous relaxation"
        )
    sense = sections["OBJSENSE"].body.strip().upper()
    if sense not in (b"MIN", b"MAX"):
        raise InputError(f"line {sections['OBJSENSE'].line}: OBJSENSE is MIN or MAX, not {quoted(sense)}")
    columns, rows = _space(sections, "VAR"), _space(sections, "CON")
    m, n = len(rows.signs), len(columns.signs)
    # The objective is row m, and the constant is column n.
    parts = [_coordinates(sections[key], rows, columns) for key in _COORDINATES if key in sections]
    empty = (np.empty(0), np.empty(0, np.int64), np.empty(0, np.int64))
    values, i, j = (np.concatenate(part) for part in zip(empty, *parts, strict=True))
    values = values * np.append(rows.signs, 1)[i] * np.append(columns.signs, 1)[j]
    sign, inner = 1 if sense == b"MIN" else -1, (i < m) & (j < n)
    c, h = sign * dense_vector(values[i == m], j[i == m], n), dense_vector(values[j == n], i[j == n], m)
    G = sparse_matrix(values[inner], i[inner], j[inner], (m, n))
    if any(M is not None for M in rows.maps + columns.maps):
        left, right = rows.change(inverse=True), columns.change()
        c, G, h = right.T @ c, left @ G @ right, left @ h
    model = AffineModel(c, columns.cones, G, h, rows.cones)
    offset = sections["OBJBCOORD"].scalar() if "OBJBCOORD" in sections else 0.0
    return model.problem(sign=sign, offset=offset, name=name)


def _sections(text: bytes) -> dict[str, _Section]:
    before, *pieces = _KEYWORD.split(text)
    if before.strip():
        line = before[: len(before) - len(before.lstrip())].count(b"\n") + 1
        raise InputError(f"line {line}: expected the keyword VER, but found {quoted(before.split()[0])}")
    line, sections = before.count(b"\n") + 1, {}
    for word, body in zip(pieces[::2], pieces[1::2], strict=True):
        keyword = word[:40].decode()
        if keyword in _UNSUPPORTED:
            raise InputError(f"line {line}: {_UNSUPPORTED[keyword]} ({keyword}) are not supported")
        if keyword not in _KNOWN or keyword in sections:
            raise InputError(
                f"line {line}: the keyword {keyword} is {'repeated' if keyword in _KNOWN else 'unknown'}"
            )
        sections[keyword] = _Section(keyword, line, body)
        line += body.count(b"\n")
    for keyword in ("VER", "OBJSENSE"):
        if keyword not in sections:
            raise InputError(f"the keyword {keyword} is missing")
    return sections


def _space(sections: dict[str, _Section], keyword: str) -> _Space:
    named = _scalar_cones(sections[keyword], sections) if keyword in sections else []
    cones, maps, signs = [k.cone for k in named], [k.onto for k in named], [k.sign for k in named]
    scalars, orders = sum(cone.dimension for cone in cones), np.empty(0, np.int64)
    if (section := sections.get("PSD" + keyword)) is not None:
        rows = section.rows()
        whole(len(rows), section.line, "the number of blocks", MAX_BLOCKS)
        orders = rows.indices(rows.columns(1, "the order of a block")[0], 0, MAX_VARIABLES, "the order")
        check_variables(scalars + (orders * (orders + 1) / 2).sum(), f"line {section.line}")
    cones += [PSD(order) for order in orders.tolist()]
    lengths = np.array([cone.dimension for cone in cones], dtype=np.int64)
    return _Space(
        cones, maps + [None] * len(orders), np.repeat(signs + [1.0] * len(orders), lengths), scalars, orders
    )


class _Named(NamedTuple):
    """A cone of the file is the image of ours under a matrix, or a sign."""

    cone: Cone
    onto: Array | None = None
    sign: float = 1.0


def _exponents(section: _Section) -> list[Array]:
    """The lists of a POWCONES section: their number and total length, then each after its own length."""
    values, lists, start = scan(section.body, section.line).values, [], 2
    while start < len(values):
        length = whole(
            values[start], section.line, "the length of a list of exponents", len(values) - start - 1, 1
        )
        lists.append(values[start + 1 : start + 1 + length])
        start += 1 + length
    if values[:2].tolist() != [len(lists), sum(map(len, lists))]:
        raise InputError(f"line {section.line}: the counts of {section.keyword} do not match its lists")
    if not all(exponents.min() > 0 for exponents in lists):
        raise InputError(f"line {section.line}: the exponents of {section.keyword} must be positive")
    return lists


def _named_cone(kind: bytes, size: float, line: int, exponents: dict[str, list[Array]]) -> _Named:
    if kind in _CONES:
        sized = _CONES[kind]
        cone = sized(whole(size, line, "the size of this cone", MAX_VARIABLES, sized.least))
        return _Named(cone, sign=-1.0 if kind == b"L-" else 1.0)
    if kind in (b"EXP", b"EXP*"):
        whole(size, line, "the size of an exponential cone", 3, 3)
        dual = onto_dual(Exponential()) if kind == b"EXP*" else None
        return _Named(
            Exponential(), (np.eye(3) if dual is None else dual)[::-1]
        )  # the file's order is (t, s, r)
    if not (power := _POWER.fullmatch(kind)):
        raise InputError(f"line {line}: cones of this kind ({quoted(kind)}) are not supported")
    keyword, index = power[2].decode() + "CONES", int(power[1])
    if index >= len(exponents[keyword]):
        raise InputError(f"line {line}: {keyword} has no list of exponents with the number {index}")
    alpha = exponents[keyword][index]
    tail = whole(size, line, "the size of this power cone", _LARGEST_POWER_CONE, len(alpha)) - len(alpha)
    ours = Power(alpha / alpha.sum(), tail)
    return _Named(ours, onto_dual(ours) if power[2] == b"POW*" else None)


def _scalar_cones(section: _Section, sections: dict[str, _Section]) -> list[_Named]:
    lines = [
        (k, line.split()) for k, line in enumerate(section.body.split(b"\n"), section.line) if line.strip()
    ]
    for line, words in lines or [(section.line, [])]:
        if len(words) != 2:
            raise InputError(f"line {line}: each line of {section.keyword} has two fields")
    first, (total, count) = lines[0]
    whole(len(lines) - 1, first, "the number of cones", MAX_BLOCKS)
    exponents = {
        key: _exponents(sections[key]) if key in sections else [] for key in ("POWCONES", "POW*CONES")
    }
    cones = [_named_cone(kind, number(size, line), line, exponents) for line, (kind, size) in lines[1:]]
    found = sum(named.cone.dimension for named in cones)
    if (number(total, first), number(count, first)) != (found, len(cones)):
        raise InputError(
            f"line {first}: these counts do not match the {found} entries in {len(cones)} cones below"
        )
    check_variables(found, f"line {first}")
    return cones


def _coordinates(section: _Section, rows: _Space, columns: _Space) -> tuple[Array, Integers, Integers]:
    kinds, table = _COORDINATES[section.keyword], section.rows()
    in_matrix = any(kind and kind.startswith("PSD") for kind in kinds)
    width = sum(kind is not None for kind in kinds) + 2 * in_matrix + 1
    fields = table.columns(width, f"{width} numbers in {section.keyword}")
    index, entry = iter(fields), fields[-3:-1]
    i, j = (
        np.full(len(table), len(space.signs))
        if kind is None
        else space.positions(table, next(index), entry if kind.startswith("PSD") else None, kind)
        for kind, space in zip(kinds, (rows, columns), strict=True)
    )
    values = svec_value(fields[-1], *entry) if in_matrix else fields[-1]
    below = entry[0] > entry[1] if in_matrix else np.zeros(len(table), dtype=bool)
    keep = counted_once(table, i * (MAX_VARIABLES + 1) + j, values, below)
    return values[keep], i[keep], j[keep]
