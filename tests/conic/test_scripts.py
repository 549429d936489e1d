"""The benchmark and the thesis-style tables, on tiny cases. No time is asserted."""

import csv
import importlib
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import pytest

import solvers
from solvers import lovasz_theta, problems, write_sdpa

from .engine.models import assert_optimal

SCRIPTS = Path(__file__).parents[2] / "scripts"
pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the benchmark needs POSIX")


@pytest.fixture
def bench(monkeypatch):
    monkeypatch.syspath_prepend(SCRIPTS)
    return lambda name: importlib.import_module(f"conic_bench.{name}")


def script(name, *arguments):
    command = [sys.executable, SCRIPTS / name, *arguments]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


@pytest.mark.parametrize("form", ["primal", "dual"])
def test_scs_formulations_solve_the_same_problem(bench, form):
    import scs

    problem = lovasz_theta(problems.hamming(6, 4), plus=True, complement=True)
    stated = bench("scs_forms").FORMS[form](problem)
    answer = scs.SCS(stated.data, stated.cone, eps_abs=1e-9, eps_rel=1e-9, verbose=False).solve()
    for x, y, s in stated.points(answer):
        assert bench("judge").error(problem, x, y, s) < 1e-6
        assert bench("judge").objective(problem, x, y) == pytest.approx(4)


def test_judge_sees_a_point_outside_the_cone(bench):
    import numpy as np

    from solvers import Nonnegative, Problem

    problem = Problem([1, 1], [[1, 1]], [1], [Nonnegative(2)])
    assert bench("judge").error(problem, np.array([1.0, 0]), np.ones(1), np.zeros(2)) == 0
    assert bench("judge").error(problem, np.array([2.0, -1]), np.ones(1), np.zeros(2)) > 0.1


def test_summary_counts_failures_at_the_limit(bench):
    def row(case, solver, seconds, passed=True):
        status = "optimal" if passed else "time_limit"
        fields = {"set": "theta", "case": case, "solver": solver, "limit": 30.0, "status": status}
        return bench("records").Row(seconds=seconds, passed=passed, **fields)

    rows = [
        row("a", "auto", 2),
        row("a", "scs", 1),
        row("b", "auto", 0.15),
        row("b", "scs", 37, passed=False),
    ]
    text = bench("summary").report(rows)
    assert "MISSED 10.00 times faster" in text
    assert "MISSED over 1.5 times SCS's time, or solved by it alone: a (2.00)" in text
    assert "counted at the limit, scs: b (time_limit)" in text


def test_summary_leaves_out_what_clarabel_fails_on(bench):
    def row(case, solver, seconds, passed=True):
        return bench("records").Row(
            set="chordal", case=case, solver=solver, limit=30.0, seconds=seconds, passed=passed
        )

    rows = [row("a", "auto", 1), row("a:cvxpy", "auto", 4), row("a:cvxpy", "clarabel", 2)]
    rows += [row("b", "auto", 1), row("b:cvxpy", "auto", 1), row("b:cvxpy", "clarabel", 1, passed=False)]
    text = bench("summary").report(rows)
    assert "met    2.00 times faster (median 2.00) on the 1 that Clarabel solves" in text
    assert "MISSED over 1.5 times Clarabel's time: a:cvxpy (2.00)" in text


def test_both_forms_of_each_sparse_family_have_one_value(bench):
    chordal = bench("chordal")
    for family in chordal.FAMILIES:
        value = chordal.as_model(family, 30).solve(solver=solvers.CvxpySolver())
        assert solvers.solve(chordal.as_problem(family, 30)).objective == pytest.approx(value, rel=1e-5)


def test_benchmark_runs_in_parts_and_resumes(tmp_path):
    folder, out = tmp_path / "sdplib", tmp_path / "out.csv"
    folder.mkdir()
    write_sdpa(lovasz_theta(problems.cycle(5)), folder / "theta1.dat-s")
    (folder / "infp1.dat-s").write_text("1\n1\n-2\n1\n0 1 1 1 1\n1 1 1 1 1\n1 1 2 2 -1\n")
    (folder / "values.csv").write_text("problem,value\ntheta1,2.236068\ninfp1,primal infeasible\n")
    for part in ("2/2", "1/1"):
        script("bench_conic.py", "run", "--data", tmp_path, "--out", out, "--sets", "sdplib", "--part", part)
    rows = [row for row in csv.DictReader(out.read_text().splitlines()) if row["set"] == "sdplib"]
    of_csdp = [(row["status"], row["passed"]) for row in rows if row["solver"] == "csdp"]
    assert of_csdp == ([("optimal", "True"), ("infeasible", "True")] if shutil.which("csdp") else [])
    rows = [row for row in rows if row["solver"] != "csdp"]
    assert [(row["case"], row["solver"], row["status"], row["passed"]) for row in rows] == [
        ("theta1", "auto", "optimal", "True"),
        ("theta1", "scs", "optimal", "True"),
        ("infp1", "auto", "infeasible", "True"),
        ("infp1", "scs", "infeasible", "True"),
    ]
    assert "met    wrong status: none" in script("bench_conic.py", "summary", out)


def test_models_pass_only_at_the_accuracy_of_the_judge(bench, monkeypatch):
    runs, build = bench("cvxpy_runs"), bench("everyday").MODELS["small_portfolio"]
    monkeypatch.setattr(runs, "RESOLVES", 2)
    with warnings.catch_warnings():
        for solver in ("auto", "scs", "clarabel"):
            assert runs.run_model(build, solver, 10.0).passed
            assert runs.run_resolves(bench("resolves").new_returns, solver, 10.0).passed
        monkeypatch.setattr(runs, "LADDER", (0.1,))
        assert runs.run_model(build, "auto", 10.0).status == "inaccurate"


@pytest.mark.filterwarnings("error")
def test_every_everyday_model_is_solved(bench):
    import numpy as np

    for name, build in bench("everyday").MODELS.items():
        problem = build(np.random.default_rng(1))
        problem.solve(solver=solvers.CvxpySolver(), max_iterations=300)
        assert problem.status == "optimal", name
        assert bench("cvxpy_runs").error(problem, problem.value) < 1e-6, name
        result = problem.solver_stats.extra_stats
        assert_optimal(result.problem, result, 1e-7)  # a feasible dual point with no gap proves the value


def test_table_12_has_the_row_of_the_thesis():
    name, n, m, iterations, _, value, *_ = (
        script("thesis_tables.py", "12", "--max-order", "30").splitlines()[2].split()
    )
    assert (name, n, m) == ("johnson8-2-4", "406", "211")
    assert int(iterations) == pytest.approx(571, rel=0.02)
    assert float(value) == pytest.approx(-7, abs=1e-4)
