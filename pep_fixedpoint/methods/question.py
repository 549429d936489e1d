"""What `worst_case` is asked: a method, a class, a criterion and an initial condition."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial

import numpy as np

from .. import criteria, stating
from ..bound import NO_THEOREM
from ..claims.claim import Claim
from ..claims.run import Statement
from ..claims.step_matrix import INITIAL_CONDITIONS, StepMatrix
from ..errors import InputError, SolverError
from ..files.names import Names
from ..instances.method_example import Example, find_example
from ..operators import Form, OperatorClass
from ..program.expression import Expression, Placement
from ..program.gram import GramProgram
from ..program.graph import Graph
from ..sdp import Solution, Status
from ..support import matrices
from ..support.arrays import Array
from ..support.matrices import Lazy, Matrix
from ..support.numbers import show
from .iterates import Iterates
from .method import Method


@dataclass(frozen=True, eq=False)
class MethodQuestion:
    """Its program has radius 1. The table's rows are 0, the x_j − x*, the g_j, and the criterion's own."""

    method: Method
    operator: OperatorClass
    criterion: str | criteria.Expanded
    initial: str
    radius: Fraction

    minimizes = False

    def __post_init__(self) -> None:
        if self.initial not in INITIAL_CONDITIONS:
            raise InputError(
                "the initial condition is 'distance' or 'residual', or for a function 'function_value', "
                f"not {self.initial!r}"
            )
        if not self.operator.is_function and (self.initial == "function_value" or any(self.value_weights)):
            raise InputError(
                f"a {self.operator} operator has no function values; use a class such as SmoothConvex(L=1)"
            )
        if self.operator.is_function and np.iscomplexobj(self.method.steps):
            raise InputError("a method on a function must have real steps")
        if self.radius < 0 or self.radius > 10**150:
            raise InputError(f"the radius must lie between 0 and 1e150, not {show(self.radius)}")
        if self.operator.is_function and self.operator.constants[1] is None:
            raise InputError(
                f"a {self.operator} function is not smooth, so it has no step 2/(L + mu); use Model for it"
            )
        if self.operator.constants[1] is None:
            raise InputError(
                f"a {self.operator} operator has no Lipschitz constant, so no step T = I - 2F/(L + mu); "
                "intersect it with Lipschitz(L), or use Model for resolvents"
            )

    @property
    def scale(self) -> Fraction:
        """The factor by which the true values exceed the program's."""
        return self.radius if self.initial == "function_value" else self.radius**2

    @property
    def looseness(self) -> str:
        return "" if self.operator.tight else NO_THEOREM

    @cached_property
    def unit(self) -> Fraction:
        """The residual that criteria use, over g: 1 for a class stated for T, and L + μ for one stated for F."""
        mu, L = self.operator.constants
        return Fraction(1) if self.operator.symbol == "T" or L is None else L + mu

    @cached_property
    def forms(self) -> tuple[Form, ...]:
        """The class's forms in (Δx, Δg)."""
        if self.operator.symbol != "T":
            return tuple((a, b * self.unit, c * self.unit**2) for a, b, c in self.operator.forms)
        return tuple((a + 2 * b + c, -2 * (b + c), 4 * c) for a, b, c in self.operator.forms)

    @cached_property
    def parts(self) -> list[list[criteria.Term]]:
        return criteria.expand(self.criterion, self.method.n)

    @cached_property
    def value_weights(self) -> list[dict[int, Fraction]]:
        return criteria.value_weights(self.criterion, self.method.n)

    @cached_property
    def iterates(self) -> Iterates:
        return Iterates(self.method, self._slope)

    @property
    def _slope(self) -> Fraction | None:
        """The w with g = w·(x − x*) at all iterates, in the two cases that leave g no freedom."""
        if self.initial == "residual" and not self.radius and all(a >= 0 for a, _, _ in self.forms):
            return Fraction(0)  # x_0 is a fixed point that need not be x*, and the method stays there
        return next((-b / c for a, b, c in self.forms if c < 0 and b * b == a * c), None)

    @cached_property
    def _criterion_rows(self) -> tuple[tuple[Expression, ...], Array]:
        """The objectives, and the further rows that they need, as exact combinations of the x_j and g_j."""
        count = self.method.n + 1
        extra: dict[tuple[tuple[int, Fraction], ...], int] = {}

        def row(weights: dict[int, Fraction]) -> tuple[int, Fraction]:
            """The vector as a multiple of a row."""
            key = tuple((i, w * self.unit if i >= count else w) for i, w in weights.items())
            if len(key) < 2:
                return (key[0][0] + 1, key[0][1]) if key else (0, Fraction(0))
            return 1 + 2 * count + extra.setdefault(key, len(extra)), Fraction(1)

        objectives = []
        for part in self.parts:
            lefts, rights = [row(u) for _, u, _ in part], [row(v) for _, _, v in part]
            weights = tuple(w * u * v for (w, _, _), (_, u), (_, v) in zip(part, lefts, rights, strict=True))
            left, right = (np.array([k for k, _ in side], dtype=np.intp) for side in (lefts, rights))
            objectives.append(Expression(weights, left, right))
        combinations = np.zeros((len(extra), 2 * count), dtype=object)
        for key, k in extra.items():
            for i, w in key:
                combinations[k, i] = w
        return tuple(objectives), combinations

    @cached_property
    def program(self) -> GramProgram:
        return self._operator_program()

    def _operator_program(self) -> GramProgram:
        iterates, count = self.iterates, self.method.n + 1
        objectives, combinations = self._criterion_rows
        basic = np.array([1, *(1 + count + j for j in iterates.fresh)])
        inputs = np.array([0, *(1 + j for j in iterates.fresh)])
        graph = Graph(self.forms, inputs, np.where(inputs, inputs + count, 0), 0, inputs)
        first, weight = (1, Fraction(1)) if self.initial == "distance" else (1 + count, self.unit**2)
        start = Expression((-weight,), np.array([first]), np.array([first]), Fraction(1))
        exact_table = Lazy(partial(_exact_table, iterates, combinations))
        return GramProgram(
            self._rows(iterates.x, iterates.g), exact_table, (graph,), (start,), objectives, basic
        )

    def run(self, T: Callable[[Array], Array], x0: Array) -> Array:
        return self.method.run(T, x0)

    def _rows(self, x: Array, g: Array) -> Array:
        vectors = np.vstack([x, g])
        return np.vstack([np.zeros_like(x[:1]), vectors, self._criterion_rows[1].astype(float) @ vectors])

    def derivatives(self, multipliers: Array, points: Array) -> tuple[Array, Array]:
        """p and g: a change δ of steps[i, j] changes the Lagrangian by Re⟨δ g_i, p_j⟩, to first order.

        `points` holds the vector of each row of the table, or its coordinates in some basis.
        """
        count, combinations = self.method.n + 1, self._criterion_rows[1]
        pull = self.program.lagrangian(multipliers) @ points
        total = pull[1 : 1 + count] + combinations[:, :count].T.astype(float) @ pull[1 + 2 * count :]
        return -4 * total, points[1 + count : 1 + 2 * count]

    def gradient(self, multipliers: Array, placement: Placement) -> Array:
        if len(self.iterates.fresh) <= self.method.n:
            raise InputError("the worst case has no gradient here: two iterates coincide, or T is constant")
        pull, residuals = self.derivatives(multipliers, placement.points)
        return np.triu(residuals.conj() @ pull.T, 1) * float(self.scale)

    def measure(self, x: Array, g: Array) -> tuple[float, float]:
        """The criterion and the squared initial quantity of a real run, from its x_j − x* and g_j."""
        run = Placement(self._rows(x, g), np.zeros(0))
        return self.program.value(run), float(-self.program.assumptions[0].values(run.points).sum())

    def example(self, solution: Solution) -> Example:
        if solution.status == Status.UNBOUNDED:
            raise SolverError(
                "there is no finite bound, so an example cannot be given: the status is unbounded"
            )
        return self._example(solution)

    def _example(self, solution: Solution) -> Example:
        return find_example(self, solution)

    def describe(self) -> tuple[str, list[tuple[str, str]]]:
        """What is bounded, and the assumptions, each with a heading."""
        symbol, n = self.operator.symbol, self.method.n
        space = "complex" if np.iscomplexobj(self.method.steps) else "real"
        method = f"{self.method.name}, n = {n} updates"
        if symbol != "T":
            method += f", run on T = I - {show(2 / self.unit)} {'F' if symbol == 'F' else '∇f'}"
        root = {"T": "T x* = x*", "F": "F(x*) = 0", "f": "its least value f* at x*"}[symbol]
        return criteria.describe(self.criterion, n, symbol), [
            ("method", method),
            (
                "function" if self.operator.is_function else "operator",
                f"{symbol} is {self.operator} on a {space} Hilbert space, with {root}",
            ),
            ("start", f"{criteria.initial_text(self.initial, symbol)} <= {show(self.radius)}"),
        ]

    def hint(self) -> str:
        first = "residual" if self.initial == "residual" else "function value"
        return f"the first {first} does not bound x_0 - x* in this class, so use initial='distance'"

    def claim(self, program: GramProgram) -> Claim | StepMatrix:
        """The checker rebuilds the program from the steps."""
        steps, scalar = self.method.exact_steps, matrices.scalar
        columns = [[(scalar(t.real), scalar(t.imag)) for t in steps[:j, j]] for j in range(1, len(steps))]
        quadratics = list(map(stating.quadratic, self.parts, self.value_weights))
        criterion = self.criterion if isinstance(self.criterion, str) else quadratics
        operator, letter = stating.operator(self.operator), self.operator.symbol
        return StepMatrix(
            columns, operator, letter, scalar(self.unit), criterion, self.initial, scalar(self.radius)
        )

    def names(self, statement: Statement) -> Names | None:
        """A step matrix's points are named by their numbers."""
        return None


def _exact_table(iterates: Iterates, combinations: Array) -> Matrix:
    rows = np.vstack(iterates.exact)
    extra = [sum(w * rows[i] for i, w in enumerate(row) if w) for row in combinations]
    return matrices.from_numbers(np.vstack([0 * rows[:1], rows, *extra]), np.iscomplexobj(iterates.x))
