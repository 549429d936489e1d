"""Cones that treat each coordinate alone."""

import numpy as np

from ..arrays import Array, LinearMap
from .base import SizedCone


class Elementwise(SizedCone):
    """A product of one-dimensional cones; its projection takes an array of any shape."""

    batched = True


class Free(Elementwise):
    """No restriction."""

    def project(self, z: Array) -> Array:
        return np.array(z, dtype=float)

    def derivative(self, z: Array) -> LinearMap:
        return self.project


class Zero(Elementwise):
    """x = 0."""

    def project(self, z: Array) -> Array:
        return np.zeros(np.shape(z))

    def derivative(self, z: Array) -> LinearMap:
        return self.project


class Nonnegative(Elementwise):
    """x ≥ 0."""

    def project(self, z: Array) -> Array:
        return np.maximum(z, 0.0)

    def derivative(self, z: Array) -> LinearMap:
        slope = (1 + np.sign(z)) / 2
        return lambda h: slope * h
