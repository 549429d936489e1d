"""A theorem for every n, and its induction."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from decimal import ROUND_CEILING
from functools import cached_property
from typing import Any

from ...notation import formula
from ...notation.formula import Formula, Term, bracketed, related, squared_norm, symbol
from ...notation.labels import label
from ...notation.page import Block, Display, Sentence, as_text, remark, whole_if_short
from ...support import matrices
from ..checker.attainment import Attainment, Complex
from ..checker.induction import Induction, Part, Scheme, Sums, read_invariants
from ..checker.ratios import Denominators, Formulas, K, N, Number, P, Place, plain
from ..checker.runs import Run
from ..checker.theorems import Checked, concrete_run
from ..decay import Decay
from .along import along
from .coefficients import BASE, Letters, raised
from .identity import as_factor, right_side
from .run_story import Cast, RunStory

_N, _K = symbol("n"), symbol("k")
_IN_N = Letters(_N)
_DIGITS = 20


class Recurrence:
    """A method for every n: its start, its step and its criterion."""

    def __init__(self, claim: Any, names: Any) -> None:
        self._claim, self._cast = claim, Cast.read(names, concrete_run(claim))
        self.states = self._cast.states
        self.constants = RunStory(concrete_run(claim), self._cast, "", 0, None)
        early, step, end = concrete_run(claim), self._free_run(), self._free_run()
        for _ in early.first_steps:
            early.step()
        step.step()
        criterion = end.measure()
        self._start, self._step, self._end = (
            self.told(early, "", 0),
            self.told(step, "k", 0),
            self.told(end, "n", 0),
        )
        self.criterion = self._end.quadratic(criterion)

    def told(self, run: Run, letter: str, begin: int) -> RunStory:
        return RunStory(run, self._cast, letter, begin, self.constants)

    @cached_property
    def blocks(self) -> list[Block]:
        stories = self._step, self._end, self._start
        setting = {as_text([sentence]): sentence for story in stories for sentence in story.setting()}
        start = self._rows(self._start, 0)
        step, end = (
            [row for row in self._rows(s, s.run.at_start[1]) if row not in start]
            for s in (self._step, self._end)
        )
        first = related(_K, ">=", symbol(str(len(self._start.run.first_steps))))
        blocks: list[Block] = list(setting.values())
        blocks += [Sentence.of("In a real Hilbert space, let"), Display(start)] * bool(start)
        blocks += [Sentence.of("For every {}, let", first), Display(step)] * bool(step)
        blocks += [Sentence.of("After {} steps, let", _N), Display(end)] * bool(end)
        return blocks

    def invariants(self, scheme: Scheme) -> list[Formula]:
        story = self.told(self._free_run(), "k", 0)
        listed = read_invariants(scheme, story.run, story.run.state, Formulas(Place(K), Denominators()))
        return [
            related(label(f"{self.states[part]}_k"), "=", story.vector(vector)) for part, vector in listed
        ]

    def _free_run(self) -> Run:
        run = Run(self._claim, lambda j: Formulas(Place() if j is None else Place(K + j), Denominators()))
        run.free_state()
        return run

    @staticmethod
    def _rows(story: RunStory, known: int) -> list[Formula]:
        return story.equations() + list(map(story.condition, story.run.assumptions[known:]))


def conclusion(criterion: Formula, decay: Decay) -> list[Block]:
    rows = [
        related(criterion, "<=", formula.number(value, _DIGITS, ROUND_CEILING))
        + remark(related(_N, "=", symbol(str(n))))
        for n, value in decay.exceptions.items()
    ]
    others = remark(symbol("all other ", r"\text{all other }") + _N) if rows else Formula()
    blocks: list[Block] = [Display([*rows, related(criterion, "<=", bound_formula(decay)) + others])]
    base = related(BASE, "=", formula.number(matrices.fraction(decay.base), _DIGITS))
    return blocks + [Sentence.of("where {}.", base)] * (decay.base > 1)


def bound_formula(decay: Decay) -> Formula:
    if not decay.rate - 1:
        return _IN_N.value(decay.factor)
    power = raised(bracketed(_IN_N.value(decay.rate)), f"n - {decay.shift}" if decay.shift else "n")
    return formula.total([_IN_N.term(decay.factor, power.unbroken)], _DIGITS)


class Argument:
    def __init__(self, method: Recurrence, checked: Checked) -> None:
        self._method, self._checked, self._induction = method, checked, checked.induction
        scheme = checked.induction.scheme
        places = ("", 0), ("k", -scheme.memory), ("n", -scheme.memory - scheme.last)
        self._stories = [
            method.told(part.run, *place) for part, place in zip(checked.induction.parts, places, strict=True)
        ]

    @cached_property
    def potential(self) -> Formula:
        """Its story ends with its window, so that it is written in nothing later."""
        scheme = self._induction.scheme
        part = Part(replace(scheme, last=0), "end")
        V = part.potential(self._induction.potential, replace(part.windows[0], place=Place(K, N, P)))
        return related(
            label("V_k"), "=", self._method.told(part.run, "k", -scheme.memory).quadratic(V, digits=_DIGITS)
        )

    @cached_property
    def blocks(self) -> list[Block]:
        induction, least = self._induction, len(self._checked.cases) + 1
        scheme = induction.scheme
        blocks: list[Block] = []
        if least > 1:
            blocks.append(
                Sentence.of(
                    "The proof's file has a proof of its own for each {}.", _N + symbol(f" < {least}")
                )
            )
        if invariants := self._method.invariants(scheme):
            since = related(_K, ">=", symbol(str(scheme.first - scheme.memory)))
            blocks += [Sentence.of("By induction, for every {},", since), Display(invariants)]
        definitions = (
            story.definition(*pair[:2])
            for story, sums in zip(self._stories, induction.sums, strict=True)
            for pair in sums.pairs
        )
        if listed := list(dict.fromkeys(definitions)):
            blocks += [
                Sentence.of("The classes give these inequalities for any two points:"),
                Display(listed),
            ]
        upto = f"n - {scheme.last}" if scheme.last else "n"
        steps = related(symbol(str(scheme.first)), "<=", _K) + symbol(f" < {upto}")
        blocks += [
            Sentence.of("For {}, let", related(_N, ">=", symbol(str(least)))),
            Display([self.potential]),
        ]
        blocks += [
            Sentence.of("Expanding both sides shows that, for {},", steps),
            Display(list(self._identities())),
        ]
        parts = zip(induction.parts, induction.sums, strict=True)
        if any(
            part.statement.conditions[number].is_equation
            for part, sums in parts
            for number, *_ in sums.conditions
        ):
            blocks.append(Sentence.of("The terms that come from equations are zero."))
        blocks.append(
            Sentence.of("No term on the right is negative there, and so the bound follows by induction.")
        )
        return blocks + ([] if self._checked.attainment is None else self._instance(self._checked.attainment))

    def _identities(self) -> Iterator[Formula]:
        induction: Induction = self._induction
        scheme, (start, step, end) = induction.scheme, self._stories
        first, last = label(f"V_{scheme.first}"), label(f"V_{end.index(scheme.memory)}")
        criterion = as_factor(end.terms(induction.parts[2].criterion, _DIGITS), _DIGITS)
        lefts = [
            [start.letters.term(induction.constant, Formula()), start.letters.term(-1, first)],
            [step.letters.term(induction.rate, label("V_k")), step.letters.term(-1, label("V_{k+1}"))],
            [end.letters.term(1, last), end.letters.term(-induction.scale, criterion)],
        ]
        for left, part, sums, story in zip(
            lefts, induction.parts, induction.sums, self._stories, strict=True
        ):
            yield formula.total(left, _DIGITS) + formula.joined(
                right_side(_groups(part, sums, story), _DIGITS)
            )

    def _instance(self, instance: Attainment) -> list[Block]:
        def number(z: Complex) -> Formula:
            if not (z.im and z.turn):
                return _IN_N.value(z.re)
            root = symbol("i sqrt(", r"\mathrm{i}\sqrt{") + _IN_N.value(z.turn).unbroken + symbol(")", "}")
            return formula.total([_IN_N.term(z.re, Formula()), _IN_N.term(z.im, root.unbroken)], _DIGITS)

        def point(x: Complex, y: Complex) -> Formula:
            return bracketed(formula.joined(map(number, (x, y)), formula.COMMA))

        story = self._stories[1]
        blocks: list[Block] = [
            Sentence.of(
                "The bound is attained in the complex plane."
                if instance.turn
                else "The bound is attained on the real line."
            )
        ]
        for name, curve in zip(story.glossary.operators, instance.curves, strict=True):
            if curve.is_linear:
                blocks.append(Sentence.of("Let {} multiply by {}.", name, number(curve.slope)))
            elif not (curve.corner[0] or curve.corner[1] - curve.share):
                words = "Let the graph of {} be the line through {} with the slope {}."
                blocks.append(Sentence.of(words, name, point(*curve.corner), number(curve.slope)))
            else:
                words = "Let the graph of {} run straight from {} to {}, with the slope {} on either side."
                blocks.append(
                    Sentence.of(
                        words,
                        name,
                        point(curve.share * 0, curve.share),
                        point(*curve.corner),
                        number(curve.slope),
                    )
                )
        run = self._method.constants.run
        starts = [
            related(
                label(f"{name}_0"),
                "=",
                number(sum((instance.start[k] * w for k, w in x.items()), instance.factor * 0)),
            )
            for name, x in zip(self._method.states, run.state, strict=True)
        ]
        blocks.append(Sentence.of("Start from {}.", formula.joined(starts, formula.COMMA)))
        if instance.unit - 1:
            blocks.append(
                Sentence.of("All these lengths are in a unit whose square is {}.", _IN_N.value(instance.unit))
            )
        return blocks


def _groups(part: Part, sums: Sums, story: RunStory) -> list[list[Term]]:
    term, conditions = story.letters.term, part.statement.conditions
    assumed = [
        term(weight, as_factor(story.terms(along(conditions[number], v), _DIGITS), _DIGITS))
        for number, weight, v in sums.conditions
    ]
    pairs = [
        term(weight, story.inequality(number, form, [story.glossary.point_of(number, k) for k in (i, j)]))
        for number, form, i, j, weight in sums.pairs
    ]
    squares = [term(*_square(story, weight, vector)) for weight, vector in sums.squares if vector]
    return [[term(sums.rest, Formula()), *assumed], pairs, squares]


def _square(story: RunStory, weight: Number, vector: Any) -> tuple[Number, Formula]:
    lead, inside = story.factor(vector, _DIGITS)
    return plain(weight * lead * lead), whole_if_short(squared_norm(inside))
