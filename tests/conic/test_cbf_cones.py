"""CBF's exponential and power cones, and their duals, on variables and on rows."""

import math

import pytest

from solvers import InputError, read_problem, solve

#: The least first coordinate that each cone allows, where the second is 2 and the third −3.
LEAST = {
    "EXP": 2 * math.exp(-1.5),
    "EXP*": 3 * math.exp(-2 / 3 - 1),
    "@1:POW": (3 / 2**0.25) ** (4 / 3),
    "@0:POW*": 0.2 * (3 / (2 / 0.8) ** 0.8) ** 5,
}
HEAD = (
    "VER\n3\nPOWCONES\n2 5\n3\n1\n1\n1\n2\n3\n1\nPOW*CONES\n1 2\n2\n1\n4\nOBJSENSE\nMIN\nOBJACOORD\n1\n0 1\n"
)
FORMS = {
    "variables": "VAR\n3 1\n{} 3\nCON\n2 1\nL= 2\nACOORD\n2\n0 1 1\n1 2 1\nBCOORD\n2\n0 -2\n1 3\n",
    "rows": "VAR\n1 1\nF 1\nCON\n3 1\n{} 3\nACOORD\n1\n0 0 1\nBCOORD\n2\n1 2\n2 -3\n",
}


def read(tmp_path, text):
    (tmp_path / "p.cbf").write_text(text)
    return read_problem(tmp_path / "p.cbf")


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("cone", LEAST)
def test_each_cone_is_the_one_that_the_format_defines(tmp_path, cone, form):
    result = solve(read(tmp_path, HEAD + FORMS[form].format(cone)), tol=1e-8)
    assert (result.status, result.objective) == ("optimal", pytest.approx(LEAST[cone], rel=1e-6))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("@1:POW", "@2:POW", "no list of exponents with the number 2"),
        ("2 5\n", "2 6\n", "counts of POWCONES"),
        ("2\n3\n1\nPOW*", "2\n3\n0\nPOW*", "must be positive"),
        ("2\n3\n1\nPOW*", "9\n3\n1\nPOW*", "length of a list"),
        ("@1:POW 3", "@0:POW 2", "size of this power cone"),
        ("@1:POW", "SVECPSD", "not supported"),
    ],
)
def test_mistakes_are_named(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, (HEAD + FORMS["rows"].format("@1:POW")).replace(old, new))


def test_the_relaxation_of_a_public_file(data):
    problem = read_problem(data / "files" / "moi-example_D.cbf", relax_integers=True)
    assert solve(problem).status.answered
