"""Published worst cases on functions, each certified, and on both sides of each branch of its formula."""

import math
from fractions import Fraction
from itertools import pairwise

import pytest

import pep_fixedpoint as pep
from pep_fixedpoint import gallery, norm2

from ..model.common import assert_proven
from .common import problem, thetas

SILVER = 1 + math.sqrt(2)


def assert_tight(bound, truth):
    assert bound.tight
    assert_proven(bound, truth, 3e-7)


def descent(n, h, kappa, criterion, initial="distance"):
    kind = pep.SmoothStronglyConvex(mu=kappa, L=1)
    return pep.worst_case(pep.km(n, h * (1 + kappa) / 2), kind, criterion, initial=initial)


@pytest.mark.parametrize("h", [0.3, 1, 1.5, 1.7, 1.9])
@pytest.mark.parametrize("n", [1, 5, 12])
def test_gradient_descent(n, h):
    truth = max(1 / (4 * n * h + 2), (1 - h) ** (2 * n) / 2)
    assert_tight(gallery.gradient_descent(n, h), truth)
    assert_tight(descent(n, h, 0, "function_value"), truth)


@pytest.mark.parametrize(("n", "h", "kappa"), [(5, 1, 0.1), (5, 1.9, 0.1), (30, 1, 0.5)])
def test_gradient_descent_on_strongly_convex_functions(n, h, kappa):
    truth = max(kappa / (kappa - 1 + (1 - kappa * h) ** (-2 * n)), (1 - h) ** (2 * n)) / 2
    assert_tight(gallery.gradient_descent(n, h, mu=kappa), truth)
    assert_tight(descent(n, h, kappa, "function_value"), truth)


@pytest.mark.parametrize("h", [1, 1.9])
@pytest.mark.parametrize("kappa", [0, 0.1])
def test_the_last_gradient_from_a_distance(kappa, h):
    n = 5
    slow = kappa / (kappa - 1 + (1 - kappa * h) ** -n) if kappa else 1 / (n * h + 1)
    assert_tight(descent(n, h, kappa, "residual"), max(slow, abs(1 - h) ** n) ** 2)


@pytest.mark.parametrize("h", [1.5, 1.95])
@pytest.mark.parametrize("kappa", [0, 0.1])
def test_the_last_gradient_from_a_value(kappa, h):
    n = 5
    sums = (sum(r**-j for j in range(1, 2 * n + 1)) for r in (1 - kappa * h, 1 - h))
    assert_tight(descent(n, h, kappa, "residual", "function_value"), 2 / (1 + h * min(sums)))


@pytest.mark.parametrize("h", [0.5, 1, 2 / math.sqrt(3), 1.5])
def test_the_least_gradient_without_convexity(h):
    n = 5
    truth = 4 / (2 + n * min(4 * h - h**2, 4 * h - h**3))
    model, f, _, _, _, x = problem(pep.Smooth(L=1), initial="value")
    gradients = [f.gradient(x)]
    for _ in range(n):
        x = x - h * gradients[-1]
        gradients.append(f.gradient(x))
    assert_tight(model.maximize(pep.least(map(norm2, gradients))), truth)
    as_matrix = pep.worst_case(
        pep.km(n, h / 2), pep.Smooth(L=1), lambda x, g: pep.least(map(norm2, g)), initial="function_value"
    )
    assert_tight(as_matrix, truth)


def momentum(weights, composite=False):
    """The bounds at the last x and y of y₊ = x − ∇f(x) and x₊ = y₊ + a(y₊ − y) + b(y₊ − x)."""
    for last in (0, 1):
        model, f, h, total, star, x = problem(composite=composite)
        y = x
        for a, b in weights:
            previous, y = y, h.prox(x - f.gradient(x)) if composite else x - f.gradient(x)
            x = y + a * (y - previous) + b * (y - x)
        yield model.maximize(total((x, y)[last]) - total(star))


@pytest.mark.parametrize("n", [1, 5, 20])
def test_ogm_and_its_relatives(n):
    theta = thetas(n)
    assert_tight(gallery.ogm(n), 1 / (2 * theta[n] ** 2))
    assert_tight(gallery.ogm_g(n), 2 / theta[n] ** 2)
    _, at_y = momentum([((old - 1) / new, old / new) for old, new in pairwise(theta)])
    assert_tight(at_y, 1 / (4 * theta[n - 1] ** 2 + 2))


def test_conjugate_gradients_have_the_value_of_ogm():
    n = 5
    model, f, _, _, star, x0 = problem()
    x, gradients = x0, []
    for _ in range(n):
        gradients.append(f.gradient(x))
        x = f.line_search(x0, *gradients)
    assert_proven(model.maximize(f(x) - f(star)), 1 / (2 * thetas(n)[n] ** 2))


@pytest.mark.parametrize(
    ("n", "at_y", "at_x"),
    [(1, 6, 6), (2, 10, 11.13), (3, 15.13, 17.35), (4, 21.35, 24.66), (5, 28.66, 33.03), (10, 81.07, 90.69)],
)
def test_the_fast_gradient_method(n, at_y, at_x):
    bounds = momentum([((old - 1) / new, 0) for old, new in pairwise(thetas(n, last=4))])
    assert [1 / bound.value for bound in bounds] == pytest.approx([at_x, at_y], abs=0.005)
    assert 1 / float(gallery.fast_gradient(n).certify().upper) == pytest.approx(at_y, abs=0.005)


@pytest.mark.parametrize("n", [2, 5, 11])
def test_rational_momentum(n):
    at_x, at_y = momentum([(Fraction(k, k + 3), 0) for k in range(n)])
    assert_tight(at_x, 2 / (n**2 + 7 * n + 4))
    assert_tight(at_y, 2 / (n**2 + 5 * n + 6))
    assert_tight(gallery.fista(n), 2 / (n**2 + 5 * n + 2))


@pytest.mark.parametrize(("n", "kappa"), [(5, 0.1), (20, 0.3)])
def test_item(n, kappa):
    A = 0
    for _ in range(n):
        A = ((1 + kappa) * A + 2 + 2 * math.sqrt((1 + A) * (1 + kappa * A))) / (1 - kappa) ** 2
    assert_tight(gallery.item(n, 3 * kappa, L=3), 1 / (1 + kappa * A))


def test_triple_momentum():
    n, kappa = 5, 0.1
    rho = 1 - math.sqrt(kappa)
    assert_tight(gallery.triple_momentum(n, kappa), rho ** (2 * n) / (2 * kappa))
    model, f, _, _, star, x = problem(mu=kappa)
    move = 0 * x
    for _ in range(n):
        move = rho**2 / (2 - rho) * move - (1 + rho) * f.gradient(x + rho**2 / (1 + rho) / (2 - rho) * move)
        x = x + move
    assert_tight(model.maximize(norm2(x + rho**2 / (1 - rho**2) * move - star)), rho ** (2 * n) / kappa)


@pytest.mark.parametrize("step", [1.5, 1.9])
@pytest.mark.parametrize("initial", ["distance", "value"])
def test_proximal_gradient_contracts(initial, step):
    n, kappa = 5, 0.1
    model, f, h, total, star, x = problem(mu=kappa, composite=True, initial=initial)
    for _ in range(n):
        x = h.prox(x - step * f.gradient(x), step)
    criterion = norm2(x - star) if initial == "distance" else total(x) - total(star)
    assert_tight(model.maximize(criterion), max(abs(1 - kappa * step), abs(1 - step)) ** (2 * n))


def test_proximal_gradient():
    n = 5
    _, at_y = momentum([(0, 0)] * n, composite=True)
    assert_tight(at_y, 1 / (4 * n))


@pytest.mark.parametrize("steps", [(1, 2, 3), (0.01, 50, 0.3, 7)])
def test_proximal_point(steps):
    model, f, _, _, star, x = problem(pep.Convex())
    for step in steps:
        x = f.prox(x, step)
    assert_tight(model.maximize(f(x) - f(star)), 1 / (4 * sum(steps)))
    assert_tight(model.maximize(norm2(f.gradient(x))), 1 / sum(steps) ** 2)


def test_optista():
    n = 5
    model, f, h, total, star, x = problem(composite=True)
    y, z, last = x, x, thetas(n)[n]
    for old, new in pairwise(thetas(n)):
        gamma = 2 * old * (last**2 - 2 * old**2 + old) / last**2
        new_y = h.prox(y - gamma * f.gradient(x), gamma)
        new_z = x + (new_y - y) / gamma
        x, y, z = new_z + (old - 1) / new * (new_z - z) + old / new * (new_z - x), new_y, new_z
    assert_tight(model.maximize(total(y) - total(star)), 1 / (2 * (last**2 - 1)))


def test_the_best_subgradient_step():
    n = 5
    assert_tight(gallery.subgradient_method(n, M=3), 3 / math.sqrt(n + 1))
    assert_tight(gallery.mirror_descent(n, M=3), 3 / math.sqrt(n + 1))


def last_subgradient_step(steps):
    model, f, _, _, star, x = problem(pep.LipschitzConvex(M=1))
    for step in steps:
        x = x - step * f.subgradient(x)
    return model.maximize(f(x) - f(star))


@pytest.mark.parametrize("h", [0.05, 0.3])
def test_the_last_of_constant_subgradient_steps(h):
    n = 5
    s = 1
    for _ in range(n):
        s += 1 / s
    truth = 1 - n * h if h <= 1 / s**2 else (s**2 / 2 - n) * h + 1 / (2 * s**2 * h)
    assert_tight(last_subgradient_step([h] * n), truth)


def test_the_last_of_shrinking_subgradient_steps():
    n = 5
    steps = [(n + 1 - k) / (n + 1) ** 1.5 for k in range(1, n + 1)]
    assert_tight(last_subgradient_step(steps), 1 / math.sqrt(n + 1))


@pytest.mark.parametrize("k", [1, 3, 4])
def test_silver_steps(k):
    assert_tight(gallery.silver_steps(2**k - 1), 1 / (4 * SILVER**k - 2))


@pytest.mark.parametrize("k", [2, 3])
def test_silver_steps_on_strongly_convex_functions(k):
    kappa = 0.1

    def psi(t):
        return (1 + t / kappa) / (1 + t)

    z, steps = kappa, []
    for _ in range(k):
        e = 1 - z + math.sqrt(1 + (1 - z) ** 2)
        steps, z = [*steps, psi(z / e), *steps], z * e
    model, f, _, _, star, x = problem(mu=kappa)
    for step in [*steps, psi(z)]:
        x = x - step * f.gradient(x)
    assert_tight(model.maximize(norm2(x - star)), ((1 - z) / (1 + z)) ** 2)


def test_exact_line_search():
    n, kappa = 3, 0.1
    model, f, _, _, star, x = problem(mu=kappa, initial="value")
    for _ in range(n):
        x = f.line_search(x, f.gradient(x))
    bound = model.maximize(f(x) - f(star))
    assert_proven(bound, ((1 - kappa) / (1 + kappa)) ** (2 * n))
    assert "orthogonality" in str(bound)


def test_relative_noise():
    n, kappa, epsilon = 3, 0.1, 0.1
    L, mu = 1 + epsilon, (1 - epsilon) * kappa
    model, f, _, _, star, x = problem(mu=kappa, initial="value")
    for _ in range(n):
        x = x - 2 / (L + mu) * f.inexact_gradient(x, relative=epsilon)
    assert_tight(model.maximize(f(x) - f(star)), ((L - mu) / (L + mu)) ** (2 * n))


@pytest.mark.parametrize(("h", "kappa"), [(1, 0.05), (1, 0.2), (0.05, 0.05), (1.9, 0.05)])
def test_gradient_descent_on_quadratics(h, kappa):
    n = 5
    alpha = min(max(1 / (h * (2 * n + 1)), kappa), 1)
    truth = max(alpha * (1 - alpha * h) ** (2 * n), (1 - h) ** (2 * n)) / 2
    method = pep.km(n, h * (1 + kappa) / 2)
    assert_tight(pep.worst_case(method, pep.ConvexQuadratic(mu=kappa, L=1), "function_value"), truth)


def test_saga():
    assert_tight(gallery.saga(3, 0.1), 1 - 0.1 / (2 * (0.3 + 1)))


def test_heavy_ball_without_momentum_is_gradient_descent():
    assert_tight(gallery.heavy_ball(4, momentum=0, L=7), 7 / 18)


def test_frank_wolfe_is_within_its_classical_bound():
    n = 5
    bound = gallery.frank_wolfe(n, L=3, diameter=2)
    assert bound.value < 2 * 3 * 2**2 / (n + 2)
    assert_tight(bound, 12 * gallery.frank_wolfe(n).value)


def test_chambolle_pock_is_within_its_classical_bound():
    """Their Theorem 1 of 2016 gives the start's distance in the method's norm, over 2n."""
    n, tau = 2, 0.5
    bound = gallery.chambolle_pock(n, tau, tau)
    assert bound.value <= (1 / tau + 1) / (2 * n)
    assert_tight(bound, bound.example().value)
