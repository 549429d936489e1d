"""Functions whose curvature lies between μ and L, for −∞ < μ < L ≤ ∞.

Points x_i, gradients g_i and values f_i come from such a function exactly if, for all i and j,

    f_j − f_i + ⟨g_i, x_i − x_j⟩ ≥ Q(Δx, Δg) = μ‖Δx‖²/2 + ‖Δg − μΔx‖² / (2(L − μ))

(Taylor, Hendrickx and Glineur, 2017). With p = g − μx, z = x − p/(L − μ) and the gap φ = f − Q(x, g), that reads

    φ_j − φ_i + ⟨p_i, z_i − z_j⟩ ≥ 0,

which is plain convexity of φ as a function of z: one product of two vectors, and two scalars.
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from .operators import Form

Factor = tuple[Fraction, Fraction]
"""The weights of a point and of its value in a vector."""


@dataclass(frozen=True)
class Curvature:
    mu: Fraction
    L: Fraction | None
    unit: Fraction = Fraction(1)
    """The vectors that the forms speak of are x and y, where the gradient is unit·y."""

    @property
    def smoothing(self) -> Fraction:
        """1/(L − μ)."""
        return Fraction(0) if self.L is None else 1 / (self.L - self.mu)

    @property
    def factors(self) -> tuple[Factor, Factor]:
        """z and p."""
        return (1 + self.mu * self.smoothing, -self.unit * self.smoothing), (-self.mu, self.unit)

    @property
    def form(self) -> Form:
        """⟨Δz, Δp⟩: the sum of a pair's two inequalities, and all that they say of the gradients alone."""
        (alpha, beta), (gamma, delta) = self.factors
        return alpha * gamma, (alpha * delta + beta * gamma) / 2, beta * delta

    @property
    def remainder(self) -> Form:
        """Q."""
        half, (gamma, delta) = self.smoothing / 2, self.factors[1]
        return self.mu / 2 + half * gamma**2, half * gamma * delta, half * delta**2
