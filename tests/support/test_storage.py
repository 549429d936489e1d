"""Atomic writes."""

import pytest

from pep_fixedpoint import InputError
from pep_fixedpoint.support.storage import atomic_write, write_atomically


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "file"
    path.write_text("old")
    with pytest.raises(ZeroDivisionError), atomic_write(path) as file:
        file.write(b"new %d" % (1 // 0))
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("file", "old")]


def test_the_longest_name_can_be_written(tmp_path):
    write_atomically(tmp_path / ("θ" * 127), "θ")
    assert [file.read_bytes() for file in tmp_path.iterdir()] == ["θ".encode()]


@pytest.mark.parametrize("name", [".", "missing/file", "plain/file", "x" * 300])
def test_a_place_that_cannot_be_written_is_named(tmp_path, name):
    (tmp_path / "plain").touch()
    with pytest.raises(InputError, match="cannot write"):
        write_atomically(tmp_path / name, "")
