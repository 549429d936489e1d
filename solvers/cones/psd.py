"""The cone of positive semidefinite matrices, and the vector form (94) of a symmetric matrix."""

from dataclasses import dataclass, field
from math import isqrt

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, Indices, LinearMap, real_array
from ..errors import InputError, whole_number
from .base import Cone


class Triangle:
    """Index tables between svec form and full matrices of one order. Both directions take stacks."""

    def __init__(self, order: int) -> None:
        self.order = order
        self.columns, self.rows = np.triu_indices(order)
        self.weights = np.where(self.rows == self.columns, 1.0, 2**0.5)
        self.flat = self.columns * order + self.rows
        self.position = np.empty((order, order), dtype=np.intp)
        self.position[self.rows, self.columns] = np.arange(len(self.rows))
        self.position[self.columns, self.rows] = np.arange(len(self.rows))

    def pack(self, matrices: Array) -> Array:
        return matrices.reshape(*matrices.shape[:-2], self.order**2).take(self.flat, axis=-1) * self.weights

    def unpack(self, vectors: Array) -> Array:
        return (vectors / self.weights).take(self.position, axis=-1)


def svec_position(order: int | Indices, i: Indices, j: Indices) -> Indices:
    """Where the entries (i, j) stand in svec form."""
    low, high = np.minimum(i, j), np.maximum(i, j)
    return low * order - low * (low - 1) // 2 + high - low


def svec_entries(order: int | Indices, places: Indices) -> tuple[Indices, Indices]:
    """The rows and the columns of these places, in the lower triangle."""
    from_end = order * (order + 1) // 2 - 1 - places
    j = order - 1 - (np.sqrt(8 * from_end + 1).astype(np.intp) - 1) // 2
    return j + places - svec_position(order, j, j), j


def svec(matrix: ArrayLike) -> Array:
    """The lower triangle by columns, with √2 off the diagonal, so that ⟨X, Y⟩ = svec(X) @ svec(Y).

    A matrix that is not symmetric stands for its symmetric part.
    """
    square = real_array(matrix, "the argument of svec")
    if square.ndim < 2 or square.shape[-1] != square.shape[-2]:
        raise InputError(f"svec needs a square matrix, not an array of shape {square.shape}")
    return Triangle(square.shape[-1]).pack((square + square.mT) / 2)


def smat(vector: ArrayLike) -> Array:
    """The symmetric matrix whose svec is `vector`."""
    packed = np.atleast_1d(real_array(vector, "the argument of smat"))
    order = (isqrt(8 * packed.shape[-1] + 1) - 1) // 2
    if order * (order + 1) // 2 != packed.shape[-1]:
        raise InputError(f"smat needs n(n+1)/2 entries for some n, not {packed.shape[-1]}")
    return Triangle(order).unpack(packed)


def project_psd(triangle: Triangle, z: Array) -> Array:
    """Formula (89), for a vector or a stack of them."""
    d, V = np.linalg.eigh(triangle.unpack(z))
    return triangle.pack((V * np.maximum(d, 0.0)[..., None, :]) @ V.mT)


@dataclass(frozen=True)
class PSD(Cone):
    """Positive semidefinite matrices of the given order, in svec form: order(order + 1)/2 coordinates."""

    order: int
    dimension: int = field(init=False)
    batched = True

    def __post_init__(self) -> None:
        order = whole_number(self.order, "the order of PSD")
        object.__setattr__(self, "order", order)
        object.__setattr__(self, "dimension", order * (order + 1) // 2)

    def __repr__(self) -> str:
        return f"PSD({self.order})"

    def project(self, z: Array) -> Array:
        return project_psd(Triangle(self.order), np.asarray(z, dtype=float))

    def derivative(self, z: Array) -> LinearMap:
        """Formula (98), for the projection (Z + |Z|)/2."""
        triangle = Triangle(self.order)
        d, V = np.linalg.eigh(triangle.unpack(np.asarray(z, dtype=float)))
        spread = np.abs(d)[..., :, None] + np.abs(d)[..., None, :]
        omega = (1 + (d[..., :, None] + d[..., None, :]) / np.where(spread > 0, spread, 1.0)) / 2
        return lambda h: triangle.pack(V @ (omega * (V.mT @ triangle.unpack(h) @ V)) @ V.mT)
