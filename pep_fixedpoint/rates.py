"""Known closed forms of the worst ‖(x_n − T x_n)/2‖² at radius 1, to compare with.

No solver uses them. Given Fractions, they return Fractions.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

from .errors import InputError
from .support.numbers import Real, show, to_count, to_real

__all__ = ["contractive_halpern", "dual_halpern", "halpern", "km", "km_conjecture", "picard"]


def km(n: int, step: Real = 0.5) -> Real:
    """KM with a constant step ½ ≤ t ≤ 1 on nonexpansive operators: Theorem 4.9 of the thesis. Tight."""
    n, t = to_count(n, "n"), _number(step, "the step", lambda t: 0.5 <= t <= 1, "between 1/2 and 1")
    return _rotation(n, t) if (2 * t - 1) ** 2 < Fraction(n, n + 1) else (2 * t - 1) ** (2 * n)


def km_conjecture(n: int, step: Real) -> Real:
    """The thesis's conjecture (147) for 0 ≤ t ≤ ½. **Not a bound**: it is too low where its branches meet."""
    n, t = to_count(n, "n"), _number(step, "the step", lambda t: 0 <= t <= 0.5, "between 0 and 1/2")
    shift = 1 / (2 * n * t + 1) ** 2
    return max(shift, _rotation(n, t)) if 4 * t * (1 - t) * (n + 1) > 1 else shift


def halpern(n: int) -> float:
    """Halpern on nonexpansive operators: 1/(n+1)², Theorem 4.14 of the thesis. Tight."""
    return 1 / (to_count(n, "n") + 1) ** 2


def dual_halpern(n: int) -> float:
    """Dual Halpern on nonexpansive operators: 1/(n+1)² (Yoon, Kim, Suh and Ryu). Tight."""
    return halpern(n)


def contractive_halpern(n: int, q: Real) -> Real:
    """Contractive Halpern on q-contractions: (1+q)² / (2 Σ_{k≤n} q⁻ᵏ)² (Park and Ryu). Tight."""
    n, q = to_count(n, "n"), _number(q, "q", lambda q: 0 <= q <= 1, "between 0 and 1")
    return ((1 + q) * q**n / (2 * sum(q**k for k in range(n + 1)))) ** 2


def picard(n: int, q: Real = 1.0) -> Real:
    """Picard on q-Lipschitz operators: (1+q)² q²ⁿ / 4. Tight."""
    n, q = to_count(n, "n"), _number(q, "q", lambda q: q >= 0, "nonnegative")
    return (1 + q) ** 2 * q ** (2 * n) / 4


def _rotation(n: int, t: Real) -> Real:
    ratio = Fraction(n, n + 1) if isinstance(t, Fraction) else n / (n + 1)
    return ratio**n / ((n + 1) * 4 * t * (1 - t))


def _number(value: Real, name: str, valid: Callable[[Fraction], bool], condition: str) -> Real:
    exact = to_real(value, name)
    if not valid(exact):
        raise InputError(f"this formula needs {name} {condition}, not {show(exact)}")
    return exact if isinstance(value, Fraction) else float(exact)
