"""Small CVXPY models with parameters. Each comes with a function that draws the next values."""

from collections.abc import Callable

import cvxpy as cp
import numpy as np
from numpy.random import Generator

Parametric = tuple[cp.Problem, Callable[[], None]]
ParametricModel = Callable[[Generator], Parametric]


def _drifting(rng: Generator, parameter: cp.Parameter, size: float) -> Callable[[], None]:
    def move() -> None:
        parameter.value = parameter.value + size * rng.normal(size=parameter.shape)

    return move


def _growing(parameter: cp.Parameter, factor: float) -> Callable[[], None]:
    def move() -> None:
        parameter.value = factor * parameter.value

    return move


def new_returns(rng: Generator) -> Parametric:
    S, w, mean = rng.normal(size=(10, 10)), cp.Variable(10), cp.Parameter(10, value=abs(rng.normal(size=10)))
    problem = cp.Problem(cp.Maximize(mean @ w - cp.quad_form(w, S.T @ S)), [cp.sum(w) == 1, w >= 0])
    return problem, _drifting(rng, mean, 0.1)


def new_risk_aversion(rng: Generator) -> Parametric:
    S, w, aversion = rng.normal(size=(20, 20)), cp.Variable(20), cp.Parameter(nonneg=True, value=0.01)
    gain = abs(rng.normal(size=20)) @ w - aversion * cp.quad_form(w, S.T @ S)
    return cp.Problem(cp.Maximize(gain), [cp.sum(w) == 1, w >= 0]), _growing(aversion, 1.15)


def lasso_path(rng: Generator) -> Parametric:
    X, w, penalty = rng.normal(size=(40, 20)), cp.Variable(20), cp.Parameter(nonneg=True, value=30.0)
    fit = cp.sum_squares(X @ w - X @ (rng.normal(size=20) * (rng.random(20) < 0.3)) - rng.normal(size=40))
    return cp.Problem(cp.Minimize(fit + penalty * cp.norm1(w))), _growing(penalty, 0.9)


def new_state(rng: Generator) -> Parametric:
    A, B = np.eye(4) + 0.1 * rng.normal(size=(4, 4)), rng.normal(size=(4, 2))
    x, u, state = cp.Variable((4, 11)), cp.Variable((2, 10)), cp.Parameter(4, value=2 * rng.normal(size=4))
    motion = [x[:, 0] == state, x[:, 1:] == A @ x[:, :-1] + B @ u, u <= 0.5, u >= -0.5]
    return cp.Problem(cp.Minimize(cp.sum_squares(x) + cp.sum_squares(u)), motion), _drifting(rng, state, 0.1)


def new_prices(rng: Generator) -> Parametric:
    use, made, prices = rng.random((8, 15)), cp.Variable(15), cp.Parameter(15, value=1 + rng.random(15))
    return cp.Problem(cp.Maximize(prices @ made), [use @ made <= 10, made >= 0]), _drifting(rng, prices, 0.02)


PARAMETRIC = {
    build.__name__: build for build in (new_returns, new_risk_aversion, lasso_path, new_state, new_prices)
}
