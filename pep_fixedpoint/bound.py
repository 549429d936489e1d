"""The result of a worst-case analysis."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from decimal import ROUND_CEILING, ROUND_FLOOR
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, Protocol

from . import sdp
from .errors import InputError, SolverError
from .gram import GramProgram
from .sdp import Solution, Status
from .support.arrays import Array
from .support.numbers import rounded, to_real

if TYPE_CHECKING:
    from .proofs import Proof

Progress = Callable[[float, float], None]
"""Called after every iteration with the lower and the upper bound so far."""


class Claim(Protocol):
    """A worst-case question: a method on one operator, or a model."""

    @property
    def program(self) -> GramProgram: ...
    @property
    def scale(self) -> Fraction: ...
    @property
    def tight(self) -> bool: ...
    def describe(self) -> tuple[str, list[tuple[str, str]]]: ...
    def record(self) -> dict[str, Any]: ...
    def hint(self) -> str: ...
    def example(self, solution: Solution) -> Any: ...
    def gradient(self, multipliers: Array, points: Array) -> Array: ...


@dataclass(frozen=True, eq=False, repr=False)
class Bound:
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
    _claim: Claim = field(kw_only=True)
    _solution: Solution = field(kw_only=True)

    @property
    def value(self) -> float:
        """The worst case. It is the upper end, so that it errs on the safe side."""
        return self.upper

    @property
    def iterations(self) -> int:
        return self._solution.iterations

    @cached_property
    def gram(self) -> Array:
        """The Gram matrix of the basic vectors in the worst instance found. It is Hermitian for complex steps."""
        self._require_finite("a Gram matrix")
        vectors = self._solution.points()[self._claim.program.basic_rows]
        return vectors @ vectors.conj().T * float(self._claim.scale)

    @cached_property
    def gradient(self) -> Array:
        """The derivative of the worst case by each entry of `method.steps`; a subgradient at a kink.

        For complex steps, the real and imaginary parts are the derivatives by the step's own two parts.
        """
        self._require_finite("a gradient")
        return self._claim.gradient(*sdp.optimal_pair(self._solution))

    def certify(self) -> Proof:
        """A proof of rational bounds, checked in exact arithmetic before it is returned."""
        from .proofs import certify

        self._require_finite("a proof")
        return certify(self._claim.record(), self._solution, self._claim.scale)

    def example(self) -> Any:
        """A start point and operators that attain the bound: an `Example`, or for a model a `ModelExample`."""
        self._require_finite("an example")
        with sdp.blas_threads():
            return self._claim.example(self._solution)

    def to_cvxpy(self) -> Any:
        """The Gram program as a CVXPY problem, whose variable "G" is the matrix that `gram` holds."""
        return sdp.cvxpy_problem(self._claim.program, float(self._claim.scale))

    def to_dict(self) -> dict[str, Any]:
        """The result as plain values, with what is bounded and the assumptions in words."""
        bounded, assumptions = self._claim.describe()
        names = ("value", "lower", "upper", "status", "tight", "solver", "message", "iterations")
        return {name: getattr(self, name) for name in names} | {"bounded": bounded, **dict(assumptions)}

    def _require_finite(self, what: str) -> None:
        if self._solution.certificate is None:
            raise SolverError(
                f"there is no finite bound, so {what} cannot be given: the status is {self.status}"
            )

    def __str__(self) -> str:
        bounded, assumptions = self._claim.describe()
        value = rounded(self.upper, 7)
        ends = f"[{rounded(self.lower, 10, ROUND_FLOOR)}, {rounded(self.upper, 10, ROUND_CEILING)}]"
        kind = "tight" if self.tight else "an upper bound only: the class has no interpolation theorem"
        status = f"{self.status}: {self.message}" if self.message else f"{self.status}, {kind}"
        relation = "=" if self.tight and self.status in (Status.OPTIMAL, Status.UNBOUNDED) else "<="
        lines = [*assumptions, ("bracket", ends), ("status", status)]
        return "\n".join(
            [f"worst case of {bounded} {relation} {value}", *(f"  {k:<9} {v}" for k, v in lines)]
        )

    def __repr__(self) -> str:
        return (
            f"Bound(lower={self.lower!r}, upper={self.upper!r}, status='{self.status}', tight={self.tight})"
        )

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))


def solve_claim(claim: Claim, solver: str, time_limit: float | None, progress: Progress | None) -> Bound:
    if time_limit is not None and time_limit != math.inf and to_real(time_limit, "the time limit") <= 0:
        raise InputError(f"the time limit must be positive, not {time_limit}")
    settings = sdp.Settings(deadline=time.monotonic() + (math.inf if time_limit is None else time_limit))
    if progress is not None:
        settings = replace(settings, progress=lambda solution: progress(*_ends(solution, claim.scale)))
    with sdp.blas_threads():
        program = claim.program
    solution = sdp.solve(program, replace(settings, back_end=sdp.back_end(solver, program)))
    return bound_of(claim, solution, "native" if solver == "auto" else solver)


def bound_of(claim: Claim, solution: Solution, solver: str = "native") -> Bound:
    lower, upper = _ends(solution, claim.scale)
    status, message = solution.status, solution.message
    if status == Status.UNBOUNDED:
        message += f"; {claim.hint()}"
    elif lower == upper == 0:
        status, message = Status.OPTIMAL, ""
    elif status == Status.OPTIMAL and not upper - lower <= 1e-6 * abs(lower):
        status, message = (
            Status.INACCURATE,
            "the value is past the range of floating point; change the radius",
        )
    return Bound(lower, upper, status, claim.tight, solver, message, _claim=claim, _solution=solution)


def _ends(solution: Solution, scale: Fraction) -> tuple[float, float]:
    def scaled(value: float, outwards: float) -> float:
        if math.isinf(value):
            return value
        product = float(value) * float(scale)
        lost = value and scale and not 1e-300 < abs(product) < math.inf
        return (
            math.copysign(math.nextafter(product, outwards), value)
            if lost and (product or value * outwards > 0)
            else product + 0.0
        )

    return scaled(solution.lower, -math.inf), scaled(solution.upper, math.inf)
