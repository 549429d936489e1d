"""Formulas for every n: published rates, what is only conjectured, and bad input."""

import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy
from sympy import Rational

import pep_fixedpoint as pep
from pep_fixedpoint import norm2

from ..paper.test_pages import compiled
from . import methods as m

n = sympy.Symbol("n")


def theorem_of(method, **options):
    model, *parts = method
    return model.theorem(*parts, **options)


def km_rate(t):
    return (n / (n + 1)) ** n / (4 * t * (1 - t) * (n + 1))


PUBLISHED = {
    "Halpern": (lambda: m.halpern(radius=3), 36 / (n + 1) ** 2, True),
    "KM": (lambda: m.km(0.6), km_rate(Rational(3, 5)), True),
    "proximal point": (lambda: m.proximal_point(2), (1 - 1 / n) ** (n - 1) / (4 * n), True),
    "accelerated proximal point": (m.accelerated_proximal_point, 1 / n**2, True),
    "fast extragradient": (lambda: m.fast_extragradient(L=2), 16 / n**2, False),
    "gradient descent": (lambda: m.gradient(0.3, L=7), 7 / (4 * n * Rational(3, 10) + 2), True),
    "its gradient": (lambda: m.gradient(criterion="gradient"), 1 / (n + 1) ** 2, True),
    "strongly convex": (lambda: m.gradient(mu=0.2), 1 / (10 * Rational(5, 4) ** (2 * n) - 8), False),
    "its distance": (lambda: m.gradient(mu=0.2, criterion="distance"), Rational(4, 5) ** (2 * n), True),
    "growing proximal steps": (lambda: m.convex_proximal_point(lambda k: 2 * k + 1), 1 / (4 * n**2), True),
    "a first step apart": (
        lambda: m.convex_proximal_point(lambda k: 3 if k == 0 else 1),
        1 / (4 * n + 8),
        True,
    ),
    "a resolvent in the criterion": (lambda: m.reflected_halpern(0.7), 1 / (n + 1) ** 2, True),
    "an arbitrary L": (lambda: m.gradient_from_a_value(math.pi), 2 * Rational(math.pi) / (2 * n + 1), True),
    "a long step": (lambda: m.gradient(0.6180339), 1 / (4 * n * Rational("0.6180339") + 2), True),
    "no worst case": (m.straight_to_the_solution, 0 * n, True),
    "proximal gradient": (lambda: m.proximal_gradient(L=2), 1 / (2 * n), True),
}


@pytest.mark.parametrize("name", PUBLISHED)
def test_published_rates_are_proven_with_no_hint(name, tmp_path):
    make, known, is_tight = PUBLISHED[name]
    theorem = theorem_of(make())
    assert (theorem.status, theorem.tight, theorem.conjecture) == ("proven", is_tight, None)
    assert all(theorem.bound.subs(n, count) == known.subs(n, count) for count in [*range(1, 12), 500])
    assert set(range(2, 11)) <= set(theorem.agrees)
    assert ("seen to equal" in str(theorem)) != is_tight
    theorem.save(tmp_path / "theorem.json")
    again = pep.verify(tmp_path / "theorem.json")
    assert (again.bound, again.tight, again.at(500)) == (theorem.bound, is_tight, known.subs(n, 500))
    assert "Overfull" not in compiled(theorem.latex(document=True), tmp_path)


def test_a_formula_that_breaks_at_one_n_is_not_claimed_there(tmp_path):
    t = Rational(19, 50)
    theorem = theorem_of(m.km(Fraction(19, 50)))
    assert theorem.status == "proven"
    for count in range(1, 7):
        worst = pep.worst_case(pep.km(count, Fraction(19, 50))).value
        assert float(theorem.bound.subs(n, count)) == pytest.approx(worst, rel=1e-6)
        assert (theorem.bound.subs(n, count) == km_rate(t).subs(n, count)) == (count > 2)
    assert "Overfull" not in compiled(theorem.latex(document=True), tmp_path)


def test_a_formula_for_small_n_gives_way_to_the_right_one():
    theorem = theorem_of(m.km(0.95))
    assert (theorem.status, theorem.tight) == ("proven", True)
    for count in range(1, 9):
        assert float(theorem.bound.subs(n, count)) == pytest.approx(pep.rates.km(count, 0.95), rel=1e-12)


def test_the_last_iterate_of_extragradient_has_a_rate_that_is_not_tight():
    theorem = theorem_of(m.extragradient())
    assert (theorem.status, theorem.tight, theorem.conjecture) == ("proven", False, None)
    assert 0 < sympy.limit(n * theorem.bound, n, sympy.oo) < 5
    assert all(value < theorem.bound.subs(n, count) for count, value in theorem.values.items())
    assert "need not be tight" in theorem.message


def test_fgm_has_a_proven_rate_and_a_lower_conjecture():
    theorem = theorem_of(m.fast_gradient())
    assert (theorem.status, theorem.tight) == ("proven", False)
    assert sympy.simplify(theorem.conjecture - 2 / (n**2 + 5 * n + 6)) == 0
    assert sympy.limit(theorem.bound / theorem.conjecture, n, sympy.oo) == 1
    assert "not proven" in str(theorem)


@pytest.mark.parametrize(
    ("length", "words"),
    [
        (lambda k: np.sqrt(k * k + 2 * k + 1), "does not take a symbol"),
        (lambda k: k + 1 + (k > 999), "compares k"),
    ],
)
def test_a_step_with_no_formula_gives_a_conjecture(length, words):
    theorem = theorem_of(m.convex_proximal_point(length))
    assert (theorem.status, theorem.tight) == ("conjectured", False)
    assert sympy.simplify(theorem.bound - 1 / (2 * n * (n + 1))) == 0
    assert words in theorem.message
    assert "n = 1 to 10" in str(pickle.loads(pickle.dumps(theorem)))
    with pytest.raises(pep.SolverError, match="conjectured"):
        theorem.certify()


def test_a_step_that_treats_a_symbol_otherwise_proves_nothing_false():
    theorem = theorem_of(m.convex_proximal_point(lambda k: 1 if isinstance(k, Fraction) else 5))
    assert all(theorem.bound.subs(n, count) >= Rational(1, 4 * count) for count in range(1, 30))


def test_a_step_that_remembers_is_refused():
    lengths = iter(range(1, 1000))
    with pytest.raises(pep.InputError, match="more than k and the state"):
        theorem_of(m.convex_proximal_point(lambda k: next(lengths)))


def test_an_unbounded_criterion_is_named():
    model = pep.Model()
    T = model.operator(pep.Nonexpansive())
    theorem = model.theorem(lambda k, x: T(x), model.point(), lambda x: norm2(x - T(x)))
    assert (theorem.status, theorem.bound, theorem.tight) == ("not found", None, False)
    assert "n = 1 the status is unbounded" in str(theorem)


def test_the_time_limit_ends_the_search():
    theorem = theorem_of(m.fista(), time_limit=1e-9)
    assert (theorem.status, "time limit" in theorem.message) == ("not found", True)


def test_the_theorem_speaks_in_the_users_names_and_leaves_the_model_alone():
    model = pep.Model()
    z0, S = model.point("a"), model.operator(pep.Nonexpansive(), name="S")
    model.assume(norm2(z0 - model.fixed_point(S, name="p*")) <= 2)
    before = repr(model)
    theorem = model.theorem(lambda k, z: (z0 + (k + 1) * S(z)) / (k + 2), z0, lambda z: norm2(z - S(z)))
    assert repr(model) == before
    for line in ("S(p*) = p*", "z_0 = a", "z_{k+1} = 1/(k + 2) a + (k + 1)/(k + 2) S(z_k)", "<= 8/(n + 1)^2"):
        assert line in str(theorem)
    assert r"\tfrac{8}{(n + 1)^{2}}" in theorem._repr_html_()
    assert str(pickle.loads(pickle.dumps(theorem)).certify()) == str(theorem.certify())


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"step": lambda x: x}, "must take k and then the state"),
        ({"step": lambda k, x: (x, x)}, "must return its next state"),
        ({"step": lambda k, x: x / k}, "divides by zero|by zero"),
        ({"start": ()}, "empty"),
        ({"start": 0}, "takes a point"),
        ({"criterion": lambda x: x}, "one quadratic term"),
        ({"criterion": 1}, "function of the state"),
        ({"time_limit": 0}, "must be positive"),
    ],
)
def test_bad_input_is_named(change, words):
    model, step, start, criterion = m.halpern()
    with pytest.raises(pep.InputError, match=words):
        model.theorem(**{"step": step, "start": start, "criterion": criterion} | change)
