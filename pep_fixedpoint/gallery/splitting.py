"""Splitting and extragradient methods, on operators and convex sets."""

from __future__ import annotations

from fractions import Fraction

from ..bound import Bound
from ..expressions import Point, norm2
from ..model import Model
from ..model.operator import Operator, Sum
from ..operators import Cocoercive, LipschitzMonotone, Monotone, Nonexpansive, StronglyMonotone
from ..support.numbers import Real, to_count
from .start import start_near


def _near_zero(model: Model, operator: Operator | Sum) -> Point:
    return start_near(model, model.zero(operator))


def proximal_point(n: int, step: Real = 1) -> Bound:
    """‖x_n − x_{n−1}‖² after n resolvents of a monotone operator: (1 − 1/n)^(n−1)/n (Gu and Yang). Tight."""
    model = Model()
    A = model.operator(Monotone())
    x = _near_zero(model, A)
    for _ in range(to_count(n, "n", 1)):
        previous, x = x, A.resolvent(x, step)
    return model.maximize(norm2(x - previous))


def accelerated_proximal_point(n: int, step: Real = 1) -> Bound:
    """Kim's method: ‖x_n − y_{n−1}‖² after n resolvents x_k = J(y_{k−1}) is 1/n². Tight."""
    model = Model()
    A = model.operator(Monotone())
    x = y = old_y = _near_zero(model, A)
    for k in range(to_count(n, "n", 1)):
        new = A.resolvent(y, step)
        x, y, old_y = new, new + Fraction(k, k + 2) * (new - x - (x - old_y)), y
    return model.maximize(norm2(x - old_y))


def douglas_rachford(beta: Real, mu: Real, step: Real = 1, relaxation: Real = 1) -> Bound:
    """The contraction factor for a β-cocoercive A and a μ-strongly monotone B. Tight."""
    model = Model()
    A, B = model.operator(Cocoercive(beta=beta)), model.operator(StronglyMonotone(mu=mu))

    def update(z: Point) -> Point:
        x = B.resolvent(z, step)
        return z + relaxation * (A.resolvent(2 * x - z, step) - x)

    return model.contraction(update)


def forward_backward(beta: Real, mu: Real, step: Real = 1) -> Bound:
    """The contraction factor of J_{step·A}(x − step·B x), for A μ-strongly monotone and B β-cocoercive. Tight."""
    model = Model()
    A, B = model.operator(StronglyMonotone(mu=mu)), model.operator(Cocoercive(beta=beta))
    return model.contraction(lambda x: A.resolvent(x - step * B(x), step))


def davis_yin(beta: Real, mu: Real, gamma: Real, step: Real = 1, relaxation: Real = 1) -> Bound:
    """The contraction factor for a μ-strongly monotone A, a β-cocoercive B and a γ-cocoercive C. Tight."""
    model = Model()
    A, B = model.operator(StronglyMonotone(mu=mu)), model.operator(Cocoercive(beta=beta))
    C = model.operator(Cocoercive(beta=gamma))

    def update(z: Point) -> Point:
        x = B.resolvent(z, step)
        return z + relaxation * (A.resolvent(2 * x - z - step * C(x), step) - x)

    return model.contraction(update)


def extragradient(n: int, step: Real = 0.5, L: Real = 1) -> Bound:
    """‖F(x_n)‖² for a monotone L-Lipschitz F. An upper bound only."""
    model = Model()
    F = model.operator(LipschitzMonotone(L=L))
    x = _near_zero(model, F)
    for _ in range(to_count(n, "n")):
        x = x - step * F(x - step * F(x))
    return model.maximize(norm2(F(x)))


def anchored_extragradient(n: int, step: Real = 0.125, L: Real = 1) -> Bound:
    """Yoon and Ryu's method with a constant step: ‖F(x_n)‖² for a monotone L-Lipschitz F. An upper bound only."""
    model = Model()
    F = model.operator(LipschitzMonotone(L=L))
    x = x0 = _near_zero(model, F)
    for k in range(to_count(n, "n")):
        anchored = x + (x0 - x) / (k + 2)
        x = anchored - step * F(anchored - step * F(x))
    return model.maximize(norm2(F(x)))


def optimistic_gradient(n: int, step: Real = 0.25, L: Real = 1) -> Bound:
    """‖y_n − y_{n−1}‖² for a monotone L-Lipschitz F on a convex set. An upper bound only."""
    model = Model()
    F, C = model.operator(LipschitzMonotone(L=L)), model.convex_set()
    x = y = C.project(_near_zero(model, F + C))
    for _ in range(to_count(n, "n", 1)):
        previous, y = y, C.project(x - step * F(y))
        x = y + step * (F(previous) - F(y))
    return model.maximize(norm2(y - previous))


def past_extragradient(n: int, step: Real = 0.25, L: Real = 1) -> Bound:
    """Popov's method: ‖x_n − x_{n−1}‖² for a monotone L-Lipschitz F on a convex set. An upper bound only."""
    model = Model()
    F, C = model.operator(LipschitzMonotone(L=L)), model.convex_set()
    x = y = C.project(_near_zero(model, F + C))
    for _ in range(to_count(n, "n", 1)):
        y = C.project(x - step * F(y))
        previous, x = x, C.project(x - step * F(y))
    return model.maximize(norm2(x - previous))


def alternating_projections(n: int) -> Bound:
    """The squared distance of x_n = (P_B P_A)ⁿ x_0 from A, for two convex sets that meet. Tight."""
    model = Model()
    A, B = model.convex_set(), model.convex_set()
    x = start_near(model, model.common_point(A, B))
    for _ in range(to_count(n, "n")):
        x = B.project(A.project(x))
    return model.maximize(norm2(x - A.project(x)))


def halpern_without_fixed_point(n: int) -> Bound:
    """‖x_n − T x_n − v‖² for Halpern's method, where v is T's infimal displacement vector. Tight."""
    model = Model()
    T = model.operator(Nonexpansive())
    solution, v = model.displacement(T)
    x = x0 = start_near(model, solution)
    for k in range(to_count(n, "n")):
        x = (x0 + (k + 1) * T(x)) / (k + 2)
    return model.maximize(norm2(x - T(x) - v))
