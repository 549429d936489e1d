"""The classical methods, with exact steps."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..support.limits import check_updates
from ..support.numbers import Real, show, to_exact, to_real
from .method import Method

_LONGEST_EXACT_FACTOR = 200  # bits in the denominator of qⁿ


def km(n: int, step: Any = 0.5) -> Method:
    """Krasnoselskii–Mann: x_{k+1} = (1 − t_k) x_k + t_k T x_k, with one step length t or n of them."""
    steps = _zeros(n)
    if isinstance(step, list | tuple) or np.ndim(step) > 0:
        schedule = [to_exact(t, "a step length") for t in step]
        if len(schedule) != n:
            raise InputError(f"n = {n} updates need one step length or {n} of them, not {len(schedule)}")
        name = "KM with a step schedule"
    else:
        t = to_exact(step.item() if isinstance(step, np.ndarray) else step, "the step length")
        schedule, name = [t] * n, f"KM with step {show(t)}"
    for i, t in enumerate(schedule):
        steps[i, i + 1 :] = t
    return Method(steps, name)


def picard(n: int) -> Method:
    """Picard: x_{k+1} = T x_k."""
    return Method(np.triu(np.ones((check_updates(n) + 1,) * 2), 1), "Picard")


def halpern(n: int) -> Method:
    """Halpern: x_k = (k T x_{k−1} + x_0)/(k + 1). Its rate 1/(n+1)² is optimal for nonexpansive T."""
    steps = _zeros(n)
    for j in range(1, n + 1):
        steps[:j, j] = [Fraction(i + 1, j + 1) for i in range(j)]
    return Method(steps, "Halpern")


def dual_halpern(n: int) -> Method:
    """Yoon, Kim, Suh and Ryu: x_{k+1} = x_k + (1 − 1/(n−k+1)) (T x_k − T x_{k−1}), with T x_{−1} = x_0."""
    steps = _zeros(n)
    # The update that first uses T x_i − x_i gives it the weight (n−i)/(n−i+1). The later ones telescope.
    for i in range(n):
        m = n - i
        steps[i, i + 1 :] = [
            Fraction(m * (m + 1) + (n - j) * (n - j + 1), 2 * m * (m + 1)) for j in range(i + 1, n + 1)
        ]
    return Method(steps, "dual Halpern")


def contractive_halpern(n: int, q: Real) -> Method:
    """Park and Ryu: x_k = (1 − 1/φ_k) T x_{k−1} + x_0/φ_k, with φ_k = Σ_{i≤k} q⁻²ⁱ. Optimal for q-contractions.

    Where the exact steps would be very long fractions, they are rounded to a multiple of 2⁻⁶⁴ q²ⁿ.
    """
    steps, factor = _zeros(n), to_real(q, "q")
    if not 0 <= factor <= 1:
        raise InputError(f"contractive Halpern needs 0 <= q <= 1, not q = {show(factor)}")
    name = f"contractive Halpern for q = {show(factor)}"
    if factor == 0:
        return Method(picard(n).steps, name)
    decay = math.log2(factor.denominator) - math.log2(factor.numerator)
    grid = 1 << (64 + int(n).bit_length() + min(math.ceil(2 * n * decay), 2200))
    rounded = n * math.log2(factor.denominator) > _LONGEST_EXACT_FACTOR
    weight = Fraction(1)  # 1/φ_j
    for j in range(1, n + 1):
        weight = weight * factor**2 / (1 + weight * factor**2)
        steps[: j - 1, j] = steps[: j - 1, j - 1] * (1 - weight)
        steps[j - 1, j] = 1 - weight
        if rounded:
            weight = Fraction(round(weight * grid), grid)
            steps[:j, j] = [Fraction(t.numerator * grid // t.denominator, grid) for t in steps[:j, j]]
    return Method(steps, name)


def _zeros(n: int) -> NDArray[np.object_]:
    return np.zeros((check_updates(n) + 1,) * 2, dtype=object)
