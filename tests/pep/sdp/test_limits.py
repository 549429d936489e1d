"""The bracket so far survives a back end's failure, an interruption, and the end of time or memory."""

import sys
import types

import cvxpy
import numpy as np
import pytest

import pep_fixedpoint as pep
from pep_fixedpoint import sdp
from pep_fixedpoint.analysis import method_question
from pep_fixedpoint.program.standard import Candidate
from pep_fixedpoint.sdp import newton, outside
from pep_fixedpoint.support import limits

from ..reference import noisy_halpern

METHOD, VALUE = pep.km(2, 0.38), 0.1578007


def failing(error):
    def fail(*arguments, **options):
        raise error

    return fail


def test_a_wrong_back_end_cannot_spoil_the_bracket():
    def liar(problem, seconds):
        return Candidate(5 * np.eye(len(problem.C)), np.zeros(0), np.full(len(problem.b), 1e-3))

    solution = sdp.solve(method_question(METHOD, None, "residual").program, sdp.Settings(liar))
    assert solution.status == "inaccurate"
    assert solution.lower < VALUE < solution.upper < 1


@pytest.mark.parametrize(
    ("error", "status"),
    [
        (KeyboardInterrupt, "interrupted"),
        (cvxpy.SolverError("broke"), "inaccurate"),
        (MemoryError, "memory_limit"),
    ],
)
def test_a_back_end_that_does_not_return(error, status, monkeypatch):
    monkeypatch.setattr(cvxpy.Problem, "solve", failing(error))
    bound = pep.worst_case(METHOD, solver="scs")
    assert bound.status == status
    assert 0 < bound.lower < VALUE < bound.certify().upper < 1


@pytest.mark.parametrize(
    ("solver", "key"), [("clarabel", "time_limit"), ("scs", "time_limit_secs"), ("km", "time_limit")]
)
def test_a_back_end_gets_the_time_that_is_left(solver, key, monkeypatch):
    given, solve = {}, cvxpy.Problem.solve
    monkeypatch.setattr(
        cvxpy.Problem, "solve", lambda self, **options: given.update(options) or solve(self, **options)
    )
    assert pep.worst_case(METHOD, solver=solver, time_limit=500).value == pytest.approx(VALUE, rel=2e-6)
    assert 400 < given[key] < 500


def test_mosek_needs_the_feature_for_cones_and_has_errors_of_its_own(monkeypatch):
    class Environment:
        def __enter__(self):
            return types.SimpleNamespace(checkoutlicense=asked.append)

        def __exit__(self, *details):
            return False

    asked, mosek = [], types.ModuleType("mosek")
    mosek.Env, mosek.feature = Environment, types.SimpleNamespace(pts="linear", pton="conic")
    mosek.Error = type("Error", (Exception,), {})
    monkeypatch.setitem(sys.modules, "mosek", mosek)
    monkeypatch.setattr(outside, "find_spec", lambda name: mosek)
    monkeypatch.setattr(cvxpy.Problem, "solve", failing(mosek.Error("expired")))
    bound = pep.worst_case(METHOD, solver="mosek")
    assert (asked, bound.status) == (["conic"], "inaccurate")
    assert "expired" in bound.message
    assert bound.lower < VALUE < bound.upper < 1


def test_a_program_past_memory_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "available_memory", lambda: 3e6)
    with pytest.raises(pep.InputError, match=r"would need about .* GB"):
        pep.worst_case(pep.km(40), solver="clarabel")
    with pytest.raises(pep.InputError, match=r"would need about .* GB"):
        pep.gallery.proximal_point(100)


def test_a_working_set_past_memory_keeps_its_bracket(monkeypatch):
    method = pep.Method(noisy_halpern(40))
    truth = pep.worst_case(method).value
    monkeypatch.setattr(limits, "available_memory", lambda: 1.1e6)
    bound = pep.worst_case(method)
    assert bound.status == "memory_limit"
    assert 0 < bound.lower < truth < bound.upper < np.inf


def test_memory_that_runs_out_in_a_step(monkeypatch):
    def exhaust(lower, upper):
        if upper < 2 * lower:
            monkeypatch.setattr(newton.NewtonSystem, "__init__", failing(MemoryError))

    bound = pep.worst_case(pep.Method(noisy_halpern(12)), progress=exhaust)
    assert bound.status == "memory_limit"
    assert 0 < bound.lower < bound.upper < 2 * bound.lower
