"""Random steps are refused, or else what is recorded and proven agrees with the same step in a plain loop.

With `--slow`, 250 steps are recorded and 12 go through the whole search, and the loops are longer.
"""

import re

import pytest

import pep_fixedpoint as pep
from pep_fixedpoint.claims.run import whole_run
from pep_fixedpoint.induction import cases
from pep_fixedpoint.model.counter import NoFormula
from pep_fixedpoint.notation import page
from pep_fixedpoint.wording.recursion import Recursion as Wording

from ..statements import at_most, worst_case_of
from . import random_steps
from .random_steps import BRANCHES, Recipe, method, plain_loop, recipe

SECONDS = 3  # for a search that may have nothing to find
PROVABLE = {
    "early steps": Recipe(random_steps.gradient, branch="k * k == k", other_length=0.75),
    "float next to 1": Recipe(random_steps.growing_prox, length=1 - 1e-9, squared_radius=4),
    "criterion that assumes": Recipe(random_steps.prox, length=0.5, criterion_assumes=True),
}


def pytest_generate_tests(metafunc):
    is_long = metafunc.config.getoption("--slow")
    if "recorded_seed" in metafunc.fixturenames:
        metafunc.parametrize("recorded_seed", range(250 if is_long else 20))
    if "searched_seed" in metafunc.fixturenames:
        metafunc.parametrize("searched_seed", [1 + 7 * k for k in range(12 if is_long else 1)])


@pytest.fixture
def is_long(request):
    return request.config.getoption("--slow")


def recorded(recipe):
    """As `Model.theorem` records it. The replay is slow, so it runs only where the step has no formula."""
    model, step, start, criterion, _ = method(recipe)
    recursion = model._recursion(step, start, criterion)
    recursion.keep(recursion.survey()[0].hypotheses)
    written = recursion.written()
    if not recipe.has_a_formula:
        recursion.replay(written)
    return written


def assert_states_its_hypotheses(text, recipe):
    assert [phrase for phrase in method(recipe).phrases if phrase not in text + "\n"] == []
    general = int(re.search(r"For every k >= (\d+), let", text)[1])
    assert general >= recipe.early_steps
    assert all(re.search(rf"^  x_{k + 1} = ", text, re.MULTILINE) for k in range(general))
    assert "  x_{k+1} = " in text


def assert_holds(theorem, recipe, path, far=()):
    proof = theorem.certify()
    for n in sorted({1, 2, 3, 7, *recipe.around_the_branch, *far}):
        worst, bound = plain_loop(recipe, n), float(proof.at(n))
        assert float(theorem.bound.subs("n", n)) == pytest.approx(bound)
        assert at_most(worst.lower, bound), f"the bound is false at n = {n}"
        assert not theorem.tight or at_most(bound, worst.upper), f"the bound is not tight at n = {n}"
    assert recipe.has_a_formula
    assert_states_its_hypotheses(proof.theorem, recipe)
    theorem.save(path)
    saved = pep.verify(path)
    assert (str(saved), saved.bound, saved.tight) == (str(proof), theorem.bound, theorem.tight)


def test_a_recorded_step_has_the_worst_cases_of_its_loop(recorded_seed, is_long):
    own = recipe(recorded_seed)
    if own.memory:
        with pytest.raises(pep.InputError, match=r"'kept'.*part of the state"):
            recorded(own)
    elif not own.has_a_formula:
        with pytest.raises(NoFormula):
            recorded(own)
    else:
        claim, names, _ = recorded(own)
        wording = Wording(claim, names)
        assert_states_its_hypotheses(page.as_text([*wording.hypotheses, *wording.measured("n")]), own)
        for n in {1, 7 if is_long and recorded_seed % 4 == 0 else 3, max(own.around_the_branch)}:
            claimed, worst = worst_case_of(whole_run(claim, n)[1]), plain_loop(own, n)
            assert at_most(worst.lower, claimed.upper), f"the claim leaves out a run of {n} steps"
            assert at_most(claimed.lower, worst.upper), f"the claim has a run of {n} steps too many"


@pytest.mark.parametrize("name", BRANCHES)
def test_a_branch_is_described_rightly(name):
    holds, first, settles = BRANCHES[name]
    answers = [bool(holds(k)) for k in range(200)]
    last_change = max(k for k in range(1, 200) if answers[k] != answers[k - 1])
    assert answers.index(True) == first
    assert last_change == settles if settles else last_change > 8


@pytest.mark.parametrize("name", [name for name, branch in BRANCHES.items() if branch.settles is None])
def test_no_late_branch_is_recorded_as_a_formula(name):
    with pytest.raises(NoFormula):
        recorded(Recipe(random_steps.gradient, branch=name))


@pytest.mark.parametrize("name", PROVABLE)
def test_a_step_with_a_twist_is_proven(name, tmp_path, is_long):
    model, step, start, criterion, _ = method(PROVABLE[name])
    theorem = model.theorem(step, start, criterion)
    assert theorem.status == "proven"
    assert_holds(theorem, PROVABLE[name], tmp_path / "theorem.json", [100] if is_long else [])


def test_what_is_proven_of_a_random_step_holds(searched_seed, tmp_path, is_long):
    own = recipe(searched_seed)
    model, step, start, criterion, _ = method(own)
    if own.memory:
        with pytest.raises(pep.InputError, match=r"'kept'.*part of the state"):
            model.theorem(step, start, criterion)
        return
    theorem = model.theorem(step, start, criterion, time_limit=SECONDS)
    if theorem.status == "proven":
        assert_holds(theorem, own, tmp_path / "theorem.json", [100] if is_long else [])
    else:
        assert theorem.message
        assert not theorem.tight
        with pytest.raises(pep.SolverError, match="there is no proof"):
            theorem.certify()


def test_a_time_limit_reaches_into_the_solves(monkeypatch):
    limits, solve = [], cases.solve_question
    monkeypatch.setattr(cases, "solve_question", lambda *given: limits.append(given[2]) or solve(*given))
    model, step, start, criterion, _ = method(Recipe(random_steps.gradient))
    model.theorem(step, start, criterion, time_limit=60)
    assert limits == sorted(limits, reverse=True)
    assert 0 < limits[-1] < limits[0] <= 60
