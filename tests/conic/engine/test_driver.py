"""Limits, interruption, warm starts, checkpoints and bad input."""

import copy
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import solvers
from solvers import PSD, InputError, Nonnegative, Problem, solve
from solvers.problems import cycle, random_graph
from solvers.stopping import Watch

from .models import MIXED, assert_optimal, planted, project

THETA = solvers.lovasz_theta(random_graph(30, 0.5))


@pytest.mark.parametrize("method", ["auto", "km", "newton", "interior", "boundary"])
def test_limits_return_a_point_in_the_cone(method):
    result = solve(THETA, method, max_iterations=4)
    assert (result.status, result.iterations, len(result.history)) == ("iteration_limit", 4, 4)
    assert project(THETA.cones, result.x) == pytest.approx(result.x, abs=1e-12)
    assert "max_iterations" in repr(result)
    assert solve(THETA, method, time_limit=0).status == "time_limit"


def test_ctrl_c_returns_the_best_point():
    def interrupt(progress):
        if progress.iteration == 25:
            raise KeyboardInterrupt

    result = solve(THETA, "km", callback=interrupt)
    assert (result.status, result.iterations) == ("interrupted", 25)
    assert result.x == pytest.approx(solve(THETA, "km", max_iterations=25).x)
    assert solve(THETA, callback=lambda progress: progress.iteration == 3).iterations == 3


@pytest.mark.parametrize("problem", [THETA, planted(MIXED, 8)[0]])
def test_warm_starts(problem):
    cold = solve(problem, "ncqnm", tol=1e-8)
    for start in (cold, (cold.x, cold.y), (cold.x, cold.y, cold.s)):
        assert solve(problem, warm_start=start).iterations == 1


def test_km_resumes_from_a_checkpoint_where_it_stopped(tmp_path):
    path = tmp_path / "run.npz"
    whole = solve(THETA, "km", linearize=False)
    solve(THETA, "km", linearize=False, max_iterations=40, checkpoint=path)
    rest = solve(THETA, "km", linearize=False, warm_start=path)
    assert rest.history.gradient_norm[:20] == pytest.approx(whole.history.gradient_norm[39:59])
    assert_optimal(THETA, rest)
    assert [file.name for file in tmp_path.iterdir()] == ["run.npz"]


def test_checkpoints_are_written_during_the_run(tmp_path):
    path, seen = tmp_path / "run.npz", []
    solve(
        THETA,
        checkpoint=path,
        checkpoint_interval=0,
        max_iterations=3,
        callback=lambda _: seen.append(path.exists()),
    )
    assert seen[-1]


def test_a_failed_checkpoint_write_warns_and_the_solve_goes_on(tmp_path):
    folder = tmp_path / "gone"
    folder.mkdir()

    def remove_the_folder(progress):
        if progress.iteration == 3:
            shutil.rmtree(folder)

    with pytest.warns(RuntimeWarning, match="cannot write .* the solve goes on"):
        result = solve(
            THETA, checkpoint=folder / "run.npz", checkpoint_interval=0, callback=remove_the_folder
        )
    assert_optimal(THETA, result)


def test_a_run_without_progress_ends_with_its_best_point(data):
    result = solve(solvers.read_problem(data / "sdplib-hard" / "hinf12.dat-s"), max_iterations=20_000)
    assert (result.status, result.status.answered) == ("stalled", False)
    assert max(result.primal_residual, result.dual_residual) < 1e-4
    assert "stopped falling" in repr(result)


@pytest.mark.parametrize(("power", "stalled_at"), [(0.0, 1024), (0.3, 1024), (0.6, None)])
def test_only_an_error_that_has_all_but_stopped_falling_counts_as_stalled(power, stalled_at):
    watch = Watch()
    assert next((k for k in range(1, 5000) if watch.stalled(k**-power, patience=1000)), None) == stalled_at


def test_a_checkpoint_of_version_1_still_loads():
    result = solve(solvers.lovasz_theta(cycle(5)), warm_start=Path(__file__).with_name("checkpoint-v1.npz"))
    assert (result.status, result.iterations) == ("optimal", 1)
    assert result.objective == pytest.approx(5**0.5, rel=1e-5)


def test_bad_checkpoints_are_refused(tmp_path):
    path = tmp_path / "run.npz"
    with pytest.raises(InputError, match="No such file"):
        solve(THETA, warm_start=path)
    with pytest.raises(InputError, match="cannot write"):
        solve(THETA, checkpoint=tmp_path / "missing" / "run.npz", callback=lambda _: pytest.fail("too late"))
    solve(THETA, max_iterations=2, checkpoint=path)
    with pytest.raises(InputError, match="this problem needs"):
        solve(solvers.lovasz_theta(cycle(5)), warm_start=path)
    whole, rng = path.read_bytes(), np.random.default_rng(0)
    for _ in range(60):
        damaged = bytearray(whole)
        damaged[rng.choice([rng.integers(300), -1 - rng.integers(300)])] = rng.integers(256)
        path.write_bytes(damaged)
        try:
            outcome = solve(THETA, warm_start=path, max_iterations=1).status
        except InputError:
            outcome = "refused"
        assert outcome in ("refused", "iteration_limit")
    np.savez(path, version=2)
    with pytest.raises(InputError, match="version 2"):
        solve(THETA, warm_start=path)


def test_a_problem_beyond_the_memory_is_refused(monkeypatch):
    monkeypatch.setattr("pep_fixedpoint.support.limits.available_memory", lambda: 1e4)
    with pytest.raises(InputError, match="GB"):
        solve(THETA)


def test_progress_goes_to_standard_error(capsys):
    result = solve(THETA, verbose=True)
    out, err = capsys.readouterr()
    assert out == ""
    assert err.splitlines()[-1].split()[0] == str(result.iterations)


def test_a_solve_repeats_exactly_and_leaves_no_trace():
    c, A, b = np.array([1.0, 2.0]), np.array([[1.0, 1.0]]), np.array([1.0])
    given = copy.deepcopy((c, A, b))
    with threadpool_limits(2):
        before = threadpool_info()
        first = solve(Problem(c, A, b, [Nonnegative(2)]))
        assert threadpool_info()[: len(before)] == before
    assert all(map(np.array_equal, (c, A, b), given))
    assert c.flags.writeable
    assert np.array_equal(solve(THETA).x, solve(THETA).x)
    assert pickle.loads(pickle.dumps(first)).objective == first.objective


@pytest.mark.parametrize(
    ("options", "word"),
    [
        ({"method": "simplex"}, "method"),
        ({"preset": "fast"}, "preset"),
        ({"tol": float("nan")}, "tol"),
        ({"step": 1.5}, "step"),
        ({"memory": -1}, "memory"),
        ({"max_iterations": 0}, "max_iterations"),
        ({"time_limit": "1"}, "time_limit"),
        ({"tolerance": 1e-3}, "unknown setting"),
        ({"warm_start": ([1], [2])}, "warm start"),
        ({"callback": 3}, "callback"),
    ],
)
def test_bad_settings_are_named(options, word):
    with pytest.raises(InputError, match=word):
        solve(THETA, **options)


@pytest.mark.parametrize(
    ("arguments", "word"),
    [
        (([1, 0, 0, 1], None, None, [PSD(2)]), "svec"),
        (([1, np.nan], None, None, [Nonnegative(2)]), "NaN"),
        (([1, 1j], None, None, [Nonnegative(2)]), "real"),
        (([1, 1], [[1, np.inf]], [1], [Nonnegative(2)]), "infinite"),
        (([1, 1], [[1, 1, 1]], [1], [Nonnegative(2)]), "shape"),
        (([1, 1], [[1, 1], [1]], [1, 1], [Nonnegative(2)]), "real"),
        (([1], None, None, [Nonnegative]), "cones"),
        (([1], None, None, [PSD(10**6)]), "limit"),
    ],
)
def test_bad_problems_are_named(arguments, word):
    with pytest.raises(InputError, match=word):
        Problem(*arguments)
