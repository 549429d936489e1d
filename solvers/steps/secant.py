"""NCQNM's updates of V, on its small matrix B in an orthonormal basis of the stored span."""

import numpy as np

from ..arrays import Array

#: The Cayley update keeps the eigenvalues this far from ±1.
_MARGIN = 1e-6


def symmetric_eigen(B: Array) -> tuple[Array, Array]:
    from scipy.linalg import lapack

    values, vectors, _ = lapack.dsyev(B)
    return values, vectors


def onto_secant(B: Array, s: Array, g: Array) -> Array:
    """The nearest symmetric matrix with Bs = g, for a unit s: the Powell symmetric Broyden update."""
    miss = g - B @ s
    half = (miss - (miss @ s) / 2 * s)[:, None] * s
    return B + half + half.T


def onto_ball(B: Array) -> Array:
    """The nearest symmetric matrix with ‖B‖ ≤ 1."""
    values, vectors = symmetric_eigen(B)
    return (vectors * np.maximum(np.minimum(values, 1.0), -1.0)) @ vectors.T


def secant_projection(B: Array, s: Array, g: Array, sweeps: int = 10) -> Array:
    """Problem (319) by Dykstra's method. Each sweep ends in the ball, so ‖B‖ ≤ 1 holds at any stop."""
    length = float(s @ s) ** 0.5
    if length == 0:
        return B
    s, g = s / length, g / length
    correction: Array | float = 0.0  # an affine set needs none
    for sweep in range(sweeps):
        shifted = onto_secant(B, s, g) + correction
        B = onto_ball(shifted)
        if sweep + 1 == sweeps or np.abs(B @ s - g).max() < 1e-8:
            break
        correction = shifted - B
    return B


def cayley_update(B: Array, s: Array, g: Array) -> Array:
    """A point of the feasible set of (319) in closed form: BFGS on the Cayley transform of B.

    D = (I − B)(I + B)⁻¹ maps ΔX = (s + g)/2 to ΔY = (s − g)/2, and ‖B‖ ≤ 1 says that D ⪰ 0, which BFGS
    keeps. B and g shrink a little first, so that D is finite.
    """
    from scipy.linalg import lapack

    length, keep = float(s @ s), 1 - _MARGIN
    if length == 0:
        return B
    g = g * (keep / max(1.0, float(g @ g) / length) ** 0.5)
    dx, dy, identity = s + g, s - g, np.eye(len(B))
    M, failed = lapack.dposv(identity + keep * B, 2 * identity)[1:]  # I + D
    image = M @ dx - dx
    curvature = float(image @ dx)
    if not failed and curvature > 0:
        M += dy[:, None] * (dy / float(dx @ dy)) - image[:, None] * (image / curvature)
        inverse, failed = lapack.dposv(M, identity)[1:]
        if not failed:
            return inverse + inverse.T - identity
    return onto_ball(B)


def eigen_update(B: Array, pair: Array) -> Array:
    """Formula (288). The columns of `pair` are X and Y, each of length one or zero."""
    rest = np.eye(len(B)) - pair @ pair.T
    return rest @ B @ rest + (pair * (1.0, -1.0)) @ pair.T


def rescaled(B: Array, factor: float) -> Array:
    """B after X is multiplied by `factor` and Y stays. An eigenvalue v splits a step as (1 + v) : (1 − v)."""
    values, vectors = symmetric_eigen(B)
    values = np.clip(values, -1.0, 1.0)
    x_share, y_share = factor * (1 + values), 1 - values
    return (vectors * ((x_share - y_share) / (x_share + y_share))) @ vectors.T
