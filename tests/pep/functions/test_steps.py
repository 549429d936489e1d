"""Step matrices on classes of functions: derivatives, design, sweeps and the command line."""

import json

import numpy as np
import pytest

import pep_fixedpoint as pep
from pep_fixedpoint.cli import main

from ..model.common import assert_proven, start
from ..reference import random_steps
from .common import thetas


def test_a_bound_scales_with_the_radius_and_with_L():
    kind = pep.SmoothConvex(L=30)
    assert_proven(pep.worst_case(pep.km(3), kind, "function_value", 5), 30 * 25 / 14)
    assert_proven(pep.worst_case(pep.km(3), kind, "residual", 5, initial="function_value"), 2 * 30 * 5 / 7)


@pytest.mark.parametrize("kind", [pep.SmoothStronglyConvex(mu=0.2, L=2), pep.WeaklyConvex(0.3, L=1)], ids=str)
def test_the_derivative_matches_differences(kind):
    steps, move = random_steps(3, 3), np.triu(np.random.default_rng(0).normal(size=(4, 4)), 1)

    def bound(t):
        return pep.worst_case(pep.Method(steps + t * move), kind, "function_value")

    slope = (bound(1e-4).value - bound(-1e-4).value) / 2e-4
    assert np.sum(bound(0).gradient * move) == pytest.approx(slope, rel=2e-3)


@pytest.mark.parametrize(("n", "best"), [(2, 0.0659459764), (4, 0.0311697790), (6, 0.0195430287)])
def test_a_schedule_reaches_the_best_known_value(n, best):
    """That of Grimmer, Shu and Wang. At n = 6 it is 3% below the published branch-and-bound steps."""
    design = pep.optimize_steps(n, pep.SmoothConvex(L=1), "schedule", criterion="function_value", restarts=1)
    assert design.bound.value == pytest.approx(best, rel=1e-6)


def test_a_full_matrix_reaches_ogm():
    n = 4
    design = pep.optimize_steps(n, pep.SmoothConvex(L=1), criterion="function_value", restarts=1)
    assert design.bound.value == pytest.approx(1 / (2 * thetas(n)[n] ** 2), rel=1e-6)


@pytest.mark.parametrize("kind", [pep.SmoothStronglyConvex(mu=0.2, L=1), pep.ConvexQuadratic(mu=0.2, L=1)])
def test_a_model_finds_the_best_step(kind):
    def build(parameters):
        model = pep.Model()
        f, h = model.function(kind), model.function(pep.Convex())
        star = model.minimizer(f + h)
        x = start(model, star)
        return model, pep.norm2(h.prox(x - parameters[0] * f.gradient(x), parameters[0]) - star)

    design = pep.optimize_model(build, [0.5], [(0.1, 3)], restarts=1)
    assert (design.parameters[0], design.bound.value) == pytest.approx((2 / 1.2, 4 / 9), rel=1e-4)


def test_the_commands_take_functions(capsys, tmp_path, monkeypatch):
    def run(line):
        assert main(line.split()) == 0
        return capsys.readouterr().out

    monkeypatch.chdir(tmp_path)
    asked = "--function smooth-convex:1 --criterion function_value"
    assert "f(x_5) - f* = 0.04545455" in run(f"bound km -n 5 {asked} --certify proof.json --plot graph.png")
    assert "$1$-smooth and convex" in run("verify proof.json --latex")
    assert json.loads(run(f"optimize -n 1 {asked} --json"))["bound"]["value"] == pytest.approx(1 / 8)
    assert "0.4" in run("sweep km -n 1:2 --function smooth-convex:1 --initial function_value --jobs 1")
