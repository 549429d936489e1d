"""The figures' rows, their files, and the command."""

import json
import math
import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import pep_fixedpoint as pep
import solvers
from pep_fixedpoint.cli import main
from pep_fixedpoint.figures import Study, make_figures, select
from pep_fixedpoint.figures.compute import speed
from pep_fixedpoint.figures.rows import Rows, Table
from pep_fixedpoint.figures.store import Store, key

PENTAGON = "p edge 5 5\ne 1 2\ne 2 3\ne 3 4\ne 4 5\ne 5 1\n"
CONIC = """version,set,case,solver,limit,passed,seconds
1,theta,a,auto,60,True,9
1,theta,a,auto,60,True,1
1,theta,a,scs,60,TRUE ,4
,,,,,,
1,theta,=b,auto,60,True,2
1,theta,=b,scs,60,False,0.1
1,theta,a,km,60,True,nan
1,scaling,c,auto,60,True,3
"""
GROWTH = """set,case,n,solver,seconds,peak_mb,lower,upper,status
growth,km,10,native,0.1,50,,,optimal
growth,km,20,native,0.2,50,,,optimal
growth,km,10,pepit,1,90,,,optimal
growth,km,20,pepit,60,90,,,time_limit
growth,noisy,10,native,0.3,50,,,optimal
growth,noisy,10,pepit,,,,,failed
other,km,10,native,5,50,,,optimal
"""


@pytest.fixture(scope="module")
def rows_of(tmp_path_factory):
    """A figure's rows at the quick size, on one small graph. A case is computed once."""
    folder = tmp_path_factory.mktemp("graphs")
    (folder / "=$pentagon$.clq").write_text(PENTAGON)
    study = Study("quick", str(folder))

    def rows(name):
        table = select([name])[0].table(study)
        store = Store(folder / f"{table.name}.csv")
        cases = [case | {"size": 200} if "size" in case else case for case in table.cases]
        cases = cases[:1] if name == "speed-conic" else cases
        for case in cases:
            if case not in store:
                store.add(case, table.function(**case))
        return store.rows(cases)

    return rows


@pytest.mark.parametrize("entry", select([]), ids=lambda entry: entry.name)
def test_every_figure_draws_labelled_axes(entry, rows_of):
    figure = Figure()
    note = entry.draw(figure, rows_of(entry.name))
    assert figure.axes[0].has_data()
    assert any(ax.get_xlabel() for ax in figure.axes)
    assert any(ax.get_ylabel() for ax in figure.axes)
    if entry.number in (11, 12, 13, 16):
        assert "pentagon" in note
        assert "$" not in note


def test_the_gallery_shows_every_figure():
    page = (Path(__file__).parents[2] / "figures" / "README.md").read_text(encoding="utf-8")
    assert re.findall(r"\]\(([\w-]+)\.png\)", page) == [entry.name for entry in select([])]
    assert [entry.number for entry in select([])][:16] == list(range(1, 17))


def test_the_rotations_shrink_as_in_129(rows_of):
    rows = rows_of("2")
    kappa = rows["kappa"]
    assert rows["x"] ** 2 + rows["y"] ** 2 == pytest.approx((kappa / (kappa + 1)) ** rows["k"])


def test_figure_4_confirms_146_and_refutes_147(rows_of):
    rows = rows_of("4")
    proven = rows["t"] >= 0.5
    assert rows["upper"][proven] == pytest.approx(rows["thesis"][proven], rel=1e-6)
    assert (rows["upper"] >= rows["gradient"] * (1 - 1e-9)).all()
    for near in rows.where(part="inset").by("k").values():
        assert (near["lower"] / near["thesis"]).max() > 1.002


def test_the_example_is_in_s2_and_not_in_s1(rows_of):
    rows = rows_of("7")
    z = {name: shape["x"] + 1j * shape["y"] for name, shape in rows.by("shape").items()}
    mu, L = 3**-0.5, 3**0.5
    assert abs(1 - 2 * z["S1"] / (L + mu)) == pytest.approx(0.5)
    assert abs(1 - 2 * z["example"] / (L + mu)) == pytest.approx(0.75**0.5)
    assert abs(1 - z["wider S1"] / L) == pytest.approx((2 / 3) ** 0.5)
    assert z["S2"].real.min() == pytest.approx(mu)
    assert abs(z["S2"]) ** 2 == pytest.approx(L * z["S2"].real)


def test_the_counted_sizes_are_the_problems_shapes():
    table = select(["11"])[0].table(Study("quick"))
    for case in table.cases:
        for row in table.function(**case):
            problem = solvers.lovasz_theta(
                case["graph"].load(), "plus" in row["form"], "complement" in row["form"]
            )
            assert problem.shape == (row["constraints"], row["variables"])


def test_the_counts_are_those_of_a_solve_to_that_tolerance(rows_of):
    problem = solvers.lovasz_theta(solvers.problems.cycle(5), plus=True)
    for tol in (1e-3, 1e-6):
        (count,) = rows_of("13").where(tol=tol)["iterations"]
        assert count == solvers.solve(problem, preset="thesis", tol=tol).iterations


def test_the_rivals_answer_the_same_questions(rows_of):
    for runs in rows_of("speed-pep").by("case").values():
        rate = pep.rates.km if runs.text("case") == "km" else pep.rates.halpern
        assert runs["value"] == pytest.approx([rate(int(n)) for n in runs["n"]], rel=1e-4)
    assert np.isfinite(speed._race("paley:13", 600)[1]["seconds"])


def test_without_pepit_the_figure_says_so(monkeypatch):
    monkeypatch.setattr(speed, "find_spec", lambda name: None)
    (entry,) = select(["speed-pep"])
    table = entry.table(Study("quick"))
    rows = [row for case in table.cases if case["n"] == 2 for row in table.function(**case)]
    assert {row["solver"] for row in rows} == {"native", "clarabel"}
    assert "PEPit is not installed" in entry.draw(Figure(), Rows(rows))


def run(capsys, *words):
    code = main(["figures", "--json", "--jobs", "1", *map(str, words)])
    return code, json.loads(capsys.readouterr().out or "null")


def test_rows_are_reused_until_the_graph_changes(tmp_path, capsys):
    words = "11", "--quick", "--dimacs", tmp_path, "--out", tmp_path / "out"
    (tmp_path / "a.clq").write_text(PENTAGON)
    code, made = run(capsys, *words)
    assert (code, made["computed"], made["reused"]) == (0, 1, 0)
    assert [Path(file).read_bytes()[:4] for file in made["files"]] == [b"%PDF", b"\x89PNG"]
    (tmp_path / "b.clq").write_text(PENTAGON)
    assert run(capsys, *words)[1] | {"files": 0} == {"files": 0, "computed": 1, "reused": 1, "failed": {}}
    (tmp_path / "a.clq").write_text("p edge 3 1\ne 1 2\n")
    assert run(capsys, *words)[1]["computed"] == 1


def test_a_failed_case_loses_no_other(tmp_path):
    def compute(x):
        return [{"y": 1 / x}]

    def draw(figure, rows):
        return str(rows["y"])

    template = select(["8"])[0]
    bad = replace(template, name="bad", draw=draw, table=lambda _: Table("t", compute, [{"x": 0}, {"x": 2}]))
    good = replace(bad, name="good", table=lambda _: Table("t", compute, [{"x": 2}]))
    made = make_figures([bad, good], Study("quick"), tmp_path, jobs=1)
    assert made.failed == {"bad": "x=0: division by zero"}
    assert (made.computed, [file.name for file in made.files]) == (1, ["good.pdf", "good.png"])


def test_data_of_version_1_is_read(tmp_path):
    path = Path(shutil.copy(Path(__file__).parent / "samples" / "figure-data-v1.csv", tmp_path))
    case = {"method": "Halpern", "q": 1, "n": 2}
    assert key(case) == "method=Halpern q=1 n=2"
    assert Store(path).rows([case])["upper"] == pytest.approx([1 / 9])
    path.write_text(path.read_text().replace("\n1,", "\n2,"))
    with pytest.raises(pep.InputError, match="version 1"):
        Store(path)


def test_benchmark_records_are_drawn(tmp_path, capsys):
    (tmp_path / "conic.csv").write_text(CONIC)
    (tmp_path / "pep.csv").write_text(GROWTH)
    assert run(capsys, "speed-pep", "speed-conic", "--benchmarks", tmp_path, "--out", tmp_path)[0] == 0
    conic, growth = (
        Store(tmp_path / "data" / "default" / f"{name}.csv").rows(
            select([name])[0].table(Study(benchmarks=str(tmp_path))).cases
        )
        for name in ("speed-conic", "speed-pep")
    )
    assert list(conic.by("case")) == ["b", "a"]
    assert conic["seconds"].tolist() == [2, math.inf, 1, 4]
    assert growth["seconds"].tolist() == [0.1, 0.2, 1, 60, 0.3]


@pytest.mark.parametrize(
    "words",
    [
        "17",
        "--quick --full",
        "12 --dimacs EMPTY",
        "12 --dimacs missing",
        "speed-pep --benchmarks EMPTY",
        "3 --jobs 0",
    ],
)
def test_bad_input_gets_one_line(words, tmp_path, capsys):
    given = [str(tmp_path) if word == "EMPTY" else word for word in words.split()]
    assert main(["figures", *given, "--out", str(tmp_path / "out")]) == 2
    assert capsys.readouterr().err.count("\n") == 1
    assert not (tmp_path / "out").exists()
