import csv
import json
import os
import shutil
import subprocess
import sys
import threading
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib.figure import Figure

import pep_fixedpoint as pep
from pep_fixedpoint.analysis import worst_case
from pep_fixedpoint.cli import main
from pep_fixedpoint.support.parallel import parallel_map
from pep_fixedpoint.sweeps import sweep
from pep_fixedpoint.sweeps.fingerprint import fingerprint

GRID = {"n": [1, -1, 3], "step": [0.5, 0.7]}


def km_bound(n, step):
    return worst_case(pep.km(n, step), pep.Nonexpansive())


def fake(value, status="optimal"):
    return SimpleNamespace(value=value, lower=value, upper=value, status=status, tight=True)


@pytest.fixture(scope="module")
def table():
    return sweep(km_bound, GRID, jobs=1)


def test_values_are_right_and_a_failed_point_loses_no_other(table):
    assert [row.point["n"] for row in table.failures] == [-1, -1]
    assert "whole number" in table.failures[0].error
    good = table["n"] > 0
    n, t = table["n"][good], table["step"][good]
    assert table["value"][good] == pytest.approx((n / (n + 1)) ** n / ((n + 1) * 4 * t * (1 - t)), rel=1e-7)


def test_two_workers_give_the_same_bits(table):
    assert np.array_equal(sweep(km_bound, GRID, jobs=2)["upper"], table["upper"], equal_nan=True)


def test_a_dead_worker_or_a_value_that_cannot_be_sent_loses_only_its_item():
    def work(item):
        if item == 1:
            os._exit(1)
        return threading.Lock() if item == 5 else 6 // (item - 3)

    first, died, second, failed, third, unsent = parallel_map(work, range(6), jobs=2)
    assert "pickle" in str(unsent)
    assert (first, second, third) == (-2, -6, 6)
    assert "died" in str(died)
    assert isinstance(failed, ZeroDivisionError)


def test_a_dask_cluster_gives_the_same_bits(table):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "n_workers": 1, "threads_per_worker": 1}
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        assert parallel_map(lambda _: os.getpid(), [0], client=client) != [os.getpid()]
        remote = sweep(km_bound, GRID, client=client)
    assert np.array_equal(remote["upper"], table["upper"], equal_nan=True)
    assert list(remote["error"]) == list(table["error"])


def test_the_progress_bar_goes_to_standard_error(capsys):
    assert parallel_map(abs, [-1, 2], jobs=1, progress=True, label="[/label]") == [1, 2]
    printed = capsys.readouterr()
    assert (printed.out, "[/label]" in printed.err, "2/2" in printed.err) == ("", True, True)


@pytest.mark.parametrize("stop", ["raised", "reported"])
def test_an_interrupted_sweep_resumes(tmp_path, stop):
    path, calls = tmp_path / "sweep.jsonl", []

    def function(n):
        calls.append(n)
        if len(calls) == 2:
            raise MemoryError
        if len(calls) == 4 and stop == "raised":
            raise KeyboardInterrupt
        return fake(n / 3 or np.inf, "interrupted" if len(calls) == 4 else "optimal")

    run = partial(sweep, function, {"n": range(5)}, jobs=1, resume=path, key="thirds")
    with pytest.raises(KeyboardInterrupt):
        run()
    path.write_text(path.read_text() + '[3, "0.')
    assert list(run()["value"]) == list(run()["value"]) == [np.inf, 1 / 3, 2 / 3, 1, 4 / 3]
    assert calls == [0, 1, 2, 3, 1, 3, 4]


def test_another_sweeps_file_is_refused_and_left_alone(tmp_path):
    def scaled(factor):
        return lambda n: fake(factor * n)

    path, grid = tmp_path / "sweep.jsonl", {"n": [1, 2]}
    sweep(scaled(2), grid, jobs=1, resume=path)
    kept = path.read_text()
    assert list(sweep(scaled(2), grid, jobs=1, resume=path)["value"]) == [2, 4]
    for function, other in ((scaled(3), grid), (lambda n: fake(n), grid), (scaled(2), {"n": [2, 1]})):
        with pytest.raises(pep.InputError, match="another sweep"):
            sweep(function, other, jobs=1, resume=path)
    for content, message in (
        ("my notes", "not a sweep's file"),
        (kept.replace('"version": 2', '"version": 3'), "version 3"),
        (kept + "[7]\n", "line 4"),
    ):
        path.write_text(content)
        with pytest.raises(pep.InputError, match=message):
            sweep(scaled(2), grid, jobs=1, resume=path)
        assert path.read_text() == content


def test_a_fingerprint_is_the_same_in_another_process():
    code = "import pep_fixedpoint as p; m = p.km(2); f = lambda n: (m, n in {'a', 'b', 'c'}, p, object)"
    scope = {"__name__": "__main__"}
    exec(code, scope)
    tail = "; from pep_fixedpoint.sweeps.fingerprint import fingerprint; print(fingerprint(f))"
    other = subprocess.run([sys.executable, "-c", code + tail], capture_output=True, text=True, check=True)
    assert other.stdout.strip() == fingerprint(scope["f"])
    scope["m"] = pep.km(2, 0.6)
    assert other.stdout.strip() != fingerprint(scope["f"])


@pytest.mark.parametrize("version", [1, 2])
def test_each_version_is_resumed(tmp_path, version):
    path = shutil.copy(Path(__file__).parent / "samples" / f"sweep-v{version}.jsonl", tmp_path)
    table = sweep(lambda n: fake(7.0), {"n": [1, 2]}, jobs=1, resume=path, key="sample")
    assert list(table["value"]) == [0.25, 7]


def test_csv_and_plot_keep_text_as_text(tmp_path):
    table = sweep(lambda name, n: fake(n / 3), {"name": ["=1+1", r"$\bad$"], "n": [2, -1, 3]}, jobs=1)
    table.save(tmp_path / "table.csv")
    rows = list(csv.DictReader((tmp_path / "table.csv").read_text().splitlines()))
    assert (rows[1]["name"], rows[1]["n"], float(rows[1]["value"])) == ("'=1+1", "-1", -1 / 3)
    ax = table.plot(Figure().subplots())
    assert [list(line.get_xdata()) for line in ax.lines] == [[-1, 2, 3]] * 2
    ax.figure.savefig(tmp_path / "table.png", dpi=30)


@pytest.mark.parametrize(
    ("grid", "options", "message"),
    [
        ({"n": 3}, {}, "must be a list"),
        ({"n": []}, {}, "not 0"),
        ({}, {}, "no parameters"),
        ({"value": [1]}, {}, "name"),
        ({"a": range(1000), "b": range(1000)}, {}, "limit"),
        ([{"a": 1}, {"b": 1}], {}, "same parameters"),
        ({"n": [1]}, {"jobs": 0}, "jobs"),
        ({"n": [1]}, {"client": "cluster"}, "Client"),
    ],
)
def test_bad_input_is_named(grid, options, message):
    with pytest.raises(pep.InputError, match=message):
        sweep(fake, grid, **options)


def test_the_command(capsys):
    command = ["sweep", "picard", "-n", "1:2", "--operator", "contractive", "--jobs", "1", "--json"]
    assert main([*command, "--vary", "q=0.5:0.7:0.2"]) == 0
    rows = json.loads(capsys.readouterr().out)["rows"]
    expected = [(1 + q) ** 2 * q ** (2 * n) / 4 for n in (1, 2) for q in (0.5, 0.7)]
    assert [row["value"] for row in rows] == pytest.approx(expected, rel=1e-7)
    assert main(["sweep", "km", "halpern", "-n", "1", "--step", "0.5,1", "--jobs", "1", "--json"]) == 0
    assert [row["step"] for row in json.loads(capsys.readouterr().out)["rows"]] == [0.5, 1, ""]
    assert main([*command, "--vary", "q=0.5,2"]) == 1
    assert [main([*command, "--vary", text]) for text in ("q=2", "q=1:0", "x=1", "q=0:1:1e-9")] == [2] * 4
