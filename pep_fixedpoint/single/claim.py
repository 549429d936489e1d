"""What `worst_case` is asked: a method, a class, a criterion and an initial condition."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import criteria
from ..errors import InputError
from ..expressions import Quadratic
from ..gram import Expression, Family, GramProgram
from ..methods import Method
from ..operators import Form, OperatorClass
from ..support import matrices
from ..support.arrays import Array
from ..support.numbers import show
from .iterates import Disc, Iterates
from .scaling import scaled_basis
from .witness import best_witness

if TYPE_CHECKING:
    from ..sdp import Solution
    from .example import Example

INITIAL_CONDITIONS = ("distance", "residual")


@dataclass(frozen=True, eq=False)
class MethodClaim:
    """Its program has radius 1. The table's rows are 0, the x_j − x*, the g_j, and the criterion's own."""

    method: Method
    operator: OperatorClass
    criterion: criteria.Criterion
    initial: str
    radius: Fraction

    def __post_init__(self) -> None:
        if self.initial not in INITIAL_CONDITIONS:
            raise InputError(f"the initial condition is 'distance' or 'residual', not {self.initial!r}")
        if self.radius < 0 or self.radius > 10**150:
            raise InputError(f"the radius must lie between 0 and 1e150, not {show(self.radius)}")
        if self.operator.constants[1] is None:
            raise InputError(
                f"a {self.operator} operator has no Lipschitz constant, so no step T = I - 2F/(L + mu); "
                "intersect it with Lipschitz(L), or use Model for resolvents"
            )

    @property
    def scale(self) -> Fraction:
        """The factor by which the true values exceed the program's."""
        return self.radius**2

    @property
    def tight(self) -> bool:
        return self.operator.tight

    @cached_property
    def unit(self) -> Fraction:
        """The residual that criteria use, over g: 1 for a class stated for T, and L + μ for one stated for F."""
        mu, L = self.operator.constants
        return Fraction(1) if self.operator.symbol == "T" or L is None else L + mu

    @cached_property
    def forms(self) -> tuple[Form, ...]:
        """The class's forms in (Δx, Δg)."""
        if self.operator.symbol == "F":
            return tuple((a, b * self.unit, c * self.unit**2) for a, b, c in self.operator.forms)
        return tuple((a + 2 * b + c, -2 * (b + c), 4 * c) for a, b, c in self.operator.forms)

    @cached_property
    def parts(self) -> tuple[Quadratic, ...]:
        return criteria.expand(self.criterion, self.method.n)

    @cached_property
    def iterates(self) -> Iterates:
        discs = [disc for form in self.forms if (disc := Disc.of(form))]
        return Iterates(
            self.method,
            Disc(Fraction(0), Fraction(0)) if self._at_rest else min(discs, key=lambda d: d.radius),
        )

    @property
    def _at_rest(self) -> bool:
        """Whether x_0 is a fixed point that need not be x*. The method then stays there, as if T were I."""
        return self.initial == "residual" and not self.radius and all(a >= 0 for a, _, _ in self.forms)

    @cached_property
    def _criterion_rows(self) -> tuple[tuple[Expression, ...], Array]:
        """The objectives, and the further rows that they need, as exact combinations of the x_j and g_j."""
        count = self.method.n + 1
        extra: dict[Any, int] = {}

        def row(key: tuple[tuple[int, Fraction], ...]) -> tuple[int, Fraction]:
            key = tuple((i, w * self.unit if i >= count else w) for i, w in key)
            if len(key) < 2:
                return (key[0][0] + 1, key[0][1]) if key else (0, Fraction(0))
            return 1 + 2 * count + extra.setdefault(key, len(extra)), Fraction(1)

        objectives = []
        for part in self.parts:
            terms: list[Any] = [(w, row(u.key), row(v.key)) for w, u, v in part.terms]
            left, right = (np.array([term[side][0] for term in terms], dtype=np.intp) for side in (1, 2))
            objectives.append(Expression(tuple(w * u[1] * v[1] for w, u, v in terms), left, right))
        combinations = np.zeros((len(extra), 2 * count), dtype=object)
        for key, k in extra.items():
            for i, w in key:
                combinations[k, i] = w
        return tuple(objectives), combinations

    @cached_property
    def plain_program(self) -> GramProgram:
        """The program without the aids that make it quick to solve."""
        iterates, count = self.iterates, self.method.n + 1
        objectives, combinations = self._criterion_rows
        vectors = np.vstack([iterates.x, iterates.g])
        table = np.vstack([np.zeros_like(vectors[:1]), vectors, combinations.astype(float) @ vectors])

        @matrices.Lazy
        def exact_table() -> matrices.Matrix:
            rows = np.vstack(iterates.exact)
            extra = [sum(w * rows[i] for i, w in enumerate(row) if w) for row in combinations]
            return matrices.from_numbers(np.vstack([0 * rows[:1], rows, *extra]), np.iscomplexobj(table))

        basic = np.array([1, *(1 + count + j for j in iterates.fresh)])
        inputs = np.array([0, *(1 + j for j in iterates.fresh)])
        outputs = np.where(inputs, inputs + count, 0)
        families = tuple(Family(form, inputs, outputs, (0, k), inputs) for k, form in enumerate(self.forms))
        by_distance = self.initial == "distance"
        first = np.array([1 if by_distance else 1 + count])
        start = Expression((Fraction(-1) if by_distance else -(self.unit**2),), first, first, Fraction(1))
        # A bound on g_0 bounds every residual, and x_0 − x* too unless g can vanish away from x*.
        all_bounded = by_distance or any(a < 0 for a, _, _ in self.forms)
        bounded = np.arange(0 if all_bounded else 1, table.shape[1])
        return GramProgram(table, exact_table, families, (start,), objectives, basic, bounded)

    @cached_property
    def program(self) -> GramProgram:
        plain = self.plain_program
        with np.errstate(all="ignore"):
            basis, linear = scaled_basis(self.iterates, plain.table, plain.exact_table)
            witness = best_witness(
                self.iterates, self.forms, basis, linear, plain.objectives, *plain.assumptions
            )
        # Each iterate with x*, and with the one before it, or the last one, or the four before it.
        i, j = plain.families[0].pairs
        patterns = (
            (j == 0) | (j == i - 1),
            (j == 0) | (i == len(self.iterates.fresh)),
            (j == 0) | (j >= i - 4),
        )
        sets = tuple(
            np.r_[np.tile(pairs, len(self.forms)), [True] * len(plain.expressions)] for pairs in patterns
        )
        return replace(plain, basis=basis, witness=witness, working_sets=sets)

    def derivatives(self, multipliers: Array, points: Array) -> tuple[Array, Array]:
        """p and g: a change δ of steps[i, j] changes the Lagrangian by Re⟨δ g_i, p_j⟩, to first order.

        `points` holds the vector of each row of the table, or its coordinates in some basis.
        """
        count, combinations = self.method.n + 1, self._criterion_rows[1]
        pull = self.plain_program.lagrangian(multipliers) @ points
        total = pull[1 : 1 + count] + combinations[:, :count].T.astype(float) @ pull[1 + 2 * count :]
        return -4 * total, points[1 + count : 1 + 2 * count]

    def gradient(self, multipliers: Array, points: Array) -> Array:
        if len(self.iterates.fresh) <= self.method.n:
            raise InputError("the worst case has no gradient here: two iterates coincide, or T is constant")
        pull, residuals = self.derivatives(multipliers, points)
        return np.triu(residuals.conj() @ pull.T, 1) * float(self.scale)

    def measure(self, x: Array, g: Array) -> tuple[float, float]:
        """The criterion and the squared initial quantity of a real run, from its x_j − x* and g_j."""
        program, vectors = self.plain_program, np.vstack([x, g])
        points = np.vstack([0 * x[:1], vectors, self._criterion_rows[1].astype(float) @ vectors])
        value = min(objective.values(points).sum() for objective in program.objectives)
        return float(value), float(-program.assumptions[0].values(points).sum())

    def example(self, solution: Solution) -> Example:
        from .example import find_example

        return find_example(self, solution)

    def describe(self) -> tuple[str, list[tuple[str, str]]]:
        """What is bounded, and the assumptions, each with a heading."""
        symbol, n = self.operator.symbol, self.method.n
        space = "complex" if np.iscomplexobj(self.method.steps) else "real"
        method = f"{self.method.name}, n = {n} updates"
        if symbol == "F":
            method += f", run on T = I - {show(2 / self.unit)} F"
        start = "x_0 - x*" if self.initial == "distance" else criteria.residual_text(0, symbol)
        root = "T x* = x*" if symbol == "T" else "F(x*) = 0"
        return criteria.describe(self.criterion, n, symbol), [
            ("method", method),
            ("operator", f"{symbol} is {self.operator} on a {space} Hilbert space, with {root}"),
            ("start", f"||{start}|| <= {show(self.radius)}"),
        ]

    def hint(self) -> str:
        return "the first residual does not bound x_0 - x* in this class, so use initial='distance'"

    def record(self) -> dict[str, Any]:
        """The claim as a proof file states it."""
        from ..proofs import writing

        steps = self.method.exact_steps
        claim: dict[str, Any] = {
            "kind": "method",
            "steps": [[writing.number(t) for t in steps[:j, j]] for j in range(1, len(steps))],
            "class": writing.operator_class(self.operator),
            "operator": self.operator.symbol,
            "criterion": [writing.quadratic(q) for q in self.parts]
            if callable(self.criterion)
            else self.criterion,
            "initial": self.initial,
            "radius": writing.number(self.radius),
        }
        return claim | ({"unit": writing.number(self.unit)} if self.operator.symbol == "F" else {})
