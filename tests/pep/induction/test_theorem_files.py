"""A theorem's file is checked from its claim alone."""

import json
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pep_fixedpoint as pep
from pep_fixedpoint.cli import main

from ..test_proofs import JUNK, change, paths, verify

SAMPLES = Path(__file__).parent.parent / "samples"
KM, ACCELERATED = (
    json.loads((SAMPLES / f"theorem-{name}-v1.json").read_text(encoding="utf-8"))
    for name in ("km", "accelerated")
)


def test_version_1_still_verifies(capsys):
    proof = pep.verify(SAMPLES / "theorem-km-v1.json")
    assert [proof.at(n) for n in (1, 2)] == [Fraction(16, 25), Fraction(100, 243)]
    assert main(["verify", str(SAMPLES / "theorem-km-v1.json")]) == 0
    assert "x_{k+1} = 1/10 x_k + 9/10 T(x_k)" in capsys.readouterr().out
    assert main(["verify", str(SAMPLES / "theorem-accelerated-v1.json"), "--json"]) == 0
    told = json.loads(capsys.readouterr().out)
    assert (told["status"], told["bound"], told["tight"]) == ("verified", "n**(-2)", True)


def test_the_printed_potential_is_the_checked_one():
    assert pep.TheoremProof(KM).potential == (
        "V_k = 25 (n - k)/9 ||x_k - x*||^2 + 5 k/9 <x_k - T(x_k), x_k - x*> + k (9 n - 1)/36 ||x_k - T(x_k)||^2"
    )


def numbers(document, *roots):
    """The places of the numbers that are not zero."""
    for path in paths(document):
        value = document
        for key in path:
            value = value[key]
        is_number = isinstance(value, str) and value.lstrip("-")[:1].isdigit() and value != "0"
        if is_number and any(tuple(path[: len(root)]) == root for root in roots):
            yield path


@pytest.mark.parametrize("document", [KM, ACCELERATED], ids=["KM", "accelerated"])
def test_no_number_of_the_step_the_rate_or_the_potential_can_be_changed(document, tmp_path):
    parts = [
        ("induction", key) for key in ("potential", "constant", "rate", "scale", "invariants", "step", "end")
    ]
    places = list(numbers(document, ("claim", "step"), ("claim", "criterion"), *parts))
    assert len(places) > 40
    for path in places:
        with pytest.raises(pep.InvalidProof):
            verify(
                change(document, path, lambda value: str(Fraction(value) * Fraction(1001, 1000))), tmp_path
            )


@pytest.mark.parametrize(
    ("document", "path", "value"),
    [
        (KM, ["cases", 0, "upper"], "63/100"),
        (KM, ["induction", "last"], 1),
        (KM, ["induction", "base"], "1/2"),
        (KM, ["instance", "unit"], "2"),
        (KM, ["instance", "turn"], "1"),
        (KM, ["instance", "factor"], ["1", "0"]),
        (KM, ["instance", "operators", 0, 0], ["-1", "0"]),
        (KM, ["names", "constants", 1], "x_3"),
        (KM, ["names", "states", 0], "x <= 0"),
        (KM, ["version"], 2),
        (ACCELERATED, ["induction", "invariants"], []),
        (ACCELERATED, ["induction", "first"], 2),
        (ACCELERATED, ["instance", "operators", 0, 1], ["2", "0"]),
        (ACCELERATED, ["instance", "operators", 0, 2], ["2", "0"]),
        (ACCELERATED, ["names", "states"], ["x", "y", "x"]),
    ],
    ids=lambda value: "" if isinstance(value, dict) else str(value),
)
def test_a_changed_file_is_refused(document, path, value, tmp_path):
    with pytest.raises(pep.InvalidProof):
        verify(change(document, path, lambda _: value), tmp_path)


def test_without_its_instances_a_theorem_is_not_tight():
    assert pep.TheoremProof(KM).tight
    assert not pep.TheoremProof(KM | {"instance": None}).tight
    assert not pep.TheoremProof(KM | {"cases": [KM["cases"][0] | {"instance": None}]}).tight


@settings(max_examples=250)
@given(st.data(), st.sampled_from([KM, ACCELERATED]), JUNK)
def test_a_fuzzed_file_is_refused_or_says_no_more(tmp_path, data, document, junk):
    path = data.draw(st.sampled_from(list(paths(document))))
    try:
        proof = verify(change(document, path, lambda _: junk), tmp_path)
    except pep.InvalidProof:
        return
    assert proof.at(9) >= pep.TheoremProof(document).at(9) or path[0] == "claim"
    assert "Then for every" in proof.latex()
