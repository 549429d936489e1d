import json
import subprocess
import sys
from fractions import Fraction

import pytest

from pep_fixedpoint import rates
from pep_fixedpoint.cli import main


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(line):
        code = main(line.split())
        out, err = capsys.readouterr()
        return code, json.loads(out) if "--json" in line and out else out, err

    return call


@pytest.mark.parametrize(
    ("line", "value"),
    [
        ("km -n 50 --step 0.5", rates.km(50)),
        ("km --step 1/2,0,1/2", 4 / 27),
        ("km -n 1 --step 0.5+0.2i", 0.5454066),
        ("dual-halpern -n 4 --radius 5", 1),
        ("contractive-halpern -n 30 --operator contractive:1/2", rates.contractive_halpern(30, 0.5)),
        ("km -n 5 --step 0.7 --operator contractive:0.9 --criterion distance", 0.4839823),
        ("km -n 3 --operator cocoercive:beta=1/2", 4 * rates.km(3)),
        ("picard -n 2 --operator s1:1,3 --solver clarabel", 16 * rates.picard(2, 0.5)),
    ],
)
def test_bound(run, line, value):
    code, answer, _ = run(f"bound {line} --json")
    assert (code, answer["status"], answer["tight"]) == (0, "optimal", True)
    assert answer["lower"] <= answer["value"] == answer["upper"] == pytest.approx(value, rel=1e-6, abs=0)


def test_bound_certify_verify(run, tmp_path):
    (tmp_path / "steps.csv").write_text("0,1/2,1/3\n0,0,2/3\n0,0,0\n")
    code, text, _ = run("bound steps.csv --certify proof.json --plot run.png")
    assert code == 0
    assert "||(x_2 - T x_2)/2||^2 = 0.1111111" in text
    code, answer, _ = run("verify proof.json --json --plot weights.png")
    assert Fraction(answer["exact_lower"]) <= Fraction(1, 9) <= Fraction(answer["exact_upper"])
    assert Fraction(answer["upper"]) >= Fraction(answer["exact_upper"])
    assert {path.name for path in tmp_path.iterdir()} == {"steps.csv", "proof.json", "run.png", "weights.png"}
    assert "nonexpansive" in run("verify proof.json --table")[1]
    proof = tmp_path / "proof.json"
    proof.write_text(proof.read_text().replace('"2/3"', '"3/4"'))
    code, answer, error = run("verify proof.json --json")
    assert (code, answer["status"], error.count("\n")) == (1, "invalid", 1)
    assert run("bound steps.csv --certify steps.csv")[0] == 2


def test_an_optimised_method_is_read_back(run):
    code, answer, _ = run("optimize -n 2 --save best.json --json")
    assert (code, answer["value"]) == (0, pytest.approx(1 / 9, rel=1e-5))
    assert run("bound best.json --json")[1]["value"] == pytest.approx(answer["value"], rel=1e-7)


def test_unbounded_is_an_answer_and_a_limit_is_not(run):
    code, answer, _ = run("bound km -n 2 --initial residual --criterion distance --json")
    assert (code, answer["status"], answer["upper"]) == (0, "unbounded", None)
    assert run("bound km -n 9 --step 0.2 --time-limit 1e-9")[0] == 1


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("bound km", "-n 10"),
        ("bound km -n -1", "whole number"),
        ("bound km -n x", "invalid int"),
        ("bound km -n 100000", "GB of memory"),
        ("bound km -n 2 --step nan", "not a finite number"),
        ("bound halpern -n 2 --step 1", "km only"),
        ("bound km -n 2 --operator contractive:2", "q <= 1"),
        ("bound km -n 2 --operator contractive", "q=..."),
        ("bound km -n 2 --operator cocoercive:2", "beta"),
        ("bound km -n 2 --operator rough", "unknown operator class"),
        ("bound km -n 2 --operator smooth", "smooth:L="),
        ("bound km -n 2 --certify nowhere/proof.json", "folder that exists"),
        ("bound missing.csv", "neither a file"),
        ("verify missing.json", "cannot read"),
        ("optimize -n 2 --save best.txt", ".json or .csv"),
        ("solve", "invalid choice"),
    ],
)
def test_bad_input_gets_one_line(run, line, cause):
    code, out, error = run(line)
    assert (code, out, error.count("\n")) == (2, "", 1)
    assert cause in error


def test_a_simple_bound_loads_nothing_heavy(tmp_path):
    (tmp_path / "solvers.py").write_text("raise RuntimeError('a file of the user')")
    script = (
        "import sys; from pep_fixedpoint.cli import main; main(['bound', 'km', '-n', '3']); "
        "assert not {'cvxpy', 'sympy', 'matplotlib', 'solvers', 'joblib'} & set(sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
