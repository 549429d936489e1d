"""The result of a worst-case analysis."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from decimal import ROUND_CEILING, ROUND_FLOOR
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Generic

from . import sdp
from .errors import InputError, SolverError
from .instances.low_rank import sensible_instance
from .notation import page
from .notation.printing import Printed
from .question import ExampleType, Question
from .sdp import Solution, Status
from .sdp.solution import TOLERANCE
from .support.arrays import Array
from .support.deadline import OutOfTime, until
from .support.numbers import rounded, to_real
from .support.progress import status_line
from .support.threads import blas_threads

if TYPE_CHECKING:
    import cvxpy

    from .proofs import Proof
    from .restriction import Rule
    from .wording.weights import Weights

NO_THEOREM = "the class has no interpolation theorem"

Progress = Callable[[float, float], None] | bool
"""Called after every iteration with the lower and the upper bound so far. True shows them on standard error."""

_GRACE = 0.7  # seconds


@dataclass(frozen=True, eq=False, repr=False)
class Bound(Printed, Generic[ExampleType]):
    """lower ≤ worst case ≤ upper, in floating point. `certify` turns it into a theorem.

    If `tight` is false, the bracket is on the best bound that the class's pairwise inequalities give. Then
    `upper` still bounds the worst case, but no operator need reach `lower`.
    """

    lower: float
    upper: float
    status: Status
    tight: bool
    solver: str
    message: str
    _question: Question[ExampleType] = field(kw_only=True)
    _solution: Solution = field(kw_only=True)

    @property
    def value(self) -> float:
        """The worst case. It is the upper end, or for a minimum the lower one, so that it errs on the safe side."""
        return self.lower if self._question.minimizes else self.upper

    def __float__(self) -> float:
        return self.value

    @property
    def iterations(self) -> int:
        """Of the interior-point method, in all of its runs."""
        return self._solution.iterations

    @cached_property
    def gram(self) -> Array:
        """The Gram matrix of the basic vectors in the worst instance found. It is Hermitian for complex steps."""
        self._require_finite("a Gram matrix")
        program = self._question.program
        with blas_threads():
            vectors = sensible_instance(self._solution).placement().points[program.basic_rows[program.shown]]
        return vectors @ vectors.conj().T * float(self._question.scale)

    @cached_property
    def gradient(self) -> Array:
        """The derivative of the worst case by each entry of `method.steps`; a subgradient at a kink.

        For complex steps, the real and imaginary parts are the derivatives by the step's own two parts.
        """
        self._require_finite("a gradient")
        return self._question.gradient(*sdp.optimal_pair(self._solution))

    @cached_property
    def multipliers(self) -> Weights:
        """The weight of each inequality in the upper bound, as a labelled table. They are floats, and prove nothing."""
        from .wording.outline import weights_of

        self._require_finite("multipliers")
        return weights_of(self._question, self._solution)

    def using(self, rule: Rule, *, time_limit: float | None = None) -> Bound[ExampleType]:
        """The bound from only the pairs of points for which `rule(pair)` is true. It is given a `Pair`."""
        from .restriction import RestrictedQuestion

        return solve_question(RestrictedQuestion.of(self._question, rule), self.solver, time_limit, None)

    def certify(self, short: bool = False) -> Proof:
        """A proof of rational bounds, checked in exact arithmetic before it is returned.

        A `short` one is for people: few inequalities in a regular pattern, small fractions and explicit squares.
        Its bound is the optimum itself where that and its multipliers are rational, and else within a relative 1e-6.
        """
        from .proofs import Recorder, certify, certify_shortly

        self._require_finite("a proof")
        recorder = Recorder(self._question)
        return (certify_shortly if short else certify)(recorder, self._solution, self._question.scale)

    def example(self) -> ExampleType:
        """Points and operators that attain the bound. For an unbounded model, they are a counterexample."""
        if self.status != Status.UNBOUNDED:
            self._require_finite("an example")
        with blas_threads():
            return self._question.example(self._solution)

    def to_cvxpy(self) -> cvxpy.Problem:
        """The Gram program as a CVXPY problem, whose variable "G" is the matrix that `gram` holds."""
        return sdp.cvxpy_problem(
            self._question.program, float(self._question.scale), self._question.minimizes
        )

    def to_dict(self) -> dict[str, object]:
        """The result as plain values, with what is bounded and the assumptions in words."""
        bounded, assumptions = self._question.describe()
        names = ("value", "lower", "upper", "status", "tight", "solver", "message", "iterations")
        return {name: getattr(self, name) for name in names} | {"bounded": bounded, **dict(assumptions)}

    def _require_finite(self, what: str) -> None:
        if self._solution.certificate is None:
            raise SolverError(
                f"there is no finite bound, so {what} cannot be given: the status is {self.status}"
            )

    def _summary(self) -> tuple[str, str, list[tuple[str, str]]]:
        """The words before the criterion, its relation to the value, and the lines on the result."""
        minimizes = self._question.minimizes
        ends = f"[{rounded(self.lower, 10, ROUND_FLOOR)}, {rounded(self.upper, 10, ROUND_CEILING)}]"
        side = "a lower" if minimizes else "an upper"
        kind = "tight" if self.tight else f"{side} bound only: {self._question.looseness}"
        status = f"{self.status}: {self.message}" if self.message else f"{self.status}, {kind}"
        is_attained = self.tight and self.status in (Status.OPTIMAL, Status.UNBOUNDED)
        relation = "=" if is_attained else (">=" if minimizes else "<=")
        return "least value" if minimizes else "worst case", relation, [("bracket", ends), ("status", status)]

    def __str__(self) -> str:
        (bounded, assumptions), (words, relation, result) = self._question.describe(), self._summary()
        lines = (
            f"  {key:<9} " + text.replace("\n", "\n" + " " * 12) for key, text in [*assumptions, *result]
        )
        return "\n".join([f"{words} of {bounded} {relation} {rounded(self.value, 7)}", *lines])

    def _page(self) -> list[page.Block]:
        from .wording.outline import outline

        words, relation, result = self._summary()
        return outline(self._question, words, relation, self.value, result)

    def _repr_html_(self) -> str:
        return page.as_html(self._page())

    def __repr__(self) -> str:
        return (
            f"Bound(lower={self.lower!r}, upper={self.upper!r}, status='{self.status}', tight={self.tight})"
        )


def deadline_after(time_limit: float | None) -> float:
    """On the clock of `time.monotonic`."""
    if time_limit is not None and time_limit != math.inf and to_real(time_limit, "the time limit") <= 0:
        raise InputError(f"the time limit must be positive, not {time_limit}")
    return time.monotonic() + (math.inf if time_limit is None else float(time_limit))


@contextmanager
def setting_up(deadline: float) -> Iterator[None]:
    """Before a program is stated, there is no bracket to return. So this may take a little longer than the limit."""
    try:
        with until(deadline + _GRACE):
            yield
    except OutOfTime:
        raise SolverError(
            "the time limit was reached while the problem was being set up; allow more time, or use fewer steps"
        ) from None


def solve_question(
    question: Question[ExampleType], solver: str, time_limit: float | None, progress: Progress | None
) -> Bound[ExampleType]:
    if not (progress is None or callable(progress)):
        with status_line("solving", progress) as show:
            return solve_question(
                question, solver, time_limit, lambda *ends: show("{:.8g} <= value <= {:.8g}".format(*ends))
            )
    deadline = deadline_after(time_limit)
    name = sdp.solver_name(solver)
    try:
        with blas_threads(), setting_up(deadline):
            program = question.program
    except MemoryError:
        raise InputError("the model is too large for the memory that is available; use fewer steps") from None
    report = None if progress is None else lambda solution: progress(*_ends(solution, question))
    solution = sdp.solve(
        program, sdp.Settings(sdp.back_end(name, program), deadline=deadline, progress=report)
    )
    return _bound_of(question, solution, name)


def _bound_of(question: Question[ExampleType], solution: Solution, solver: str) -> Bound[ExampleType]:
    lower, upper = _ends(solution, question)
    status, message = solution.status, solution.message
    if status == Status.UNBOUNDED:
        message = f"the criterion can be as {'low' if question.minimizes else 'large'} as one likes: {question.hint()}"
    elif solution.may_be_unbounded and not question.program.is_cone:
        message += f". It may be unbounded: {question.hint()}"
    elif lower == upper == 0:
        status, message = Status.OPTIMAL, ""
    elif (
        status == Status.OPTIMAL
        and solution.upper
        and not upper - lower <= TOLERANCE * max(abs(lower), abs(upper))
    ):
        status = Status.INACCURATE
        message = "the value is past the range of floating point; change the radius"
    return Bound(
        lower, upper, status, not question.looseness, solver, message, _question=question, _solution=solution
    )


def _ends(solution: Solution, question: Question) -> tuple[float, float]:
    lower = _scaled(solution.lower, question.scale, -math.inf)
    upper = _scaled(solution.upper, question.scale, math.inf)
    return (0.0 - upper, 0.0 - lower) if question.minimizes else (lower, upper)


def _scaled(value: float, scale: Fraction, outwards: float) -> float:
    """value · scale. Where that leaves the range of floating point, it is rounded outwards."""
    if math.isinf(value):
        return value
    product = float(value) * float(scale)
    loses_digits = value and scale and not 1e-300 < abs(product) < math.inf
    if loses_digits and (product or value * outwards > 0):
        return math.copysign(math.nextafter(product, outwards), value)
    return product + 0.0
