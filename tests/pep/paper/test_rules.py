"""Bounds from some of the pairs, and the table of multipliers."""

import pickle

import pytest

import pep_fixedpoint as pep
from pep_fixedpoint import gallery

from . import analyses


def chain(pair):
    return pair.apart == 1 or pair.with_solution


@pytest.mark.parametrize(
    ("solve", "rule"),
    [
        (lambda: pep.worst_case(pep.km(8)), chain),
        (lambda: pep.worst_case(pep.dual_halpern(8)), lambda pair: pair.with_last),
        (lambda: gallery.ogm(6), chain),
        (lambda: gallery.fista(5), chain),
        (
            lambda: analyses.fast_extragradient(5),
            lambda pair: pair.apart == 1 + pair.form or pair.with_solution,
        ),
    ],
)
def test_a_known_pattern_gives_the_whole_bound(solve, rule):
    bound = solve()
    part = bound.using(rule)
    assert (part.status, part.tight) == ("optimal", False)
    assert part.value == pytest.approx(bound.value, rel=1e-6)
    assert float(part.certify().upper) == pytest.approx(bound.value, rel=2e-6)
    assert float(part.certify(short=True).upper) == pytest.approx(bound.value, rel=2e-6)
    assert str(pickle.loads(pickle.dumps(part))) == str(part)


def test_the_solution_alone_gives_the_textbook_rate():
    """Each of n subgradient steps uses only its pair with x*, and so does the classical proof."""
    bound = gallery.subgradient_method(3).using(lambda pair: pair.with_solution and pair.second is None)
    assert bound.value == pytest.approx(1 / 2)
    assert {row.points[1] for row in bound.certify().inequalities() if row.points} == {"x*"}


def test_too_few_pairs_prove_less_or_nothing():
    bound = pep.worst_case(pep.km(4))
    assert bound.using(lambda pair: pair.with_solution).value == pytest.approx(1, rel=1e-6)
    nothing = bound.using(lambda pair: pair.apart == 1)
    assert (nothing.status, "chosen inequalities" in nothing.message) == ("unbounded", True)
    with pytest.raises(pep.SolverError, match="need not come from"):
        bound.using(chain).example()
    with pytest.raises(pep.InputError, match="function of a pair"):
        bound.using("neighbours")


def test_a_rule_sees_names_and_places():
    seen = []
    gallery.fista(2).using(lambda pair: seen.append(pair) or True)
    assert pep.Pair("f", 0, 0, None, ("x_0", "x*"), False) in seen
    assert {pair.operator for pair in seen} == {"f", "h"}
    seen.clear()
    gallery.forward_backward(1, 1, 1).using(lambda pair: seen.append(pair) or True)
    assert [(pair.first, pair.second) for pair in seen] == [(1, 0)] * 2


def test_the_multipliers_come_before_any_proof():
    table = gallery.accelerated_proximal_point(4).multipliers
    known = {
        ("x_2", "x_1"): 1 / 4,
        ("x_3", "x_2"): 3 / 4,
        ("x_4", "x_3"): 3 / 2,
        ("x_4", "x*"): 1 / 2,
        (): 1 / 16,
    }
    assert {row.points: float(row.weight) for row in table} == pytest.approx(known, rel=1e-4)
    assert (len(table), table[-1].name) == (5, "||x_0 - x*||^2 <= 1")
    assert "x_4, x*" in str(table)
