"""The saddle-point system in each of its storages, and what happens when a factor is wrong."""

import numpy as np
import pytest
import qdldl
from scipy import sparse

import solvers
from solvers.affine import eliminated
from solvers.affine.rowspace import RowSpace
from solvers.linear.saddle import Saddle

from .models import assert_optimal


def chain(m):
    return sparse.diags_array([1.0, -2.0, 0.5], offsets=[0, 1, 2], shape=(m, m + 2))


def scattered(rng, m, n, share):
    return sparse.csr_array(rng.normal(size=(m, n)) * (rng.random((m, n)) < share))


#: F, and the range of the order of the dense core.
BORDERS = {
    "small": (lambda rng: rng.normal(size=(30, 10)), (40, 40)),
    "banded": (lambda rng: chain(600), (0, 0)),
    "tall": (lambda rng: rng.normal(size=(600, 30)), (30, 30)),
    "wide": (lambda rng: rng.normal(size=(30, 600)), (30, 30)),
    "scattered": (lambda rng: scattered(rng, 250, 1500, 0.03), (250, 250)),
    "dense row": (lambda rng: sparse.vstack([chain(600), np.ones((1, 602))]), (0, 1)),
    "epigraphs": (
        lambda rng: sparse.hstack([rng.normal(size=(600, 30)), sparse.kron(sparse.eye(300), [[1], [1]])]),
        (30, 30),
    ),
}


@pytest.mark.parametrize("pivoted", [False, True])
@pytest.mark.parametrize("kind", BORDERS)
def test_the_system_is_solved_and_only_crowded_unknowns_are_dense(kind, pivoted):
    rng, (border, (least, most)) = np.random.default_rng(0), BORDERS[kind]
    F = sparse.csr_array(border(rng))
    (m, n), rows = F.shape, np.arange(F.shape[0])
    P = sparse.diags_array(rng.uniform(1, 2, n)).tocsr()
    saddle = Saddle(rows, rows, F, P)
    assert least <= saddle._split.core.sum() <= most
    if pivoted:
        saddle.pivot()
    for weight in (1.0, 0.1):
        diagonal, w = rng.uniform(0.1, 10, m), rng.normal(size=m + n)
        K = sparse.block_array([[sparse.diags_array(diagonal), F], [F.T, -weight * P]])
        assert np.abs(saddle.factor(diagonal, weight)(K @ w) - w).max() < 1e-6


def banded_program(free):
    rng, A = np.random.default_rng(0), sparse.hstack([chain(300), sparse.eye_array(300)]).tocsr()
    s = np.append(np.zeros(free), rng.random(602 - free))
    cones = [solvers.Free(free), solvers.Nonnegative(602 - free)]
    return solvers.Problem(s + A.T @ rng.normal(size=300), A, A @ rng.random(602), cones)


@pytest.mark.parametrize("free", [0, 100])
def test_a_factor_that_fails_its_probe_is_not_used(monkeypatch, free):
    """Old releases of qdldl give such solves beside NumPy 2."""

    class Wrong(qdldl.Solver):
        def solve(self, right):
            return np.full_like(right, super().solve(right)[0])

    monkeypatch.setattr(qdldl, "Solver", Wrong)
    problem = banded_program(free)
    inside, image = problem.A.T @ np.arange(300.0), np.empty(602)
    RowSpace(problem.A).project(inside, image)
    assert image == pytest.approx(inside, abs=1e-8)
    assert_optimal(problem, solvers.solve(problem, "interior", max_iterations=30))


def test_minres_takes_over_where_a_factor_would_cost_too_much(monkeypatch):
    monkeypatch.setattr(eliminated, "_PASSES", 1e-3)
    rng, identity = np.random.default_rng(0), sparse.eye_array(150)
    A = sparse.hstack([scattered(rng, 150, 60, 0.1), identity])
    P = sparse.diags_array(np.append(np.ones(60), np.zeros(150)))
    problem = solvers.Problem(
        np.append(rng.normal(size=60), np.zeros(150)),
        A,
        rng.random(150),
        [solvers.Free(60), solvers.Nonnegative(150)],
        P=P,
    )
    result = solvers.solve(problem, "ncqnm")
    assert_optimal(problem, result)
    assert result.inner_iterations > result.iterations


def test_a_dense_column_does_not_fill_the_system():
    """Without care AA* would be dense, with 400 million entries."""
    m, rng = 20_000, np.random.default_rng(0)
    A, b = sparse.hstack([np.ones((m, 1)), sparse.eye_array(m)]), 1 + rng.random(m)
    result = solvers.solve(solvers.Problem(-np.eye(1, m + 1), A, b, [solvers.Nonnegative(m + 1)]))
    assert (result.method, result.inner_iterations) == ("interior", 0)
    assert result.objective == pytest.approx(-b.min(), rel=1e-5)
