"""The functions of a model, their sums, and the steps that a method can take on them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, overload

from ..errors import InputError
from ..expressions import Condition, Point, Quadratic, check_point, dot, norm2, reciprocal
from ..functions import FunctionClass
from ..instances.snapshot import Answer, Weights
from ..space import Space
from ..support.numbers import Real, show
from .ledger import Ledger, Role
from .operator import HasGradient, Operator, Sum, positive_step
from .span import Span

LINE_SEARCH = "a line search is known only by its orthogonality conditions"


class Term(Operator):
    """One function of a sum. As an operator it is that function's gradient, or for a set its normal cone."""

    def level(self, x: Point) -> Quadratic:
        """The function's value at x."""
        raise NotImplementedError

    def contains(self, x: Point) -> bool:
        """Whether the function is known to be finite at x."""
        return self._value_at(x) is not None

    @property
    def curvature(self) -> tuple[Fraction | None, Fraction | None]:
        """The least and the greatest. None is infinite."""
        if not isinstance(self.kind, FunctionClass):
            return Fraction(0), None
        curvature = self.kind.exact_curvature
        return (None, None) if curvature is None else (curvature.mu, curvature.L)


class InexactProx(NamedTuple):
    x: Point
    v: Point
    """Nearly a subgradient at x."""
    gap: Quadratic
    """‖x − z + step·v‖²/2 + step·(f(x) + f*(v) − ⟨v, x⟩), which is 0 for the proximal point itself."""


@dataclass(frozen=True, eq=False, repr=False)
class Function(HasGradient):
    """An unknown function, or a weighted sum of such and of convex sets. Make one with `Model.function`."""

    ledger: Ledger
    weights: dict[Term, Fraction]

    __array_ufunc__ = None

    @classmethod
    def of(cls, function: object) -> Function:
        if isinstance(function, Function):
            return function
        if (found := _as_function(function)) is None:
            raise InputError(
                f"expected a function of a model, a convex set or a sum, not {type(function).__name__}"
            )
        return found

    @property
    def space(self) -> Space:
        return self.ledger.space

    @property
    def numbers(self) -> Weights:
        return tuple(sorted((term.number, weight) for term, weight in self.weights.items()))

    def __call__(self, x: Point) -> Quadratic:
        """The value at x. Asking for it assumes that it is finite, so that x lies in each set of the sum."""
        check_point(x, self.space, "a function")
        return sum((weight * term.level(x) for term, weight in self.weights.items()), Quadratic(()))

    @property
    def gradient(self) -> Sum:
        """The gradient, as an operator: `f.gradient(x)`. At a kink it is the subgradient met there first."""
        return Sum(self.space, dict(self.weights.items()))

    def subgradient(self, x: Point) -> Point:
        """Any subgradient at x, which need not be one that was met before."""
        check_point(x, self.space, "a function")
        return self._answered("subgradient", (x,), self.gradient(x, fresh=True))

    def assume_gradient(self, x: Point, gradient: Point) -> None:
        """State that this is the gradient at x, or a subgradient. Optimality conditions and implicit steps need it."""
        self.gradient.assume_value(x, gradient)

    def prox(self, z: Point, step: Real = 1) -> Point:
        """The x that minimises step·f(x) + ‖x − z‖²/2. Then `f.gradient(x)` is (z − x)/step."""
        check_point(z, self.space, "prox")
        return self.gradient.resolvent(z, positive_step(step, self.space, "the proximal step"))

    def minimize_linear(self, direction: Point) -> Point:
        """An x that minimises f(x) + ⟨direction, x⟩, which is assumed to exist."""
        check_point(direction, self.space, "minimize_linear")
        self._require_convex("minimize_linear and bregman_step")
        x = self.ledger.new(Role.VALUE, "the point from a linear minimisation or a Bregman step")
        self.assume_gradient(x, -direction)
        return self._answered("minimize_linear", (direction,), x)

    def divergence(self, x: Point, y: Point) -> Quadratic:
        """Bregman's f(x) − f(y) − ⟨∇f(y), x − y⟩."""
        return self(x) - self(y) - dot(self.gradient(y), x - y)

    def bregman_step(
        self, x: Point, direction: Point, step: Real = 1, plus: Function | Term | None = None
    ) -> Point:
        """With this function as the mirror map, the y that minimises step·(⟨direction, y⟩ + plus(y)) + D(y, x)."""
        alpha = positive_step(step, self.space, "the Bregman step")
        check_point(direction, self.space, "bregman_step")
        total = self if plus is None else self + alpha * Function.of(plus)
        return total.minimize_linear(alpha * direction - self.gradient(x))

    def line_search(self, x: Point, *directions: Point) -> Point:
        """The minimiser over x plus the span of the directions.

        All that is used of it is that its gradient is orthogonal to that span, in which the move lies.
        """
        if not directions:
            raise InputError("line_search needs at least one direction")
        for point in (x, *directions):
            check_point(point, self.space, "line_search")
        y = self.ledger.new(Role.VALUE, "the point from a line search")
        gradient = self.gradient(y)
        spanning = self._spanning(directions) if self.space.tape is None else directions
        self.ledger.assume(*(dot(gradient, vector) == 0 for vector in (y - x, *spanning)))
        self.ledger.relaxations.append(LINE_SEARCH)
        return self._answered("line_search", (x, *directions), y)

    def inexact_gradient(
        self, x: Point, *, relative: Real | None = None, absolute: Real | None = None
    ) -> Point:
        """Any d with ‖d − ∇f(x)‖ ≤ relative·‖∇f(x)‖, or ≤ absolute."""
        if (relative is None) == (absolute is None):
            raise InputError("inexact_gradient needs exactly one of relative and absolute")
        size = self._error_size(absolute if relative is None else relative)
        gradient = self.gradient(x)
        if not size:
            return gradient
        error = self.ledger.new(Role.VALUE, "the error of an inexact gradient")
        self.ledger.assume(norm2(error) <= (1 if relative is None else norm2(gradient)))
        return self._answered("inexact_gradient", (x,), gradient + size * error)

    def epsilon_subgradient(self, x: Point, epsilon: Real | Quadratic) -> Point:
        """Any g with f(y) ≥ f(x) + ⟨g, y − x⟩ − epsilon for all y."""
        self._require_convex("epsilon_subgradient")
        if not isinstance(epsilon, Quadratic) and not self._error_size(epsilon):
            return self.subgradient(x)
        value, touched = self(x), self.ledger.new(Role.VALUE, "the point at which an ε-subgradient is exact")
        self.ledger.assume(value - self(touched) - dot(self.gradient(touched), x - touched) <= epsilon)
        return self._answered("epsilon_subgradient", (x,), self.gradient(touched))

    def inexact_prox(self, z: Point, step: Real = 1, *, subgradient: bool = False) -> InexactProx:
        """Any primal and dual guess for `prox`, with their duality gap. Assume a bound on that.

        With `subgradient`, v is a true subgradient at x, and the gap is ‖x − z + step·v‖²/2.
        """
        check_point(z, self.space, "inexact_prox")
        self._require_convex("inexact_prox")
        alpha = positive_step(step, self.space, "the proximal step")
        error = self.ledger.new(Role.VALUE, "the error of an inexact proximal step")
        touched = (
            self.prox(z + error, alpha)
            if subgradient
            else self.ledger.new(Role.VALUE, "the dual guess's point")
        )
        v = self.gradient(touched)
        x = touched if subgradient else z - alpha * v + error
        gap = norm2(error) / 2 + (0 if subgradient else alpha * self.divergence(x, touched))
        self.ledger.answers.append(Answer("inexact_prox", self.numbers, (z,), (x, v), gap))
        return InexactProx(x, v, gap)

    @property
    def curvature(self) -> tuple[Fraction | None, Fraction | None]:
        """The least and the greatest that the classes of its terms allow. None is infinite."""
        ends = [
            [None if end is None else weight * end for end in term.curvature[:: 1 if weight > 0 else -1]]
            for term, weight in self.weights.items()
        ]
        least, greatest = ([pair[side] for pair in ends] for side in (0, 1))
        return _total(least), _total(greatest)

    @property
    def is_convex(self) -> bool:
        return (least := self.curvature[0]) is not None and least >= 0

    def above_minimum(self, minimizer: Point) -> Iterator[Condition]:
        """What a global minimum says beyond a zero gradient."""
        L, met = self.curvature[1], [x for term in self.weights for x, _ in term.graph]
        for k, x in enumerate(met):
            is_new = not (x.equals(minimizer) or any(map(x.equals, met[:k])))
            if is_new and all(term.contains(x) for term in self.weights):
                yield self(x) - self(minimizer) >= step_gain(self.gradient(x), L)

    def _spanning(self, directions: Sequence[Point]) -> list[Point]:
        """A basis of the directions, with the moves of earlier line searches that are known to lie in their span."""
        span, basis = Span(width=0), []

        def add(vector: Point) -> None:
            nonlocal span
            if not (reduced := span.reduced(vector)).is_known:
                span = span.including(reduced, ())
                basis.append(vector)

        for direction in directions:
            add(direction)
        for earlier in (answer for answer in self.ledger.answers if answer.step == "line_search"):
            start, *searched = earlier.question
            if all(span.reduced(direction).is_known for direction in searched):
                add(earlier.points[0] - start)
        return basis

    def _answered(self, step: str, question: tuple[Point, ...], point: Point) -> Point:
        self.ledger.answers.append(Answer(step, self.numbers, question, (point,)))
        return point

    def _error_size(self, size: object) -> Fraction:
        exact = self.space.read(size, "the size of the error")
        if exact < 0:
            raise InputError(f"the size of the error must not be negative, but is {show(exact)}")
        return exact

    def _require_convex(self, step: str) -> None:
        if not self.is_convex:
            raise InputError(f"only a convex function allows {step}, and {self} need not be convex")

    @overload
    def __add__(self, other: Function | Term | int) -> Function: ...  # type: ignore[overload-overlap]
    @overload
    def __add__(self, other: Operator | Sum) -> Sum: ...
    def __add__(self, other: Function | Operator | Sum | int) -> Function | Sum:
        if isinstance(other, int) and other == 0:  # the start of sum()
            return self
        if not isinstance(other, Function | Operator | Sum):
            raise InputError(
                f"a function can be added to functions, sets and operators, not to {type(other).__name__}"
            )
        total = self.gradient + Sum.of(other)
        return total if _as_function(other) is None else _as_function(total) or Function(self.ledger, {})

    def __mul__(self, factor: Real) -> Function:
        scale = self.space.read(factor, "a function's factor")
        if scale < 0 and not all(term.kind.is_function for term in self.weights):
            raise InputError("a convex set in a sum of functions cannot have a negative factor")
        return Function(self.ledger, {term: scale * weight for term, weight in self.weights.items() if scale})

    def __truediv__(self, divisor: Real) -> Function:
        return self * reciprocal(divisor, self.space)

    def __neg__(self) -> Function:
        return self * -1

    def __sub__(self, other: Function) -> Function:
        return self + -Function.of(other)

    def __str__(self) -> str:
        return " + ".join(f"{show(w)} {t.name}" if w != 1 else t.name for t, w in self.weights.items()) or "0"

    def __repr__(self) -> str:
        return f"<Function: {self}>"

    __radd__ = __add__
    __rmul__ = __mul__


def step_gain(gradient: Point, L: Fraction | None) -> Quadratic:
    """What a gradient step is sure to gain on a function whose curvature is at most L."""
    return norm2(gradient) / (2 * L) if L is not None and L > 0 else Quadratic(())


def _as_function(item: object) -> Function | None:
    """The function that an operator or a sum is the gradient of, if it has only functions and sets as terms."""
    weights = Sum.of(item).weights if isinstance(item, Function | Operator | Sum) else {}
    terms = {term: weight for term, weight in weights.items() if isinstance(term, Term)}
    return Function(next(iter(terms)).ledger, terms) if terms and len(terms) == len(weights) else None


def _total(ends: list[Fraction | None]) -> Fraction | None:
    finite = [end for end in ends if end is not None]
    return sum(finite, Fraction(0)) if len(finite) == len(ends) else None
