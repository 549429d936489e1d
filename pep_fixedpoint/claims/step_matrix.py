"""A method that is given by its step matrix, and the claim that it stands for.

With g = (I − T)/2, its iterates are x_j = x_0 − 2 Σ t_ij g_i. The origin is the solution x*.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from flint import fmpq

from ..algebra.ratios import Number, rational, require
from .claim import Claim, FreeScalar, FreeVector, Include, Line, Stage, Symbols
from .classes import Operator
from .terms import Condition, Quadratic, Scope, Vector, basic, combination, item, times_i, total, within

INITIAL_CONDITIONS = ("distance", "residual", "function_value")


@dataclass(frozen=True)
class StepMatrix:
    columns: Sequence[Sequence[tuple[Number, Number]]]
    """For j = 1 … n, the real and the imaginary part of each t_ij with i < j."""
    operator: Operator
    letter: str
    """What that operator is: "T" itself, "F" = unit·g, or a function "f" with the gradient unit·g."""
    unit: fmpq
    criterion: str | Sequence[Quadratic]
    """A name, or quadratics in the x_j, then the residuals unit·g_j, and the scalars f(x_j) − f*."""
    initial: str
    radius: fmpq
    """The bound on ‖x_0‖, on the norm of the first residual, or on f(x_0) − f*."""
    symbols: Symbols = field(default_factory=Symbols)

    def __post_init__(self) -> None:
        is_function = self.letter == "f"
        require(self.letter in ("T", "F", "f"), "the operator must be T, F or f")
        require(self.operator.kind == ("function" if is_function else "operator"), "a class does not fit")
        require(self.unit > 0 and self.radius >= 0, "the unit must be positive and the radius nonnegative")
        require(self.letter != "T" or self.unit == 1, "a class stated for T has no unit")
        require(self.initial in INITIAL_CONDITIONS[: 3 if is_function else 2], "no such initial condition")
        require(all(len(own) == j for j, own in enumerate(self.columns, 1)), "the steps must form a triangle")
        if is_function:
            L = self.operator.constants["L"]
            require(
                not self.is_complex and L is not None and rational(L) > 0,
                "a function needs real steps and L > 0",
            )

    @property
    def is_complex(self) -> bool:
        return any(imaginary for column in self.columns for _, imaginary in column)

    def claim(self) -> Claim:
        """Point 0 of its operator is x*, and point j + 1 is x_j. For a function, scalar 0 is f*."""
        is_function, (x, g, firsts) = self.letter == "f", self.iterates()
        dimension = 1 + max(k for vector in (x[0], *g) for k in vector)
        lines: list[Line] = [FreeVector()] * (
            dimension + 1 if self.is_complex and dimension % 2 else dimension
        )
        lines += [FreeScalar()] * (1 + len(x) if is_function else 0)
        lines.append(Include(0, {}, {}, scalar=0 if is_function else None))
        p, s = self._value_weights
        for x_j, g_j, first in zip(x, g, firsts, strict=True):
            lines.append(
                Include(0, x_j, combination((p, x_j), (s, g_j)), scalar=1 + first if is_function else None)
            )

        residuals = [combination((self.unit, g_j)) for g_j in g]
        excess = [Quadratic(scalars=[(fmpq(1), 1 + first), (fmpq(-1), 0)]) for first in firsts if is_function]
        if self.initial == "function_value":
            lines.append(Condition([total([(1, Quadratic(self.radius)), (-1, excess[0])])]))
        else:
            lines.append(within(x[0] if self.initial == "distance" else residuals[0], self.radius))
        if is_function and rational(self.operator.constants["mu"]) < 0:
            # x* is a global minimiser, and a gradient step from x_j gains ‖∇f(x_j)‖²/(2L).
            gain = -1 / (2 * rational(self.operator.constants["L"]))
            lines += [
                Condition([Quadratic(0, [(gain, r, r)], above.scalars)])
                for r, above in zip(residuals, excess, strict=True)
            ]
        scope = Scope([*x, *residuals], (), lambda number: number)
        criteria = [
            total(
                [(1, scope.quadratic(Quadratic(q.constant, q.terms)))]
                + [(w, item(excess, j)) for w, j in q.scalars]
            )
            for q in self._criteria
        ]
        return Claim(
            [self.operator], Stage(lines), criteria, symbols=self.symbols, is_complex=self.is_complex
        )

    def iterates(self) -> tuple[list[Vector], list[Vector], list[int]]:
        """The x_j, the g_j, and for each j the first iterate that equals x_j.

        Basic vector 0 is x_0. Each new point brings another, unless the class settles g. T has one value at a point.
        """
        x, g, firsts, known = list[Vector](), list[Vector](), list[int](), dict[str, int]()
        width, slope = 2 if self.is_complex else 1, self._slope
        for j, column in enumerate([(), *self.columns]):
            moves = [(-2 * real, g[i]) for i, (real, _) in enumerate(column) if real]
            moves += [(-2 * imaginary, times_i(g[i])) for i, (_, imaginary) in enumerate(column) if imaginary]
            x.append(combination((1, basic(0)), *moves))
            firsts.append(known.setdefault(str(sorted(x[j].items())), j))
            new = basic(width * len(known)) if slope is None else combination((slope, x[j]))
            g.append(new if firsts[j] == j else g[firsts[j]])
        return x, g, firsts

    @property
    def _value_weights(self) -> tuple[fmpq, fmpq]:
        """The p and s for which the operator's value is p·x + s·g."""
        return (fmpq(1), fmpq(-2)) if self.letter == "T" else (fmpq(0), self.unit)

    @property
    def _slope(self) -> Number | None:
        """The w with g = w·x at all iterates, in the two cases that leave g no freedom."""
        if self.letter == "f" or not all(isinstance(w, fmpq) for form in self.operator.forms for w in form):
            return None
        (p, s), forms = self._value_weights, [list(map(rational, form)) for form in self.operator.forms]
        allows_identity = all(a + 2 * b * p + c * p * p >= 0 for a, b, c in forms)
        if self.initial == "residual" and not self.radius and allows_identity and self.operator.is_unique():
            return 0  # x_0 is a fixed point, and the method stays there
        # A form c‖Δy + (b/c)Δx‖² with c < 0 makes the operator a multiple of the identity.
        return next(((-b / c - p) / s for a, b, c in forms if c < 0 and b * b == a * c), None)

    @property
    def _criteria(self) -> Sequence[Quadratic]:
        if not isinstance(self.criterion, str):
            return self.criterion
        n = len(self.columns)
        x, r = basic(n), basic(2 * n + 1)
        named = {
            "residual": Quadratic(0, [(1, r, r)]),
            "residual_sum": Quadratic(0, [(1, basic(k), basic(k)) for k in range(n + 1, 2 * n + 2)]),
            "inner_product": Quadratic(0, [(1, r, x)]),
            "distance": Quadratic(0, [(1, x, x)]),
            "function_value": Quadratic(scalars=[(1, n)]),
        }
        require(self.criterion in named, f"the criterion must be one of {', '.join(named)}")
        return [named[self.criterion]]
