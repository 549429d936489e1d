import numpy as np
import pytest
from scipy import sparse
from scipy.linalg import eigh

import solvers
from solvers import PSD, Exponential, Nonnegative, Power, RotatedSecondOrder, SecondOrder
from solvers.cones.layout import group_cones
from solvers.interior.barriers import ExponentialBarrier, PowerBarrier
from solvers.interior.one_sided import OneSided
from solvers.interior.product import scaling_for
from solvers.interior.system import NewtonSystem, Terms
from solvers.problems import max_cut, random_graph

from .models import MIXED, assert_optimal, planted, project

ALPHAS = np.array([0.02, 0.3, 0.5, 0.7, 0.98])


@pytest.mark.parametrize(
    "cone",
    [Nonnegative(5), SecondOrder(4), RotatedSecondOrder(4), RotatedSecondOrder(100), PSD(3), PSD(12)],
    ids=repr,
)
@pytest.mark.parametrize("lengths", [[1], [1, 2, 0], [1, 1, 2, 60]])
def test_scaling_and_schur_complement(cone, lengths):
    rng, (group,) = np.random.default_rng(0), group_cones([cone] * 2)
    n, m = 2 * cone.dimension, 8
    A = np.zeros((m, n))
    for i in range(m):
        columns = rng.permutation(n)[: lengths[i % len(lengths)]]
        A[i, columns] = rng.standard_normal(len(columns))
    scaling = scaling_for(group, sparse.csr_array(A))
    x, s = (group.take(project([cone] * 2, rng.standard_normal(n))) + scaling.start() for _ in range(2))
    scaling.move_to(x, s)
    assert np.allclose(scaling.scale(s), scaling.point)
    assert np.allclose(scaling.unscale(scaling.point), x)
    assert np.allclose(scaling.spectrum(scaling.point), 1)
    assert np.allclose(scaling.correction(0.0, scaling.point, scaling.point), -scaling.point)
    scaled = np.array([scaling.scale(group.take(row)).ravel() for row in A])
    terms = Terms()
    scaling.add_schur(terms)
    r = scaled @ rng.standard_normal(n)
    assert np.allclose(scaled @ scaled.T @ NewtonSystem(sparse.csr_array((m, 0)), None).factor(terms)(r), r)


@pytest.mark.parametrize("barrier", [ExponentialBarrier(5), PowerBarrier(np.array([ALPHAS, 1 - ALPHAS]))])
def test_the_derivatives_of_a_barrier_and_its_conjugate(barrier):
    x, u, v = np.random.default_rng(0).uniform(-0.15, 0.15, (3, 3, 5))
    x, h = x + barrier.centre, 1e-6
    assert barrier.move_to(barrier.centre) == pytest.approx(barrier.centre)
    ahead, hessian_ahead = barrier.move_to(x + h * v), barrier.hessian(u)
    s = barrier.move_to(x)
    assert barrier.contains(x, s, np.arange(5)).all()
    assert barrier.conjugate(s) == pytest.approx(x)
    assert barrier.hessian(v) == pytest.approx((s - ahead) / h, abs=1e-4)
    assert barrier.third(u, v) == pytest.approx((hessian_ahead - barrier.hessian(u)) / h, abs=1e-4)


@pytest.mark.parametrize("method", ["auto", "km", "ncqnm", "newton", "interior"])
def test_exponential_and_power_cones_are_solved(method):
    problem, value = planted(
        [Exponential(), Power(0.3), Nonnegative(2), Exponential(), Power(0.8)], 7, seed=1
    )
    result = solvers.solve(problem, method)
    assert_optimal(problem, result)
    assert result.objective == pytest.approx(value, abs=1e-4)
    assert method != "interior" or result.iterations < 25


@pytest.mark.parametrize("seed", range(4))
def test_few_steps_reach_high_accuracy(seed):
    problem, value = planted([*MIXED, PSD(9)], 25, seed)
    result = solvers.solve(problem, "interior", tol=1e-8)
    assert_optimal(problem, result, 1e-8)
    assert result.iterations < 25
    assert result.objective == pytest.approx(value, abs=1e-6)


def test_a_dense_graph_is_solved_in_its_dual_form():
    problem = solvers.lovasz_theta(random_graph(130, 0.98), plus=True)
    assert problem.shape[0] > 8000  # too many rows for a Schur complement
    assert_optimal(problem, solvers.solve(problem, "interior"))


@pytest.mark.parametrize("free", [0, 3])
def test_a_large_sparse_program_keeps_a_sparse_schur_complement(free):
    m, rng = 400, np.random.default_rng(0)
    A = sparse.diags_array([rng.uniform(1, 2, m) for _ in range(3)], offsets=[0, 1, 5], shape=(m, m + 5))
    s = np.append(np.zeros(free), rng.random(m + 5 - free))
    cones = [solvers.Free(free), Nonnegative(m + 5 - free)]
    problem = solvers.Problem(s + A.T @ rng.standard_normal(m), A, A @ rng.random(m + 5), cones)
    result = solvers.solve(problem, "interior")
    assert_optimal(problem, result)
    assert result.method == "interior"


def test_a_long_second_order_cone_keeps_it_sparse_too():
    """The distance from a vector to the nonnegative orthant, with too many rows for a dense matrix."""
    m = 8000
    target, identity = np.random.default_rng(0).standard_normal(m), sparse.eye_array(m)
    A = sparse.hstack([sparse.csr_array((m, 1)), identity, identity])
    problem = solvers.Problem(np.eye(1, 2 * m + 1), A, target, [SecondOrder(m + 1), Nonnegative(m)])
    result = solvers.solve(problem, "interior")
    assert result.method == "interior"
    assert result.objective == pytest.approx(np.linalg.norm(np.minimum(target, 0)), rel=1e-5)


@pytest.mark.parametrize("density", [0.0008, 0.02, 1.0])
def test_the_one_sided_scaling_and_its_schur_complement(density):
    n, m, rng = 140, 6, np.random.default_rng(0)
    cone = PSD(n)
    A = rng.normal(size=(m, cone.dimension)) * (rng.random((m, cone.dimension)) < density / 4)
    A[0], A[1] = np.eye(1, cone.dimension, 7), np.eye(1, cone.dimension, 0)
    A[2, -2] = 1.0
    scaling, X, S = (
        OneSided(n, sparse.csr_array(A), 0 * A[0]),
        np.cov(rng.normal(size=(n, 3 * n))),
        np.diag(1 + rng.random(n)),
    )
    scaling.move_to(solvers.svec(X)[None], solvers.svec(S)[None])
    images = np.array([scaling.scale(row[None]) for row in A])
    assert np.allclose(images, solvers.svec(X @ solvers.smat(A) @ np.linalg.inv(S)))
    used = (A != 0).any(axis=0)
    assert scaling.sample(A[2:3])[used] == pytest.approx(images[2][used])
    terms, w = Terms(), rng.normal(size=m)
    scaling.add_schur(terms)
    assert NewtonSystem(sparse.csr_array((m, 0)), None).factor(terms)(A @ images.T @ w) == pytest.approx(w)
    exact = -1 / eigh(solvers.smat(A[2]), X, eigvals_only=True)[0]
    assert scaling.reach(A[2:3], 0 * A[2:3], 1e3, predictor=False) == pytest.approx(exact, rel=0.01)


def test_one_sided_steps_that_get_stuck_are_replaced(monkeypatch):
    monkeypatch.setattr(OneSided, "reach", lambda *_: 1e-4)
    result = solvers.solve(max_cut(random_graph(45, 0.2)), "interior")
    assert_optimal(result.problem, result)
    assert result.method == "interior"
    assert result.history.gradient_norm[5] == pytest.approx(result.history.gradient_norm[1], rel=0.01)


def test_auto_switches_only_where_it_pays():
    assert solvers.solve(max_cut(random_graph(150, 0.05))).method == "interior"
    assert solvers.solve(solvers.lovasz_theta(random_graph(100, 0.1)), tol=1e-7).method == "ncqnm+interior"
    assert solvers.solve(solvers.lovasz_theta(random_graph(70, 0.5))).method == "ncqnm"


def test_other_cones_are_refused():
    with pytest.raises(solvers.InputError, match="interior"):
        solvers.solve(planted([solvers.L1(4)], 2)[0], "interior")
