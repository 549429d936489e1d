"""The worst case of a fixed-step method on a class of operators."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING

from . import sdp
from .bound import Bound, Progress, solve_claim
from .criteria import Criterion, checked
from .errors import InputError
from .instances.method_example import Example
from .methods import Method
from .methods.method_claim import MethodClaim
from .operators import Nonexpansive, OperatorClass, check_class
from .support.numbers import Real, to_real

if TYPE_CHECKING:
    import cvxpy


def worst_case(
    method: Method,
    operator: OperatorClass | None = None,
    criterion: Criterion = "residual",
    radius: Real = 1,
    solver: str = "auto",
    *,
    initial: str = "distance",
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Bound[Example]:
    """Bracket the largest value that the criterion takes after the method's n updates.

    Args:
        operator: the class; nonexpansive by default. If it is stated for F, the method runs on
            T = I − 2F/(L + μ).
        criterion: "residual" (‖(x_n − T x_n)/2‖², or ‖F(x_n)‖²), "residual_sum", "inner_product",
            "distance", or a function of the lists x and g, where x[j] is x_j − x* and g[j] its residual,
            that returns a quadratic made with `norm2` and `dot`, or the `least` of several.
        radius: the bound on ‖x_0 − x*‖, or with initial="residual" on the norm of the first residual.
        solver: "auto" or "native", or through CVXPY "clarabel", "scs", "mosek" or "km".
        time_limit: in seconds. At the limit, as at Ctrl-C, the bracket so far is returned.
        progress: called after each iteration with the lower and upper bound so far.
    """
    return solve_claim(
        method_claim(method, operator, criterion, radius, initial), solver, time_limit, progress
    )


def to_cvxpy(
    method: Method,
    operator: OperatorClass | None = None,
    criterion: Criterion = "residual",
    radius: Real = 1,
    *,
    initial: str = "distance",
) -> cvxpy.Problem:
    """The program of `worst_case` as a CVXPY problem, unsolved.

    Its variable "G" is the Gram matrix of x_0 − x* and the (x_j − T x_j)/2, as in (180) of the thesis.
    """
    claim = method_claim(method, operator, criterion, radius, initial)
    return sdp.cvxpy_problem(claim.program, float(claim.scale))


def method_claim(
    method: Method,
    operator: OperatorClass | None,
    criterion: Criterion,
    radius: Real = Fraction(1),
    initial: str = "distance",
) -> MethodClaim:
    if not isinstance(method, Method):
        raise InputError(
            f"the method must be a Method, as from km(n) or Method(steps), not {type(method).__name__}"
        )
    operator = Nonexpansive() if operator is None else check_class(operator)
    return MethodClaim(method, operator, checked(criterion, method.n), initial, to_real(radius, "the radius"))
