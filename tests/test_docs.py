"""Runs every example of the README and the manual, a page at a time, in an empty folder."""

import ast
import json
import re
import runpy
import shlex
from pathlib import Path

import matplotlib
import pytest

from pep_fixedpoint.cli import main as pep_main
from solvers.cli import main as conic_main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")), ROOT / "figures" / "README.md"]
COMMANDS = {"pep-fixedpoint": pep_main, "km-conic": conic_main}


def blocks(page):
    """Each fenced block's language and text, and the `text` block straight after it, which is its output."""
    pattern = r"^```(python|console)\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?"
    return re.findall(pattern, page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_examples_run_and_print_what_the_page_says(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("Agg")
    namespace = {"__name__": "__main__"}
    for language, code, output in blocks(page):
        if language == "python":
            exec(compile(code, page.name, "exec"), namespace)
        else:
            for line in re.findall(r"^\$ (.*)", code, re.MULTILINE):
                name, *words = shlex.split(line, comments=True)
                assert COMMANDS[name](words) == 0, line
        printed = capsys.readouterr().out
        assert not output or printed == output, code


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    text = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", text)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_reference_is_current():
    reference = runpy.run_path(str(ROOT / "scripts" / "reference.py"))
    assert reference["PAGE"].read_text(encoding="utf-8") == reference["page"](), "run scripts/reference.py"


def test_the_tutorial_runs_and_shows_what_it_has_stored(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("Agg")
    notebook, namespace = json.loads((ROOT / "docs" / "tutorial.ipynb").read_text(encoding="utf-8")), {}
    for cell in (cell for cell in notebook["cells"] if cell["cell_type"] == "code"):
        *statements, last = ast.parse("".join(cell["source"])).body
        exec(compile(ast.Module(statements, []), "tutorial", "exec"), namespace)
        if isinstance(last, ast.Expr):
            shown = eval(compile(ast.Expression(last.value), "tutorial", "eval"), namespace)
        else:
            shown = exec(compile(ast.Module([last], []), "tutorial", "exec"), namespace)
        now = capsys.readouterr().out + ("" if shown is None else shown._repr_html_())
        stored = (out.get("text") or out["data"].get("text/html", "") for out in cell["outputs"])
        assert without_noise(now) == without_noise("".join(map("".join, stored)))


def without_noise(text):
    """Last digits, and the number of weights that are only a margin, vary with the machine."""
    return re.sub(
        r"\d+\.\d+", lambda found: f"{float(found[0]):.3g}", re.sub(r"Weights below.*them\.", "", text)
    )
