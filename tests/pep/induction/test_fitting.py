"""The two searches that a theorem rests on: for a closed form, and for a point of a cone with no interior."""

from fractions import Fraction

import numpy as np
import pytest

from pep_fixedpoint.exact.cones import Block, Cone
from pep_fixedpoint.induction.closed_forms import closed_forms
from pep_fixedpoint.induction.loose import observed_power


@pytest.mark.parametrize(
    "value",
    [
        lambda n: Fraction(7 * n + 1, 3 * n**3 + 2),
        lambda n: Fraction(5, n + 2) * Fraction(2 * n + 1, 2 * n + 3) ** n,
        lambda n: Fraction(5**14, 59019 * (n + 1)) * Fraction(n, n + 1) ** n,
        lambda n: Fraction(2 * n - 1, 2 * n) ** (2 * n) / (2 * n - 1),
        lambda n: Fraction(6, 7) ** n / (n + 1),
        lambda n: 1 / (3 * Fraction(9, 4) ** n - 2),
        lambda n: 1 + Fraction(1, 3) ** n,
    ],
)
def test_a_closed_form_is_found_after_an_exception(value):
    form = next(closed_forms({1: Fraction(1, 977)} | {n: value(n) for n in range(2, 14)}))
    assert form.at(100) == value(100)


def test_the_primes_have_no_closed_form():
    primes = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37]
    assert not list(closed_forms({n: Fraction(1, p) for n, p in enumerate(primes, 1)}))


@pytest.mark.parametrize(("values", "power"), [({}, 0), ({3: 1.0}, 0), ({1: 9.0, 2: 1.0, 4: 0.25}, 2)])
def test_an_exponent_needs_two_worst_cases(values, power):
    assert observed_power(values) == pytest.approx(power)


def cone(matrices, wanted=0):
    """One matrix for each unknown, in a basis that hides its zeros."""
    mix = np.array([[3, 1, -2], [1, 4, 1], [2, -1, 5]])
    block = Block(
        np.array([[mix.T @ np.array(m) @ mix] for m in matrices], dtype=object), (Fraction(0),), False
    )
    return Cone.of(
        [block], np.zeros((1, len(matrices)), dtype=object), np.arange(len(matrices)) == wanted, lambda: None
    )


# [[0, b, 0], [b, a, c], [0, c, b]] is semidefinite only if b = 0, and for that reason c = 0.
A, B, C = (
    np.diag([0, 1, 0]),
    np.array([[0, 1, 0], [1, 0, 0], [0, 0, 1]]),
    np.array([[0, 0, 0], [0, 0, 1], [0, 1, 0]]),
)


def test_a_cone_with_no_interior_is_found_exactly():
    (row,) = cone([A + 7 * B, 3 * B + C, 5 * C]).basis
    assert [Fraction(int(entry), int(row[0])) for entry in row] == [1, Fraction(-7, 3), Fraction(7, 15)]


def test_an_unknown_that_must_be_zero_has_no_point():
    assert cone([A, B, C], wanted=2) is None
