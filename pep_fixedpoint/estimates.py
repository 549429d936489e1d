"""What sampled values of an operator reveal about its constants: (220) to (223) of the thesis."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError


@dataclass(frozen=True)
class Estimates:
    """One-sided estimates. More samples can only lower `mu`, and raise the others."""

    mu: float
    """At least the best strong monotonicity constant of F, (220). Negative if F is not monotone."""
    L: float
    """At most the least L for which F is 1/L-cocoercive, (221). Infinite if there is none."""
    q: float
    """At most the best contraction factor of I − γF over all γ, (223)."""
    lipschitz: float
    """At most the Lipschitz constant of F."""


def estimate_constants(points: ArrayLike, values: ArrayLike | Callable[[Any], Any]) -> Estimates:
    """Estimate μ, L and q from all pairs of `points`. `values` is F at those points, or F itself."""
    x = _samples(points, "points")
    f = _samples([values(p.copy()) for p in x] if callable(values) else values, "values")
    if x.shape != f.shape:
        raise InputError(f"points and values must have the same shape, not {x.shape} and {f.shape}")
    x, f = x.reshape(len(x), -1), f.reshape(len(f), -1)
    mu, L, q, lipschitz = np.inf, 0.0, 0.0, 0.0
    for i in range(1, len(x)):
        dx, df = x[:i] - x[i], f[:i] - f[i]
        xx, ff, xf = (np.sum(u.conj() * v, axis=1).real for u, v in ((dx, dx), (df, df), (dx, df)))
        if np.any((xx == 0) & (ff > 0)):
            raise InputError(f"sample {i} repeats a point with another value")
        xx, ff, xf = xx[xx > 0], ff[xx > 0], xf[xx > 0]
        moved = ff > 0
        ratios = np.divide(ff, xf, out=np.where(moved, np.inf, 0.0), where=xf > 0)
        cosines = np.divide(xf, np.sqrt(xx) * np.sqrt(ff), out=np.zeros_like(xf), where=moved)
        mu, L = np.min(xf / xx, initial=mu), np.max(ratios, initial=L)
        q = np.max(np.sqrt(np.maximum(1 - cosines**2, 0)), initial=q)
        lipschitz = np.max(np.sqrt(ff / xx), initial=lipschitz)
    if mu == np.inf:
        raise InputError("estimates need at least two different points")
    return Estimates(float(mu), float(L), float(q), float(lipschitz))


def _samples(samples: Any, name: str) -> NDArray[Any]:
    try:
        array = np.asarray(samples)
        array = array.astype(complex if np.iscomplexobj(array) else float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of numbers, one sample a row") from None
    if array.ndim == 0 or array.size == 0 or not np.isfinite(array).all():
        raise InputError(f"{name} must be finite, one sample a row")
    return array
