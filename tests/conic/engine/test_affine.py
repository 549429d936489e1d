import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

import solvers
from solvers.affine.rowspace import RowSpace
from solvers.problems import random_graph, random_sdp

from .models import MIXED, assert_optimal, planted


def banded(m):
    return sparse.diags_array([1.0, -2.0, 0.5], offsets=[0, 1, 2], shape=(m, m + 2)).tocsr()


MATRICES = {
    "diagonal": lambda: sparse.csr_array(np.kron(np.diag([1.0, 0.0, 3.0]), [1, 2])),
    "dense": lambda: sparse.csr_array(np.random.default_rng(0).standard_normal((8, 20))),
    "banded": lambda: banded(300),
    "filling": lambda: random_sdp(80, 1500).A,
}


@pytest.mark.parametrize("repeated", [False, True])
@pytest.mark.parametrize("kind", MATRICES)
def test_projection_onto_the_row_space(kind, repeated):
    A = MATRICES[kind]()
    if repeated:
        A = sparse.vstack([A, 1e3 * A[:3], A[[0]] + A[[2]], 0 * A[[0]]]).tocsr()
    rng, rows = np.random.default_rng(1), RowSpace(A)
    inside, x = A.T @ rng.standard_normal(A.shape[0]), rng.standard_normal(A.shape[1])
    out = np.empty_like(x)
    rows.project(inside, out)
    assert np.linalg.norm(out - inside) <= 1e-10 * np.linalg.norm(inside)
    rows.project(x, out)
    assert np.linalg.norm(A @ (x - out)) <= 1e-10 * np.linalg.norm(A @ x)
    assert rows.gram.direct == (kind != "filling")


@pytest.mark.parametrize("kind", MATRICES)
def test_conflicting_rows_are_infeasible(kind):
    A = MATRICES[kind]()
    A = sparse.vstack([A, A[[0]] + A[[2]]]).tocsr()
    b = A @ np.ones(A.shape[1])
    b[-1] += 1
    result = solvers.solve(solvers.Problem(np.ones(A.shape[1]), A, b, [solvers.Free(A.shape[1])]))
    assert result.status == "infeasible"
    assert b @ result.certificate == pytest.approx(1)
    assert np.abs(A.T @ result.certificate).max() < 1e-8


def test_nearly_dependent_rows_are_not_dropped():
    """The dual of the best uniform fit to |t| by monomials, whose value does not depend on the basis."""
    t = np.linspace(0, 1, 80)
    values = []
    for basis in (np.vander(t, 13), np.polynomial.chebyshev.chebvander(2 * t - 1, 12)):
        A = np.vstack([np.hstack([basis.T, -basis.T]), np.ones(160)])
        cost = np.concatenate([np.abs(2 * t - 1), -np.abs(2 * t - 1)])
        result = solvers.solve(
            solvers.Problem(cost, A, np.eye(14)[-1], [solvers.Nonnegative(160)]), max_iterations=300
        )
        assert result.status == "optimal"
        values.append(result.objective)
    assert values[0] == pytest.approx(values[1], abs=1e-5)


def test_warm_started_cg_takes_a_few_steps_an_iteration():
    problem = random_sdp(80, 1500)
    result = solvers.solve(problem, "ncqnm")
    assert_optimal(problem, result)
    assert 0 < result.inner_iterations < 15 * result.iterations


@pytest.mark.parametrize("method", ["auto", "km"])
def test_a_linear_operator_serves_as_a(method):
    given, value = planted(MIXED, 8)
    problem = solvers.Problem(given.c, aslinearoperator(given.A), given.b, given.cones)
    result = solvers.solve(problem, method)
    assert_optimal(problem, result)
    assert result.objective == pytest.approx(value, abs=1e-4)


@pytest.mark.parametrize("plus", [False, True])
def test_the_theta_operator_has_orthonormal_rows(plus):
    A = solvers.lovasz_theta(random_graph(9, 0.4), plus=plus).A
    M, rng = A.tocsr().toarray(), np.random.default_rng(0)
    x, y, out = rng.standard_normal(M.shape[1]), rng.standard_normal(len(M)), np.empty(M.shape[1])
    A.project(x, out)
    assert np.allclose(M @ M.T, np.eye(len(M)))
    assert np.allclose(A @ x, M @ x)
    assert np.allclose(A.T @ y, M.T @ y)
    assert np.allclose(out, M.T @ M @ x)


def test_many_orthogonal_rows():
    """From 32,768 entries on, NumPy may reuse an array that looks like a temporary."""
    rng, m = np.random.default_rng(0), 40_000
    rows, x, out = RowSpace(sparse.diags_array(rng.uniform(1, 2, m)).tocsr()), rng.random(m), np.empty(m)
    for _ in range(2):
        rows.project(x, out)
        assert np.allclose(out, x)
