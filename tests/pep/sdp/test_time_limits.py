"""Time limits, on a clock that moves by one second whenever it is read."""

import itertools
import time

import pytest

import pep_fixedpoint as pep
from pep_fixedpoint import norm2
from pep_fixedpoint.support import deadline

from ..pepit.test_scripts import Own, descent


@pytest.fixture
def clock(monkeypatch):
    readings = itertools.count()
    monkeypatch.setattr(time, "monotonic", lambda: float(next(readings)))
    return readings


def least_squares(n, **options):
    model = pep.Model()
    K, x = model.linear(norm=1), model.point()
    model.assume(norm2(x) <= 1)
    for _ in range(n):
        x = x - K.T(K(x))
    return model.maximize(norm2(K(x)), **options)


@pytest.mark.parametrize("limit", [100, 200, 400])
def test_the_limit_is_heeded_before_the_first_iteration(limit, clock):
    bound = least_squares(20, time_limit=limit)
    assert (bound.status, bound.iterations, bound.lower, bound.upper) == ("time_limit", 0, 0, float("inf"))
    assert next(clock) <= limit + 3


def test_the_limit_is_heeded_in_an_exact_change_of_basis(clock):
    bound = pep.worst_case(pep.picard(60), pep.Contractive(0.1), time_limit=200)
    assert (bound.status, bound.iterations) == ("time_limit", 0)
    assert next(clock) <= 203


def test_a_bracket_holds_wherever_the_limit_falls(clock):
    truth, statuses = 4**4 / 5**5, set()
    for limit in range(20, 700, 23):
        bound = least_squares(2, time_limit=limit)
        assert bound.lower <= truth <= bound.upper
        statuses.add(bound.status)
    assert statuses == {"time_limit", "optimal"}


@pytest.mark.parametrize(
    "solve",
    [lambda: least_squares(20, time_limit=5), lambda: pep.solve_pepit(descent(Own, 8)[0], time_limit=5)],
)
def test_a_limit_that_ends_the_set_up_is_an_error(solve, clock):
    with pytest.raises(pep.SolverError, match="time limit"):
        solve()
    assert next(clock) <= 10


def test_a_problem_is_whole_after_such_an_error(clock):
    problem = descent(Own)[0]
    with pytest.raises(pep.SolverError):
        pep.solve_pepit(problem, time_limit=3)
    assert pep.solve_pepit(problem).value == pytest.approx(1 / 14)


def test_a_call_that_cannot_end_in_time_does_not_begin(clock):
    with deadline.until(1000):
        deadline.check_time(1e10)
        with pytest.raises(deadline.OutOfTime):
            deadline.check_time(1e20)
    deadline.check_time(1e20)


@pytest.mark.parametrize("progress", [True, False])
def test_progress_may_be_a_flag(progress, capsys):
    least_squares(1, progress=progress)
    printed = capsys.readouterr()
    assert (printed.out, "<= value <= 0.148148" in printed.err) == ("", progress)
    with pytest.raises(pep.InputError, match="progress"):
        least_squares(1, progress="yes")
