"""The second-order cone and its rotated form."""

import numpy as np

from ..arrays import Array, LinearMap
from .base import SizedCone


def _polar_form(z: Array) -> tuple[Array, Array, Array]:
    """Split (t, x) into t, ‖x‖ and x/‖x‖."""
    length = np.sqrt(np.einsum("...i,...i->...", z[..., 1:], z[..., 1:]))[..., None]
    return z[..., :1], length, z[..., 1:] / np.where(length > 0, length, 1.0)


def _project(z: Array) -> Array:
    """Formula (81)."""
    t, length, direction = _polar_form(z)
    height = np.maximum(t + length, 0.0) / 2
    return np.where(length <= t, z, np.concatenate([height, height * direction], axis=-1))


def _derivative(z: Array) -> LinearMap:
    t, length, u = _polar_form(z)
    inside, between = length <= t, length > np.abs(t)
    ratio = t / np.where(between, length, np.inf)

    def apply(h: Array) -> Array:
        head, tail = h[..., :1], h[..., 1:]
        along = (u * tail).sum(axis=-1, keepdims=True)
        image = np.concatenate([head + along, (head - ratio * along) * u + (1 + ratio) * tail], axis=-1)
        return np.where(between, image / 2, inside * h)

    return apply


def rotate(z: Array) -> Array:
    """The reflection that maps the rotated cone onto the plain one, and back."""
    turned = np.array(z, dtype=float)
    u, v = turned[..., 0] * 0.5**0.5, turned[..., 1] * 0.5**0.5
    turned[..., 0], turned[..., 1] = u + v, u - v
    return turned


class SecondOrder(SizedCone):
    """(t, x) with ‖x‖₂ ≤ t. The dimension counts t."""

    least = 1
    batched = True

    def project(self, z: Array) -> Array:
        return _project(np.asarray(z, dtype=float))

    def derivative(self, z: Array) -> LinearMap:
        return _derivative(np.asarray(z, dtype=float))


class RotatedSecondOrder(SizedCone):
    """(u, v, x) with ‖x‖₂² ≤ 2uv and u, v ≥ 0. The dimension counts u and v."""

    least = 2
    batched = True

    def project(self, z: Array) -> Array:
        return rotate(_project(rotate(z)))

    def derivative(self, z: Array) -> LinearMap:
        plain = _derivative(rotate(z))
        return lambda h: rotate(plain(rotate(h)))
