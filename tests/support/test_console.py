"""What both commands do alike."""

import io
import json
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from pep_fixedpoint.cli import main as pep_main
from solvers.cli import main as conic_main


@pytest.mark.parametrize(("name", "main"), [("pep-fixedpoint", pep_main), ("km-conic", conic_main)])
def test_version(capsys, name, main):
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"{name} {project['version']}\n"


def test_solver_names_take_any_case(capsys):
    assert pep_main(["bound", "km", "-n", "2", "--solver", "NATIVE"]) == 0
    assert conic_main(["theta", "cycle:5", "--method", "KM", "--json"]) == 0
    assert json.loads(capsys.readouterr().out.splitlines()[-1])["method"] == "km"


@pytest.mark.parametrize(
    ("main", "line"),
    [(pep_main, "bound km -n 1 --certify θ.json"), (conic_main, "theta cycle:5 --output θ.json")],
)
def test_output_redirected_on_windows(tmp_path, monkeypatch, main, line):
    monkeypatch.chdir(tmp_path)
    output = io.TextIOWrapper(io.BytesIO(), "cp1252", "surrogateescape", write_through=True)
    monkeypatch.setattr(sys, "stdout", output)
    assert main(line.split()) == 0
    print(*tmp_path.iterdir())
    assert output.buffer.getvalue().strip().endswith(rb"\u03b8.json")


def test_the_conic_solver_loads_only_the_groundwork_of_the_toolkit():
    script = "import sys, solvers.cli; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    modules = loaded.stdout.split()
    own = {name.removeprefix("pep_fixedpoint.") for name in modules if name.startswith("pep_fixedpoint.")}
    assert {name for name in own if not name.startswith("support")} == {"pepit", "pepit.registration"}
    assert not {"flint", "networkx", "PEPit"} & set(modules)
