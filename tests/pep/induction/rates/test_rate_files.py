"""A rate's file is checked from its claim alone."""

import json
from pathlib import Path

import pytest

import pep_fixedpoint as pep
from pep_fixedpoint.cli import main

from . import methods

SAMPLE = Path(__file__).parents[2] / "samples" / "rate-v1.json"


def test_a_saved_proof_says_the_same(tmp_path):
    proof = methods.forward_reflected_backward(0.2).certify()
    proof.save(tmp_path / "rate.json")
    again = pep.verify(tmp_path / "rate.json")
    assert (again.upper, again.latex()) == (proof.upper, proof.latex())


def test_version_1_still_verifies(capsys):
    assert float(pep.verify(SAMPLE).upper) == pytest.approx(0.565236, rel=1e-5)
    assert main(["verify", str(SAMPLE), "--table"]) == 0
    assert "V_k" in capsys.readouterr().out
    assert main(["verify", str(SAMPLE), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["status"] == "verified"


@pytest.mark.parametrize(
    ("path", "value"),
    [
        (["rate"], "56/100"),
        (["rate"], "-1"),
        (["window"], 0),
        (["claim", "next", 0, -1, 1], "-3/2"),
        (["claim", "operators", 0, "mu"], "1/11"),
        (["claim", "operators", 0, "points", 0, 0, 1], "1"),
        (["lyapunov", "terms", 0, 0], "0"),
        (["lyapunov", "scalars", 0, 1], "0"),
        (["lyapunov", "constant"], "1"),
        (["decrease", "pairs", 0, 4], "-1"),
        (["positivity", "criteria"], ["0"]),
        (["names", "states"], ["x", "x"]),
        (["names", "states"], ["x", "y <= 0"]),
        (["version"], 2),
    ],
)
def test_a_changed_file_is_refused(path, value, tmp_path):
    holder = document = json.loads(SAMPLE.read_text(encoding="utf-8"))
    for key in path[:-1]:
        holder = holder[key]
    holder[path[-1]] = value
    (tmp_path / "changed.json").write_text(json.dumps(document), encoding="utf-8")
    with pytest.raises(pep.InvalidProof):
        pep.verify(tmp_path / "changed.json")


def test_a_rate_is_found_again_from_a_claim_of_version_1():
    document = json.loads(SAMPLE.read_text(encoding="utf-8"))
    rate = pep.Rate.of(document["claim"], document["window"], document["names"])
    assert float(rate.certify().upper) == pytest.approx(0.565236, rel=1e-5)
