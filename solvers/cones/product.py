"""The product (66) of a problem's cones, with equal blocks batched."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..arrays import Array, Indices, LinearMap
from ..errors import InputError
from .base import Cone, SizedCone
from .elementwise import Elementwise, Nonnegative
from .psd import PSD, Triangle, project_psd
from .second_order import SecondOrder
from .spectral import Route, SpectralBlock

#: PSD blocks from this order on are decomposed one at a time, and smaller ones in stacks.
LARGE_ORDER = 25


@dataclass(frozen=True)
class Group:
    """`count` copies of `cone`, at the coordinates `where`."""

    cone: Cone
    count: int
    where: slice | Indices

    def take(self, vector: Array) -> Array:
        """The group's coordinates, one block a row."""
        return vector[self.where].reshape(self.count, -1)


def group_cones(cones: Sequence[Cone]) -> list[Group]:
    """Gather all elementwise cones of a kind into one block, and other equal cones into a stack."""
    found: dict[object, list[tuple[Cone, int]]] = {}
    start = 0
    for cone in cones:
        if cone.dimension == 1 and type(cone) in (PSD, SecondOrder):
            cone = Nonnegative(1)
        key: object = start
        if isinstance(cone, Elementwise):
            key = type(cone)
        elif isinstance(cone, PSD):
            key = cone if cone.order < LARGE_ORDER else start
        elif cone.batched:
            key = cone if isinstance(cone, SizedCone) else ("object", id(cone))
        if cone.dimension:
            found.setdefault(key, []).append((cone, start))
        start += cone.dimension
    return [_group(members) for members in found.values()]


def _group(members: list[tuple[Cone, int]]) -> Group:
    cone, first = members[0]
    sizes = np.array([member.dimension for member, _ in members])
    shifts = np.array([start for _, start in members]) - (np.cumsum(sizes) - sizes)
    total = int(sizes.sum())
    where = (
        slice(first, first + total) if shifts[-1] == first else np.repeat(shifts, sizes) + np.arange(total)
    )
    if isinstance(cone, Elementwise):
        return Group(type(cone)(total), 1, where)
    return Group(cone, len(members), where)


class Product:
    """The projection onto a product of cones, with the workspace that it needs."""

    def __init__(self, cones: Sequence[Cone], adaptive: bool = False) -> None:
        self.groups = group_cones(cones)
        self._large: list[tuple[Group, SpectralBlock]] = []
        self._plain: list[tuple[Group, Callable[[Array], Array]]] = []
        for group in self.groups:
            cone = group.cone
            if not isinstance(cone, PSD):
                self._plain.append((group, cone.project))
            elif cone.order < LARGE_ORDER:
                self._plain.append((group, partial(project_psd, Triangle(cone.order))))
            else:
                self._large.append((group, SpectralBlock(cone.order, adaptive)))

    def project(self, z: Array, out: Array, slack: float = 0.0) -> Route:
        """Write the projection to `out`, with an error of about `slack` at most."""
        for group, project in self._plain:
            if type(group.cone) is Nonnegative and isinstance(group.where, slice):
                np.maximum(z[group.where], 0.0, out=out[group.where])
            else:
                out[group.where] = _call(project, group, z)
        routes = [block.project(z[group.where], out[group.where], slack) for group, block in self._large]
        return max(routes, default=Route.EXACT)

    def nearest(self, z: Array) -> Array:
        """The exact projection, as a new array."""
        out = np.empty_like(z)
        self.project(z, out)
        return out

    def derivative(self, z: Array) -> LinearMap:
        """An element of the generalised derivative of the projection at `z`."""
        parts = [(group, group.cone.derivative(_argument(group, z))) for group in self.groups]

        def apply(h: Array) -> Array:
            image = np.empty_like(h)
            for group, part in parts:
                image[group.where] = _call(part, group, h)
            return image

        return apply


def _argument(group: Group, vector: Array) -> Array:
    # A user's cone gets a copy, so that a projection made in place does no harm.
    return group.take(vector) if group.cone.batched else vector[group.where].copy()


def _call(function: Callable[[Array], Array], group: Group, vector: Array) -> Array:
    argument = _argument(group, vector)
    image = np.asarray(function(argument))
    if image.shape != argument.shape:
        name = type(group.cone).__name__
        raise InputError(f"the cone {name} mapped an array of shape {argument.shape} to one of {image.shape}")
    return image.reshape(-1)
