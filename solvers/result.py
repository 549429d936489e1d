"""What a solve returns."""

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import Any

import numpy as np

from .arrays import Array
from .problem import Problem


class Status(StrEnum):
    """Why a solve stopped. Infeasible and unbounded describe the source's own problem."""

    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    INTERRUPTED = "interrupted"
    STALLED = "stalled"

    @property
    def answered(self) -> bool:
        """True for an answer, False for a run that was cut short."""
        return self in (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED)


_MESSAGES = {
    Status.OPTIMAL: "The stopping test holds.",
    Status.INFEASIBLE: "No point meets the constraints; `certificate` shows it.",
    Status.UNBOUNDED: "The problem is feasible, and `certificate` is a ray along which it improves for ever.",
    Status.ITERATION_LIMIT: "This is the best point so far. Raise max_iterations, or loosen tol.",
    Status.TIME_LIMIT: "This is the best point so far. Raise time_limit, or loosen tol.",
    Status.INTERRUPTED: "This is the best point so far. Pass the result as warm_start to go on.",
    Status.STALLED: (
        "This is the best point so far: the error has all but stopped falling. The problem may have no strictly "
        "feasible point or no attained optimum, or tol may be below what rounding allows. Loosen tol."
    ),
}
_ON_A_FACE = {
    Status.OPTIMAL: (
        " The problem has no strictly feasible point, and its dual seems to have no solution. The dual "
        "variables solve that of the face which `reductions` expose."
    ),
    Status.INFEASIBLE: " It holds on the face to which `reductions` confine every feasible point.",
}


@dataclass(frozen=True)
class Progress:
    """What a callback is told after each evaluation of ∇f. The residuals are those of the scaled problem."""

    iteration: int
    seconds: float
    method: str
    gradient_norm: float
    primal_residual: float
    dual_residual: float
    #: f, in the units and the sense of the reported objective.
    estimate: float


@dataclass(frozen=True, eq=False, repr=False)
class History:
    """One entry for each evaluation of ∇f."""

    #: ‖∇f‖ and f on the scaled problem, and the two parts (20) of ‖∇f‖.
    gradient_norm: Array
    value: Array
    primal_residual: Array
    dual_residual: Array
    #: f, in the units and the sense of the reported objective.
    estimate: Array
    seconds: Array

    @property
    def averaged_estimate(self) -> Array:
        """The running mean of `estimate`. For KM, Proposition 4.8 bounds its error by O(1/k)."""
        return np.cumsum(self.estimate) / np.arange(1, len(self) + 1)

    def __len__(self) -> int:
        return len(self.value)

    def __repr__(self) -> str:
        return f"History({len(self)} iterations)"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """The answer of `solve`. x, y and s belong to the problem's conic form, with A*y + s = c + Px."""

    problem: Problem
    status: Status
    #: In the source's sense; infinite if it is infeasible or unbounded.
    objective: float
    #: The other side's objective, in the same sense.
    dual_objective: float
    x: Array
    y: Array
    s: Array
    #: R_P, R_D and the gap of (113), on the problem's own data.
    primal_residual: float
    dual_residual: float
    gap: float
    #: Either y with ⟨b, y⟩ = 1 and −A*y ∈ K*, or x with ⟨c, x⟩ = −1, Ax = 0, Px = 0 and x ∈ K.
    certificate: Array | None
    #: The steps that confine the source to a face of its cones, if the certificate or the other side's
    #: solution exists only on that face.
    reductions: tuple[Array, ...] = ()
    #: The step rules that ran, such as "ncqnm" or "ncqnm+interior".
    method: str
    #: Evaluations of ∇f, and those among them that used the linearised update (112).
    iterations: int
    updates: int
    #: Accelerated steps that the safeguard took back, and inner CG or MINRES steps.
    rejections: int
    inner_iterations: int
    seconds: float
    #: The iterate Z of the scaled problem that x, y and s come from.
    z: Array
    #: The factor by which the primal scale of that problem differs from (110).
    balance: float
    history: History

    @cached_property
    def upper_bound(self) -> float | None:
        """For θ and θ⁺, a guaranteed upper bound, whatever the status. Otherwise None."""
        return self.problem.upper_bound(self.y)

    @property
    def message(self) -> str:
        """The status, in words."""
        return _MESSAGES[self.status] + (_ON_A_FACE.get(self.status, "") if self.reductions else "")

    def summary(self) -> dict[str, Any]:
        """The scalar fields, by attribute name."""
        names = (
            "status objective dual_objective upper_bound primal_residual dual_residual gap "
            "method iterations updates seconds"
        )
        return {name: value for name in names.split() if (value := getattr(self, name)) is not None}

    def __repr__(self) -> str:
        formats = {"objective": ".8g", "dual_objective": ".8g", "upper_bound": "", "seconds": ".3f"}
        lines = [
            f"{name:<16} {value:{formats.get(name, '.1e') if isinstance(value, float) else ''}}"
            for name, value in self.summary().items()
        ]
        is_plain = self.status is Status.OPTIMAL and not self.reductions
        return "\n".join(lines if is_plain else [*lines, self.message])
