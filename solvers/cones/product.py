"""The product (66) of a problem's cones, with equal blocks batched."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from ..arrays import Array, LinearMap
from ..errors import InputError
from .base import Cone
from .elementwise import Elementwise, Nonnegative
from .layout import LARGE_ORDER, Group, group_cones
from .psd import PSD, Triangle, project_psd
from .spectral import Route, SpectralBlock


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

    def jacobian(self, z: Array) -> Array:
        """The same as a dense matrix. One product gives a column of it for every block of a group."""
        J, places = np.zeros((len(z), len(z))), np.arange(len(z))
        for group in self.groups:
            slope = group.cone.derivative(_argument(group, z))
            blocks = places[group.where].reshape(
                -1, 1 if isinstance(group.cone, Elementwise) else group.cone.dimension
            )
            for column in blocks.T:
                unit = np.zeros(len(z))
                unit[column] = 1.0
                J[blocks, column[:, None]] = _call(slope, group, unit).reshape(blocks.shape)
        return J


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
