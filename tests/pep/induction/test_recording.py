"""What is recorded of a step is what it does, or the step is refused."""

from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import count
from pathlib import Path
from types import SimpleNamespace

import pytest

import pep_fixedpoint as pep
from pep_fixedpoint import dot, norm2
from pep_fixedpoint.model.recorder import Recorder

SAMPLES = Path(__file__).parent.parent / "samples"
CALLS = 0


@dataclass(frozen=True)
class FirmlyNonexpansive(pep.OperatorClass):
    key = "firmly-nonexpansive"
    symbol = "T"
    forms = ((Fraction(0), Fraction(1, 2), Fraction(-1)),)
    constants = (Fraction(0), Fraction(1))


class QuadraticGrowth(pep.FunctionClass):
    curvature = (0, None)

    def conditions(self, points):
        star, *others = points
        for a in others:
            yield star.value >= a.value + dot(a.gradient, star.x - a.x) + norm2(a.gradient) / 2


def nonexpansive(kind=None):
    model = pep.Model()
    T, x0 = model.operator(kind or pep.Nonexpansive()), model.point()
    star = model.fixed_point(T)
    model.assume(norm2(x0 - star) <= 1)
    return model, T, x0, star


def in_a_global():
    def tick():
        global CALLS
        CALLS += 1
        return CALLS

    return tick


def in_an_object():
    holder = SimpleNamespace(calls=0)

    def tick():
        holder.calls += 1
        return holder.calls

    return tick


def in_a_list():
    seen = []
    return lambda: seen.append(0) or len(seen)


def in_an_iterator():
    numbers = count()
    return lambda: next(numbers)


@pytest.mark.parametrize("memory", [in_a_global, in_an_object, in_a_list, in_an_iterator])
def test_a_step_that_counts_its_calls_is_refused(memory):
    model, T, x0, star = nonexpansive(pep.Contractive(0.5))
    tick = memory()

    def step(x):
        return T(x) if tick() < 10**6 else 2 * x - star

    with pytest.raises(pep.InputError, match="part of the state"):
        model.rate(step, star)
    with pytest.raises(pep.InputError, match="part of the state"):
        model.theorem(lambda k, x: step(x), x0, lambda x: norm2(x - star))


def test_an_except_does_not_swallow_a_refusal():
    model, T, x0, _ = nonexpansive()

    def step(k, x):
        with suppress(Exception):
            if k % 5000 == 4999:
                return x0
        return (x0 + (k + 1) * T(x)) / (k + 2)

    assert model.theorem(step, x0, lambda x: norm2(x - T(x))).status == "conjectured"


def test_a_pole_is_noticed_though_it_cancels():
    model, T, x0, star = nonexpansive(pep.Contractive(0.5))
    with pytest.raises(pep.InputError, match="divides by zero at k = 3000"):
        model.theorem(lambda k, x: (k - 3000) / (k - 3000) * T(x), x0, lambda x: norm2(x - star))


def test_the_replay_finds_a_step_that_tells_a_symbol_from_a_number():
    model, T, x0, star = nonexpansive(pep.Contractive(0.5))

    def step(k, x):
        return x if isinstance(k, Fraction) and k == 1500 else T(x)

    theorem = model.theorem(step, x0, lambda x: norm2(x - star))
    assert (theorem.status, "1500" in theorem.message) == ("conjectured", True)


def test_the_replay_finds_a_fault_of_the_recorder(monkeypatch):
    model, T, x0, star = nonexpansive(pep.Contractive(0.5))
    combination = Recorder.combination
    monkeypatch.setattr(Recorder, "combination", lambda self, *terms: combination(self, terms[-1]))
    theorem = model.theorem(lambda k, x: (x + T(x)) / 2, x0, lambda x: norm2(x - star))
    assert theorem.status == "conjectured"


def test_the_forms_of_a_class_of_ones_own_are_hypotheses():
    model, T, x0, _ = nonexpansive(FirmlyNonexpansive())
    theorem = model.theorem(lambda k, x: T(x), x0, lambda x: norm2(x - T(x)))
    assert theorem.certify().at(2) == Fraction(4, 27)
    assert "for any two points" in theorem.certify().theorem


def test_the_conditions_of_a_class_of_ones_own_are_hypotheses():
    model = pep.Model()
    f = model.function(QuadraticGrowth())
    star, x0 = model.minimizer(f), model.point()
    model.assume(norm2(x0 - star) <= 1)
    theorem = model.theorem(lambda k, x: x - f.gradient(x), x0, lambda x: norm2(x - star))
    assert theorem.certify().at(50) == 1
    assert "For all x in dom" in theorem.certify().theorem


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("proof-v5-own-class", "for any two points"),
        ("theorem-v2", "f(x_n) - f(x*) <= 1/(2 n (n + 1))"),
        ("rate-v2", "(0.566462)^k V_0"),
    ],
)
def test_the_newest_versions_open(name, words):
    assert words in str(pep.verify(SAMPLES / f"{name}.json"))


def test_a_class_with_no_inequalities_is_told_what_to_give():
    class Empty(pep.OperatorClass):
        pass

    with pytest.raises(pep.InputError, match=r"Empty states no inequalities.*forms"):
        nonexpansive(Empty() & pep.Lipschitz(1))


def test_a_search_shows_its_stage_if_asked(capsys):
    model, T, x0, star = nonexpansive(pep.Contractive(0.5))
    model.theorem(lambda k, x: T(x), x0, lambda x: norm2(x - star))
    assert not capsys.readouterr().err
    model.theorem(lambda k, x: T(x), x0, lambda x: norm2(x - star), progress=True)
    assert "seeking a proof" in capsys.readouterr().err
