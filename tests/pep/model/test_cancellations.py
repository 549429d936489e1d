"""Programs with no interior: potential functions, ergodic gaps, values of 0, and vectors that are forced to vanish."""

import math
from fractions import Fraction

import pytest

import pep_fixedpoint as pep
from pep_fixedpoint import dot, norm2

from .common import assert_proven, assert_zero, start

ROOT = math.sqrt(2)


def firm_resolvent():
    model = pep.Model()
    A = model.operator(pep.Monotone())
    star, x = model.zero(A), model.point()
    y = A.resolvent(x)
    return model, norm2(y - star) + norm2(y - x) - norm2(x - star)


def popov(step=Fraction(1, 3)):
    """The potential of Gorbunov, Taylor and Gidel."""
    model = pep.Model()
    F = model.operator(pep.LipschitzMonotone(L=1))
    star, x, past = model.zero(F), model.point(), model.point()
    half = x - step * F(past)
    new = x - step * F(half)

    def energy(point, before, weight):
        return norm2(point - star) + weight * (norm2(F(point)) + 2 * norm2(F(point) - F(before))) / 9

    return model, energy(new, half, Fraction(34, 3)) - energy(x, past, 11)


def forward_step(mu, L, step, error=0):
    model = pep.Model()
    F = model.operator(pep.LipschitzMonotone(mu=mu, L=L))
    star, x = model.zero(F), model.point()
    factor = 1 - 2 * step * mu + step**2 * L**2 - error
    return model, norm2(x - step * F(x) - star) - factor * norm2(x - star)


def douglas_rachford(beta, mu, step, relaxation, factor):
    model = pep.Model()
    A, B = model.operator(pep.Cocoercive(beta=beta)), model.operator(pep.StronglyMonotone(mu))
    z, w = model.point(), model.point()
    ends = [p + relaxation / 2 * (A.reflection(B.reflection(p, step), step) - p) for p in (z, w)]
    return model, norm2(ends[0] - ends[1]) - factor * norm2(z - w)


def fast_extragradient(k, L):
    model = pep.Model()
    F = model.operator(pep.LipschitzMonotone(L=L))
    x0, x = model.point(), model.point()
    anchored = x + 1 / (k + 1) * (x0 - x)
    new = anchored - F(anchored - (1 - 1 / (k + 1)) * F(x) / L) / L

    def potential(k, z):
        return k * k / (2 * L) * norm2(F(z)) - k * dot(F(z), x0 - z)

    return model, potential(k + 1, new) - potential(k, x)


def projected_extragradient(step):
    model = pep.Model()
    F, C = model.operator(pep.LipschitzMonotone(L=1)), model.convex_set()
    star, x = model.zero(F + C), model.point()
    half = C.project(x - step * F(x))
    new = C.project(x - step * F(half))
    return model, norm2(new - star) - norm2(x - star) + (1 - step**2) * norm2(x - half)


def averaged_composition(a, b):
    """Ogura and Yamada's constant. It is a double root, so the first ray is not the whole kernel."""
    model = pep.Model()
    S, T = model.operator(pep.Averaged(a)), model.operator(pep.Averaged(b))
    z, w = model.point(), model.point()
    alpha, image = (a + b - 2 * a * b) / (1 - a * b), S(T(z)) - S(T(w))
    return model, norm2(image) - norm2(z - w) + (1 - alpha) / alpha * norm2(z - w - image)


def fejer(t):
    model = pep.Model()
    T = model.operator(pep.Nonexpansive())
    star, x = model.fixed_point(T), model.point()
    return model, norm2((1 - t) * x + t * T(x) - star) - norm2(x - star) + t * (1 - t) * norm2(x - T(x))


def proximal_rate(n):
    """The tight rate, with the initial distance inside the criterion. Its worst case is a rotation."""
    model = pep.Model()
    A = model.operator(pep.Monotone())
    star = model.zero(A)
    x = x0 = model.point()
    for _ in range(n):
        previous, x = x, A.resolvent(x)
    return model, norm2(x - previous) - Fraction(n - 1, n) ** (n - 1) / n * norm2(x0 - star)


def averaged_projections_descend(n):
    """Rays and multipliers do not fill the space here, so one round of reduction is not enough."""
    model = pep.Model()
    A, B = model.convex_set(), model.convex_set()
    model.common_point(A, B)
    x = [model.point()]
    for _ in range(n + 1):
        x.append(0.3 * A.project(x[-1]) + 0.7 * B.project(x[-1]))
    return model, norm2(x[-1] - x[-2]) - norm2(x[-2] - x[-3])


@pytest.mark.parametrize(
    ("build", "arguments"),
    [
        (firm_resolvent, ()),
        (popov, ()),
        (popov, (1 / 3,)),
        (forward_step, (0.37, 1.3, 0.21)),
        (forward_step, (1e3, 1e4, 1e-5)),
        (forward_step, (ROOT / 7, math.pi / 2, ROOT / 10)),
        (douglas_rachford, (0.1, 2, 1, 1, 100 / 121)),
        (douglas_rachford, (1, 1, 1, 1.8, 0.64)),
        (fast_extragradient, (7, 1)),
        (fast_extragradient, (1000, ROOT)),
        (projected_extragradient, (1 / ROOT,)),
        *((projected_extragradient, (step,)) for step in (1e-3, 6e-4, 5e-4, 2.5e-4)),
        (averaged_composition, (0.3, 0.7)),
        (averaged_composition, (0.98, 0.09)),
        (fejer, (1e-3,)),
        (fejer, (1e-6,)),
        (proximal_rate, (12,)),
        (averaged_projections_descend, (4,)),
    ],
)
def test_a_true_potential_gives_exactly_zero(build, arguments):
    model, criterion = build(*arguments)
    bound = model.maximize(criterion)
    assert_zero(bound)
    assert bound.lower == 0


@pytest.mark.parametrize(
    ("build", "arguments"),
    [
        (popov, (0.6,)),
        (forward_step, (Fraction(1, 2), 1, Fraction(1, 2), Fraction(1, 10**8))),
        (douglas_rachford, (1.2, 0.1, 0.3, 1.5, 0.9145)),
    ],
)
def test_a_false_potential_gives_a_counterexample(build, arguments):
    model, criterion = build(*arguments)
    bound = model.maximize(criterion)
    assert (bound.status, bound.value) == ("unbounded", math.inf)
    assert "counterexample" in bound.message
    assert bound.example()[criterion] > 0


def test_the_counterexample_is_a_real_operator():
    model = pep.Model()
    F = model.operator(pep.Cocoercive(L=1))
    star, x = model.zero(F), model.point()
    example = model.maximize(norm2(x - 2.1 * F(x) - star) - norm2(x - star)).example()
    f, offset = example.operator(F), example[x] - example[star]
    moved = offset - 2.1 * f(example[x])
    assert moved @ moved == pytest.approx(1.21 * (offset @ offset), rel=1e-6)


def test_a_cancellation_that_is_not_exact_is_reported():
    model, criterion = forward_step(Fraction(1, 2), 1, Fraction(1, 2), Fraction(1, 10**15))
    bound = model.maximize(criterion)
    assert (bound.status, bound.upper) == ("inaccurate", math.inf)
    assert "no exact equation" in bound.message


@pytest.mark.parametrize("n", [1, 5, 30])
def test_an_ergodic_gap(n):
    model = pep.Model()
    A = model.operator(pep.Monotone())
    x, u, run = model.point(), model.point(), []
    model.assume(norm2(x - u) <= 1)
    for _ in range(n):
        run.append(x := A.resolvent(x))
    bound = model.maximize(dot(A(u), sum(run) / n - u))
    assert_proven(bound, 1 / (2 * (n + 1)))
    assert bound.example().value == pytest.approx(bound.value, rel=1e-6)


@pytest.mark.parametrize("relation", ["<=", ">=", "=="])
def test_a_worst_case_of_zero_with_an_initial_condition(relation):
    model = pep.Model()
    A = model.operator(pep.Monotone())
    star, x = model.zero(A), model.point()
    distance = norm2(x - star)
    model.assume({"<=": distance <= 1, ">=": distance >= 1, "==": distance == 1}[relation])
    assert_zero(model.maximize(norm2(A.resolvent(x) - star) - distance))
    if relation != ">=":
        assert_zero(model.maximize(norm2(A.resolvent(x) - star) - 1))


def test_a_step_matrix_with_a_worst_case_of_zero():
    assert_zero(pep.worst_case(pep.km(4), criterion=lambda x, g: norm2(g[4]) - norm2(g[3])))


def test_a_tiny_value_is_not_taken_for_zero():
    model = pep.Model()
    A = model.operator(pep.Monotone())
    star = model.zero(A)
    x = start(model, star)
    bound = model.maximize(norm2(A.resolvent(x) - star) - (1 - Fraction(1, 10**6)) * norm2(x - star))
    assert_proven(bound, 1e-6, 1e-6)


def test_a_tiny_minimum_is_not_taken_for_zero():
    model = pep.Model()
    F = model.operator(pep.S1(mu=0.1, L=1))
    star, x = model.zero(F), model.point()
    model.assume(norm2(x - star) == 1)
    for _ in range(14):
        x = x - F(x) / 2
    assert_proven(model.minimize(norm2(x - star)), 0.25**14)


def two_zeros():
    model = pep.Model()
    A = model.operator(pep.StronglyMonotone(1))
    first, second = model.zero(A), model.zero(A)
    return model, norm2(A.resolvent(start(model, first)) - second), 1 / 4


def relaxed_projections():
    model = pep.Model()
    C = model.convex_set()
    x = start(model, model.common_point(C))
    for _ in range(3):
        x = (x + C.project(x)) / 2
    return model, norm2(x - C.project(x)), 1 / 64


def two_inequalities_for_an_equation():
    model = pep.Model()
    x, y = model.point(), model.point()
    model.assume(norm2(x) <= 1, norm2(y) <= 1, dot(x, y) <= 0, dot(x, y) >= 0)
    return model, norm2(x + y), 2


def between_two_fixed_points():
    model = pep.Model()
    T = model.operator(pep.Nonexpansive())
    first, second = model.fixed_point(T), model.fixed_point(T)
    model.assume(norm2(first - second) <= 1)
    return model, norm2(T(start(model, first)) - T((first + second) / 2)), 9 / 4


@pytest.mark.parametrize(
    "build", [two_zeros, relaxed_projections, two_inequalities_for_an_equation, between_two_fixed_points]
)
def test_constraints_that_leave_no_interior(build):
    model, criterion, truth = build()
    assert_proven(model.maximize(criterion), truth, 3e-7)


def test_the_lower_end_holds_where_rounding_would_gain_its_square_root():
    model = pep.Model()
    x, y, z = model.point(), model.point(), model.point()
    model.assume(norm2(x) <= 1, norm2(y) <= 1, norm2(z) <= 1, dot(x, y) >= 1)
    bound = model.maximize(dot(x - y, z) + norm2(z))
    assert 1 - 1e-6 < bound.lower <= 1 <= bound.upper < 1.001
