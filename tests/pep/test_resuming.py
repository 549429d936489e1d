"""A sweep's file holds the rows of one function and has one writer, and its workers do not outlive it."""

import importlib
import json
import os
import pickle
import select
import signal
import subprocess
import sys
import time
from dataclasses import dataclass
from types import SimpleNamespace

import pytest

import pep_fixedpoint as pep
from pep_fixedpoint.support import progress
from pep_fixedpoint.sweeps.fingerprint import fingerprint

GRID = {"n": [1, 2, 3]}


def exactly(value):
    return SimpleNamespace(value=value, lower=value, upper=value, status="optimal", tight=True)


def resumed(function, path):
    return list(pep.sweep(function, GRID, jobs=1, resume=path)["value"])


class Base:
    first = 5


@dataclass
class Config(Base):
    @property
    def start(self):
        return self.first

    @classmethod
    def begin(cls):
        return cls.first


CONFIG = Config()


@pytest.mark.parametrize("read", [lambda: Config.first, lambda: CONFIG.start, Config.begin])
def test_a_constant_on_a_class_that_changes_one_row(read, tmp_path, monkeypatch):
    def function(n):
        return exactly(read() if n == 1 else n)

    path = tmp_path / "run.jsonl"
    assert resumed(function, path) == [5, 2, 3]
    pickle.dumps(CONFIG)  # Python then notes something on the class
    assert resumed(function, path) == [5, 2, 3]
    monkeypatch.setattr(Base, "first", 6)
    with pytest.raises(pep.InputError, match="another sweep"):
        resumed(function, path)


def test_a_constant_in_a_module_of_ones_own(tmp_path, monkeypatch):
    (tmp_path / "own_settings.py").write_text(
        "first = 5\nunused = 0\ndef value(n): return first if n == 1 else n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    settings, path = importlib.import_module("own_settings"), tmp_path / "run.jsonl"

    def function(n):
        return exactly(settings.value(n))

    assert resumed(function, path) == [5, 2, 3]
    settings.unused = 1
    assert resumed(function, path) == [5, 2, 3]
    settings.first = 6
    with pytest.raises(pep.InputError, match="another sweep"):
        resumed(function, path)


@pytest.mark.parametrize("version", [1, 2])
def test_data_that_no_digest_sees(version, tmp_path):
    def function(n):
        return pep.worst_case(pep.km(n, float(data.read_text())))

    data, path = tmp_path / "step.txt", tmp_path / "run.jsonl"
    digest = fingerprint([function, [{"n": n} for n in GRID["n"]]], is_deep=version > 1)
    path.write_text(
        json.dumps({"format": "pep-fixedpoint sweep", "version": version, "sweep": digest}) + "\n"
    )
    data.write_text("0.5")
    assert resumed(function, path) == resumed(function, path) == pytest.approx([1 / 4, 4 / 27, 27 / 256])
    kept = path.read_text()
    for text, found in (("0.9", "gives 0.4115"), ("half", "fails")):
        data.write_text(text)
        with pytest.raises(pep.InputError, match=f"has 0.148.* where this function {found}"):
            resumed(function, path)
    assert path.read_text() == kept


def test_a_file_has_one_writer(tmp_path):
    path = tmp_path / "run.jsonl"

    def function(n):
        return pep.sweep(exactly, {"n": [1]}, jobs=1, resume=path, key="same")

    table = pep.sweep(function, {"n": [1]}, jobs=1, resume=path, key="same")
    assert "another sweep is writing" in table.failures[0].error
    assert pep.sweep(lambda n: exactly(n), {"n": [1]}, resume=path, key="same")["value"] == [1]


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
def test_workers_end_with_a_parent_that_is_killed():
    """They share its standard output, which therefore ends only when the last of them has."""
    code = (
        "import os, time\nfrom pep_fixedpoint.support.parallel import parallel_map\n"
        "parallel_map(lambda _: (os.write(1, b'working\\n'), time.sleep(100)), [0, 1], jobs=2)"
    )
    with subprocess.Popen(
        [sys.executable, "-c", code], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, bufsize=0
    ) as parent:
        assert [parent.stdout.readline() for _ in range(2)] == [b"working\n"] * 2
        parent.send_signal(signal.SIGKILL)
        assert select.select([parent.stdout], [], [], 60)[0]
        assert parent.stdout.read() == b""


def test_a_data_frame_has_the_columns():
    pandas = pytest.importorskip("pandas")
    table = pep.sweep(lambda n, name: exactly(1 / n), {"n": [0, 2], "name": ["km"]}, jobs=1)
    for frame in (table.to_pandas(), pandas.DataFrame(table)):
        assert list(frame.columns) == ["n", "name", "value", "lower", "upper", "status", "tight", "error"]
        assert list(frame.iloc[1]) == [2, "km", 0.5, 0.5, 0.5, "optimal", True, ""]
        assert (frame["status"][0], frame["value"].dtype) == ("failed", float)


@pytest.mark.parametrize("is_terminal", [True, False])
def test_a_long_sweep_shows_its_progress_only_to_someone(is_terminal, capsys, monkeypatch):
    monkeypatch.setattr(progress, "_QUIET", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    monkeypatch.setattr(progress.multiprocessing.current_process(), "name", "MainProcess")
    printed = []

    def function(n):
        while is_terminal and not "".join(printed):
            time.sleep(0.01)
            printed.append(capsys.readouterr().err)
        return exactly(n)

    pep.sweep(function, GRID, jobs=1)
    assert ("sweep: 3/3" in capsys.readouterr().err) == is_terminal
