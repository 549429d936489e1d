"""All of PEPit's examples, run from the installed package with the arguments that the data folder lists."""

import ast
import csv
import math
from importlib import import_module
from pathlib import Path

import PEPit
import pytest

import pep_fixedpoint as pep

# PEPit's solver ends as inaccurate on these two, below an exact instance.
TOO_LOW_IN_PEPIT = ("inconsistent_halpern_iteration", "improved_interior_algorithm")


def pytest_generate_tests(metafunc):
    folder = metafunc.config.getoption("--data")
    rows = (
        []
        if folder is None
        else list(csv.DictReader(Path(folder, "pepit-examples.csv").read_text().splitlines()))
    )
    metafunc.parametrize("row", rows, ids=[f"{row['folder']}.{row['name']}" for row in rows])


class Built(Exception):
    """Carries an example's problem out of it, unsolved."""


def unsolved(row, monkeypatch):
    def stop(problem, *arguments, **options):
        raise Built(problem)

    module = import_module(f"PEPit.examples.{row['folder']}.{row['name']}")
    (example,) = (
        f for name, f in vars(module).items() if name.startswith("wc_") and f.__module__ == module.__name__
    )
    monkeypatch.setattr(PEPit.PEP, "solve", stop)
    with pytest.raises(Built) as built:
        example(**ast.literal_eval(row["parameters"].replace(": inf", ": 1e999")), verbose=-1)
    return built.value.args[0]


def test_an_example_has_its_value_and_a_proof(row, monkeypatch):
    bound = pep.solve_pepit(unsolved(row, monkeypatch))
    proof = bound.certify()
    assert bound.status == "optimal"
    assert float(proof.upper) == pytest.approx(bound.value, rel=1e-6, abs=0)
    known = float(row["theory" if row["claim"].startswith("tight") else "value"])
    if row["name"] in TOO_LOW_IN_PEPIT:
        assert known < proof.lower < 1.04 * known
    elif bound.value:
        assert bound.value == pytest.approx(known, rel=1e-5)
    else:
        assert math.isclose(known, 0, abs_tol=1e-7)
