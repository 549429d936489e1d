"""Step files that hold what NumPy prints for an array."""

from fractions import Fraction

import numpy as np
import pytest

import pep_fixedpoint as pep

_rng = np.random.default_rng(0)
MATRICES = {
    "floats": np.array([[0, 0.5, 0.25], [0, 0, -0.75], [0, 0, 0]]),
    "single": np.array([[0, 0.5], [0, 0]], dtype=np.float32),
    "integers": np.array([[0, -2], [0, 0]]),
    "exponents": np.array([[0, 2.0**-10, -1024], [0, 0, 3], [0, 0, 0]]),
    "complex": np.array([[0, 0.5 - 0.25j, -0.125 + 1j], [0, 0, 3], [0, 0, 0]]),
    "complex exponents": np.array([[0, 1e9 - 4096j], [0, 0]]),
    "wrapped": np.triu(_rng.integers(-64, 64, (25, 25)), 1) / 64,
    "wrapped complex": np.triu(_rng.integers(-8, 8, (12, 12)) + 1j * _rng.integers(-8, 8, (12, 12)), 1) / 8,
    "fractions": np.array([[0, Fraction(-1, 3)], [0, 0]]),
}
WAYS = {
    "print": str,
    "repr": repr,
    "assigned": lambda matrix: f"# my method\nsteps = np.{matrix!r}\n",
    "notebook": lambda matrix: f"Out[3]:\n{matrix!r}".replace("\n", "\r\n"),
    "lists": lambda matrix: str([list(row) for row in matrix]),
    "plain lists": lambda matrix: str(matrix.tolist()),
}


def read(text, folder):
    (folder / "steps.txt").write_bytes(text.encode())
    return pep.read_method(folder / "steps.txt")


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("name", MATRICES)
def test_a_printed_array_is_read(name, way, tmp_path):
    assert read(WAYS[way](MATRICES[name]), tmp_path) == pep.Method(MATRICES[name])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (str(pep.km(40).steps), "left out"),
        (repr(pep.km(40).steps), "left out"),
        ("[[0. nan]\n [0. 0.]]", "row 1"),
        ("[[0 0,5]\n [0 0]]", "row 1"),
        ("[[0. 0.5]\n [0. 0.]", "should end after row 2"),
        ("[[0. 0.5]\n [0. 0.]] * 2", "should end after row 2"),
        ("[[0. 0.5]\n [0. 0.]]\n[[0. 0.9]\n [0. 0.]]", "should end after row 2"),
        ("array([[0., 0.5],\n [0., 0.]]) / 2", "should end after row 2"),
    ],
)
def test_what_is_not_all_there_is_refused(text, message, tmp_path):
    with pytest.raises(pep.InputError, match=message):
        read(text, tmp_path)
