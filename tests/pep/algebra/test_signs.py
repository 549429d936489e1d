"""A sign is shown only by a certificate that multiplies out, whoever has found it."""

from dataclasses import dataclass

import pytest
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from pep_fixedpoint.algebra.ratios import ring
from pep_fixedpoint.algebra.signs import (
    Cases,
    Contradiction,
    Fact,
    Lemma,
    Products,
    Region,
    ZeroOrMore,
    is_shown,
    is_valid,
)
from pep_fixedpoint.exact.signs import Signs

K, N, P, T = ring("knpt").gens()
ONE = K**0


def at_whole_numbers(poly, base=1, is_nonzero=False):
    goal = Fact(poly**2, is_strict=True) if is_nonzero else Fact(poly)
    return is_shown(goal, Region(whole={"k": {"p": fmpq(base)}, "n": {}}), Signs())


def itself(fact):
    return Products((fact,), {(1,): fmpq(1)})


@settings(max_examples=200)
@given(st.lists(st.tuples(st.integers(-9, 9), *[st.integers(0, 2)] * 3), min_size=1, max_size=5))
def test_a_sign_that_is_shown_holds_at_whole_numbers(terms):
    poly, base = sum((c * K**a * N**b * P**e for c, a, b, e in terms), ONE * 0), fmpq(3, 2)
    values = [poly(k, n, base**k, 0) for k in (*range(14), 60) for n in (*range(14), 60, 10**6)]
    assert not at_whole_numbers(poly, base) or min(values) >= 0
    assert not at_whole_numbers(poly, base, is_nonzero=True) or all(values)


def test_signs_are_those_at_whole_numbers_only():
    assert at_whole_numbers((K - 3) * (K - 4))
    assert not at_whole_numbers((K - 30) * (K - 32))
    assert at_whole_numbers(2 * K - 7, is_nonzero=True)
    assert not at_whole_numbers(P - 8, 2, is_nonzero=True)


def test_the_arguments_combine():
    """t² + t ≥ 0 fails between −1 and 0 only, which is outside the region t ≥ 0."""
    region = Region((Fact(T),))
    plain = Products((Fact(T),), {(2,): fmpq(1), (1,): fmpq(1)})
    by_cases = Cases(Fact(T), plain, Contradiction(Fact(T).opposite, itself(Fact(T))))
    assert is_valid(by_cases, Fact(T**2 + T), region)
    assert not is_valid(by_cases, Fact(T**2 + T), Region())


@pytest.mark.parametrize(
    ("certificate", "goal"),
    [
        (itself(Fact(T - 1)), Fact(T - 1)),
        (itself(Fact(T)), Fact(T, is_strict=True)),
        (itself(Fact(T, is_strict=True)), Fact(T, is_strict=True)),
        (Products((Fact(T),), {(1,): fmpq(-1)}), Fact(-T)),
        (Products((), {(): fmpq(1)}, root=T), Fact(T**2, is_strict=True)),
        (Lemma(Fact(-T), itself(Fact(-T)), itself(Fact(-T))), Fact(-T)),
        (Cases(Fact(T - 1), itself(Fact(T - 1)), itself(Fact(T - 1))), Fact(T - 1)),
        (Contradiction(Fact(-T), itself(Fact(T))), Fact(-ONE)),
        (ZeroOrMore("t", Products((), {}), itself(Fact(T))), Fact(T**2 - T)),
    ],
    ids=[
        "an unknown fact",
        "not strict",
        "not known to be strict",
        "a negative weight",
        "a square may vanish",
        "a lemma that assumes itself",
        "a case that assumes the other",
        "no contradiction",
        "no whole number",
    ],
)
def test_a_finder_is_not_believed(certificate, goal):
    @dataclass
    class Liar:
        def certificate(self, goal, region):
            return certificate

    assert not is_shown(goal, Region((Fact(T),)), Liar())
