"""The functions of a worst case, with the calls of a model's, on NumPy vectors."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, SolverError
from ..support.arrays import Array
from ..support.numbers import Real, to_real
from .ambiguity import Answers, Clash, is_on_the_line
from .interpolants import Indicator, Potential
from .real_operator import RealOperator, checked_step, checked_vector

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PROXIMAL_STEPS = 300
_SETTLED = 1e-11


class KnownAnswer(NamedTuple):
    """An `Answer` in numbers."""

    step: str
    weights: Mapping[int, float]
    question: Array
    points: Array
    gap: float


class RealInexactProx(NamedTuple):
    x: Array
    v: Array
    gap: float


@dataclass(frozen=True, eq=False)
class RealFunction:
    """A function in its class, or a weighted sum of such and of sets.

    Where a step has several right answers, it gives the worst case's own at the points that the method met.
    """

    _terms: Mapping[int, tuple[float, Potential]] = field(repr=False)
    _met: Array = field(repr=False)
    """The points that the method met."""
    _answers: Sequence[KnownAnswer] = field(default=(), repr=False)
    _names: Mapping[int, str] = field(default_factory=dict, repr=False)
    _clashes: Sequence[Clash] = field(default=(), repr=False)

    __array_ufunc__ = None

    @property
    def dimension(self) -> int:
        return self._met.shape[1]

    def __call__(self, x: ArrayLike) -> float:
        point = checked_vector(x, self.dimension)
        return float(sum(weight * term.height(point) for weight, term in self._terms.values()))

    @property
    def gradient(self) -> RealOperator:
        own = tuple(clash for clash in self._clashes if clash.operator in self._terms)
        return RealOperator(tuple(self._terms.values()), self.dimension, own)

    def subgradient(self, x: ArrayLike) -> Array:
        known = self._known("subgradient", x)
        return self.gradient(x) if known is None else known.points[0].copy()

    def prox(self, z: ArrayLike, step: Real = 1) -> Array:
        return self.gradient.resolvent(z, step)

    def minimize_linear(self, direction: ArrayLike) -> Array:
        if (known := self._known("minimize_linear", direction)) is not None:
            return known.points[0].copy()
        slope, (_, first), *others = checked_vector(direction, self.dimension), *self._terms.values()
        if isinstance(first, Indicator) and not others:
            return first.points[np.argmin(first.points @ slope)].copy()
        size = float(np.abs(self._met).max()) or 1.0
        x, step = self._met[0], size / (float(np.linalg.norm(slope)) or 1.0)
        for _ in range(_PROXIMAL_STEPS):
            before, x = x, self.prox(x - step * slope, step)
            if np.linalg.norm(x - before) <= _SETTLED * size:
                return x
        raise SolverError("the example's function plus this linear term has no minimiser that could be found")

    def divergence(self, x: ArrayLike, y: ArrayLike) -> float:
        move = checked_vector(x, self.dimension) - checked_vector(y, self.dimension)
        return self(x) - self(y) - float(self.gradient(y) @ move)

    def bregman_step(
        self, x: ArrayLike, direction: ArrayLike, step: Real = 1, plus: RealFunction | None = None
    ) -> Array:
        if isinstance(plus, RealOperator):
            raise InputError("plus takes a function or a set from example.function, not an operator")
        alpha = checked_step(step)
        total = self if plus is None else self + alpha * plus
        return total.minimize_linear(alpha * checked_vector(direction, self.dimension) - self.gradient(x))

    def line_search(self, x: ArrayLike, *directions: ArrayLike) -> Array:
        """The minimiser over x plus the span of the directions."""
        from scipy.optimize import minimize

        start = checked_vector(x, self.dimension)
        span = np.array([checked_vector(direction, self.dimension) for direction in directions])
        known = self._known("line_search", x, *directions)
        if known is not None and is_on_the_line(start, span, known.points[0]):
            return known.points[0].copy()
        found = minimize(
            lambda t: self(start + t @ span),
            np.zeros(len(span)),
            jac=lambda t: span @ self.gradient(start + t @ span),
            tol=1e-12,
        )
        return start + found.x @ span

    def inexact_gradient(
        self, x: ArrayLike, *, relative: Real | None = None, absolute: Real | None = None
    ) -> Array:
        known = self._known("inexact_gradient", x)
        return self.gradient(x) if known is None else known.points[0].copy()

    def epsilon_subgradient(self, x: ArrayLike, epsilon: Real) -> Array:
        known = self._known("epsilon_subgradient", x)
        return self.subgradient(x) if known is None else known.points[0].copy()

    def inexact_prox(self, z: ArrayLike, step: Real = 1, *, subgradient: bool = False) -> RealInexactProx:
        if (known := self._known("inexact_prox", z)) is not None:
            return RealInexactProx(known.points[0].copy(), known.points[1].copy(), known.gap)
        x = self.prox(z, step)
        return RealInexactProx(x, (checked_vector(z, self.dimension) - x) / checked_step(step), 0.0)

    def plot(self, points: ArrayLike | None = None, ax: Axes | None = None) -> Axes:
        """The graph of a function on a line, with some points on it: by default those that the method met."""
        from ..plots.graphs import plot_graphs

        if self.dimension != 1:
            raise InputError(
                f"only a function on a line has a graph to draw, and this one has dimension {self.dimension}"
            )
        name = " + ".join(
            f"{f'{w:g} ' * (w != 1)}{self._names.get(k, 'f')}" for k, (w, _) in self._terms.items()
        )
        return plot_graphs(
            {name: self}, np.unique(self._met) if points is None else np.ravel(points), {}, None, ax
        )

    def _known(self, step: str, *question: ArrayLike) -> KnownAnswer | None:
        asked = np.array([checked_vector(point, self.dimension) for point in question])
        weights = {number: weight for number, (weight, _) in self._terms.items()}
        fitting = [
            answer
            for answer in self._answers
            if (answer.step, answer.weights.keys(), answer.question.shape)
            == (step, weights.keys(), asked.shape)
            and np.allclose([answer.weights[k] for k in weights], list(weights.values()), rtol=1e-9, atol=0)
        ]
        if not fitting:
            return None
        questions, points = (
            np.array([getattr(a, part).ravel() for a in fitting]) for part in ("question", "points")
        )
        known = Answers(questions, points, float(np.abs(self._met).max()))
        if (k := known.nearest(asked.ravel())) is None:
            return None
        if known.rivals(k).any():
            raise SolverError(
                f"the worst case gives two different answers to this call of {step}, so a replay cannot tell which "
                "is meant; example[x] gives each point x of the model"
            )
        return fitting[k]

    @overload
    def __add__(self, other: RealFunction | int) -> RealFunction: ...
    @overload
    def __add__(self, other: RealOperator) -> RealOperator: ...
    def __add__(self, other: RealFunction | RealOperator | int) -> RealFunction | RealOperator:
        if isinstance(other, RealOperator):
            return self.gradient + other
        if not isinstance(other, RealFunction):
            return self if isinstance(other, int) and other == 0 else NotImplemented
        terms = dict(self._terms)
        for number, (weight, term) in other._terms.items():
            terms[number] = weight + terms.get(number, (0.0, term))[0], term
        return RealFunction(
            terms,
            np.vstack([self._met, other._met]),
            self._answers,
            {**self._names, **other._names},
            self._clashes,
        )

    def __mul__(self, factor: Real) -> RealFunction:
        scale = float(to_real(factor, "a function's factor"))
        return replace(
            self, _terms={number: (scale * weight, term) for number, (weight, term) in self._terms.items()}
        )

    def __truediv__(self, divisor: Real) -> RealFunction:
        return self * (1 / divisor)

    def __neg__(self) -> RealFunction:
        return self * -1

    def __sub__(self, other: RealFunction) -> RealFunction:
        return self + -other

    __radd__ = __add__
    __rmul__ = __mul__


@dataclass(frozen=True, eq=False)
class RealSet(RealFunction):
    """A convex set. As a function it is 0 on the set, and infinite outside."""

    def project(self, z: ArrayLike) -> Array:
        return self.prox(z)
