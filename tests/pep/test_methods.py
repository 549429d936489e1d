from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pep_fixedpoint as pep
from pep_fixedpoint.support.numbers import Gaussian, parse_number

from .reference import random_steps

SHIFT = np.array([0.3, -0.1, 0.2])
START = np.array([1.0, -2.0, 0.5])


def T(x):
    return np.tanh(np.roll(x, 1)) + SHIFT


def km(T, x, n):
    for _ in range(n):
        x = 0.25 * x + 0.75 * T(x)
    return x


def picard(T, x, n):
    for _ in range(n):
        x = T(x)
    return x


def halpern(T, x0, n):
    x = x0
    for k in range(1, n + 1):
        x = (k * T(x) + x0) / (k + 1)
    return x


def dual_halpern(T, x, n):
    last = x
    for k in range(n):
        x, last = x + (T(x) - last) * (n - k) / (n - k + 1), T(x)
    return x


def contractive_halpern(T, x0, n):
    x = x0
    for k in range(1, n + 1):
        phi = sum(4**i for i in range(k + 1))
        x = (T(x) * (phi - 1) + x0) / phi
    return x


def inertial(T, x, n):
    previous = x
    for _ in range(n):
        y = x + np.float64(0.2) * (x - previous)
        previous, x = x, (1 - 1 / 3) * y + 1 / 3 * T(y)
    return x


@pytest.mark.parametrize(
    ("function", "method"),
    [
        (km, pep.km(6, 0.75)),
        (picard, pep.picard(6)),
        (halpern, pep.halpern(6)),
        (dual_halpern, pep.dual_halpern(6)),
        (contractive_halpern, pep.contractive_halpern(6, 0.5)),
    ],
)
def test_named_methods_are_their_recursions(function, method):
    assert pep.trace(function, 6) == method
    assert method.run(T, START)[-1] == pytest.approx(function(T, START, 6), abs=1e-14)


@pytest.mark.parametrize("n", [0, 1, 7])
def test_traced_inertial_km_runs_like_the_function(n):
    method = pep.trace(inertial, n)
    assert method.n == n
    assert method.run(T, START)[-1] == pytest.approx(inertial(T, START, n), abs=1e-14)


def test_two_evaluations_a_round_double_the_updates():
    def ishikawa(T, x, n):
        for _ in range(n):
            x = (x + T((x + T(x)) / 2)) / 2
        return x

    method = pep.trace(ishikawa, 3)
    assert method.n == 6
    assert method.run(T, START)[-1] == pytest.approx(ishikawa(T, START, 3))


def test_in_place_updates_act_as_on_arrays():
    def aliased(T, x, n):
        x0, kept = x, x.copy()
        for k in range(n):
            x -= x - T(x)
            x += (x0 - x) / (k + 2) + (kept - x) / 7
        return x

    assert pep.trace(aliased, 3).run(T, START)[-1] == pytest.approx(aliased(T, START.copy(), 3))


def test_float_weights_keep_a_tiny_rate():
    def rounded(T, x0, n):
        x = x0
        for k in range(1, n + 1):
            phi = sum(4.0**i for i in range(k + 1))
            x = (1 - 1 / phi) * T(x) + x0 / phi
        return x

    bound = pep.worst_case(pep.trace(rounded, 30), pep.Contractive(0.5))
    assert bound.value == pytest.approx(pep.rates.contractive_halpern(30, 0.5), rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("function", "reason"),
    [
        (lambda T, x, n: 0.5 * T(x), "sum to 0.5"),
        (lambda T, x, n: T(2 * x), "sum to 2"),
        (lambda T, x, n: T(x) + 1, "constant"),
        (lambda T, x, n: x + (T(x) - x) / np.linalg.norm(x), "norm"),
        (lambda T, x, n: np.maximum(T(x), 0), "maximum"),
        (lambda T, x, n: T(x) if x > 0 else x, "branches"),
        (lambda T, x, n: T(x) * x, "multiplies two points"),
        (lambda T, x, n: x @ x, "inner"),
        (lambda T, x, n: x[0], "coordinates"),
        (lambda T, x, n: np.ones(3) * T(x), "array"),
        (lambda T, x, n: [x, T(x)], "list"),
        (lambda T, x, n: None, "NoneType"),
    ],
)
def test_tracing_says_why_it_refuses(function, reason):
    with pytest.raises(ValueError, match=f"not a fixed-step method.*{reason}"):
        pep.trace(function, 1)


@given(st.integers(0, 10**6), st.integers(0, 6), st.booleans())
def test_h_form_and_run_follow_the_definition(seed, n, is_complex):
    steps = random_steps(seed, n, is_complex=is_complex)
    method = pep.Method(steps)
    assert pep.Method.from_h(method.h).steps == pytest.approx(steps)
    x = method.run(T, START)
    assert x == pytest.approx(START + steps.T @ np.array([T(point) - point for point in x]))


def test_arrays_are_copied_and_left_alone():
    steps, start = random_steps(0, 3), START.copy()
    method, before = pep.Method(steps), steps.copy()
    steps[0, 1] = 9
    method.run(lambda x: x.__imul__(0.5), start)
    assert np.array_equal(method.steps, before)
    assert np.array_equal(start, START)
    assert not method.steps.flags.writeable


def test_fractions_stay_exact_and_print_as_formulas():
    method = pep.Method([[0, Fraction(1, 3), 1], [0, 0, -0.5], [0, 0, 0]])
    assert method.exact_steps[0, 1] == Fraction(1, 3)
    assert method.formulas().splitlines()[:2] == ["x_1 = x_0 + 1/3 r_0", "x_2 = x_1 + 2/3 r_0 - 0.5 r_1"]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: pep.Method([[0, np.nan], [0, 0]]), r"steps\[0, 1\] must be finite"),
        (lambda: pep.Method([[0, Fraction(1)], [None, 0]]), "must be a number"),
        (lambda: pep.Method([[0, 0], [1, 0]]), "from_h"),
        (lambda: pep.Method([[0, 1, 1], [0, 0, 1]]), "square"),
        (lambda: pep.Method([[0, 1], [0]]), "square"),
        (lambda: pep.Method([0.5, 0.5]), r"km\(n, steps\)"),
        (lambda: pep.Method([["0", "1"], ["0", "0"]]), "numbers"),
        (lambda: pep.Method.from_h([[1, 1], [0, 1]]), "lower triangular"),
        (lambda: pep.km(-1), "whole number"),
        (lambda: pep.km(2.5), "whole number"),
        (lambda: pep.km(3, [0.5, 0.5]), "3 of them"),
        (lambda: pep.km(3, np.inf), "finite"),
        (lambda: pep.km(10**6), "GB of memory"),
        (lambda: pep.contractive_halpern(3, 1.5), "q <= 1"),
        (lambda: pep.km(2).run(lambda x: x[:1], START), "shape"),
    ],
)
def test_bad_methods_name_the_cause(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0.1", Fraction(1, 10)),
        (" -1 / 3 ", Fraction(-1, 3)),
        ("2.5D-1", Fraction(1, 4)),
        ("0.5+0.2i", Gaussian(Fraction(1, 2), Fraction(1, 5))),
        ("-j", Gaussian(Fraction(0), Fraction(-1))),
        ("1+0i", Fraction(1)),
    ],
)
def test_numbers_are_read_exactly(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize(
    "text", ["", "nan", "inf", "1/0", "1e999999", "1 2", "--1", "1+", "0x10", "1" * 5000]
)
def test_other_text_is_not_a_number(text):
    with pytest.raises(pep.InputError):
        parse_number(text)
