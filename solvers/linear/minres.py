"""The minimum residual method of Paige and Saunders, for symmetric systems."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Array, LinearMap, norm

#: For a system of norm about 1: a residual that it shrinks this much lies in its null space, and will stay.
_SINGULAR = 1e-12


def minres_steps(system: LinearMap, right: Array, x: Array, reduction: float) -> Iterator[None]:
    """Add the solution to `x` step by step, until the residual has shrunk by `reduction`."""
    residual = beta = norm(right)
    target = reduction * residual
    v_old, w, w_old = np.zeros((3, len(right)))
    v = right / (beta or 1.0)
    cos, sin, cos_old, sin_old = 1.0, 0.0, 1.0, 0.0
    while abs(residual) > target and beta > 0:
        image = system(v)
        alpha = float(v @ image)
        image -= alpha * v + beta * v_old
        beta_next = norm(image)
        above, pivot = sin * alpha + cos_old * cos * beta, cos * alpha - cos_old * sin * beta
        if np.hypot(pivot, cos * beta_next) <= _SINGULAR:
            return
        length = float(np.hypot(pivot, beta_next))
        w, w_old = (v - above * w - sin_old * beta * w_old) / length, w
        cos, sin, cos_old, sin_old = pivot / length, beta_next / length, cos, sin
        x += cos * residual * w
        residual *= -sin
        v, v_old, beta = image / (beta_next or 1.0), v, beta_next
        yield
