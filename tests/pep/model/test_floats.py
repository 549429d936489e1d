"""However float weights are spelled, an optimal bound can be certified."""

import json
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pep_fixedpoint as pep
from pep_fixedpoint import norm2
from pep_fixedpoint.space import Space
from pep_fixedpoint.support.numbers import simplest

from .common import assert_proven, start

ROOT = math.sqrt(2)


@given(st.integers(1, 999), st.integers(1, 999))
def test_a_rounded_fraction_is_read_back(top, bottom):
    assert simplest(top / bottom) == Fraction(top, bottom)
    if bottom > top and bottom / (bottom - top) < 100:
        assert simplest(1 - top / bottom) == Fraction(bottom - top, bottom)


@given(st.floats(-1e30, 1e30).filter(lambda value: abs(value) > 1e-30))
def test_no_float_is_moved_by_more_than_rounding(value):
    assert float(simplest(value)) == pytest.approx(value, rel=6e-14, abs=0)


def test_decimals_and_single_precision():
    assert [simplest(value) for value in (1e-9, 0.1 + 0.2, np.float32(0.123), 1 - np.float32(0.1))] == [
        Fraction(1, 10**9),
        Fraction(3, 10),
        Fraction(123, 1000),
        Fraction(9, 10),
    ]
    assert simplest(1 + 1e-14) == Fraction(1 + 1e-14)


@pytest.mark.parametrize("weight", [lambda k: 1 / (k + 2), lambda k: 1 / (k + 2) * ROOT / ROOT])
def test_halpern_on_reflections(weight):
    model = pep.Model()
    C, B = model.convex_set(), model.operator(pep.Monotone())
    star = model.zero(C + B)
    x = x0 = start(model, star + B(star))
    for k in range(3):
        x = weight(k) * x0 + (1 - weight(k)) * C.reflection(B.reflection(x))
    assert_proven(model.maximize(norm2(x - C.reflection(B.reflection(x)))), 0.25)


@pytest.mark.parametrize("t", [np.float32(0.1), np.float32(0.1234567), np.float16(0.1), 0.1, ROOT / 12])
def test_km_with_a_step_of_any_precision(t):
    model = pep.Model()
    T = model.operator(pep.Nonexpansive())
    x = start(model, model.fixed_point(T))
    for _ in range(4):
        x = (1 - t) * x + t * T(x)
    assert_proven(
        model.maximize(norm2(x - T(x))),
        4 / (1 + 8 * float(t)) ** 2,
        max(8 * float(np.finfo(type(t)).eps), 1e-7),
    )


@pytest.mark.parametrize("L", [3, 3.0, 0.7, ROOT, math.pi * 1e5])
def test_one_step_spelled_in_two_ways(L):
    model = pep.Model()
    A, B = model.operator(pep.Monotone()), model.operator(pep.Cocoercive(L=L))
    x = start(model, model.zero(A + B))
    for _ in range(4):
        previous, x = x, A.resolvent(x - B(x) / L, 1 / L)
    assert_proven(model.maximize(norm2(x - previous)), 0.2035026, 1e-6)


def test_arbitrary_weights_are_moved_so_that_the_solution_is_a_fixed_point():
    def bound(a, b, step):
        model = pep.Model()
        A, B = model.operator(pep.Monotone()), model.operator(pep.Cocoercive(L=1))
        x = previous = x0 = start(model, model.zero(A + B))
        for _ in range(3):
            y = a * x0 + b * previous + (1 - a - b) * x
            previous, x = x, A.resolvent(y - (step * a) * B(y) / a, step)
        return model.maximize(norm2(x - previous))

    numbers = (ROOT / 10, math.pi / 20, math.e / 3)
    assert_proven(bound(*numbers), bound(*map(Fraction, numbers)).value)


def test_the_proof_holds_the_numbers_that_the_floats_were_read_as(tmp_path):
    model = pep.Model()
    T = model.operator(pep.Contractive(0.9))
    x = start(model, model.fixed_point(T))
    bound = model.maximize(norm2(T((1 - 1 / 3) * x + 1 / 3 * T(x)) - x))
    assert "0.9 as 9/10" in str(bound)
    bound.certify().save(tmp_path / "proof.json")
    (operator,) = json.loads((tmp_path / "proof.json").read_text())["claim"]["operators"]
    assert operator["class"] == [{"name": "contractive", "q": "9/10"}]
    assert [weight for _, weight in operator["points"][2]] == ["2/3", "1/3"]


def test_weights_that_miss_one_by_more_than_rounding_are_named():
    model = pep.Model()
    T = model.operator(pep.Nonexpansive())
    x = start(model, model.fixed_point(T))
    x = float(np.float32(0.1)) * x + float(np.float32(0.9)) * T(x)
    bound = model.maximize(norm2(x - T(x)))
    assert bound.upper == math.inf
    assert "add up to 1" in bound.message
    assert "rounding" in bound.message


def test_a_point_is_the_same_however_it_is_spelled():
    model = pep.Model()
    A, x, y, t = model.operator(pep.Monotone()), model.point(), model.point(), ROOT / 3
    assert A(x + t * (y - x)) is A((1 - t) * x + t * y)
    assert A(x / 3) is A(1 / 3 * x)


def test_exact_points_are_never_merged():
    model = pep.Model()
    A, x = model.operator(pep.Monotone()), model.point()
    assert A(x) is not A(x * (1 + Fraction(1, 10**20)))


def test_tiny_steps_lose_no_digits():
    model, t = pep.Model(), Fraction(1, 10**11)
    T = model.operator(pep.Nonexpansive())
    x = start(model, model.fixed_point(T))
    assert_proven(model.maximize(norm2((1 - t) * x + t * T(x) - x)), 4e-22)


def test_a_long_run_needs_no_exact_weights(monkeypatch):
    exact = Space.exact
    recipes = []
    monkeypatch.setattr(Space, "exact", lambda self, number: recipes.append(number) or exact(self, number))
    model, t = pep.Model(), 1 / math.sqrt(3)
    T = model.operator(pep.Nonexpansive())
    x = start(model, model.fixed_point(T))
    for _ in range(120):
        x = (1 - t) * x + t * T(x)
    bound = model.maximize(norm2((x - T(x)) / 2))
    assert bound.value == pytest.approx(pep.rates.km(120, t), rel=1e-7)
    assert bound.iterations < 4
    assert not recipes
