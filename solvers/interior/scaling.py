"""What a cone gives the interior method, and the Nesterov–Todd scalings of the self-dual cones.

Each class serves one group of equal blocks, on arrays with one block a row. After `move_to(x, s)`, a linear
map G has x = Gλ and G*s = λ. Steps are scaled like λ.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Array
from ..cones import RotatedSecondOrder
from ..cones.layout import Group
from ..cones.psd import Triangle
from ..cones.second_order import rotate
from .schur import BlockSchur, SemidefiniteSchur
from .system import Terms

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Scaling(ABC):
    #: The barrier's parameter, and λ.
    degree: int
    point: Array
    #: True if `scale` is all of GG* and `unscale` does nothing. `correction` and `reach` then get Δs unscaled.
    one_sided = False

    @abstractmethod
    def start(self) -> Array:
        """The centre of the cone, where x = s lies on the central path."""

    @abstractmethod
    def move_to(self, x: Array, s: Array) -> None:
        """Set G and λ. Raises LinAlgError unless x and s are inside the cone and its dual."""

    @abstractmethod
    def scale(self, s: Array) -> Array:
        """G*s."""

    def sample(self, s: Array) -> Array:
        """`scale`, which need be right only on the coordinates that the cost or a row uses."""
        return self.scale(s)

    @abstractmethod
    def unscale(self, u: Array) -> Array:
        """Gu."""

    @abstractmethod
    def correction(self, target: float, u: Array, v: Array) -> Array:
        """λ + Δx + Δs for a step to μ = `target`, to second order if Δx and Δs are near u and v."""

    @abstractmethod
    def reach(self, u: Array, v: Array, limit: float, predictor: bool) -> float:
        """The longest step up to `limit` that keeps x and s in their cones. A predictor has u + v = −λ."""

    @abstractmethod
    def add_schur(self, terms: Terms) -> None:
        """Add AGG*A* for this group's columns."""


class Symmetric(Scaling):
    """A cone of squares. The correction is the q with λ ∘ q = target · e − u ∘ v."""

    #: The unit e of the Jordan product.
    identity: Array

    def start(self) -> Array:
        return self.identity

    @abstractmethod
    def spectrum(self, u: Array) -> Array:
        """λ + tu is in the cone as long as 1 + t · spectrum ≥ 0."""

    def reach(self, u: Array, v: Array, limit: float, predictor: bool) -> float:
        values = self.spectrum(u)
        other = -1 - values.max() if predictor else self.spectrum(v).min()
        return 1 / max(1 / limit, -float(values.min()), -float(other))


class Orthant(Symmetric):
    def __init__(self, group: Group, A: csr_array) -> None:
        self.degree, self._schur = group.cone.dimension, BlockSchur(A, 1)
        self.identity = np.ones((1, self.degree))

    def move_to(self, x: Array, s: Array) -> None:
        if not min(x.min(), s.min()) > 0:
            raise np.linalg.LinAlgError("the point left the cone")
        self._w, self.point = np.sqrt(x / s), np.sqrt(x * s)

    def scale(self, s: Array) -> Array:
        return self._w * s

    def unscale(self, u: Array) -> Array:
        return self._w * u

    def correction(self, target: float, u: Array, v: Array) -> Array:
        return (target - u * v) / self.point

    def spectrum(self, u: Array) -> Array:
        return u / self.point

    def add_schur(self, terms: Terms) -> None:
        self._schur.add(self._w.reshape(-1, 1, 1) ** 2, terms)


def _dot(u: Array, v: Array) -> Array:
    return np.einsum("ij,ij->i", u, v)[:, None]


def _hyperbolic_norm(u: Array) -> Array:
    tail = np.sqrt(_dot(u[:, 1:], u[:, 1:]))
    if not (u[:, :1] > tail).all():
        raise np.linalg.LinAlgError("the point left the cone")
    return np.sqrt((u[:, :1] - tail) * (u[:, :1] + tail))


def _boost(w: Array, u: Array) -> Array:
    """The hyperbolic rotation that takes (1, 0, …) to w, applied to u."""
    along = _dot(w[:, 1:], u[:, 1:])
    tail = u[:, 1:] + (u[:, :1] + along / (1 + w[:, :1])) * w[:, 1:]
    return np.concatenate([w[:, :1] * u[:, :1] + along, tail], axis=1)


def is_long(count: int, size: int) -> bool:
    """True for a few long second-order cones, which would fill the Schur complement."""
    return size >= 100 and count <= 20


class Lorentz(Symmetric):
    """Second-order cones. A rotated one is turned on the way in and out."""

    def __init__(self, group: Group, A: csr_array) -> None:
        from scipy import sparse

        count, size = group.count, group.cone.dimension
        self.degree, self.identity = count, np.tile(np.eye(1, size), (count, 1))
        self._turn = rotate if isinstance(group.cone, RotatedSecondOrder) else np.asarray
        self._signs = 2 * self.identity - 1
        if self._turn is rotate:
            corner = sparse.block_diag([rotate(np.eye(2)), sparse.eye_array(size - 2)])
            A = A @ sparse.kron(sparse.eye_array(count), corner, format="csr")
        self._A, self._long = A, is_long(count, size)
        self._schur = BlockSchur(A, 1 if self._long else size)

    def start(self) -> Array:
        return self._turn(self.identity)

    def move_to(self, x: Array, s: Array) -> None:
        x, s = self._turn(x), self._turn(s)
        x_norm, s_norm = _hyperbolic_norm(x), _hyperbolic_norm(s)
        x_unit, s_unit = x / x_norm, s / s_norm
        self._w = (x_unit + self._signs * s_unit) / np.sqrt(2 + 2 * _dot(x_unit, s_unit))
        self._eta, self._size = np.sqrt(x_norm / s_norm), np.sqrt(x_norm * s_norm)
        self.point = self._eta * _boost(self._w, s)

    def scale(self, s: Array) -> Array:
        return self._eta * _boost(self._w, self._turn(s))

    def unscale(self, u: Array) -> Array:
        return self._turn(self._eta * _boost(self._w, u))

    def correction(self, target: float, u: Array, v: Array) -> Array:
        head, tail = target - _dot(u, v), -(u[:, :1] * v[:, 1:] + v[:, :1] * u[:, 1:])
        first, rest = self.point[:, :1], self.point[:, 1:]
        q = (first * head - _dot(rest, tail)) / self._size**2
        return np.concatenate([q, (tail - q * rest) / first], axis=1)

    def spectrum(self, u: Array) -> Array:
        v = _boost(self._signs * self.point / self._size, u) / self._size
        tail = np.sqrt(_dot(v[:, 1:], v[:, 1:]))
        return np.concatenate([v[:, :1] - tail, v[:, :1] + tail])

    def add_schur(self, terms: Terms) -> None:
        """GG* = η²(2ww* − J) for each block. A long block gives it as η²(I + 2ww* − 2ee*)."""
        squares, along = self._eta**2, 2**0.5 * self._eta * self._w
        if not self._long:
            self._schur.add(
                along[:, :, None] * along[:, None] - squares[:, :, None] * np.diag(self._signs[0]), terms
            )
            return
        self._schur.add(squares.repeat(along.shape[1]).reshape(-1, 1, 1), terms)
        for sign, vectors in (1.0, along), (-1.0, 2**0.5 * self._eta * self.identity):
            for chosen in np.eye(len(vectors)):
                terms.outer.append((sign, self._A @ (chosen[:, None] * vectors).ravel()))


class Semidefinite(Symmetric):
    """Here G acts as U ↦ GUG*, and λ is diagonal."""

    def __init__(self, group: Group, order: int, A: csr_array) -> None:
        self._triangle = triangle = Triangle(order)
        self._diagonal = triangle.position.diagonal()
        self.degree = group.count * order
        self.identity = np.tile(triangle.pack(np.eye(order)), (group.count, 1))
        self._schur = SemidefiniteSchur(A, triangle, group.count)

    def move_to(self, x: Array, s: Array) -> None:
        triangle = self._triangle
        L = np.linalg.cholesky(triangle.unpack(x))
        squares, U = np.linalg.eigh(L.mT @ triangle.unpack(s) @ L)
        if not squares.min() > 0:
            raise np.linalg.LinAlgError("the point left the cone")
        values = np.sqrt(squares)
        self._G = L @ (U / np.sqrt(values)[:, None, :])
        self.point = np.zeros_like(x)
        self.point[:, self._diagonal] = values
        left, right = values[:, triangle.rows], values[:, triangle.columns]
        self._mean, self._root = (left + right) / 2, np.sqrt(left * right)

    def scale(self, s: Array) -> Array:
        return self._triangle.pack(self._G.mT @ self._triangle.unpack(s) @ self._G)

    def unscale(self, u: Array) -> Array:
        return self._triangle.pack(self._G @ self._triangle.unpack(u) @ self._G.mT)

    def correction(self, target: float, u: Array, v: Array) -> Array:
        product = self._triangle.unpack(u) @ self._triangle.unpack(v)
        return (target * self.identity - self._triangle.pack(product + product.mT) / 2) / self._mean

    def spectrum(self, u: Array) -> Array:
        return np.asarray(np.linalg.eigvalsh(self._triangle.unpack(u / self._root)), dtype=float)

    def add_schur(self, terms: Terms) -> None:
        self._schur.add(self._G @ self._G.mT, terms)
