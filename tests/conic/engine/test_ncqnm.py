"""Each update of NCQNM against dense matrices."""

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import solvers
from solvers.lagrangian import Point
from solvers.problems import c_fat, random_graph
from solvers.steps.memory import Memory
from solvers.steps.secant import cayley_update, eigen_update, secant_projection
from solvers.workspace import Rescaler, Workspace

from .models import MIXED, assert_optimal, planted


def contraction(rng, n):
    V = np.linalg.qr(rng.standard_normal((n, n)))[0]
    return V * np.clip(rng.uniform(-1.5, 1.5, n), -1, 1) @ V.T


def test_dykstra_solves_the_secant_problem():
    rng = np.random.default_rng(0)
    B, s = contraction(rng, 5), rng.standard_normal(5)
    g = 0.9 * contraction(rng, 5) @ s
    X = cp.Variable((5, 5), symmetric=True)
    cp.Problem(cp.Minimize(cp.sum_squares(X - B)), [X @ s == g, X << np.eye(5), X >> -np.eye(5)]).solve(
        "CLARABEL"
    )
    assert secant_projection(B, s, g, sweeps=2000) == pytest.approx(X.value, abs=1e-4)


@given(st.integers(0, 10**6))
def test_updates_stay_in_the_ball(seed):
    rng = np.random.default_rng(seed)
    B, s = contraction(rng, 6), rng.standard_normal(6)
    g, pair = contraction(rng, 6) @ s, np.linalg.qr(rng.standard_normal((6, 2)))[0]
    for updated in (secant_projection(B, s, g), cayley_update(B, s, g), eigen_update(B, pair)):
        assert np.linalg.norm(updated, 2) <= 1 + 1e-8
    assert cayley_update(B, s, g) @ s == pytest.approx(g, abs=1e-4)
    assert eigen_update(B, pair) @ pair == pytest.approx(pair * [1, -1])


@pytest.mark.parametrize("r", [1, 2, 4])
def test_the_limited_memory_matches_a_dense_reference(r):
    lagrangian = Workspace().set_up(planted(MIXED, 8)[0], tuned=False).lagrangian
    n, rng = lagrangian.dimension, np.random.default_rng(0)
    H = np.array([lagrangian.reflect(unit) for unit in np.eye(n)])
    memory, V, points = Memory(lagrangian, r, r, secant_projection, single=False), np.zeros((n, n)), []
    for _ in range(12):
        point = Point(n)
        point.z[:] = rng.standard_normal(n) * (0.3 if points else 1) + (points[-1].z if points else 0)
        lagrangian.evaluate(point)
        points.append(point)
        previous = points[-2] if len(points) > 1 else point
        memory.update(point, previous)

        U = np.linalg.qr(np.array([v for p in points[-r:] for v in (p.x, p.polar)]).T)[0]
        V = U @ U.T @ V @ U @ U.T  # (309)
        if r > 1:
            V = secant_projection(
                V, point.z - previous.z, point.x - point.polar - previous.x + previous.polar
            )
        along_x, along_y = (np.outer(v, v) / (v @ v) for v in (point.x, point.polar))
        rest = np.eye(n) - along_x - along_y
        V = rest @ V @ rest + along_x - along_y  # (288)

        basis = memory.E.T @ memory.P
        assert basis.T @ memory.B @ basis == pytest.approx(V, abs=1e-7)
        assert np.linalg.norm(basis.T @ memory.B @ basis, 2) <= 1 + 1e-9
        direction = np.empty(n)
        assert memory.direction(point, direction, damping=0.0)
        assert (H - V) @ direction == pytest.approx(point.primal - point.dual, abs=1e-6)  # (63)
        assert len(memory.P) <= 2 * r + 2


@pytest.mark.parametrize(("preset", "room"), [("thesis", 1e-4), (None, 2e-2)])
def test_the_norm_bound_holds_through_a_whole_solve(monkeypatch, preset, room):
    norms, update = [], Memory.update

    def watched(memory, point, previous):
        update(memory, point, previous)
        R = np.linalg.qr((memory.E.T @ memory.P).T, mode="r")
        assert np.linalg.norm(memory.B, 2) <= 1 + 1e-8
        norms.append(np.linalg.norm(R @ memory.B @ R.T, 2))

    monkeypatch.setattr(Memory, "update", watched)
    result = solvers.solve(
        solvers.lovasz_theta(random_graph(30, 0.5, seed=1), plus=True),
        "ncqnm",
        preset=preset,
        max_iterations=500,
    )
    assert_optimal(result.problem, result, 1e-4)  # the thesis's stop does not bound the gap by tol
    assert len(norms) > 20
    assert max(norms) <= 1 + room  # the room is the rounding error of the stored basis


def test_the_safeguard_survives_useless_directions(monkeypatch):
    rng = np.random.default_rng(0)

    def noise(memory, point, out, damping):
        out[:] = 100 * point.norm * rng.standard_normal(len(out))
        return True

    monkeypatch.setattr(Memory, "direction", noise)
    problem = planted(MIXED, 8)[0]
    result = solvers.solve(problem, "ncqnm", max_iterations=20_000)
    assert_optimal(problem, result)
    assert result.rejections > 10


def test_the_graph_on_which_the_thesis_diverges_is_solved():
    problem = solvers.lovasz_theta(c_fat(200, 1), plus=True)
    result = solvers.solve(problem, "ncqnm", max_iterations=800)
    assert_optimal(problem, result)
    assert result.objective == pytest.approx(18.4666, abs=2e-4)


@pytest.mark.parametrize("plus", [False, True])
def test_a_run_whose_x_has_vanishing_rows_is_rescaled(monkeypatch, plus):
    problem = solvers.lovasz_theta(solvers.problems.p_hat(50, 0.0, 1.0, 3), plus=plus)
    propose, setups = Rescaler.proposal, []
    monkeypatch.setattr(Rescaler, "proposal", lambda *point: setups.append(propose(*point)) or setups[-1])
    result = solvers.solve(problem, "ncqnm")
    assert_optimal(problem, result)
    assert result.objective == pytest.approx(result.upper_bound, abs=1e-2)
    assert result.history.gradient_norm[160] < 10 * result.history.gradient_norm[:160].min()
    A = setups[0].model.problem.A
    assert abs(A @ A.T - np.eye(A.shape[0])).max() < 1e-12
