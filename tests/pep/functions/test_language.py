"""What a model can say about functions, and what it refuses."""

import math

import pytest

import pep_fixedpoint as pep
from pep_fixedpoint import dot, norm2

from ..model.common import assert_proven, assert_zero, start
from .common import problem


def test_a_subgradient_is_new_at_each_call_and_a_gradient_is_not():
    model = pep.Model()
    f, x = model.function(pep.LipschitzConvex(M=1)), model.point()
    assert_zero(model.maximize(norm2(f.gradient(x) - f.gradient(x))))
    assert_proven(model.maximize(norm2(f.subgradient(x) - f.subgradient(x))), 4)


def test_a_smooth_function_has_one_subgradient():
    model, f, _, _, _, x = problem()
    assert_zero(model.maximize(norm2(f.subgradient(x) - f.subgradient(x))))


def test_sums_and_multiples_add_their_curvatures():
    model = pep.Model()
    f, g = model.function(pep.SmoothConvex(L=1)), model.function(pep.ConvexQuadratic(mu=1, L=3))
    total = 2 * f + g / 3
    star = model.minimizer(total)
    x = start(model, star)
    assert_proven(model.maximize(total(x) - total(star)), 3 / 2)
    assert model.maximize(norm2(x - total.gradient(x) * 0.6 - star)).value == pytest.approx(0.64)


def test_functions_and_operators_mix():
    model = pep.Model()
    A, f = model.operator(pep.StronglyMonotone(mu=1)), model.function(pep.SmoothConvex(L=1))
    assert_proven(model.contraction(lambda x: A.resolvent(x - f.gradient(x))), 1 / 4)
    star = model.zero(A + f.gradient)
    x = start(model, star)
    assert_proven(model.maximize(norm2(A.resolvent(x - 3 * f.gradient(x), 3) - star)), 1 / 4)


def test_a_stationary_point_need_not_be_a_minimiser():
    for solution, lowest in (("stationary_point", -1 / 2), ("minimizer", 0)):
        model = pep.Model()
        f = model.function(pep.Smooth(L=1))
        star = getattr(model, solution)(f)
        bound = model.minimize(f(start(model, star)) - f(star))
        assert bound.value == pytest.approx(lowest, abs=1e-8)


def test_a_potential_with_function_values_is_exactly_zero():
    k = 7
    model = pep.Model()
    f = model.function(pep.SmoothConvex(L=2))
    star, x = model.minimizer(f), model.point()

    def potential(k, x):
        return k * (f(x) - f(star)) + norm2(x - star)

    assert_zero(model.maximize(potential(k + 1, x - f.gradient(x) / 2) - potential(k, x)))
    broken = model.maximize(potential(k + 3, x - f.gradient(x) / 2) - potential(k, x))
    assert broken.status == "unbounded"
    assert broken.example().value > 0


def test_a_forgotten_least_value_is_named():
    model, f, _, _, _, x = problem()
    assert "subtract a value" in model.maximize(f(x)).message


def test_a_matrix_inequality_gives_a_square_root():
    model, f, _, _, star, x = problem()
    root = model.scalar()
    model.assume(pep.semidefinite([[f(x - f.gradient(x)) - f(star), root], [root, 1]]))
    assert_proven(model.maximize(root), math.sqrt(1 / 6))


@pytest.mark.parametrize("solver", ["clarabel", "scs"])
def test_outside_back_ends_take_scalars_and_matrices(solver):
    model, f, _, _, star, x = problem(pep.ConvexQuadratic(L=1))
    criterion = f(x - f.gradient(x)) - f(star)
    bound = model.maximize(criterion, solver)
    assert bound.lower <= 2 / 27 <= bound.upper < 2 / 27 * 1.001
    assert model.to_cvxpy(criterion).solve(solver="CLARABEL") == pytest.approx(2 / 27, rel=1e-5)


def test_an_epsilon_subgradient_adds_its_epsilon():
    model = pep.Model()
    f, x, y = model.function(pep.Convex()), model.point(), model.point()
    assert_proven(model.maximize(f(x) + dot(f.epsilon_subgradient(x, 0.3), y - x) - f(y)), 0.3)


@pytest.mark.parametrize("subgradient", [False, True])
def test_the_gap_of_an_inexact_prox_bounds_its_error(subgradient):
    model = pep.Model()
    f, z = model.function(pep.Convex()), model.point()
    x, _, gap = f.inexact_prox(z, 2, subgradient=subgradient)
    model.assume(gap <= 0.01)
    assert_proven(model.maximize(norm2(x - f.prox(z, 2))), 0.02, 1e-6)


def test_nolips():
    """Dragomir, Taylor, d'Aspremont and Bolte: D(x*, x_0)/(step·n) is tight."""
    n, step = 4, 0.5
    model = pep.Model()
    f, rest = model.function(pep.Convex()), model.function(pep.Convex())
    mirror, star, x = f + rest, model.minimizer(f), model.point()
    model.assume(mirror.divergence(star, x) <= 1)
    for _ in range(n):
        x = mirror.bregman_step(x, f.gradient(x), step)
    assert model.maximize(f(x) - f(star)).value == pytest.approx(1 / (step * n), rel=1e-6)


def test_a_support_function_is_homogeneous():
    model = pep.Model()
    f, x = model.function(pep.SupportFunction(M=2)), model.point()
    model.assume(norm2(x) <= 1)
    assert_proven(model.maximize(f(x)), 2)
    assert_zero(model.maximize(f(3 * x) - 3 * f(x)))


def test_an_adjoint_is_an_adjoint():
    model = pep.Model()
    K, S, x, y = model.linear(norm=3), model.skew(), model.point(), model.point()
    assert_zero(model.maximize(dot(K @ x, y) - dot(x, K.T(y)) + dot(S(x), x)))
    assert_zero(model.maximize(norm2(K(x + 2 * y) - K(x) - 2 * K(y))))
    model.assume(norm2(x) <= 1, norm2(y) <= 4)
    assert_proven(model.maximize(dot(K(x), y)), 6)


class Cocoercivity(pep.FunctionClass):
    """Smooth convex functions, with their inequality written out."""

    differentiable = True

    def pair_conditions(self, a, b):
        yield a.value >= b.value + dot(b.gradient, a.x - b.x) + norm2(a.gradient - b.gradient) / 2


def test_a_class_of_ones_own():
    n = 4
    model, f, _, _, star, x = problem(Cocoercivity())
    for _ in range(n):
        x = x - f.gradient(x)
    bound = model.maximize(f(x) - f(star))
    assert_proven(bound, 1 / (4 * n + 2))
    assert not bound.tight


def convex(model):
    return model.function(pep.Convex())


MISTAKES = {
    "L > 0": lambda model: pep.SmoothConvex(L=0),
    "mu < L": lambda model: pep.SmoothStronglyConvex(mu=2, L=1),
    "mu=..., L=...": lambda model: pep.SmoothStronglyConvex(0.1, 1),
    "finite": lambda model: pep.LipschitzConvex(M=math.nan),
    "use model.operator": lambda model: model.function(pep.Monotone()),
    "an instance such as": lambda model: model.function(pep.Convex),
    "no function is": lambda model: pep.StronglyConvex(mu=1) & pep.LipschitzConvex(M=1),
    "must be positive": lambda model: convex(model).prox(model.point(), -1),
    "no unique proximal point": lambda model: model.function(pep.WeaklyConvex(2)).prox(model.point(), 1),
    "only a convex function": lambda model: model.function(pep.Smooth(1)).minimize_linear(model.point()),
    "exactly one of": lambda model: convex(model).inexact_gradient(model.point()),
    "at least one direction": lambda model: convex(model).line_search(model.point()),
    "different models": lambda model: convex(model)(pep.Model().point()),
    "negative factor": lambda model: -(convex(model) + model.convex_set()),
    "diameter must be positive": lambda model: model.convex_set(diameter=0),
    "goes with a radius": lambda model: model.convex_set(center=model.point()),
    "mu <= L": lambda model: model.symmetric(mu=2, L=1),
    "needs 2 constants": lambda model: pep.BlockSmoothConvex(model.partition(2), [1]),
    "must be symmetric": lambda model: pep.semidefinite([[1, model.scalar()], [0, 1]]),
    "one at a time": lambda model: model.linear().T @ model.linear(),
    "is A": lambda model: model.linear() * model.point(),
    "adaptive step": lambda model: model.scalar() / model.scalar(),
    "write least": lambda model: model.maximize([model.scalar()]),
    "For x == y": lambda model: model.assume(model.point() == model.point()),
    "square": lambda model: pep.semidefinite([[model.scalar(), 1]]),
    "has no function values": lambda model: pep.worst_case(pep.km(2), criterion="function_value"),
}


@pytest.mark.parametrize("cause", MISTAKES)
def test_a_mistake_gets_one_line_with_its_cause(cause):
    with pytest.raises(pep.InputError, match=cause) as caught:
        MISTAKES[cause](pep.Model())
    assert "\n" not in str(caught.value)
