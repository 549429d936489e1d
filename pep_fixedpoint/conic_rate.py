"""Corollary 4.7 on a real conic problem: the solver's KM run beside its proven rate."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Context, Decimal, localcontext
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from . import rates
from .errors import InputError, SolverError
from .support.arrays import Array
from .support.numbers import Real, show, to_count, to_real

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from solvers import Problem, Result

MAX_ITERATIONS = 1_000_000
_SCOPE = "the guarantee covers plain KM only, not the solver's accelerated, Newton or interior steps"
_TOLERANCE, _REFERENCE_TOLERANCE, _REFERENCE_ITERATIONS = 1e-8, 1e-9, 20_000
_POLISH = {"tol": 1e-10, "max_iterations": 500}
_LARGEST_DEFECT = 1e-6  # of ‖∇f(Z*)‖, relative to 1 + ‖Z*‖
_ROUNDING = 1e-12
_EXACT_UP_TO = 200


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RateCheck:
    """A KM run and its bound, for k = 0 … iterations. All is in the units of the problem scaled by (110)."""

    step: float
    residuals: Array
    """‖∇f(Z_k)‖, which is ‖(Z_k − T Z_k)/2‖."""
    distance: float
    """‖Z_0 − Z*‖."""
    distance_source: str
    """How `distance` was obtained, in words."""
    defect: float | None
    """‖∇f‖ at the computed Z*. None if the caller gave the distance."""
    value_errors: Array | None
    """|f(Z*) − the mean of f(Z_0) … f(Z_k)|. None if the caller gave the distance."""
    scope: str = _SCOPE

    def __post_init__(self) -> None:
        for array in (self.residuals, self.value_errors):
            if array is not None:
                array.flags.writeable = False

    @property
    def iterations(self) -> int:
        return len(self.residuals) - 1

    @property
    def bounds(self) -> Array:
        """The bound (142) of Corollary 4.7 on each of `residuals`."""
        return self.distance * np.sqrt([float(rates.km(k, self.step)) for k in range(len(self.residuals))])

    @property
    def value_bounds(self) -> Array:
        """The bound (144) of Proposition 4.8 on each of `value_errors`."""
        return self.distance**2 / (8 * self.step * (1 - self.step) * np.arange(1, len(self.residuals) + 1))

    @property
    def kept(self) -> bool:
        """Whether every residual is within its bound, allowing for rounding and for the defect ε of Z*.

        Z* is an exact fixed point of T moved by 2ε. KM on that map strays from the run by at most 2tε a step,
        so ‖∇f(Z_k)‖ can pass the bound by at most (1 + 2tk)ε.
        """
        drift = 1 + 2 * self.step * np.arange(len(self.residuals))
        allowance = drift * ((self.defect or 0.0) + _ROUNDING * self.distance)
        return bool((self.residuals <= self.bounds + allowance).all())

    @property
    def closest(self) -> tuple[int, float]:
        """The k at which residual / bound is largest, and that ratio."""
        ratios = self.residuals / self.bounds if self.distance else np.zeros(1)
        return int(ratios.argmax()), float(ratios.max())

    def plot(self, ax: Axes | None = None) -> Axes:
        """The residuals under their bound."""
        from .plots.style import BLUE, RED, axes

        ax, counts = axes(ax), np.arange(1, len(self.residuals) + 1)
        dots = "o" if len(counts) <= 30 else ""
        ax.plot(counts, self.residuals, color=BLUE, marker=dots, label=f"KM run, $t = {self.step:g}$")
        label = rf"Corollary 4.7, $\|Z_0 - Z^*\| = {self.distance:.4g}$"
        ax.plot(counts, self.bounds, "--", color=RED, label=label)
        ax.set(xscale="log", xlabel="$k + 1$", ylabel=r"$\|\nabla f(Z_k)\|$")
        ax.set_yscale("log" if self.distance or self.residuals.any() else "linear")
        ax.set_title(f"The run {'keeps' if self.kept else 'breaks'} the bound for plain KM")
        ax.legend(loc="lower left")
        return ax

    def to_dict(self) -> dict[str, Any]:
        names = ("kept", "step", "iterations", "distance", "distance_source", "defect", "closest", "scope")
        curves = {"residuals": self.residuals.tolist(), "bounds": self.bounds.tolist()}
        return {name: getattr(self, name) for name in names} | curves

    def __str__(self) -> str:
        k, ratio = self.closest
        rows = [
            ("last", f"||grad f|| = {self.residuals[-1]:.3g}, bound {self.bounds[-1]:.3g}"),
            ("closest", f"{ratio:.4g} times the bound, at k = {k}"),
            ("distance", f"||Z_0 - Z*|| = {self.distance:.6g}, {self.distance_source}"),
            ("scope", self.scope),
        ]
        verdict = "kept" if self.kept else "BROKE"
        head = f"{self.iterations} KM steps of length {self.step:g} {verdict} the bound of Corollary 4.7"
        return "\n".join([head, *(f"  {name:<9} {text}" for name, text in rows)])

    def __repr__(self) -> str:
        return f"RateCheck(kept={self.kept}, step={self.step}, iterations={self.iterations})"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))


def check_km_rate(
    problem: Problem,
    iterations: int = 1000,
    step: Real = 0.95,
    *,
    start: Any = None,
    distance: Real | None = None,
    progress: Callable[[str], None] | None = None,
) -> RateCheck:
    """Run the solver's plain KM, with exact projections, and lay its residuals over Corollary 4.7.

    Args:
        iterations: the most steps. The run ends sooner if it solves the problem to 1e-8.
        start: Z_0, a point of `solvers.FixedPointMap(problem)`; 0 by default.
        distance: a known bound on ‖Z_0 − Z*‖. Without it, a second and accurate solve finds a Z*.
        progress: gets a line of text after each iteration.
    """
    import solvers

    if not isinstance(problem, solvers.Problem):
        raise InputError(f"check_km_rate needs a solvers.Problem, not {type(problem).__name__}")
    t, count = float(_step(step)), to_count(iterations, "the number of iterations", 1)
    if count > MAX_ITERATIONS:
        raise InputError(f"the number of iterations is limited to {MAX_ITERATIONS:,}, not {count:,}")
    if distance is not None and not 0 < to_real(distance, "the distance") < 1e150:
        raise InputError("the distance must be positive, and below 1e150")
    tell = progress or (lambda text: None)

    def solve(stage: str, method: str, **options: Any) -> Result:
        result = solvers.solve(problem, method, callback=lambda p: tell(f"{stage}: {p.iteration}"), **options)
        if result.status == "interrupted":
            raise KeyboardInterrupt
        if result.status in ("infeasible", "unbounded"):
            raise InputError(f"the problem is {result.status}, so T has no fixed point and there is no rate")
        return result

    def km(steps: int, origin: Any) -> Result:
        limits = {"tol": _TOLERANCE, "max_iterations": steps + 1}
        return solve("KM", "km", step=t, linearize=False, warm_start=origin, **limits)

    origin = None if start is None else solvers.FixedPointMap(problem).recover(start)
    if distance is not None:
        residuals, given = km(count, origin).history.gradient_norm, float(distance)
        source = "as given, not checked"
        return RateCheck(
            step=t,
            residuals=residuals,
            distance=given,
            distance_source=source,
            defect=None,
            value_errors=None,
        )
    reference = solve("finding Z*", "auto", tol=_REFERENCE_TOLERANCE, max_iterations=_REFERENCE_ITERATIONS)
    # An interior answer with the gap δ can be √δ away from a fixed point, so first-order steps polish it.
    polished = solve("polishing Z*", "ncqnm", warm_start=reference, **_POLISH)
    # These solves work on a rescaled problem. A KM run of no steps carries an answer over to T.
    fixed = min(km(0, reference), km(0, polished), key=lambda run: run.history.gradient_norm[0])
    defect = float(fixed.history.gradient_norm[0])
    if not defect <= _LARGEST_DEFECT * (1 + np.linalg.norm(fixed.z)):
        raise SolverError(
            f"no fixed point was found: the best has ||grad f|| = {defect:.1e}; give the distance if you know it"
        )
    history = km(count, origin).history
    means = np.cumsum(history.value) / np.arange(1, len(history) + 1)
    return RateCheck(
        step=t,
        residuals=history.gradient_norm,
        distance=float(np.linalg.norm(km(0, origin).z - fixed.z)),
        distance_source=f"with Z* from a separate solve, where ||grad f|| = {defect:.1e}",
        defect=defect,
        value_errors=np.abs(means - fixed.history.value[0]),
    )


def iterations_for(tolerance: Real, distance: Real, step: Real = 0.95) -> int:
    """The least k for which plain KM guarantees ‖(x_k − T x_k)/2‖ ≤ tolerance, if ‖x_0 − x*‖ ≤ distance.

    For a conic problem that residual is ‖∇f(Z_k)‖. The bound is tight, so no smaller k is a guarantee.
    """
    t, wanted, radius = _step(step), to_real(tolerance, "the tolerance"), to_real(distance, "the distance")
    if wanted <= 0 or radius < 0:
        raise InputError("the tolerance must be positive, and the distance must not be negative")
    if radius <= wanted:
        return 0
    target = (wanted / radius) ** 2
    if target < Fraction(1, 10**100):
        raise InputError("the tolerance must be at least 1e-50 times the distance")
    low, high = 0, int(1 / (4 * t * (1 - t) * target)) + 1  # enough, by the classical bound (123)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if _rate(middle, t) <= target else (middle, high)
    return high


def _rate(k: int, t: Fraction) -> Fraction:
    """(142) at distance 1. For long runs it has enough digits to tell k from k + 1, which floats do not."""
    if k <= _EXACT_UP_TO:
        return Fraction(rates.km(k, t))
    rotates = (2 * t - 1) ** 2 < Fraction(k, k + 1)
    base, factor = (Fraction(k, k + 1), (k + 1) * 4 * t * (1 - t)) if rotates else ((2 * t - 1) ** 2, 1)
    with localcontext(Context(prec=40 + k.bit_length())):
        return Fraction((Decimal(base.numerator) / base.denominator) ** k) / factor


def _step(step: Real) -> Fraction:
    t = to_real(step, "the step")
    if not (t >= 0.5 and t < 1 and float(t) < 1):
        raise InputError(f"Corollary 4.7 needs a step with 1/2 <= t < 1, not {show(t)}")
    return t
