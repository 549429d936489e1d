"""Version 3 of the proof format: scalars, functions and matrix inequalities."""

import json
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pep_fixedpoint as pep

from ..test_proofs import JUNK, SAMPLES, change, paths, scaled, verify

VALUES = {"method": 1 / 10, "model": 1 / 8, "matrices": math.sqrt(4 / 27)}


def sample(name):
    return json.loads((SAMPLES / f"proof-v3-{name}.json").read_text())


@pytest.mark.parametrize("name", VALUES)
def test_proofs_of_version_3_verify(name):
    proof = pep.verify(SAMPLES / f"proof-v3-{name}.json")
    assert VALUES[name] * (1 - 1e-6) < proof.lower <= VALUES[name] <= proof.upper < VALUES[name] * (1 + 1e-6)


TAMPERINGS = {
    "a larger L": ("method", ["claim", "class", "L"], lambda v: scaled(v, 1.01), "sum of squares"),
    "a smaller L": ("method", ["claim", "class", "L"], lambda v: scaled(v, 0.5), "sum of squares|breaks"),
    "a value in place of a distance": ("method", ["claim", "initial"], lambda v: "function_value", "cancel"),
    "an older version": ("method", ["version"], lambda v: 1, "version"),
    "a changed weight": ("model", ["multipliers", "pairs", 0, 4], lambda v: scaled(v, 2), "do not cancel"),
    "a nonconvex term": ("model", ["claim", "operators", 1, "mu"], lambda v: "-1/100", "sum of squares"),
    "no range": ("model", ["claim", "operators", 0, "mu"], lambda v: "2", "mu < L"),
    "a missing scalar": ("model", ["claim", "scalars"], lambda v: v - 1, "whole number"),
    "raised values": ("model", ["instance", "scalars", 1], lambda v: "1000", "breaks the class"),
    "a larger matrix": ("matrices", ["claim", "operators", 0, "norm"], lambda v: "2", "sum of squares"),
    "an indefinite weight": (
        "matrices",
        ["multipliers", "assumptions", 2],
        lambda v: scaled(v, 2),
        "negative",
    ),
    "a longer root": ("matrices", ["instance", "scalars", 0], lambda v: scaled(v, 1.01), "breaks assumption"),
    "a ragged matrix": ("matrices", ["claim", "assumptions", 1, "matrix"], lambda v: v[::-1], "entries"),
}


@pytest.mark.parametrize("name", TAMPERINGS)
def test_the_checker_refuses(name, tmp_path):
    which, path, function, reason = TAMPERINGS[name]
    with pytest.raises(pep.InvalidProof, match=reason):
        verify(change(sample(which), path, function), tmp_path)


@settings(max_examples=400)
@given(st.sampled_from(list(VALUES)), st.data(), JUNK | st.fractions(max_denominator=4).map(str))
def test_fuzzed_proofs_are_refused_or_still_true(tmp_path, name, data, junk):
    path = data.draw(st.sampled_from(paths(sample(name))))
    try:
        proof = verify(change(sample(name), path, lambda v: junk), tmp_path)
    except pep.InvalidProof:
        return
    assert proof.latex()
    if path[0] != "claim":
        assert (proof.lower or 0) <= VALUES[name] <= proof.upper
