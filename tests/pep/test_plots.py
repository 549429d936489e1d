"""The plots that take an `ax`."""

import math

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

import pep_fixedpoint as pep


@pytest.fixture
def ax():
    before = dict(matplotlib.rcParams.copy())
    yield Figure().subplots()
    assert dict(matplotlib.rcParams.copy()) == before


def test_a_profile_counts_ties_and_failures(ax):
    pep.plots.plot_profile({"a": [1, 6, math.inf, 2], "b": [2, 2, math.nan, 2]}, ax)
    a, b = (dict(line.get_xydata()) for line in ax.lines)
    assert (a[1], a[3], b[1], b[2]) == (0.5, 0.75, 0.5, 0.75)
    assert max(*a.values(), *b.values()) == 0.75


def test_bounds_are_sorted_and_names_stay_text(ax):
    name = r"_$\nonsense{$"
    pep.plots.plot_bounds({name: {3: pep.worst_case(pep.halpern(3)), 1: 0.25}}, ax)
    assert ax.lines[0].get_xydata() == pytest.approx(np.array([[1, 1 / 4], [3, 1 / 16]]))
    assert [text.get_text() for text in ax.get_legend().get_texts()] == [name]
    ax.figure.draw_without_rendering()


def test_steps_stand_at_their_indices(ax):
    pep.plots.plot_steps(pep.halpern(2), ax)
    assert {text.get_position(): text.get_text() for text in ax.texts} == {
        (1, 0): "0.50",
        (2, 0): "0.33",
        (2, 1): "0.67",
    }


@pytest.mark.parametrize(
    ("name", "bad"),
    [
        ("profile", {}),
        ("profile", {"a": [1], "b": []}),
        ("profile", {"a": [0]}),
        ("bounds", {"a": {}}),
        ("steps", [[0]]),
    ],
)
def test_bad_input_is_refused(name, bad):
    with pytest.raises(pep.InputError):
        getattr(pep.plots, f"plot_{name}")(bad)
