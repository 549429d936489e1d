import json
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import pep_fixedpoint as pep
from pep_fixedpoint import gallery, rates
from pep_fixedpoint.cli import main
from pep_fixedpoint.support.numbers import simplest_between

from ..functions import random_models as with_functions
from ..model import random_models as with_operators
from ..test_proofs import SAMPLES, change, scaled, verify
from . import analyses

HALF, THREE_FIFTHS = Fraction(1, 2), Fraction(3, 5)

# The bound, its optimum, and the number of pairs that a proof needs.
RATIONAL = {
    "Halpern": lambda n: (pep.worst_case(pep.halpern(n)), Fraction(1, (n + 1) ** 2), n + 1),
    "dual Halpern": lambda n: (pep.worst_case(pep.dual_halpern(n)), Fraction(1, (n + 1) ** 2), n + 1),
    "KM, 1/2": lambda n: (pep.worst_case(pep.km(n)), rates.km(n, HALF), 2 * n),
    "KM, 3/5": lambda n: (pep.worst_case(pep.km(n, THREE_FIFTHS)), rates.km(n, THREE_FIFTHS), 2 * n + 1),
    "proximal point": lambda n: (gallery.proximal_point(n), Fraction(n - 1, n) ** (n - 1) / n, 2 * n - 2),
    "accelerated": lambda n: (gallery.accelerated_proximal_point(n), Fraction(1, n**2), n),
    "gradient": lambda n: (gallery.gradient_descent(n, 0.5), Fraction(1, 2 * n + 2), 2 * n + 1),
    "prox": lambda n: (analyses.proximal_gradient(n, smooth=False), Fraction(1, 4 * n), 2 * n - 1),
    "proximal gradient": lambda n: (analyses.proximal_gradient(n), Fraction(1, 4 * n), 4 * n),
    "fast extragradient": lambda n: (analyses.fast_extragradient(n), Fraction(4, n**2), 2 * n),
}


def pairs(proof):
    return {row.points: row.weight for row in proof.inequalities() if row.points}


@pytest.mark.parametrize("n", [4, 20])
@pytest.mark.parametrize("name", RATIONAL)
def test_a_rational_optimum_is_proven_exactly_with_few_pairs(name, n, tmp_path):
    bound, optimum, count = RATIONAL[name](n)
    bound.certify(short=True).save(tmp_path / "proof.json")
    proof = pep.verify(tmp_path / "proof.json")
    assert (proof.lower, proof.upper, proof.exact, proof.short) == (optimum, optimum, True, True)
    assert sum(bool(row.points) for row in proof.inequalities()) == count


def test_the_published_multipliers_come_out():
    n = 6
    descent = pairs(gallery.gradient_descent(n).certify(short=True))
    assert [descent[f"x_{k}", f"x_{k - 1}"] for k in range(1, n + 1)] == [
        Fraction(k, 2 * n + 1 - k) for k in range(1, n + 1)
    ]
    proximal = pairs(gallery.proximal_point(n).certify(short=True))
    known = [2 * k * Fraction(n - 1, n) ** (n - 1 - k) / n for k in range(1, n)]
    assert [proximal[f"x_{k + 1}", f"x_{k}"] for k in range(1, n)] == known


@pytest.mark.parametrize(
    ("solve", "optimum"),
    [
        (lambda: gallery.douglas_rachford(1, 1, 2, 1), Fraction(4, 9)),
        (lambda: gallery.douglas_rachford(1, 1, 1, 1), Fraction(1, 3)),
        (analyses.potential, 0),
        (lambda: analyses.least_squares(2), Fraction(4, 5) ** 4 / 5),
        (analyses.least_move, Fraction(9, 4)),
        (lambda: gallery.subgradient_method(3), HALF),
        (lambda: gallery.saga(2, 0.1), Fraction(23, 24)),
        (lambda: pep.worst_case(pep.km(3), radius=3), Fraction(243, 256)),
        (lambda: pep.worst_case(pep.km(3), radius=0), 0),
        (lambda: pep.worst_case(pep.km(5), pep.SmoothConvex(L=1)), Fraction(1, 36)),
    ],
)
def test_other_kinds_of_program_are_exact_too(solve, optimum):
    proof = solve().certify(short=True)
    assert proof.lower == proof.upper == optimum


@pytest.mark.parametrize(
    ("solve", "count"), [(lambda: gallery.ogm(5), 11), (lambda: pep.worst_case(pep.km(3, 0.3 + 0.2j)), 7)]
)
def test_an_irrational_optimum_gets_a_near_proof_that_says_so(solve, count):
    bound = solve()
    proof = bound.certify(short=True)
    assert proof.lower < proof.upper < bound.lower * (1 + 1e-6)
    assert (proof.exact, len(pairs(proof))) == (False, count)
    assert "not exact" in proof.theorem


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(15))
@pytest.mark.parametrize("models", [with_operators, with_functions], ids=["operators", "functions"])
def test_a_random_model_has_a_short_proof(models, seed):
    case = models.case(seed)
    bound = case.model.maximize(case.criterion(getattr(case, "members", None) or case.operators, case.points))
    if bound.status == "optimal":
        assert float(bound.certify(short=True).upper) == pytest.approx(bound.value, rel=1e-6, abs=0)


@given(st.fractions(-3, 3, max_denominator=60), st.fractions(-3, 3, max_denominator=60))
def test_no_simpler_fraction_lies_between(a, b):
    found, (low, high) = simplest_between(a, b), sorted((a, b))
    assert low <= found <= high
    assert not any(-(-low * q // 1) <= high * q for q in range(1, found.denominator))


@pytest.fixture(scope="module")
def sample():
    return json.loads((SAMPLES / "proof-v4-short.json").read_text())


def test_a_proof_of_version_4_verifies(sample, tmp_path):
    proof = verify(sample, tmp_path)
    assert proof.lower == proof.upper == Fraction(1, 8)
    assert "Then f(x_2) + h(x_2) - f(x*) - h(x*) <= 1/8." in proof.theorem


TAMPERINGS = {
    "a heavier square": (["squares", 0, 0], lambda v: scaled(v, 2), "sum of squares"),
    "a missing square": (["squares"], lambda v: v[1:], "sum of squares"),
    "a negative square": (
        ["squares"],
        lambda v: [[scaled(v[0][0], 2), v[0][1]], [f"-{v[0][0]}", v[0][1]], *v[1:]],
        "squares",
    ),
    "a lower bound": (["upper"], lambda v: "1/9", "as low as"),
    "an older version": (["version"], lambda v: 3, "version 4"),
}


@pytest.mark.parametrize("name", TAMPERINGS)
def test_the_checker_refuses(name, sample, tmp_path):
    path, function, reason = TAMPERINGS[name]
    with pytest.raises(pep.InvalidProof, match=reason):
        verify(change(sample, path, function), tmp_path)


def test_a_long_proof_has_no_identity():
    with pytest.raises(pep.InputError, match="short=True"):
        pep.worst_case(pep.km(2)).certify().identity()


def test_the_commands(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["bound", "halpern", "-n", "4", "--short", "--certify", "p.json", "--json"]) == 0
    proof = json.loads(capsys.readouterr().out)["proof"]
    assert (proof["exact_upper"], proof["exact"]) == ("1/25", True)
    assert main(["verify", "p.json"]) == 0
    assert proof["identity"] in capsys.readouterr().out
