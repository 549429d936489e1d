"""A method that is given by a state, a step and a criterion: run for some n, or written down as a claim for all."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from .. import stating
from ..algebra.ratios import Ratio, variable
from ..claims import classes
from ..claims.claim import Claim, Define, FreeVector, Stage
from ..claims.classes import Rule
from ..claims.terms import Vector, basic
from ..errors import InputError
from ..expressions import Point, Quadratic, check_point, check_space, norm2
from ..files.names import RecursionNames
from ..notation.labels import is_bare, is_in_sequence
from .counter import Exact, NoFormula, Symbol, Watch
from .inventory import Inventory
from .memory import REMEDY, Memory
from .naming import Register
from .operator import Operator
from .partition import Partition
from .question import ModelQuestion
from .recorder import Recorder
from .replay import STEPS, Replay
from .rules import record_rules
from .start import Fact, Facts, Start, Unknown, unknowns_of
from .states import Step, shape_for, state_names
from .tape import FROM_ANOTHER_CALL, TapePoint
from .terms import AffineGradient

Criterion = Callable[..., Quadratic]

_COMPARED_STEPS = 3
_MOST_NAMED_STEPS = 200  # past the replay's own, that are tried since the step's code holds their numbers
_FAR_STEPS = (10**4, 10**4 + 1, 10**6 + 2, 10**9 + 3)


class Written(NamedTuple):
    claim: Claim
    names: RecursionNames
    start: Start


class Recursion:
    """With a criterion, the step takes k before the state. Without, the state is the solution of a stationary method.

    Making one may add to the model, which the caller must put back afterwards. Its methods leave it as it is.
    """

    def __init__(
        self, inventory: Inventory, step: Step, state: Point | Sequence[Point], criterion: Criterion | None
    ) -> None:
        self._inventory, self._space = inventory, inventory.ledger.space
        self._step, self._criterion, self._is_stationary = step, criterion, criterion is None
        self._state = list(state) if isinstance(state, Sequence) else [state]
        what = "the state at the solution" if self._is_stationary else "the start"
        if not self._state:
            raise InputError(f"{what} is empty")
        for point in self._state:
            check_point(point, self._space, what)
        size, is_tuple = len(self._state), isinstance(state, Sequence)
        self._shape = shape_for(step, size, is_tuple, counted=not self._is_stationary)
        if criterion is not None:
            self._criterion_shape = shape_for(criterion, size, is_tuple, "the criterion")
        self._memory = Memory({"the step": step, "the criterion": criterion})
        self._watch = Watch()
        self._needed: set[Unknown] = set()
        self._used: set[int] = set()
        """The unknowns and the operators that the state, the step and the criterion refer to."""
        self._selection: tuple[set[int], set[int]] | None = None
        first = self._first_states()
        self._memory.require_unchanged()
        if first != self._first_states():
            raise InputError(
                f"two runs of the step differ, so it depends on more than k and the state; {REMEDY}"
            )
        self._prepare()

    def _prepare(self) -> None:
        """The model gains what a claim's start needs: a first point of each quadratic, and the run at a solution."""
        for operator in self._inventory.operators:
            if isinstance(operator, AffineGradient) and not operator.meetings:
                operator(self._state[0])
        if self._is_stationary:
            self._stepped(None, self._state)

    @property
    def has_rounded_floats(self) -> bool:
        return bool(self._space.readings)

    def after(self, n: int) -> ModelQuestion:
        """The worst-case problem of n steps."""
        with self._model():
            state: Sequence[Point] = self._state
            for k in range(n):
                state = self._stepped(k, state)
            return self._inventory.question(self._measured(state))

    def survey(self) -> tuple[Facts, set[Unknown]]:
        """All that the model holds, and the unknowns that the method needs. Raises NoFormula if it has no claim."""
        with self._model(), self._scalars_given_back():
            recorders = self._record(None)
            self._used = set().union(*(own.operators for own in recorders))
            recorders += [
                record_rules(own, None)[1] for own in self._inventory.operators if own.number in self._used
            ]
            facts = Facts(self._inventory)
            blocks = [x for own in self._inventory.members if isinstance(own, Partition) for x in own.blocks]
            unknowns = unknowns_of([*self._state, *blocks]).union(*(own.unknowns for own in recorders))
            if not all(unknown < 0 or unknown in self._inventory.ledger.meanings for unknown in unknowns):
                raise InputError(FROM_ANOTHER_CALL)
            self._needed = facts.closure(unknowns)
        self._facts = facts
        return facts, self._needed

    def keep(self, hypotheses: Sequence[Fact]) -> None:
        """After `survey`. From now on, the model has only these and what the method needs."""
        self._selection = self._facts.selection(self._needed, hypotheses)

    def written(self, zeros: Sequence[Vector] = ()) -> Written:
        """The claim, after `keep`. `zeros` are as for `Start.of`."""
        ledger = self._inventory.ledger
        with self._model():
            stated = dict.fromkeys(
                own for own in self._inventory.stated_sides if not getattr(own, "is_adjoint", False)
            )
            operators = [
                own for own in stated if own.number in self._used or any(side.meetings for side in own.sides)
            ]
            start = Start.of(self._inventory, operators, {-1 - k for k in self._needed if k < 0}, zeros)
            first = start.stage(ledger.assumptions, self._state)
            constants = self._constant_names(start)
            is_whole = not any(isinstance(own, Partition) for own in self._inventory.members)
            if self._is_stationary:  # a rate holds from any state, which the start then brings
                first, start = _with_free_state(first, start)
                constants += [None] * len(self._state)
            with self._scalars_given_back():
                rules = [record_rules(own, start)[0] if own.number in self._used else [] for own in operators]
            *early, step, measure = recorders = self._record(start)
            forgetful = set().union(*(own.forgetful for own in recorders))
            claim = Claim(
                [
                    _stated(own, own_rules, own.number in forgetful)
                    for own, own_rules in zip(operators, rules, strict=True)
                ],
                first,
                [measure.result],
                measure.stage([]),
                step.result,
                [own.result for own in early],
                is_relaxed=bool(ledger.relaxations) or not is_whole,
            )
            return Written(claim, self._names(operators, constants, step), start)

    def replay(self, written: Written) -> None:
        """Raises NoFormula unless the user's own step, with numbers for k, does what the claim says."""
        named = sorted(
            k for number in self._memory.whole_numbers for k in range(number - 1, number + 2) if k >= STEPS
        )
        later = [] if self._is_stationary else sorted({*named[:_MOST_NAMED_STEPS], *_FAR_STEPS})
        replay = Replay(self._space, written.start, written.claim)
        with self._model(), self._scalars_given_back(), replay.running():
            state: Sequence[Point] = (
                [replay.new_vector() for _ in self._state] if self._is_stationary else self._state
            )
            for k in (*range(STEPS), *later):
                state = replay.step(k, partial(self._stepped, k), state)
                if k & (k + 1) == 0:  # after 1, 2, 4, 8, … steps
                    replay.measure(self._measured, state)
        self._memory.require_unchanged()

    @contextmanager
    def _model(self) -> Iterator[None]:
        """The model with only what was selected."""
        with self._inventory.undone_afterwards():
            if self._selection is not None:
                self._inventory.keep_only(*self._selection)
            yield

    @contextmanager
    def _scalars_given_back(self) -> Iterator[None]:
        count = self._space.scalar_count
        try:
            yield
        finally:
            self._space.scalar_count = count

    def _record(self, start: Start | None) -> list[Recorder]:
        """The early steps, the general step and the criterion."""
        general = self._recorded(
            start, None if self._is_stationary else Symbol(Ratio(variable("k")), self._space, self._watch)
        )
        for k in sorted(self._watch.poles):
            self._recorded(start, k)
            raise NoFormula(f"a divisor of the step is zero at k = {k}")
        early = [self._recorded(start, k) for k in range(self._watch.early)]
        recorders = [*early, general, self._recorded(start, None, is_criterion=True)]
        self._memory.require_unchanged()
        return recorders

    def _recorded(self, start: Start | None, k: Symbol | int | None, is_criterion: bool = False) -> Recorder:
        recorder = Recorder(self._space, self._watch, start, len(self._state))
        count = len(self._inventory.members)
        named = len(self._space.named)
        try:
            with self._scalars_given_back(), recorder.running():
                if is_criterion:
                    recorder.result = recorder.quadratic(self._measured(recorder.state))
                else:
                    recorder.result = recorder.stage(list(self._stepped(k, recorder.state)))
        except Exception as error:
            if not isinstance(k, Symbol) or str(error) == FROM_ANOTHER_CALL:
                raise
            cause = (
                error if isinstance(error, InputError) else f"the step does not take a symbol for k ({error})"
            )
            self._watch.refusals.append(str(cause))
        if len(self._inventory.members) > count:
            self._watch.refusals.insert(0, "each step has operators of its own")
        if self._watch.refusals:
            raise NoFormula(self._watch.refusals[0])
        recorder.named = [
            (name, x.content) for name, x in self._space.named[named:] if isinstance(x, TapePoint)
        ]
        return recorder

    def _first_states(self) -> list[dict[object, object]]:
        """Their weights, with the new basic vectors counted from the first."""
        state, weights = self._state, list[dict[object, object]]()
        with self._model():
            size = self._space.size
            for k in range(1 if self._is_stationary else _COMPARED_STEPS):
                state = list(self._stepped(k, state))
                weights += [{j if j < size else (j - size,): w for j, w in x.weights.items()} for x in state]
            self._measured(state)
        return weights

    def _stepped(self, k: Symbol | int | None, state: Sequence[Point]) -> Sequence[Point]:
        given = Exact.of(k, self._space) if isinstance(k, int) else k
        try:
            return self._shape.apply(self._step if self._is_stationary else partial(self._step, given), state)
        except ZeroDivisionError:
            raise InputError(
                f"the step divides by zero{f' at k = {k}' if isinstance(k, int) else ''}"
            ) from None

    def _measured(self, state: Sequence[Point]) -> Quadratic:
        if self._criterion is None:
            return sum((norm2(x - fixed) for x, fixed in zip(state, self._state, strict=True)), Quadratic(()))
        value = self._criterion(tuple(state)) if self._criterion_shape.as_tuple else self._criterion(*state)
        if not isinstance(value, Quadratic):
            raise InputError(f"the criterion must return one quadratic term, not {type(value).__name__}")
        check_space(value, self._space)
        return value

    def _constant_names(self, start: Start) -> list[str | None]:
        star = f"{state_names(self._step, self._shape, not self._is_stationary)[0]}*"
        named = [*self._space.named, *((star, x) for x in self._inventory.ledger.solutions)]
        vectors = [(name, start.vector(x)) for name, x in named]
        return [next((name for name, x in vectors if x == basic(k)), None) for k in range(start.size)]

    def _names(
        self, operators: list[Operator], constants: list[str | None], step: Recorder
    ) -> RecursionNames:
        """A name that could be mistaken for another is left out, or gets a prime."""
        states, points = state_names(self._step, self._shape, not self._is_stationary), dict[int, str]()
        for name, number in step.named:
            letter = name.partition("_")[0]
            is_new = number not in points and number not in step.result.state
            if is_new and is_bare(letter) and letter not in (*states, *points.values()):
                points[number] = letter
        sequences, register = [*states, *points.values()], Register()
        labels = (self._inventory.ledger.labels[operator.number] for operator in operators)
        spare = next(letter for letter in "ABFTSU" if letter not in sequences)
        return RecursionNames(
            [register.take(spare if is_in_sequence(name, sequences) else name) for name in labels],
            states,
            [
                None if name is None or is_in_sequence(name, sequences) else register.take(name)
                for name in constants
            ],
            points,
        )


def _stated(operator: Operator, rules: Sequence[Rule], is_forgetful: bool) -> classes.Operator:
    stated = stating.operator(operator.kind, getattr(operator, "diameter", None))
    points = [x for x, _ in operator.graph]
    has_two_values = any(x.weights == y.weights for k, x in enumerate(points) for y in points[:k])
    return replace(
        stated, rules=rules, keeps_values=not (stated.is_unique() or is_forgetful or has_two_values)
    )


def _with_free_state(stage: Stage, start: Start) -> tuple[Stage, Start]:
    lines, count = [line for line in stage.lines if not isinstance(line, Define)], len(stage.state)
    return Stage([*lines, *[FreeVector()] * count], stage.state), replace(start, size=start.size + count)
