"""Lower bounds: isometries of the plane on which KM and Halpern attain their upper bounds.

Each check takes the upper bound's own formula, and n as a whole number or as a symbol.
"""

from __future__ import annotations

import sympy

from .field import Expr
from .induction import g, j, start, t, x
from .region import Region
from .steps import identity, nonnegative, tex
from .verdict import Step, together

PART = "Lower bound"


def km_rotation(n: Expr, constant: Expr, rate: Expr) -> Step:
    """On case 1's interval a rotation gives ‖g_n‖² = constant · rateⁿ ‖x_0‖²."""
    region = Region([], [2 * t >= 1, t < 1, (n + 1) * (2 * t - 1) ** 2 <= n, n >= 1])
    cosine = 1 - 1 / (2 * t * (1 - t) * (n + 1))

    def gain(real: Expr, imaginary: Expr) -> Expr:
        """The factor by which real·I + imaginary·(rotation) multiplies every squared norm."""
        return (real + imaginary * cosine) ** 2 + imaginary**2 * (1 - cosine**2)

    half = sympy.S.Half
    return Step.of(
        PART,
        f"Case 1: the rotation with cosine {cosine} exists on the interval,\n"
        f"and gives |x_{{j+1}}|^2 = {rate} |x_j|^2 and |g_j|^2 = {constant} |x_j|^2",
        rf"\emph{{Tightness.}} In the first case $c = {tex(cosine)}$ lies in $[-1, 1]$. The plane "
        rf"rotation with "
        rf"cosine $c$ gives $\|x_{{j+1}}\|^2 = {tex(rate)} \|x_j\|^2$ and "
        rf"$\|g_j\|^2 = {tex(constant)} \|x_j\|^2$, so it attains the bound.",
        together(
            [
                nonnegative({"1 - cos": 1 - cosine, "1 + cos": 1 + cosine}, region),
                identity(gain(1 - t, t), rate, "the rotation's rate and the bound's"),
                identity(gain(half, -half), constant, "the rotation's residual and the bound's"),
            ]
        ),
    )


def km_reflection(constant: Expr, rate: Expr) -> Step:
    """T = −I gives ‖g_n‖² = constant · rateⁿ ‖x_0‖²."""
    image = -x
    return Step.of(
        PART,
        f"Case 2: T = -I gives |x_{{j+1}}|^2 = {rate} |x_j|^2 and g_j = x_j",
        r"In the second case $T = -I$ attains it, as $x_{j+1} = (1-2t) x_j$ and $g_j = x_j$.",
        together(
            [
                identity(
                    ((1 - t) * x + t * image) ** 2, rate * x**2, "the reflection's rate and the bound's"
                ),
                identity(
                    ((x - image) / 2) ** 2, constant * x**2, "the reflection's residual and the bound's"
                ),
            ]
        ),
    )


def halpern_rotation(n: Expr, update: Expr, bound: Expr) -> Step:
    """Multiplication by z = exp(iπ/(n+1)) gives |g_n|² = bound, from x_0 = 1. `power` stands for z^(j+1)."""
    z, power = sympy.symbols("z power")
    residual = (1 - power) / (2 * (j + 1))
    point = 2 * residual / (1 - z)
    following = update.subs({start: 1, x: point, g: residual}, simultaneous=True)
    return Step.of(
        PART,
        "For T x = z x in the complex plane and x_0 = 1, induction gives g_j = (1 - z^(j+1))/(2(j+1)),\n"
        f"so the rotation z = exp(i pi/({n + 1})) has |g_n|^2 = {bound}",
        r"\emph{Tightness.} For $Tx = zx$ in the complex plane and $x_0 = 1$, induction gives "
        r"$g_j = (1 - z^{j+1})/(2(j+1))$. The rotation $z = e^{i\pi/(n+1)}$ therefore attains the bound.",
        together(
            [
                identity(point.subs({j: 0, power: z}, simultaneous=True), sympy.S.One, "the two starts"),
                identity(following, point.subs({j: j + 1, power: power * z}, simultaneous=True)),
                identity(
                    residual.subs({j: n, power: -1}) ** 2, bound, "the rotation's residual and the bound"
                ),
            ]
        ),
    )
