"""A worst-case problem with any number of operators."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from .. import sdp
from ..bound import Bound, Progress, solve_claim
from ..errors import InputError
from ..expressions import Assumption, Least, Point, Quadratic, check_space, criterion_parts, dot, norm2
from ..operators import OperatorClass, check_class
from ..support.limits import MAX_UPDATES
from .claim import ModelClaim
from .operator import ConvexSet, Operator, Sum
from .substitution import without_linear_equations


class Model:
    """Declare operators and points, run the method on them, and maximise a criterion.

    The points lie in a real Hilbert space of any dimension. Models share nothing with each other.
    """

    def __init__(self) -> None:
        self._space = object()
        self._size = 0
        self._operators: list[Operator] = []
        self._assumptions: list[Assumption] = []
        self._displacements: dict[Operator, Point] = {}
        self._bounded: list[int] = []
        self._solutions: list[int] = []

    def point(self) -> Point:
        """A new point, about which nothing is assumed."""
        if self._size > MAX_UPDATES:
            raise InputError(f"a model may have at most {MAX_UPDATES + 1} points and operator values")
        self._size += 1
        return Point(self._space, {self._size - 1: Fraction(1)})

    def operator(self, kind: OperatorClass) -> Operator:
        """A new operator in a class, or in an intersection such as `Monotone() & Lipschitz(1)`."""
        self._operators.append(Operator(self._space, self.point, check_class(kind)))
        return self._operators[-1]

    def convex_set(self) -> ConvexSet:
        """A new closed convex set, to project onto. In a sum it stands for its normal cone."""
        convex = ConvexSet(self._space, self.point)
        self._operators.append(convex)
        return convex

    def zero(self, operator: Operator | Sum) -> Point:
        """A point x* at which an operator, or a sum such as A + B, vanishes. A(x*) is then A's share."""
        x = self.point()
        return self._solution(x, operator, 0 * x)

    def fixed_point(self, operator: Operator | Sum) -> Point:
        """A point x* with T x* = x*."""
        x = self.point()
        return self._solution(x, operator, x)

    def common_point(self, *sets: ConvexSet) -> Point:
        """A point that lies in all of the sets."""
        x = self.point()
        for convex in sets:
            if not isinstance(convex, ConvexSet):
                raise InputError(f"common_point takes convex sets, not {type(convex).__name__}")
            self._solution(x, convex, 0 * x)
        return x

    def displacement(self, operator: Operator) -> tuple[Point, Point]:
        """x* and v = x* − T x*, the shortest of all x − T x, for a nonexpansive T that may have no fixed point.

        v is T's infimal displacement vector, assumed to be attained. Call this before T is evaluated.
        """
        if not isinstance(operator, Operator) or operator.space is not self._space:
            raise InputError("displacement takes one operator of this model")
        L = operator.kind.constants[1]
        if L is None or L > 1 or operator.graph:
            raise InputError("displacement takes a nonexpansive operator that has not been evaluated yet")
        x, v = self.point(), self.point()
        self._solutions += x.weights
        operator.record(x, x - v)
        self._displacements[operator] = v

        def new_value(point: Point) -> Point:
            # v may be long, but x − T x − v is not. Making it a basic vector tells the solver so.
            self._bounded.append(self._size)
            return point - v - self.point()

        operator.new_value = new_value
        return x, v

    def assume(self, *assumptions: Assumption) -> None:
        """Add quadratic conditions, such as `norm2(x0 - x_star) <= 1`."""
        for assumption in assumptions:
            if not isinstance(assumption, Assumption):
                raise InputError(
                    f"an assumption compares quadratic terms, as in norm2(x) <= 1; got {type(assumption).__name__}"
                )
            check_space(assumption.expression, self._space)
        self._assumptions += assumptions

    def maximize(
        self,
        criterion: Quadratic | Least,
        solver: str = "auto",
        *,
        time_limit: float | None = None,
        progress: Progress | None = None,
    ) -> Bound:
        """Bracket the largest value of a quadratic, or of the `least` of several. Options are as in `worst_case`."""
        return solve_claim(claim_of(self, criterion), solver, time_limit, progress)

    def contraction(self, step: Callable[[Point], Point], solver: str = "auto") -> Bound:
        """The **squared** contraction factor of a map: the worst ‖step(z) − step(w)‖² for ‖z − w‖ ≤ 1."""
        z, w = self.point(), self.point()
        criterion = norm2(step(z) - step(w))
        return solve_claim(claim_of(self, criterion, norm2(z - w) <= 1), solver, None, None)

    def to_cvxpy(self, criterion: Quadratic | Least) -> Any:
        """The program of `maximize` as a CVXPY problem, unsolved."""
        return sdp.cvxpy_problem(claim_of(self, criterion).program, 1.0)

    def _solution(self, x: Point, operator: object, total: Point) -> Point:
        """Record values at x that add up to `total`."""
        weights = Sum.of(operator).weights
        if not weights or any(member.space is not self._space for member in weights):
            raise InputError(
                "expected operators of this model; those of two different models cannot be mixed"
            )
        self._solutions += x.weights
        *others, last = weights
        rest = total - sum(weights[member] * member(x) for member in others)
        return last.record(x, rest / weights[last])

    def __repr__(self) -> str:
        return f"<Model: {len(self._operators)} operators, {self._size} basic vectors>"


def claim_of(model: Model, criterion: Quadratic | Least, *extra: Assumption) -> ModelClaim:
    """The model as it stands now. Later changes to it do not touch the claim."""
    parts = criterion_parts(criterion, model._space)
    if not model._size:
        raise InputError("the model has no points")
    # Park and Ryu (2023): v is the shortest displacement exactly if ⟨x − T x − v, v⟩ ≥ 0 at every point.
    shortest = [dot(x - y - v, v) >= 0 for T, v in model._displacements.items() for x, y in T.graph[1:]]
    assumptions, rules = without_linear_equations([*model._assumptions, *extra, *shortest])
    operators = tuple((operator, tuple(operator.graph)) for operator in model._operators)
    claim = ModelClaim(model._space, model._size, operators, assumptions, parts, tuple(model._bounded))
    return claim.substituted(rules).anchored(model._solutions)
