"""Where each cone of a product lies, with equal blocks gathered so that they can be treated at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple, TypeVar

import numpy as np

from ..arrays import Array, Indices, Mask
from .base import Cone, SizedCone
from .elementwise import Elementwise, Nonnegative
from .exponential import Exponential
from .intersection import Intersection
from .power import Power, stacked
from .psd import PSD
from .second_order import SecondOrder

#: PSD blocks from this order on are decomposed one at a time, and smaller ones in stacks.
LARGE_ORDER = 25

Item = TypeVar("Item")


def runs(cones: Sequence[Item]) -> list[tuple[Item, int]]:
    """Each cone with the number of times that the same object follows in a row, as in [cone] * 1000."""
    return [(run[0], len(run)) for run in (list(same) for _, same in groupby(cones, id))]


def coordinates_of(cones: Sequence[Cone | Intersection], kind: type | tuple[type, ...]) -> Mask:
    """Marks the coordinates whose cone is of this kind."""
    counted = runs(cones)
    marks = np.array([isinstance(cone, kind) for cone, _ in counted], dtype=bool)
    return marks.repeat([cone.dimension * count for cone, count in counted])


def block_numbers(cones: Sequence[Cone | Intersection]) -> Indices:
    """The block of each coordinate. Each coordinate of an elementwise cone is a block of its own."""
    shapes = [
        (1, cone.dimension * count) if isinstance(cone, Elementwise) else (cone.dimension, count)
        for cone, count in runs(cones)
        if cone.dimension
    ]
    sizes = np.repeat(*np.array(shapes, dtype=np.intp).reshape(-1, 2).T)
    return np.arange(len(sizes)).repeat(sizes)


@dataclass(frozen=True)
class Group:
    """`count` copies of `cone`, at the coordinates `where`."""

    cone: Cone
    count: int
    where: slice | Indices

    def take(self, vector: Array) -> Array:
        """The group's coordinates, one block a row."""
        return vector[self.where].reshape(self.count, -1)


class _Run(NamedTuple):
    cone: Cone
    copies: int
    start: int


def group_cones(cones: Sequence[Cone]) -> list[Group]:
    """Gather all elementwise cones of a kind into one block, and other equal cones into a stack."""
    found: dict[object, list[_Run]] = {}
    start = 0
    for cone, count in runs(cones):
        if cone.dimension == 1 and type(cone) in (PSD, SecondOrder):
            cone = Nonnegative(1)
        if cone.dimension and (kind := _kind(cone)) is not None:
            found.setdefault(kind, []).append(_Run(cone, count, start))
        elif cone.dimension:
            for first in range(start, start + count * cone.dimension, cone.dimension):
                found[first] = [_Run(cone, 1, first)]
        start += count * cone.dimension
    return [_group(members) for members in found.values()]


def _kind(cone: Cone) -> object:
    """What the cones of one stack share. None for a cone that stays alone."""
    if isinstance(cone, Elementwise):
        return type(cone)
    if isinstance(cone, PSD):
        return cone if cone.order < LARGE_ORDER else None
    if type(cone) is Power:
        return Power, len(cone.alpha), cone.dimension
    if cone.batched:
        return cone if isinstance(cone, SizedCone | Exponential) else ("object", id(cone))
    return None


def _group(members: list[_Run]) -> Group:
    cone, _, first = members[0]
    counts = [run.copies for run in members]
    sizes = [run.cone.dimension * run.copies for run in members]
    total = sum(sizes)
    where: slice | Indices = slice(first, first + total)
    if members[-1].start + sizes[-1] > first + total:
        shifts = np.array([run.start for run in members]) - (np.cumsum(sizes) - sizes)
        where = shifts.repeat(sizes) + np.arange(total)
    if isinstance(cone, Elementwise):
        return Group(type(cone)(total), 1, where)
    if type(cone) is Power:
        cone = stacked([run.cone for run in members if isinstance(run.cone, Power)], counts)
    return Group(cone, sum(counts), where)
