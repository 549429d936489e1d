import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import solvers
from solvers import (
    L1,
    PSD,
    Exponential,
    Free,
    LInf,
    Nonnegative,
    Power,
    RotatedSecondOrder,
    SecondOrder,
    Zero,
    smat,
    svec,
)
from solvers.cones.eigen import Eigensolver, Tangent
from solvers.cones.product import Product
from solvers.cones.spectral import Route

from .models import assert_optimal, planted, project


class Halfspace(solvers.Cone):
    """A user's cone, Σx ≥ 0, whose projection works in place."""

    dimension = 3

    def project(self, z):
        return z - min(z.sum(), 0) / 3


WEIGHTS = [2, 0.5, -3, 0, 1]
CONES = [
    *(Free(3), Zero(3), Nonnegative(4), SecondOrder(1), SecondOrder(4), RotatedSecondOrder(2)),
    *(
        RotatedSecondOrder(5),
        L1(1),
        L1(5),
        L1(5, WEIGHTS),
        LInf(1),
        LInf(5),
        LInf(5, WEIGHTS),
        PSD(1),
        PSD(4),
    ),
    *(Exponential(), Power(0.5), Power(0.05), Power([0.2, 0.3, 0.5], 2), Power([1.0], 2), Power(0.3, 0)),
    Halfspace(),
]


@pytest.mark.parametrize("cone", CONES, ids=lambda cone: type(cone).__name__)
@settings(max_examples=25)
@given(seed=st.integers(0, 10**6))
def test_every_cone_passes_the_identities(cone, seed):
    z, w, h, k = np.random.default_rng(seed).standard_normal((4, cone.dimension))
    x = cone.project(z)
    assert cone.project(x) == pytest.approx(x, abs=1e-12)
    assert cone.project(z - x) == pytest.approx(0 * x, abs=1e-12)
    assert x @ (z - x) == pytest.approx(0, abs=1e-12)
    assert (z - x) @ cone.project(w) <= 1e-12
    assert cone.project(3 * z) == pytest.approx(3 * x, abs=1e-12)

    slope = cone.derivative(z)
    assert slope(h) == pytest.approx((cone.project(z + 1e-7 * h) - x) / 1e-7, abs=1e-4)
    assert slope(h) @ k == pytest.approx(h @ slope(k), abs=1e-6)
    assert np.linalg.norm(2 * slope(h) - h) <= np.linalg.norm(h) * (1 + 1e-6)
    assert slope(x) == pytest.approx(x, abs=1e-6)  # Proposition 5.12
    assert slope(z - x) == pytest.approx(0 * x, abs=1e-6)
    assert np.isfinite(cone.derivative(0 * z)(h)).all()


@pytest.mark.parametrize(
    ("cone", "constraints"),
    [
        (L1(5, WEIGHTS), lambda x: [cp.norm1(cp.multiply(WEIGHTS[1:], x[1:])) <= 2 * x[0]]),
        (LInf(5, WEIGHTS), lambda x: [cp.norm_inf(cp.multiply(WEIGHTS[1:], x[1:])) <= 2 * x[0]]),
        (SecondOrder(5), lambda x: [cp.norm(x[1:]) <= x[0]]),
        (RotatedSecondOrder(5), lambda x: [cp.quad_over_lin(x[2:], x[0]) <= 2 * x[1]]),
        (Exponential(), lambda x: [cp.ExpCone(*x)]),
        (Power(0.3), lambda x: [cp.PowCone3D(*x, 0.3)]),
        (
            Power([0.2, 0.3, 0.5], 2),
            lambda x: [cp.norm(x[3:]) <= cp.geo_mean(x[:3], [2, 3, 5], approx=False)],
        ),
    ],
)
def test_projections_agree_with_an_independent_solver(cone, constraints):
    x, z = cp.Variable(cone.dimension), cp.Parameter(cone.dimension)
    nearest = cp.Problem(cp.Minimize(cp.sum_squares(x - z)), constraints(x))
    for z.value in np.random.default_rng(1).standard_normal((6, cone.dimension)):
        nearest.solve(solver="CLARABEL")
        assert cone.project(z.value) == pytest.approx(x.value, abs=1e-3)


@pytest.mark.parametrize(
    "cone", [Exponential(), Power(0.5), Power(0.01), Power([0.1, 0.2, 0.7], 2)], ids=repr
)
@pytest.mark.parametrize("decades", [0, 3, 30])
def test_projections_by_root_finding_hold_at_any_magnitudes(cone, decades):
    rng, shape = np.random.default_rng(0), (2000, cone.dimension)
    z = rng.normal(size=shape) * 10 ** rng.uniform(-decades, decades, shape) * (rng.random(shape) > 0.05)
    x, size = cone.project(z), np.abs(z).max(axis=1, keepdims=True)
    assert (np.abs(cone.project(x) - x) <= 1e-13 * size).all()
    assert (np.abs(cone.project(z - x)) <= 1e-13 * size).all()
    assert (np.abs((x * (z - x)).sum(axis=1, keepdims=True)) <= 1e-13 * size**2).all()
    assert np.isfinite(cone.derivative(z)(z)).all()


def test_the_jacobian_of_a_product_is_its_derivative():
    cones = [Power(0.2), Nonnegative(2), Exponential(), Power(0.7), SecondOrder(3), PSD(2), Halfspace()] * 2
    z, h = np.random.default_rng(0).standard_normal((2, sum(cone.dimension for cone in cones)))
    product = Product(cones)
    assert product.nearest(z) == pytest.approx(project(cones, z), abs=1e-12)
    assert product.jacobian(z) @ h == pytest.approx(product.derivative(z)(h), abs=1e-6)


def test_svec_is_the_lower_triangle_by_columns():
    X = np.array([[1.0, 2, 3], [2, 4, 5], [3, 5, 6]])
    r = 2**0.5
    assert svec(X) == pytest.approx([1, 2 * r, 3 * r, 4, 5 * r, 6])
    assert smat(svec(X)) == pytest.approx(X)


def test_a_product_batches_equal_blocks():
    cones = [SecondOrder(3), PSD(2), Nonnegative(2), PSD(0), PSD(26), L1(3), Halfspace(), PSD(1)] * 2
    z, h = np.random.default_rng(0).standard_normal((2, sum(cone.dimension for cone in cones)))
    product = Product(cones)
    assert len(product.groups) == 9
    assert product.nearest(z) == pytest.approx(project(cones, z), abs=1e-12)
    assert product.derivative(z)(h) == pytest.approx(
        (project(cones, z + 1e-7 * h) - project(cones, z)) / 1e-7, abs=1e-4
    )


@pytest.mark.parametrize(("dtype", "error"), [(np.float64, 1e-12), (np.float32, 1e-4)])
def test_the_smaller_side_gives_the_projection_and_its_derivative(dtype, error):
    n, rng = 48, np.random.default_rng(0)
    solver, tangent, cone = Eigensolver(n, dtype), Tangent(n, dtype), PSD(n)
    for positive in (20, 3, 3, 4, 1, 0, 0, 9, 46, 46, 47, 48, 48, 2):
        V = np.linalg.qr(rng.standard_normal((n, n)))[0]
        d = rng.uniform(0.5, 2, n) * np.where(np.arange(n) < positive, 1, -1)
        z, h, out = svec(V * d @ V.T), rng.standard_normal(cone.dimension), np.empty(cone.dimension)
        solver.split(z, out)
        assert np.abs(out - svec(V * np.maximum(d, 0) @ V.T)).max() < error
        assert solver.gap == pytest.approx(np.abs(d).min(), abs=error)
        expected = cone.derivative(z)(h)
        tangent.move_to(solver)
        tangent.apply(h)
        assert np.abs(h - expected).max() < 10 * error


def test_the_linearised_update_has_an_error_of_second_order():
    cone = PSD(30)
    z, h = np.random.default_rng(0).standard_normal((2, cone.dimension))
    product, out = Product([cone]), np.empty(cone.dimension)
    product.project(z, out)
    assert product.project(z + 1e-5 * h, out, slack=1.0) is Route.LINEARIZED
    assert np.abs(out - cone.project(z + 1e-5 * h)).max() < 1e-8
    assert product.project(z + h, out, slack=1.0) is Route.EXACT


@pytest.mark.parametrize("method", ["auto", "km", "newton"])
def test_norm_cones_and_a_users_cone_are_solved(method):
    problem, value = planted([Halfspace(), L1(5, WEIGHTS), LInf(4), Nonnegative(2)], 6)
    result = solvers.solve(problem, method)
    assert_optimal(problem, result)
    assert result.objective == pytest.approx(value, abs=1e-4)


@pytest.mark.parametrize(
    "make",
    [
        *(lambda: PSD(-1), lambda: Nonnegative(2.5), lambda: SecondOrder(0), lambda: RotatedSecondOrder(1)),
        *(lambda: L1(3, [1, 2]), lambda: LInf(2, [0, 1]), lambda: svec([1, 2]), lambda: smat([1, 2])),
        *(lambda: Power(1), lambda: Power([0.5, 0.6]), lambda: Power("half"), lambda: Power(0.5, -1)),
        lambda: solvers.Intersection(PSD(2), Nonnegative(2)),
    ],
)
def test_bad_cones_are_refused(make):
    with pytest.raises(solvers.InputError):
        make()
