"""A worst-case problem with any number of operators."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING

from .. import sdp
from ..bound import Bound, Progress, solve_claim
from ..errors import InputError
from ..expressions import Assumption, Least, Point, Quadratic, check_space, criterion_parts, dot, norm2
from ..instances.model_example import MetOperator, ModelExample
from ..operators import OperatorClass, check_class
from .model_claim import ModelClaim
from .operator import ConvexSet, Meeting, Operator, Sum
from .states import Shape, Step, shapes
from .substitution import Substitution, without_linear_equations
from .vectors import BasicVectors, Role

if TYPE_CHECKING:
    import cvxpy


class Model:
    """Declare operators and points, run the method on them, and maximise a criterion.

    The points lie in a real Hilbert space of any dimension. Models share nothing with each other.
    """

    def __init__(self) -> None:
        self._vectors = BasicVectors()
        self._space = self._vectors.space
        self._operators: list[Operator] = []
        self._assumptions: list[Assumption] = []
        self._solutions: list[Point] = []

    def point(self) -> Point:
        """A new point, about which nothing is assumed."""
        return self._vectors.new(
            Role.POINT, f"the point from call {self._vectors.count(Role.POINT) + 1} of model.point()"
        )

    def operator(self, kind: OperatorClass) -> Operator:
        """A new operator in a class, or in an intersection such as `Monotone() & Lipschitz(1)`."""
        exact = check_class(kind).with_exact_constants(self._space.read)
        self._operators.append(Operator(self._vectors, len(self._operators), exact))
        return self._operators[-1]

    def convex_set(self) -> ConvexSet:
        """A new closed convex set, to project onto. In a sum it stands for its normal cone."""
        convex = ConvexSet(self._vectors, len(self._operators))
        self._operators.append(convex)
        return convex

    def zero(self, operator: Operator | Sum) -> Point:
        """A point x* at which an operator, or a sum such as A + B, vanishes. A(x*) is then A's share."""
        total, x = self._own(operator), self._solution()
        return _record(total, x, 0 * x)

    def fixed_point(self, operator: Operator | Sum) -> Point:
        """A point x* with T x* = x*."""
        total, x = self._own(operator), self._solution()
        return _record(total, x, x)

    def common_point(self, *sets: ConvexSet) -> Point:
        """A point that lies in all of the sets."""
        for convex in sets:
            if not isinstance(convex, ConvexSet):
                raise InputError(f"common_point takes convex sets, not {type(convex).__name__}")
        totals, x = list(map(self._own, sets)), self._solution()
        for total in totals:
            _record(total, x, 0 * x)
        return x

    def displacement(self, operator: Operator) -> tuple[Point, Point]:
        """x* and v = x* − T x*, the shortest of all x − T x, for a nonexpansive T that may have no fixed point.

        v is T's infimal displacement vector, assumed to be attained. Call this before T is evaluated.
        """
        if not isinstance(operator, Operator) or operator.space is not self._space:
            raise InputError("displacement takes one operator of this model")
        L = operator.kind.constants[1]
        if L is None or L > 1 or operator.meetings:
            raise InputError("displacement takes a nonexpansive operator that has not been evaluated yet")
        x, v = self._solution(), self._vectors.new(Role.SHARE, f"the displacement vector of {operator.name}")
        operator.meetings.append(Meeting(x, x - v))
        operator.displacement = v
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
    ) -> Bound[ModelExample]:
        """Bracket the largest value of a quadratic, or of the `least` of several. Options are as in `worst_case`."""
        return solve_claim(claim_of(self, criterion), solver, time_limit, progress)

    def minimize(
        self,
        criterion: Quadratic,
        solver: str = "auto",
        *,
        time_limit: float | None = None,
        progress: Progress | None = None,
    ) -> Bound[ModelExample]:
        """Bracket the smallest value of a quadratic. The safe end, and so the bound's `value`, is then `lower`."""
        first, *others = criterion_parts(criterion, self._space)
        if others:
            raise InputError("to minimise the least of several criteria, minimise each in turn")
        return solve_claim(replace(claim_of(self, -first), minimizes=True), solver, time_limit, progress)

    def contraction(self, step: Step, solver: str = "auto") -> Bound[ModelExample]:
        """The **squared** contraction factor of a map: the worst ‖step(z) − step(w)‖² for ‖z − w‖ ≤ 1.

        The state is a point, or a tuple of points whose squared distances add up. The model is left as it was.
        """
        errors = []
        for shape in shapes(step):
            try:
                claim = self._two_runs(step, shape)
            except (TypeError, ValueError, IndexError) as error:  # as from unpacking a state of another size
                errors.append(error)
            else:
                return solve_claim(claim, solver, None, None)
        raise next((error for error in errors if isinstance(error, InputError)), errors[0])

    def to_cvxpy(self, criterion: Quadratic | Least) -> cvxpy.Problem:
        """The program of `maximize` as a CVXPY problem, unsolved."""
        return sdp.cvxpy_problem(claim_of(self, criterion).program, 1.0)

    def _two_runs(self, step: Step, shape: Shape) -> ModelClaim:
        with self._undone_afterwards():
            states = [[self.point() for _ in range(shape.size)] for _ in range(2)]
            before, after = (
                sum((norm2(z - w) for z, w in zip(*pair, strict=True)), Quadratic(()))
                for pair in (states, [shape.apply(step, state) for state in states])
            )
            self.assume(before <= 1)
            return claim_of(self, after)

    @contextmanager
    def _undone_afterwards(self) -> Iterator[None]:
        operators, assumptions, solutions = (
            self._operators.copy(),
            self._assumptions.copy(),
            self._solutions.copy(),
        )
        meanings, meetings = (
            self._vectors.meanings.copy(),
            [operator.meetings.copy() for operator in operators],
        )
        try:
            yield
        finally:
            self._operators, self._assumptions, self._solutions = operators, assumptions, solutions
            self._vectors.meanings = meanings
            for operator, before in zip(operators, meetings, strict=True):
                operator.meetings = before

    def _own(self, operator: object) -> Sum:
        total = Sum.of(operator)
        if not total.weights or total.space is not self._space:
            raise InputError(
                "expected operators of this model; those of two different models cannot be mixed"
            )
        return total

    def _solution(self) -> Point:
        self._solutions.append(self._vectors.new(Role.SOLUTION, "the solution x*"))
        return self._solutions[-1]

    def __repr__(self) -> str:
        return f"<Model: {len(self._operators)} operators, {len(self._vectors.meanings)} basic vectors>"


def _record(total: Sum, x: Point, value: Point) -> Point:
    """Give the operators of a sum shares at x that add up to `value`."""
    *others, last = total.weights
    rest = value - sum(total.weights[member] * member.evaluate(x, Role.SHARE) for member in others)
    last.meetings.append(Meeting(x, rest / total.weights[last]))
    return x


def claim_of(model: Model, criterion: Quadratic | Least) -> ModelClaim:
    """The model as it stands now. Later changes to it do not touch the claim."""
    parts = criterion_parts(criterion, model._space)
    if not model._vectors.meanings:
        raise InputError("the model has no points")
    # Park and Ryu (2023): v is the shortest displacement exactly if ⟨x − T x − v, v⟩ ≥ 0 at every point.
    shortest = [
        dot(x - y - v, v) >= 0
        for T in model._operators
        if (v := T.displacement) is not None
        for x, y in T.graph[1:]
    ]
    assumptions, rules = without_linear_equations([*model._assumptions, *shortest])
    operators = tuple(_met(operator, rules, model._solutions) for operator in model._operators)
    meanings, parts = dict(model._vectors.meanings), tuple(map(rules.quadratic, parts))
    return ModelClaim(model._space, meanings, operators, tuple(assumptions), parts, rules)


def _met(operator: Operator, rules: Substitution, solutions: list[Point]) -> MetOperator:
    graph = tuple((rules.point(x), rules.point(y)) for x, y in operator.graph)
    solution = next((k for k, meeting in enumerate(operator.meetings) if meeting.point in solutions), 0)
    step = next((meeting.resolved[1] for meeting in operator.meetings if meeting.resolved), Fraction(0))
    return MetOperator(operator.kind, operator.name, graph, solution, max(step, Fraction(0)))
