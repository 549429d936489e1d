import dataclasses
import json
from pathlib import Path

import numpy as np
import pytest

import solvers
from solvers import (
    InputError,
    Problem,
    problems,
    read_problem,
    read_solution,
    solve,
    write_sdpa,
    write_solution,
)

from .examples import SDPA, same

SAMPLE = Path(__file__).parent / "samples" / "solution-v1.json"
LP = Problem([1, 2], [[1, 1]], [1], [solvers.Nonnegative(2)])


@pytest.mark.parametrize("name", ["out.dat-s", "out.dat-s.gz"])
def test_sdpa_round_trip(file, tmp_path, name):
    problem = read_problem(file("in.dat-s", SDPA))
    write_sdpa(problem, tmp_path / name)
    assert same(read_problem(tmp_path / name), problem)
    assert (tmp_path / name).read_bytes().startswith(b"\x1f\x8b") == name.endswith(".gz")


@pytest.mark.parametrize("plus", [False, True])
def test_theta_keeps_its_value(tmp_path, plus):
    write_sdpa(solvers.lovasz_theta(problems.cycle(5), plus=plus), tmp_path / "p.dat-s")
    assert solve(read_problem(tmp_path / "p.dat-s"), tol=1e-8).objective == pytest.approx(5**0.5)


def test_other_cones_are_written_as_equivalent_blocks(tmp_path):
    cones = [
        solvers.Free(1),
        solvers.Zero(1),
        solvers.SecondOrder(3),
        solvers.RotatedSecondOrder(3),
        solvers.DoublyNonnegative(2),
        solvers.PSD(0),
    ]
    inside = np.array([0, 0, 2, 1, 0, 1, 1, 1, 2, 1, 2.0])
    rng = np.random.default_rng(1)
    A = rng.standard_normal((5, 11))
    problem = Problem(inside + A.T @ rng.standard_normal(5), A, A @ inside, cones)
    write_sdpa(problem, tmp_path / "p.dat-s")
    assert "= -1 * (value of this file) + 0.0" in (tmp_path / "p.dat-s").read_text()
    written = solve(read_problem(tmp_path / "p.dat-s"), tol=1e-8)
    assert -written.objective == pytest.approx(solve(problem, tol=1e-8).objective, abs=1e-5)


def test_refused_cone_leaves_the_old_file(file):
    path = file("p.dat-s", "old")
    with pytest.raises(InputError, match="L1"):
        write_sdpa(problems.random_sparse_recovery(2, 3, 1), path)
    assert path.read_text() == "old"


@pytest.mark.parametrize("problem", [LP, Problem([1], [[1]], [-1], [solvers.Nonnegative(1)])])
def test_solution_round_trip(tmp_path, problem):
    result = solve(problem)
    write_solution(result, tmp_path / "s.json")
    json.loads((tmp_path / "s.json").read_text(), parse_constant=pytest.fail)
    stored = read_solution(tmp_path / "s.json")
    for name in ("status", "objective", "x", "y", "s", "certificate"):
        assert np.array_equal(getattr(stored, name), getattr(result, name))


def test_version_1_is_read_and_others_are_refused(file):
    stored = read_solution(SAMPLE)
    assert (stored.status, stored.objective) == ("optimal", 1.0)
    assert LP.measures(stored.x, stored.y, stored.s).worst == 0
    with pytest.raises(InputError, match="only versions 1 to 3"):
        read_solution(file("s.json", SAMPLE.read_text().replace('"version": 1', '"version": 4')))


def test_a_stalled_run_is_stored_as_version_2(tmp_path):
    stored = read_solution(SAMPLE.with_name("solution-v2.json"))
    assert stored.status == "stalled"
    result = dataclasses.replace(solve(LP), status=stored.status)
    write_solution(result, tmp_path / "s.json")
    assert '"version": 2' in (tmp_path / "s.json").read_text()
