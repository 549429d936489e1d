"""A method that is given by its start, its step k and its criterion: run for some n, or written down for all."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING

from ..errors import InputError
from ..expressions import Point, Quadratic, check_point, check_space
from ..notation.labels import is_bare, is_in_sequence
from ..proofs.writing import Record
from .counter import Branches, Exact, NoFormula, Symbol
from .ledger import Role
from .memory import Memory
from .model_claim import ModelClaim
from .naming import Register
from .operator import Operator
from .recording import class_record, sides_of
from .stages import Side, Spelling, Trace, start_of, traced
from .states import Step, shape_for, state_names
from .terms import AffineGradient, Support

if TYPE_CHECKING:
    from .model import Model

Criterion = Callable[..., Quadratic]

_COMPARED_STEPS = 3
_SAMPLES = Fraction(1_000_003, 40_009), Fraction(2_000_003, 30_011)  # for k. No step has a special case there


class Recursion:
    """The model is left as it was by each of these methods."""

    def __init__(
        self, model: Model, step: Step, start: Point | Sequence[Point], criterion: Criterion
    ) -> None:
        self._model, self._ledger, self._step, self._criterion = model, model._ledger, step, criterion
        self._start = list(start) if isinstance(start, Sequence) else [start]
        if not self._start:
            raise InputError("the start is empty")
        for point in self._start:
            check_point(point, self._ledger.space, "the start")
        if not callable(criterion):
            raise InputError("the criterion must be a function of the state, as in lambda x: norm2(x - T(x))")
        size, is_tuple = len(self._start), isinstance(start, Sequence)
        self._shape = shape_for(step, size, is_tuple, counted=True)
        self._criterion_shape = shape_for(criterion, size, is_tuple, "the criterion")

        memory = Memory({"the step": step, "the criterion": criterion})
        first_states = self._first_states()
        memory.require_unchanged()
        if first_states != self._first_states():
            raise InputError(
                "two runs of the step differ, so it depends on more than k and the state; "
                "make what it remembers a part of the state, or a function of k"
            )

    @property
    def operator_numbers(self) -> list[int]:
        """The model's, for those of the written claim."""
        return [operator.number for operator in self._operators]

    @property
    def is_whole(self) -> bool:
        """Whether the written claim leaves out nothing that the model knows."""
        claim = self.after(1)
        has_conditions = any(list(member.conditions()) for member in self._model._members)
        return not (claim.relaxations or self._model._minima or has_conditions)

    def after(self, n: int) -> ModelClaim:
        """The worst-case problem of n steps."""
        from .model import claim_of

        with self._model._undone_afterwards():
            state: Sequence[Point] = self._start
            for k in range(n):
                state = self._stepped(Exact.of(k, self._ledger.space), state)
            return claim_of(self._model, self._measured(state))

    def written(self) -> tuple[Record, Record]:
        """The claim for every n, and its names. Raises NoFormula if there is none."""
        space, members = self._ledger.space, self._model._members
        if not all(isinstance(member, Operator) for member in members):
            raise NoFormula("blocks of coordinates are not supported")
        operators = self._operators
        sides = [
            (k, adjoint, side) for k, op in enumerate(operators) for adjoint, side in enumerate(sides_of(op))
        ]
        branches, fresh = Branches(), set[int]()
        trace = partial(self._trace, sides, fresh)
        space.has_symbols = True
        try:
            general = [trace(partial(self._stepped, Symbol.k(k, space, branches))) for k in _SAMPLES]
        except (TypeError, ValueError, AttributeError) as error:
            cause = (
                error if isinstance(error, InputError) else f"the step does not take a symbol for k ({error})"
            )
            raise NoFormula(str(cause)) from None
        finally:
            space.has_symbols = False
        early = [trace(partial(self._stepped, Exact.of(k, space))) for k in range(branches.early)]
        criterion = trace(self._measured)
        start = start_of(self._ledger, sides, self._start, [*general, *early, criterion])

        constants = Spelling(space)
        claim: Record = {
            "operators": list(map(_class_of, operators)),
            "kept": [k for k, op in enumerate(operators) if not op.is_single_valued and k not in fresh],
            "start": constants.stage(start),
            "early": [constants.following().stage(own) for own in early],
            "step": constants.following().stage(general[0]),
            "criterion": constants.following().stage(criterion),
        }
        if constants.following().stage(general[1]) != claim["step"]:
            raise NoFormula(
                "two runs of the step differ by more than their k, so it is no function of k and the state"
            )
        return claim, self._names(start, general[0])

    @property
    def _operators(self) -> list[Operator]:
        """A quadratic and a support function are stated by their matrix and their set."""
        return [
            m
            for m in self._model._members
            if isinstance(m, Operator) and not isinstance(m, AffineGradient | Support)
        ]

    def _first_states(self) -> list[dict[object, Fraction]]:
        """Their weights, with the new basic vectors counted from the first."""
        space, state, weights = self._ledger.space, self._start, list[dict[object, Fraction]]()
        with self._model._undone_afterwards():
            size = space.size
            for k in range(_COMPARED_STEPS):
                state = list(self._stepped(Exact.of(k, space), state))
                weights += [{j if j < size else (j - size,): w for j, w in x.weights.items()} for x in state]
        return weights

    def _stepped(self, k: object, state: Sequence[Point]) -> Sequence[Point]:
        try:
            return self._shape.apply(partial(self._step, k), state)
        except ZeroDivisionError:
            raise InputError(
                f"the step divides by zero{f' at k = {k}' if isinstance(k, Exact) else ''}"
            ) from None

    def _measured(self, state: Sequence[Point]) -> Quadratic:
        value = self._criterion(tuple(state)) if self._criterion_shape.as_tuple else self._criterion(*state)
        if not isinstance(value, Quadratic):
            raise InputError(f"the criterion must return one quadratic term, not {type(value).__name__}")
        check_space(value, self._ledger.space)
        return value

    def _trace(
        self, sides: list[Side], fresh: set[int], run: Callable[[list[Point]], Sequence[Point] | Quadratic]
    ) -> Trace:
        """The numbers of the operators that it asks for a fresh value are added to `fresh`."""
        count, before = len(self._model._members), [operator.fresh_values for *_, operator in sides]
        with self._model._undone_afterwards():
            trace = traced(self._ledger, sides, self._shape.size, run)
            if len(self._model._members) > count:
                raise NoFormula("each step has operators of its own")
            fresh |= {k for (k, _, op), known in zip(sides, before, strict=True) if op.fresh_values > known}
        return trace

    def _names(self, start: Trace, step: Trace) -> Record:
        """A name that could be mistaken for another is left out, or gets a prime."""
        states, points = state_names(self._step, self._shape, counted=True), list[str | None]()
        for met in step.meetings:
            letters = (name.partition("_")[0] for name, point in step.named if point.equals(met.point))
            points.append(
                next((name for name in letters if is_bare(name) and name not in states + points), None)
            )
        sequences, register = states + [name for name in points if name], Register()
        labels = [self._ledger.labels[k] for k in self.operator_numbers]
        operators = [register.take("A" if is_in_sequence(name, sequences) else name) for name in labels]
        own = {x.newest: name for name, x in self._ledger.space.named if list(x.weights.values()) == [1]}
        constants = []
        for k in start.vectors:
            name = own.get(k, f"{states[0]}*" if self._ledger.meanings[k].role == Role.SOLUTION else None)
            constants.append(None if name is None or is_in_sequence(name, sequences) else register.take(name))
        return {"operators": operators, "states": states, "constants": constants, "points": points}


def _class_of(operator: Operator) -> Record:
    try:
        return class_record(operator)
    except InputError as error:
        raise NoFormula(str(error)) from None
