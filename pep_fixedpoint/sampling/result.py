"""The values of a criterion on a sample, with their distribution."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..analysis import worst_case
from ..bound import Bound
from ..errors import InputError
from ..methods.question import MethodQuestion
from ..support.numbers import to_count

LEVELS = (0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99)
_R_HAT_LIMIT, _LEAST_EFFECTIVE = 1.05, 100


@dataclass(frozen=True, eq=False, repr=False)
class Sample:
    """`values` of the criterion at Gram matrices that are uniform on the feasible set."""

    values: np.ndarray
    sampler: str
    effective_size: float
    """The number of independent values that would give as exact a mean."""
    r_hat: float | None
    """For hit-and-run: near 1 when the chains agree."""
    acceptance: float | None
    """For rejection: the share of the box that the set fills."""
    _question: MethodQuestion

    def __post_init__(self) -> None:
        self.values.flags.writeable = False

    @property
    def mean(self) -> float:
        """Of the values."""
        return float(self.values.mean())

    @property
    def std(self) -> float:
        """Their standard deviation."""
        return float(self.values.std(ddof=1))

    @property
    def standard_error(self) -> float:
        """Of the mean, from the effective size."""
        return float(self.std / np.sqrt(self.effective_size))

    @property
    def reliable(self) -> bool:
        """False when the chains disagree or the effective size is below 100. Take a larger size then."""
        return self.effective_size >= _LEAST_EFFECTIVE and (self.r_hat or 1) <= _R_HAT_LIMIT

    @cached_property
    def bound(self) -> Bound:
        """The worst case of the same method, class and criterion. It is computed when first asked for."""
        return worst_case(self._question.method, self._question.operator, criterion=self._question.criterion)

    @property
    def worst_case(self) -> float:
        """The bound that no value exceeds."""
        return self.bound.value

    def quantile(self, level: Any) -> Any:
        """Of the values, at one level or several."""
        if not np.all((np.asarray(level) >= 0) & (np.asarray(level) <= 1)):
            raise InputError(f"a quantile's level must lie between 0 and 1, not {level}")
        return np.quantile(self.values, level)

    def cdf(self, value: Any) -> Any:
        """The share of the sample that is at most `value`."""
        return np.searchsorted(np.sort(self.values), value, side="right") / len(self.values)

    def pdf(self, bins: int = 50) -> tuple[np.ndarray, np.ndarray]:
        """A histogram of area one: the density on each bin, and the bins' edges."""
        low, high = self.values.min(), self.values.max()
        span = (low, high) if high - low > 1e-10 * abs(high) else (low - 0.5, high + 0.5)
        return np.histogram(self.values, to_count(bins, "bins", least=1), span, density=True)

    def plot(self, ax: Any = None, kind: str = "pdf") -> Any:
        """Draw the "pdf" or the "cdf" with the mean and the worst case marked, and return the axes."""
        if kind not in ("pdf", "cdf"):
            raise InputError(f'kind must be "pdf" or "cdf", not {kind!r}')
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.subplots(layout="constrained")[1]
        if kind == "pdf":
            ax.stairs(*self.pdf(), fill=True, alpha=0.6)
        else:
            levels = np.linspace(0, 1, 501)
            ax.plot([*self.quantile(levels), max(self.worst_case, self.values.max())], [*levels, 1])
        ax.axvline(self.mean, color="0.3", linestyle=":", label=f"mean {self.mean:.3g}")
        ax.axvline(self.worst_case, color="tab:red", label=f"worst case {self.worst_case:.4g}")
        ax.set(
            xlabel=self._question.describe()[0], ylabel="density" if kind == "pdf" else "share of the sample"
        )
        ax.legend(loc="center" if self.quantile(0.99) < self.worst_case / 3 else "best")
        return ax

    def to_dict(self) -> dict[str, Any]:
        """The summary as plain data, without the values."""
        names = (
            "sampler",
            "mean",
            "std",
            "standard_error",
            "effective_size",
            "r_hat",
            "acceptance",
            "reliable",
        )
        quantiles = {str(level): float(self.quantile(level)) for level in LEVELS}
        summary = {name: getattr(self, name) for name in (*names, "worst_case")}
        return summary | {"size": len(self.values), "quantiles": quantiles}

    def __repr__(self) -> str:
        return (
            f"<Sample: {len(self.values):,} values by {self.sampler}, mean {self.mean:.4g}, std "
            f"{self.std:.4g}>"
        )

    def __str__(self) -> str:
        quantity, assumptions = self._question.describe()
        check = f"R-hat {self.r_hat:.3f}" if self.r_hat else f"{self.acceptance:.3%} of the box kept"
        rows = [
            *assumptions[:2],
            ("start", "||x_0 - x*|| = 1"),
            (
                "sample",
                f"{len(self.values):,} by {self.sampler}, effective size {self.effective_size:,.0f}, {check}",
            ),
            ("mean", f"{self.mean:.4g} +- {self.standard_error:.1g}"),
            ("std", f"{self.std:.4g}"),
            ("quantiles", "  ".join(f"{level:.0%}: {self.quantile(level):.3g}" for level in LEVELS)),
            (
                "worst case",
                f"{self.worst_case:.7g}" + ("" if self._question.operator.tight else " (an upper bound)"),
            ),
        ]
        if not self.reliable:
            rows.append(("warning", "the sample is too short to be relied on: take a larger size"))
        head = f"{quantity}, over uniformly drawn Gram matrices (not over operators)"
        return "\n".join([head, *(f"  {name:<12}{text}" for name, text in rows)])
