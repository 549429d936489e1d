"""A worst-case problem with any number of operators and functions."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, TypeVar

from .. import sdp
from ..bound import Bound, Progress, solve_question
from ..errors import InputError
from ..expressions import (
    Assumption,
    Condition,
    Least,
    Point,
    Quadratic,
    Semidefinite,
    check_point,
    check_space,
    criterion_parts,
    norm2,
)
from ..functions import ConvexQuadratic, FunctionClass, SupportFunction, check_function_class
from ..instances.model_example import ModelExample
from ..notation.formula import Formula
from ..notation.labels import check_name, label
from ..operators import OperatorClass, check_class
from ..support.numbers import Real, show, to_count
from ..support.progress import status_line
from .function import Function
from .inventory import Inventory
from .ledger import Role
from .linear import Linear, LinearOperator, Skew, Symmetric
from .operator import Meeting, Operator, Sum
from .partition import Partition
from .question import ModelQuestion
from .sets import ConvexSet
from .states import Shape, Step, shapes
from .terms import AffineGradient, Subdifferential, Support

if TYPE_CHECKING:
    import cvxpy

    from ..induction.rates import Rate
    from ..induction.theorem import Theorem
    from .recursion import Criterion, Recursion

Member = TypeVar("Member", bound=Operator | Partition)


class Model:
    """Declare operators, functions and points, run the method on them, and maximise a criterion.

    The points lie in a real Hilbert space of any dimension. Models share nothing with each other.
    """

    def __init__(self) -> None:
        self._inventory = Inventory()
        self._ledger, self._space = self._inventory.ledger, self._inventory.ledger.space
        self._space.narrator = self._narrate

    def __setstate__(self, state: dict[str, object]) -> None:
        """A result's pickle holds the space without its model."""
        vars(self).update(state)
        self._space.narrator = self._narrate

    def point(self, name: str | None = None) -> Point:
        """A new point, about which nothing is assumed. Like all that a model makes, it may have a name."""
        words = f"the point from call {len(self._ledger.starts) + 1} of model.point()"
        return _named(
            self._ledger.new(Role.POINT, words if name is None else label(check_name(name)).text), name
        )

    def scalar(self, name: str | None = None) -> Quadratic:
        """A new real number, about which nothing is assumed."""
        if name is not None and self._space.tape is None:
            self._ledger.scalar_names[self._space.scalar_count] = check_name(name)
        return self._ledger.new_scalar()

    def operator(self, kind: OperatorClass, name: str | None = None) -> Operator:
        """A new operator in a class, or in an intersection such as `Monotone() & Lipschitz(1)`.

        A class of functions gives a gradient.
        """
        exact, name = check_class(kind).with_exact_constants(self._space.read), name and check_name(name)
        if isinstance(exact, FunctionClass):
            return self._added(self._gradient(exact), name, "fhg")
        return self._added(
            Operator(self._ledger, len(self._inventory.members), exact),
            name,
            "TSU" if exact.symbol == "T" else "ABF",
        )

    def function(self, kind: FunctionClass, name: str | None = None) -> Function:
        """A new function in a class, or in an intersection such as `SmoothConvex(L=1) & LipschitzConvex(M=2)`."""
        return Function.of(self.operator(check_function_class(kind), name))

    def convex_set(
        self,
        *,
        diameter: Real | None = None,
        radius: Real | None = None,
        center: Point | None = None,
        name: str | None = None,
    ) -> ConvexSet:
        """A new closed convex set. In a sum it stands for its normal cone, or for its indicator function.

        It may have a largest diameter, and may lie within a radius of a point, which is unknown unless given.
        """
        if center is not None:
            check_point(center, self._space, "center")
            if radius is None:
                raise InputError("a set's center goes with a radius")
        across = None if diameter is None else self._length(diameter, "diameter")
        reach = None if radius is None else self._length(radius, "radius")
        ball = (
            None if reach is None else (center or self._ledger.new(Role.POINT, "the centre of a set"), reach)
        )
        return self._added(ConvexSet(self._ledger, len(self._inventory.members), across, ball), name, "CD")

    def linear(self, norm: Real = 1, name: str | None = None) -> LinearOperator:
        """A new linear operator K with at most that norm. `K(x)` is its value, and `K.T(y)` its adjoint's."""
        return self._matrix(Linear(norm), name, "KM")

    def symmetric(self, *, mu: Real = 0, L: Real, name: str | None = None) -> LinearOperator:
        """A new symmetric linear operator with its eigenvalues between mu and L, which may be negative."""
        return self._matrix(Symmetric(mu, L), name, "HW")

    def skew(self, norm: Real = 1, name: str | None = None) -> LinearOperator:
        """A new skew-symmetric linear operator with at most that norm."""
        return self._matrix(Skew(norm), name, "SJ")

    def partition(self, count: int) -> Partition:
        """A split of the coordinates into so many blocks. `partition(v)` gives the blocks of v, as vectors."""
        return self._added(
            Partition(self._ledger, len(self._inventory.members), to_count(count, "the number of blocks", 1)),
            None,
            "P",
        )

    def zero(self, operator: Operator | Sum | Function, name: str | None = None) -> Point:
        """A point x* at which an operator, or a sum such as A + B, vanishes. A(x*) is then A's share."""
        total, x = self._own(operator), self._solution(name)
        total.share_out(x, 0 * x, Role.SHARE)
        return x

    def fixed_point(self, operator: Operator | Sum, name: str | None = None) -> Point:
        """A point x* with T x* = x*."""
        total, x = self._own(operator), self._solution(name)
        total.share_out(x, x, Role.SHARE)
        return x

    def stationary_point(self, function: Function, name: str | None = None) -> Point:
        """A point at which a function, or a sum of functions and sets, has the gradient 0."""
        return self.zero(Function.of(function), name)

    def minimizer(self, function: Function, name: str | None = None) -> Point:
        """A global minimiser x* of a function, or of a sum of functions and sets. f.gradient(x*) is then f's share."""
        total = Function.of(function)
        x = self.zero(total, name)
        if not total.is_convex:
            self._inventory.minima.append((total, x))
            (term, weight), *others = total.weights.items()
            if others or weight < 0 or not isinstance(term, Subdifferential) or term.minimizer is not None:
                self._ledger.relaxations.append(
                    "no theorem tells which data a sum with a global minimum can have"
                )
            else:
                term.minimizer = x
        return x

    def common_point(self, *sets: ConvexSet, name: str | None = None) -> Point:
        """A point that lies in all of the sets."""
        for convex in sets:
            if not isinstance(convex, ConvexSet):
                raise InputError(f"common_point takes convex sets, not {type(convex).__name__}")
        totals, x = list(map(self._own, sets)), self._solution(name)
        for total in totals:
            total.share_out(x, 0 * x, Role.SHARE)
        return x

    def displacement(self, operator: Operator) -> tuple[Point, Point]:
        """x* and v = x* − T x*, the shortest of all x − T x, for a nonexpansive T that may have no fixed point.

        v is T's infimal displacement vector, assumed to be attained. Call this before T is evaluated.
        """
        if type(operator) is not Operator or operator.space is not self._space:
            raise InputError("displacement takes one operator of this model")
        L = operator.kind.constants[1]
        if L is None or L > 1 or operator.meetings:
            raise InputError("displacement takes a nonexpansive operator that has not been evaluated yet")
        x, v = self._solution(), self._ledger.new(Role.SHARE, f"the displacement vector of {operator.name}")
        operator.meet(Meeting(x, x - v, is_assumed=True))
        operator.displacement = v
        return x, v

    def assume(self, *assumptions: Condition) -> None:
        """Add conditions, such as `norm2(x0 - x_star) <= 1`, `f(x0) - f(x_star) <= 1` or `semidefinite(matrix)`."""
        for assumption in assumptions:
            if not isinstance(assumption, Assumption | Semidefinite):
                advice = ". For x == y, write norm2(x - y) <= 0" * isinstance(assumption, bool)
                raise InputError(
                    "an assumption compares quadratic terms, as in norm2(x) <= 1; "
                    f"got {type(assumption).__name__}{advice}"
                )
            rows = assumption.rows if isinstance(assumption, Semidefinite) else [[assumption.expression]]
            for entry in (entry for row in rows for entry in row):
                check_space(entry, self._space)
        self._ledger.assume(*assumptions)

    def maximize(
        self,
        criterion: Quadratic | Least,
        solver: str = "auto",
        *,
        time_limit: float | None = None,
        progress: Progress | None = None,
    ) -> Bound[ModelExample]:
        """Bracket the largest value of a quadratic, or of the `least` of several. Options are as in `worst_case`."""
        return solve_question(question_of(self, criterion), solver, time_limit, progress)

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
        return solve_question(
            replace(question_of(self, -first), minimizes=True), solver, time_limit, progress
        )

    def contraction(self, step: Step, solver: str = "auto") -> Bound[ModelExample]:
        """The **squared** contraction factor of a map: the worst ‖step(z) − step(w)‖² for ‖z − w‖ ≤ 1.

        The state is a point, or a tuple of points whose squared distances add up. The model is left as it was.
        """
        errors = []
        for shape in shapes(step):
            try:
                question = self._two_runs(step, shape)
            except (TypeError, ValueError, IndexError) as error:  # as from unpacking a state of another size
                errors.append(error)
            else:
                return solve_question(question, solver, None, None)
        raise next((error for error in errors if isinstance(error, InputError)), errors[0])

    def rate(self, step: Step, fixed: Point | Sequence[Point], *, window: int = 1) -> Rate:
        """The best linear rate that a quadratic Lyapunov function proves for `step(*state) -> state`.

        `fixed` is the state at the solution, and the rate is that of the **squared** distance to it. The function may
        depend on a state and on all that the next `window` steps meet. The model is left as it was.
        """
        from ..induction.rates.rate import find_rate

        steps = to_count(window, "the window", 1)
        with self._inventory.undone_afterwards():
            return find_rate(self._recursion(step, fixed, None), steps)

    def theorem(
        self,
        step: Step,
        start: Point | Sequence[Point],
        criterion: Callable[..., Quadratic],
        *,
        time_limit: float | None = None,
        progress: bool | None = None,
    ) -> Theorem:
        """A bound on `criterion(*state)` after n steps `step(k, *state) -> state`, as a formula that holds for every n.

        k counts from 0, and is exact or a symbol. The coefficients must be rational in it. The search ends with what
        it has, at its first check after `time_limit` seconds. With `progress`, or by default if it is long and someone
        watches, a line on standard error names its stage. The model is left as it was.
        """
        from ..induction.search import find_theorem

        if not callable(criterion):
            raise InputError("the criterion must be a function of the state, as in lambda x: norm2(x - T(x))")
        with self._inventory.undone_afterwards(), status_line("recording the step", progress) as show:
            return find_theorem(self._recursion(step, start, criterion), time_limit, show)

    def to_cvxpy(self, criterion: Quadratic | Least) -> cvxpy.Problem:
        """The program of `maximize` as a CVXPY problem, unsolved."""
        return sdp.cvxpy_problem(question_of(self, criterion).program, 1.0)

    def _recursion(
        self, step: Step, state: Point | Sequence[Point], criterion: Criterion | None
    ) -> Recursion:
        from .recursion import Recursion

        return Recursion(self._inventory, step, state, criterion)

    def _two_runs(self, step: Step, shape: Shape) -> ModelQuestion:
        with self._inventory.undone_afterwards():
            states = [[self.point() for _ in range(shape.size)] for _ in range(2)]
            before, after = (
                sum((norm2(z - w) for z, w in zip(*pair, strict=True)), Quadratic(()))
                for pair in (states, [shape.apply(step, state) for state in states])
            )
            self.assume(before <= 1)
            return question_of(self, after)

    def _narrate(self, expression: Point | Quadratic) -> Formula | None:
        is_point = isinstance(expression, Point)
        try:
            with self._inventory.undone_afterwards():
                notation = question_of(
                    self, norm2(expression) if isinstance(expression, Point) else expression
                ).notation
        except InputError:  # as for a point that was made inside contraction()
            return None
        if notation is None:
            return None
        return notation.vector(notation.statement.criteria[0].terms[0][1]) if is_point else notation.criterion

    def _added(self, member: Member, name: str | None, letters: str) -> Member:
        self._ledger.add_label(name, letters)
        self._inventory.members.append(member)
        return member

    def _matrix(self, kind: Linear | Symmetric, name: str | None, letters: str) -> LinearOperator:
        return self._added(
            LinearOperator(
                self._ledger, len(self._inventory.members), kind.with_exact_constants(self._space.read)
            ),
            name,
            letters,
        )

    def _gradient(self, kind: FunctionClass) -> Subdifferential:
        if isinstance(kind, ConvexQuadratic):
            hessian = self.symmetric(mu=kind.mu, L=kind.L)
            return AffineGradient(self._ledger, len(self._inventory.members), kind, hessian)
        if isinstance(kind, SupportFunction):
            body = self.convex_set(radius=kind.M, center=None if kind.M is None else Point.zero(self._space))
            return Support(self._ledger, len(self._inventory.members), kind, body)
        return Subdifferential(self._ledger, len(self._inventory.members), kind)

    def _length(self, value: Real, name: str) -> Fraction:
        exact = self._space.read(value, f"the {name}")
        if not 0 < exact < 1e50:
            raise InputError(f"a set's {name} must be positive and below 1e50, not {show(exact)}")
        return exact

    def _own(self, operator: object) -> Sum:
        total = Sum.of(operator)
        if not total.weights or total.space is not self._space:
            raise InputError(
                "expected operators of this model; those of two different models cannot be mixed"
            )
        return total

    def _solution(self, name: str | None = None) -> Point:
        self._ledger.solutions.append(_named(self._ledger.new(Role.SOLUTION, "the solution x*"), name))
        return self._ledger.solutions[-1]

    def __repr__(self) -> str:
        return (
            f"<Model: {len(self._inventory.members)} operators, {len(self._ledger.meanings)} basic vectors>"
        )


def question_of(model: Model, criterion: Quadratic | Least) -> ModelQuestion:
    return model._inventory.question(criterion)


def _named(point: Point, name: str | None) -> Point:
    return point if name is None else point.named(name)
