"""PEPit's classes in this project's terms."""

from __future__ import annotations

import math
from collections.abc import Callable

from PEPit import Function
from PEPit import functions as pepit_functions
from PEPit import operators as pepit_operators

from .. import functions, operators
from ..errors import InputError
from ..model import Model
from ..model.operator import Operator

Declaration = Callable[[Model, Function], Operator]


def _between(mu: float, L: float) -> functions.FunctionClass:
    if mu < 0:
        return functions.Smooth(L) if mu == -L else functions.WeaklyConvex(-mu, _finite(L))
    if math.isinf(L):
        return functions.StronglyConvex(mu) if mu else functions.Convex()
    return functions.SmoothStronglyConvex(mu=mu, L=L) if mu else functions.SmoothConvex(L)


def _lipschitz(kind: functions.FunctionClass, M: float) -> functions.FunctionClass:
    if math.isinf(M):
        return kind
    return functions.LipschitzConvex(M) if kind == functions.Convex() else kind & functions.LipschitzConvex(M)


def _cocoercive(beta: float, mu: float = 0) -> operators.OperatorClass:
    if not beta:
        return operators.StronglyMonotone(mu)
    kind = operators.Cocoercive(beta=beta)
    return kind & operators.StronglyMonotone(mu) if mu else kind


def _finite(value: float) -> float | None:
    return None if math.isinf(value) else value


_CLASSES: dict[str, Callable[[Function], operators.OperatorClass]] = {
    "ConvexFunction": lambda f: functions.Convex(),
    "StronglyConvexFunction": lambda f: _between(f.mu, math.inf),
    "SmoothConvexFunction": lambda f: _between(0, f.L),
    "SmoothStronglyConvexFunction": lambda f: _between(f.mu, f.L),
    "SmoothFunction": lambda f: _between(-f.L, f.L),
    "ConvexLipschitzFunction": lambda f: _lipschitz(functions.Convex(), f.M),
    "SmoothConvexLipschitzFunction": lambda f: _lipschitz(_between(0, f.L), f.M),
    "ConvexSupportFunction": lambda f: functions.SupportFunction(_finite(f.M)),
    "SmoothStronglyConvexQuadraticFunction": lambda f: functions.ConvexQuadratic(mu=f.mu, L=f.L),
    "MonotoneOperator": lambda f: operators.Monotone(),
    "StronglyMonotoneOperator": lambda f: operators.StronglyMonotone(f.mu),
    "CocoerciveOperator": lambda f: _cocoercive(f.beta),
    "CocoerciveStronglyMonotoneOperatorCheap": lambda f: _cocoercive(f.beta, f.mu),
    "LipschitzOperator": lambda f: operators.Lipschitz(f.L),
    "LipschitzStronglyMonotoneOperatorCheap": lambda f: operators.LipschitzMonotone(mu=f.mu, L=f.L),
    "NonexpansiveOperator": lambda f: operators.Nonexpansive(),
    "NegativelyComonotoneOperator": lambda f: operators.NegativelyComonotone(f.rho),
}
_OTHERS: dict[str, Declaration] = {
    "ConvexIndicatorFunction": lambda model, f: model.convex_set(diameter=_finite(f.D)),
    "LinearOperator": lambda model, f: model.linear(f.L),
    "SymmetricLinearOperator": lambda model, f: model.symmetric(mu=f.mu, L=f.L),
    "SkewSymmetricLinearOperator": lambda model, f: model.skew(f.L),
}
# They are taken as PEPit writes them. The theorems are those of Goujaud, Taylor and Dieuleveut (arXiv 2205.15033),
# and of Guille-Escuret and others (arXiv 2203.00342), as PEPit's documentation gives them.
_WITH_THEOREMS = ("ConvexQGFunction", "RsiEbFunction")


def class_of(function: Function) -> operators.OperatorClass:
    return _CLASSES[pepit_name(function)](function)


def declare(model: Model, function: Function) -> Operator:
    name = pepit_name(function)
    return model.operator(class_of(function)) if name in _CLASSES else _OTHERS[name](model, function)


def can_be_declared(function: Function) -> bool:
    """False too for constants that PEPit takes but this project's class does not, or that a subclass leaves out."""
    if pepit_name(function) not in _CLASSES | _OTHERS:
        return False
    try:
        declare(Model(), function)
    except (InputError, AttributeError, TypeError):
        return False
    return True


def has_theorem(function: Function) -> bool:
    """Of a class that is taken as its rows, if those are the usual ones."""
    return pepit_name(function) in _WITH_THEOREMS


def pepit_name(function: Function) -> str:
    """That of the nearest of PEPit's own classes that the function is of. Its rows may still have been changed."""
    for kind in type(function).__mro__:
        if any(getattr(module, kind.__name__, None) is kind for module in (pepit_functions, pepit_operators)):
            return kind.__name__
    return ""
