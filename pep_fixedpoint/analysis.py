"""The worst case of a fixed-step method on a class of operators or of functions."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING

from . import sdp
from .bound import Bound, Progress, solve_question
from .criteria import Criterion, Expanded, checked
from .errors import InputError
from .instances.method_example import Example
from .methods import Method
from .methods.question import MethodQuestion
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
            T = I − 2F/(L + μ). A class of smooth functions is stated for F = ∇f, with μ = 0 unless it is
            strongly convex, and x* is a global minimiser.
        criterion: "residual" (‖(x_n − T x_n)/2‖², or ‖F(x_n)‖²), "residual_sum", "inner_product",
            "distance", "function_value" (f(x_n) − f*), or a function of the lists x and g, where x[j] is
            x_j − x* and g[j] its residual, that returns a quadratic made with `norm2` and `dot`, or the
            `least` of several. If it takes a third list, that holds the f(x_j) − f*.
        radius: the bound on ‖x_0 − x*‖, or with initial="residual" on the norm of the first residual, or
            with initial="function_value" on f(x_0) − f*.
        solver: "auto" or "native", or through CVXPY "clarabel", "scs", "mosek" or "km".
        time_limit: in seconds. At the limit, as at Ctrl-C, the bracket so far is returned.
        progress: called after each iteration with the lower and upper bound so far. True shows them
            on standard error.
    """
    return solve_question(
        method_question(method, operator, criterion, radius, initial), solver, time_limit, progress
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
    question = method_question(method, operator, criterion, radius, initial)
    return sdp.cvxpy_problem(question.program, float(question.scale))


def method_question(
    method: Method,
    operator: OperatorClass | None,
    criterion: Criterion,
    radius: Real = Fraction(1),
    initial: str = "distance",
) -> MethodQuestion:
    if not isinstance(method, Method):
        raise InputError(
            f"the method must be a Method, as from km(n) or Method(steps), not {type(method).__name__}"
        )
    operator = Nonexpansive() if operator is None else check_class(operator)
    asked = checked(criterion, method.n), initial, to_real(radius, "the radius")
    if not operator.is_function:
        return MethodQuestion(method, operator, *asked)
    return _function_question(method, operator, *asked)


def _function_question(
    method: Method, kind: OperatorClass, criterion: str | Expanded, initial: str, radius: Fraction
) -> MethodQuestion:
    from .functions import ConvexQuadratic, FunctionClass
    from .methods.gradient_question import GradientQuestion
    from .methods.modelled_question import ModelledQuestion

    assert isinstance(kind, FunctionClass)
    says_more = kind.has_conditions or kind.gradient_bound is not None or isinstance(kind, ConvexQuadratic)
    return (ModelledQuestion if says_more else GradientQuestion)(method, kind, criterion, initial, radius)
