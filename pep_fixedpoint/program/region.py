"""The linear operators of a class.

Multiplication of the plane by a complex number w is in a class if a + 2b Re w + c|w|² ≥ 0 for each of its forms.
That may be a half-plane. With the input x + shear·y in place of x, as for a resolvent, it is a disc.
A gradient or a symmetric operator has only the real w of the disc, and a skew operator only the imaginary ones.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ..operators import Form
from ..support.arrays import Array
from .graph import Graph, Kind


@dataclass(frozen=True)
class Region:
    """The w for which y = w·(x + shear·y) is in the class."""

    shear: Fraction
    middle: Fraction
    """A real w well inside."""
    forms: tuple[Form, ...]
    """In w − middle."""
    kind: Kind

    @classmethod
    def of(cls, graph: Graph, step: Fraction) -> Region | None:
        """`step` is that of the operator's resolvents, if it has any. None if the class gives no disc."""
        shear, forms = Fraction(0), list(graph.forms)
        if all(c >= 0 for _, _, c in forms):
            shear = max([step or Fraction(1), *(c / b for _, b, c in forms if b > 0)])
            forms = [(a, b - a * shear, c - 2 * b * shear + a * shear**2) for a, b, c in forms]
        if all(c >= 0 for _, _, c in forms):
            return None
        lows, highs = zip(*map(_real_range, forms), strict=True)
        middle = Fraction(max(lows) + min(highs)) / 2
        centred = tuple((a + 2 * b * middle + c * middle**2, b + c * middle, c) for a, b, c in forms)
        return cls(shear, middle, centred, graph.kind) if all(a >= 0 for a, _, _ in centred) else None

    @property
    def has_corners(self) -> bool:
        return len(self.forms) > 1

    @property
    def is_real(self) -> bool:
        return self.kind in (Kind.FUNCTION, Kind.SYMMETRIC)

    @property
    def blur(self) -> float:
        """The rounding error of a w on the edge, relative to its distance from the middle."""
        radius = self.reach(np.array([0, np.pi])).min()
        return min(1e-15 * abs(float(self.middle)) / radius, 0.5) if radius else 0.0

    def edge(self, angles: Array, shrink: float = 1.0) -> Array:
        outward: Array = shrink * self.reach(angles) * np.exp(1j * angles)
        if self.is_real or self.kind in (Kind.LINEAR, Kind.ADJOINT):  # any singular value may be the slowest
            outward.imag = 0
        if self.kind == Kind.SKEW:
            outward = 1j * outward.real
        return float(self.middle) + outward

    def reach(self, angles: Array) -> Array:
        """How far the edge is from the middle: the least positive root of a + 2b·r·cos(angle) + c·r²."""
        nearest = np.full(angles.shape, np.inf)
        for form in self.forms:
            a, b, c = (float(entry / max(map(abs, form))) for entry in form)
            slope = b * np.cos(angles)
            with np.errstate(all="ignore"):
                root = np.sqrt(slope**2 - a * c)
                distance = np.where(slope < 0, a / (root - slope), (root + slope) / -c)
            nearest = np.where(distance >= 0, np.minimum(nearest, distance), nearest)
        return nearest


def _real_range(form: Form) -> tuple[Fraction | float, Fraction | float]:
    a, b, c = form
    if c > 0 or not (b or c):  # the outside of a disc, which another form must bound
        return -math.inf, math.inf
    if not c:
        return (-a / (2 * b), math.inf) if b > 0 else (-math.inf, -a / (2 * b))
    square = max((b * b - a * c) / (c * c), Fraction(0))  # a perfect square in every built-in class
    spare_bits = 64
    product = square.numerator * square.denominator << 2 * spare_bits
    radius = Fraction(math.isqrt(product), square.denominator << spare_bits)
    return -b / c - radius, -b / c + radius
