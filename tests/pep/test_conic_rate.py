"""Corollary 4.7 and Proposition 4.8 on the conic solver's own runs."""

import json
import math
from fractions import Fraction

import numpy as np
import pytest
from matplotlib.figure import Figure

import pep_fixedpoint as pep
import solvers
from pep_fixedpoint.cli import main
from solvers.problems import cycle, johnson, km_worst_case, random_graph, random_sdp


@pytest.mark.parametrize(
    ("n", "step", "start"),
    [(10, 0.5, [0.6, -0.8]), (6, 0.9, [3.0, 4.0]), (3, 0.95, [2.0]), (1, 0.9, [-1.0])],
    ids=["4.4 at 1/2", "4.4", "4.6", "4.6 in one step"],
)
def test_the_thesis_examples_meet_the_sdp_bound(n, step, start):
    check = pep.check_km_rate(km_worst_case(n, step), n, step, start=start)
    assert check.kept
    assert check.iterations == n
    assert check.distance == pytest.approx(np.linalg.norm(start), rel=1e-12)
    bound, reached = pep.worst_case(pep.km(n, step)), (check.residuals[n] / check.distance) ** 2
    assert bound.status == "optimal"
    assert reached == pytest.approx(bound.lower, abs=1e-8)
    assert reached <= bound.upper
    assert check.residuals[n] == pytest.approx(check.bounds[n], rel=1e-12)


@pytest.mark.parametrize("step", [0.5, 0.95])
@pytest.mark.parametrize(
    "problem",
    [
        solvers.lovasz_theta(johnson(6, 2, 4)),
        solvers.lovasz_theta(random_graph(12, 0.4), plus=True),
        random_sdp(8, 12),
    ],
    ids=["theta", "theta+", "random"],
)
def test_real_runs_stay_under_both_bounds(problem, step):
    check = pep.check_km_rate(problem, 150, step)
    assert check.kept
    assert check.defect < 1e-7
    assert (check.residuals <= check.bounds).all()
    assert (check.value_errors <= check.value_bounds).all()


def test_the_run_and_the_distance_are_those_of_the_map():
    problem = solvers.lovasz_theta(cycle(7))
    T = solvers.FixedPointMap(problem)
    start = np.random.default_rng(0).standard_normal(T.dimension)
    check = pep.check_km_rate(problem, 20, 0.7, start=start)
    path = pep.km(20, 0.7).run(T, start)
    assert check.residuals == pytest.approx([np.linalg.norm(z - T(z)) / 2 for z in path])
    limit = solvers.solve(problem, "km", step=0.5, tol=1e-11).z
    assert check.distance == pytest.approx(np.linalg.norm(start - limit), rel=1e-6)


def test_any_method_runs_on_the_map_within_its_worst_case():
    problem = solvers.lovasz_theta(cycle(5))
    T, distance = solvers.FixedPointMap(problem), pep.check_km_rate(problem, 1).distance
    for method in (pep.halpern(12), pep.dual_halpern(12)):
        z = method.run(T, np.zeros(T.dimension))[-1]
        assert np.sum((z - T(z)) ** 2) / 4 <= pep.worst_case(method, radius=distance).upper


def test_a_distance_that_is_too_small_breaks_the_bound():
    problem, start = km_worst_case(10), [1.0, 0.0]
    assert pep.check_km_rate(problem, 20, 0.5, start=start, distance=1).kept
    check = pep.check_km_rate(problem, 20, 0.5, start=start, distance=1 - 1e-8)
    assert not check.kept
    assert check.closest[0] == 10
    assert all(words in str(check) for words in ("BROKE", "as given", "plain KM only"))
    assert "breaks" in check.plot(Figure().subplots()).get_title()


def test_a_problem_without_a_fixed_point_is_refused():
    with pytest.raises(pep.InputError, match="infeasible"):
        pep.check_km_rate(solvers.Problem([1.0], [[1.0]], [-1.0], [solvers.Nonnegative(1)]))


@pytest.mark.parametrize("step", [Fraction(1, 2), Fraction(19, 20), Fraction(9999, 10000)])
@pytest.mark.parametrize("tolerance", [Fraction(19, 10), Fraction(1), Fraction(1, 5), Fraction(1, 20)])
def test_iterations_for_is_the_least_count(tolerance, step):
    k = pep.iterations_for(tolerance, 2, step)
    assert 4 * pep.rates.km(k, float(step)) <= tolerance**2 < 4 * pep.rates.km(k - 1, float(step))


def test_iterations_for_at_the_ends():
    assert pep.iterations_for(1, 1) == pep.iterations_for(1, 0) == 0
    assert pep.iterations_for(0.5, 1, 0.5) == 1
    # The rate is 1/(e (k + ½)) but for terms of order k⁻³.
    assert pep.iterations_for(Fraction(1, 10**7), 1, 0.5) == math.ceil(1e14 / math.e - 0.5)


@pytest.mark.parametrize("bad", [(0, 1), (1e-3, -1), (math.nan, 1), (1e-3, 1, 1), (1e-3, 1, 0.4), (1e-99, 1)])
def test_iterations_for_refuses_bad_input(bad):
    with pytest.raises(pep.InputError):
        pep.iterations_for(*bad)


def test_the_command_takes_names_and_files(tmp_path, capsys):
    solvers.write_sdpa(random_sdp(5, 4), tmp_path / "p.dat-s")
    (tmp_path / "g.clq").write_text("p edge 3 2\ne 1 2\ne 2 3\n")
    for words in (
        ["cycle:5", "--plus"],
        [str(tmp_path / "p.dat-s")],
        [str(tmp_path / "g.clq"), "--seed", "1"],
    ):
        assert main(["rate", *words, "-n", "30", "--json"]) == 0
        answer = json.loads(capsys.readouterr().out)
        assert answer["kept"]
        assert answer["iterations_for"] == pep.iterations_for(
            Fraction(1, 10**6), answer["distance"], Fraction(19, 20)
        )
    assert main(["rate", "cycle:5", "--distance", "0.01", "--plot", str(tmp_path / "r.svg")]) == 1
    assert "<svg" in (tmp_path / "r.svg").read_text()


@pytest.mark.parametrize(
    "words",
    [
        "missing.clq",
        "cycle:2",
        "cycle:5 --step 1",
        "cycle:5 -n 0",
        "random-sdp:5,4 --plus",
        "cycle:5 --tol 0",
    ],
)
def test_the_command_names_bad_input(words, capsys):
    assert main(["rate", *words.split()]) == 2
    assert capsys.readouterr().err.count("\n") == 1
