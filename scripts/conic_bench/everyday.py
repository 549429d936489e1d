"""Everyday CVXPY models, as courses and CVXPY's users write them. Each takes a random generator."""

from collections.abc import Callable

import cvxpy as cp
import numpy as np
from numpy.random import Generator
from scipy import sparse

Model = Callable[[Generator], cp.Problem]
MODELS: dict[str, Model] = {}


def model(build: Model) -> Model:
    MODELS[build.__name__] = build
    return build


def _regression(rng: Generator, samples: int, features: int) -> tuple[np.ndarray, np.ndarray]:
    """Data with a sparse truth, noise, and a few outliers."""
    X = rng.normal(size=(samples, features))
    truth = rng.normal(size=features) * (rng.random(features) < 0.3)
    return X, X @ truth + rng.normal(size=samples) * np.where(rng.random(samples) < 0.05, 10, 0.5)


def _classes(rng: Generator, samples: int, features: int) -> tuple[np.ndarray, np.ndarray]:
    X = rng.normal(size=(samples, features))
    return X, np.sign(X @ rng.normal(size=features) + 0.5 * features**0.5 * rng.normal(size=samples))


def _houses(rng: Generator, count: int) -> tuple[np.ndarray, np.ndarray]:
    """A constant, floor area, rooms and year, and the price, all in their own units."""
    sizes, years = rng.uniform(500, 4000, count), rng.uniform(1950, 2020, count)
    X = np.column_stack([np.ones(count), sizes, rng.integers(1, 6, count), years])
    return X, X @ [-1e6, 150, 8000, 550] + rng.normal(0, 3e4, count)


def _returns(rng: Generator, days: int, assets: int) -> np.ndarray:
    market = rng.normal(4e-4, 0.01, (days, 1)) * rng.uniform(0.5, 1.5, assets)
    return market + rng.normal(2e-4, 0.015, (days, assets))


def _plant(rng: Generator, states: int, inputs: int) -> tuple[np.ndarray, np.ndarray]:
    A = np.eye(states) + 0.2 * rng.normal(size=(states, states))
    return A / np.abs(np.linalg.eigvals(A)).max(), rng.normal(size=(states, inputs))


# Regression


@model
def nonnegative_least_squares(rng: Generator) -> cp.Problem:
    (X, y), w = _regression(rng, 300, 100), cp.Variable(100)
    return cp.Problem(cp.Minimize(cp.sum_squares(X @ w - y)), [w >= 0])


@model
def least_squares_raw_units(rng: Generator) -> cp.Problem:
    X, y = _houses(rng, 500)
    return cp.Problem(cp.Minimize(cp.sum_squares(X @ cp.Variable(4) - y)))


@model
def least_squares_on_simplex(rng: Generator) -> cp.Problem:
    (X, y), w = _regression(rng, 6000, 10), cp.Variable(10)
    return cp.Problem(cp.Minimize(cp.sum_squares(X @ w - y)), [w >= 0, cp.sum(w) == 1])


@model
def huber_regression(rng: Generator) -> cp.Problem:
    X, y = _regression(rng, 500, 30)
    return cp.Problem(cp.Minimize(cp.sum(cp.huber(X @ cp.Variable(30) - y))))


@model
def median_regression_raw_units(rng: Generator) -> cp.Problem:
    X, y = _houses(rng, 500)
    return cp.Problem(cp.Minimize(cp.norm1(X @ cp.Variable(4) - y)))


@model
def isotonic_regression(rng: Generator) -> cp.Problem:
    y, x = np.log1p(np.arange(1000)) + rng.normal(size=1000), cp.Variable(1000)
    return cp.Problem(cp.Minimize(cp.sum_squares(x - y)), [cp.diff(x) >= 0])


@model
def p_norm_regression(rng: Generator) -> cp.Problem:
    X, y = _regression(rng, 200, 20)
    return cp.Problem(cp.Minimize(cp.pnorm(X @ cp.Variable(20) - y, 1.5, approx=False)))


# Lasso and its relatives


@model
def lasso(rng: Generator) -> cp.Problem:
    (X, y), w = _regression(rng, 200, 500), cp.Variable(500)
    return cp.Problem(cp.Minimize(cp.sum_squares(X @ w - y) + 0.1 * abs(X.T @ y).max() * cp.norm1(w)))


@model
def sparse_lasso(rng: Generator) -> cp.Problem:
    X = sparse.csr_array(rng.normal(size=(1500, 3000)) * (rng.random((1500, 3000)) < 0.005))
    y = X @ (rng.normal(size=3000) * (rng.random(3000) < 0.05)) + 0.1 * rng.normal(size=1500)
    w = cp.Variable(3000)
    return cp.Problem(cp.Minimize(cp.sum_squares(X @ w - y) + 0.1 * abs(X.T @ y).max() * cp.norm1(w)))


@model
def group_lasso(rng: Generator) -> cp.Problem:
    (X, y), W = _regression(rng, 150, 200), cp.Variable((5, 40))
    penalty = 50 * cp.sum(cp.norm(W, axis=0))
    return cp.Problem(cp.Minimize(cp.sum_squares(X @ cp.vec(W, order="F") - y) + penalty))


@model
def l1_ball_projection(rng: Generator) -> cp.Problem:
    x = cp.Variable(3000)
    return cp.Problem(cp.Minimize(cp.sum_squares(x - rng.normal(size=3000))), [cp.norm1(x) <= 10])


# Classification


@model
def support_vector_machine(rng: Generator) -> cp.Problem:
    (X, y), w, b = _classes(rng, 500, 40), cp.Variable(40), cp.Variable()
    return cp.Problem(cp.Minimize(cp.sum(cp.pos(1 - cp.multiply(y, X @ w + b))) + cp.sum_squares(w) / 2))


@model
def kernel_machine(rng: Generator) -> cp.Problem:
    (X, y), a = _classes(rng, 300, 5), cp.Variable(300)
    kernel = np.outer(y, y) * np.exp(-((X[:, None] - X) ** 2).sum(axis=2) / 5)
    gain = cp.sum(a) - cp.quad_form(a, kernel, assume_PSD=True) / 2
    return cp.Problem(cp.Maximize(gain), [a >= 0, a <= 10, y @ a == 0])


@model
def logistic_regression(rng: Generator) -> cp.Problem:
    (X, y), w = _classes(rng, 500, 30), cp.Variable(30)
    return cp.Problem(cp.Minimize(cp.sum(cp.logistic(-cp.multiply(y, X @ w))) + 2 * cp.norm1(w)))


@model
def logistic_raw_units(rng: Generator) -> cp.Problem:
    X, price = _houses(rng, 300)
    sold = np.sign(price + rng.normal(0, 1e5, 300) - np.median(price))
    return cp.Problem(cp.Minimize(cp.sum(cp.logistic(-cp.multiply(sold, X @ cp.Variable(4))))))


# Portfolios


@model
def small_portfolio(rng: Generator) -> cp.Problem:
    R, w = _returns(rng, 250, 10), cp.Variable(10)
    gain = R.mean(axis=0) @ w - 5 * cp.quad_form(w, np.cov(R.T))
    return cp.Problem(cp.Maximize(250 * gain), [cp.sum(w) == 1, w >= 0])


@model
def factor_portfolio(rng: Generator) -> cp.Problem:
    F, own, w = rng.normal(0, 0.05, (1000, 30)), rng.uniform(0.1, 0.3, 1000), cp.Variable(1000)
    risk = cp.sum_squares(F.T @ w) + cp.sum_squares(cp.multiply(own, w))
    return cp.Problem(
        cp.Maximize(rng.normal(0.05, 0.03, 1000) @ w - 5 * risk), [cp.sum(w) == 1, cp.norm1(w) <= 1.6]
    )


@model
def risk_limit_in_dollars(rng: Generator) -> cp.Problem:
    R, held = _returns(rng, 250, 80), cp.Variable(80)
    risk = cp.norm(np.linalg.cholesky(np.cov(R.T)).T @ held)
    limits = [cp.sum(held) == 1e7, held >= 0, held <= 1e6, risk <= 1e5]
    return cp.Problem(cp.Maximize(R.mean(axis=0) @ held), limits)


@model
def value_at_risk(rng: Generator) -> cp.Problem:
    R, w, level = _returns(rng, 1000, 40), cp.Variable(40), cp.Variable()
    shortfall = level + cp.sum(cp.pos(-R @ w - level)) / 50
    return cp.Problem(cp.Minimize(-R.mean(axis=0) @ w), [cp.sum(w) == 1, w >= 0, shortfall <= 0.025])


# Control


@model
def predictive_control(rng: Generator) -> cp.Problem:
    (A, B), x, u = _plant(rng, 12, 4), cp.Variable((12, 41)), cp.Variable((4, 40))
    motion = [x[:, 0] == 5 * rng.normal(size=12), x[:, 1:] == A @ x[:, :-1] + B @ u, cp.abs(u) <= 0.5]
    return cp.Problem(cp.Minimize(cp.sum_squares(x) + 0.1 * cp.sum_squares(u)), motion)


@model
def landing_raw_units(rng: Generator) -> cp.Problem:
    """Metres, seconds and newtons, for a craft of two tonnes."""
    p, v, thrust = cp.Variable((61, 3)), cp.Variable((61, 3)), cp.Variable((60, 3))
    gravity = np.tile([0, 0, 3.7], (60, 1))
    motion = [v[1:] == v[:-1] + thrust / 2000 - gravity, p[1:] == p[:-1] + (v[1:] + v[:-1]) / 2]
    ends = [p[0] == [*rng.uniform(300, 600, 2), 2000], v[0] == [-20, 10, -60], p[60] == 0, v[60] == 0]
    limits = [cp.norm(thrust, axis=1) <= 2e4, p[:, 2] >= 0.3 * cp.norm(p[:, :2], axis=1)]
    return cp.Problem(cp.Minimize(cp.sum(cp.norm(thrust, axis=1))), motion + ends + limits)


# Filters


@model
def lowpass_filter(rng: Generator) -> cp.Problem:
    frequencies, taps = np.linspace(0, np.pi, 600), cp.Variable(31)
    response = np.cos(np.outer(frequencies, np.arange(31)))
    passed, stopped = response[frequencies <= 0.6] @ taps, response[frequencies >= 0.8] @ taps
    return cp.Problem(cp.Minimize(cp.norm_inf(stopped)), [cp.abs(passed - 1) <= 0.02])


@model
def trend_filter(rng: Generator) -> cp.Problem:
    y, x = np.cumsum(rng.normal(size=1000)), cp.Variable(1000)
    return cp.Problem(cp.Minimize(cp.sum_squares(x - y) / 2 + 50 * cp.norm1(cp.diff(x, 2))))


@model
def image_denoising(rng: Generator) -> cp.Problem:
    picture, U = np.kron(rng.random((4, 4)), np.ones((10, 10))), cp.Variable((40, 40))
    return cp.Problem(
        cp.Minimize(cp.sum_squares(U - picture - rng.normal(0, 0.1, (40, 40))) + 0.2 * cp.tv(U))
    )


# Transport and planning


@model
def transport(rng: Generator) -> cp.Problem:
    sources, sinks, plan = rng.random((50, 1, 2)), rng.random((60, 2)), cp.Variable((50, 60), nonneg=True)
    margins = [cp.sum(plan, axis=1) == rng.dirichlet(np.full(50, 5)), cp.sum(plan, axis=0) == 1 / 60]
    return cp.Problem(cp.Minimize(cp.sum(cp.multiply(((sources - sinks) ** 2).sum(axis=2), plan))), margins)


@model
def production_raw_units(rng: Generator) -> cp.Problem:
    """Resources are counted in anything from grams to tonnes."""
    use = rng.random((40, 100)) * (rng.random((40, 100)) < 0.3) * 10.0 ** rng.integers(-2, 4, (40, 1))
    made = cp.Variable(100, nonneg=True)
    limits = [use @ made <= use @ rng.uniform(1e3, 1e4, 100), made <= 2e4]
    return cp.Problem(cp.Maximize(rng.uniform(5, 500, 100) @ made), limits)


# Entropy


@model
def maximum_entropy(rng: Generator) -> cp.Problem:
    moments, p = rng.normal(size=(20, 300)), cp.Variable(300)
    known = [moments @ p == moments @ rng.dirichlet(np.ones(300)), cp.sum(p) == 1]
    return cp.Problem(cp.Maximize(cp.sum(cp.entr(p))), known)


@model
def channel_capacity(rng: Generator) -> cp.Problem:
    channel, p = rng.dirichlet(np.full(40, 0.3), 30).T, cp.Variable(30, nonneg=True)
    information = cp.sum(cp.entr(channel @ p)) + (channel * np.log(channel)).sum(axis=0) @ p
    return cp.Problem(cp.Maximize(information), [cp.sum(p) == 1])


# Small semidefinite programs


@model
def nearest_correlation(rng: Generator) -> cp.Problem:
    noise, X = rng.uniform(-1, 1, (40, 40)), cp.Variable((40, 40), PSD=True)
    return cp.Problem(cp.Minimize(cp.sum_squares(X - (noise + noise.T) / 2)), [cp.diag(X) == 1])


@model
def max_cut(rng: Generator) -> cp.Problem:
    edges, X = np.triu(rng.random((50, 50)) < 0.2, 1), cp.Variable((50, 50), PSD=True)
    return cp.Problem(cp.Maximize(cp.sum(cp.multiply(edges, 1 - X)) / 2), [cp.diag(X) == 1])


@model
def lyapunov_function(rng: Generator) -> cp.Problem:
    A, P = rng.normal(size=(12, 12)) - 5 * np.eye(12), cp.Variable((12, 12), symmetric=True)
    systems = [A + 0.3 * rng.normal(size=(12, 12)) for _ in range(3)]
    decay = [M.T @ P + P @ M << -np.eye(12) for M in systems]
    return cp.Problem(cp.Minimize(cp.trace(P)), [P >> 0, *decay])


@model
def graphical_lasso(rng: Generator) -> cp.Problem:
    samples, K = rng.normal(size=(60, 15)).cumsum(axis=1), cp.Variable((15, 15), symmetric=True)
    fit = cp.log_det(K) - cp.trace(np.corrcoef(samples.T) @ K)
    return cp.Problem(cp.Maximize(fit - 0.05 * cp.sum(cp.abs(K))))
