"""The one kind of claim: operators, a start, a step that is repeated, and a criterion.

Each of the last three is a *stage*: a short program, whose lines number the vectors and scalars that they bring. In
any stage but the start, the numbers begin with the *constants*, which are those that the start has brought, and go
on with the points of the state.

A *run* of n steps is any choice of vectors, scalars and operators in their classes for which all lines hold: those of
the start, of the steps k = 0, …, n − 1, and of the criterion. A claim with no step has only the run with n = 0.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from flint import fmpq

from ..algebra.ratios import Number, Poly, Substitution, require, variable
from ..algebra.signs import Fact
from .classes import Operator
from .terms import Condition, Quadratic, Vector


@dataclass(frozen=True)
class FreeVector:
    """Brings any vector."""


@dataclass(frozen=True)
class FreeScalar:
    """Brings any real number."""


@dataclass(frozen=True)
class Define:
    """Numbers a combination of earlier vectors. It is no constant of later stages."""

    vector: Vector


@dataclass(frozen=True)
class Evaluate:
    """Brings a value of an operator at a point. For a function that is a subgradient, and its value is a scalar."""

    operator: int
    point: int
    is_adjoint: bool = False


@dataclass(frozen=True)
class Resolve:
    """Brings a value y of an operator at the point x = z − step·y, as `Evaluate` does, and then defines x."""

    operator: int
    z: int
    step: Number
    is_adjoint: bool = False

    def __post_init__(self) -> None:
        require(self.step, "a resolvent needs a step")


@dataclass(frozen=True)
class Include:
    """Assumes that an operator has a value at a point. For a function it brings a scalar, unless it names one."""

    operator: int
    point: Vector
    value: Vector
    is_adjoint: bool = False
    scalar: int | None = None


Line: TypeAlias = FreeVector | FreeScalar | Define | Evaluate | Resolve | Include | Condition


@dataclass(frozen=True)
class Stage:
    lines: Sequence[Line] = ()
    state: Sequence[int] = ()
    """The vectors that the next stage starts from. The criterion has none."""


@dataclass(frozen=True)
class Symbols:
    """Those that the coefficients of a claim and of its proof may be formulas in."""

    counter: str = "k"
    """The number of the step. Only a step may use it."""
    horizon: str = "n"
    """The number of all steps."""
    powers: Mapping[str, fmpq] = field(default_factory=dict)
    """Symbols that stand for base^counter, with their bases."""
    parameters: Sequence[str] = ()
    region: Sequence[Sequence[Fact]] = ((),)
    """The claim is made for all real parameters at which the facts of one of these lists hold."""

    def __post_init__(self) -> None:
        names = [self.counter, self.horizon, *self.powers, *self.parameters]
        require(len(set(names)) == len(names), "two symbols have the same name")
        require(all(base >= 1 for base in self.powers.values()), "the base of a power must be at least 1")

    def at(self, index: str | None, shift: int) -> Substitution:
        """The counter and its powers at the step index + shift. The powers' own symbols then stand for base^index."""
        if index is None:
            return {self.counter: shift} | {power: base**shift for power, base in self.powers.items()}
        powers = {power: variable(power) * base**shift for power, base in self.powers.items()}
        return {self.counter: variable(index) + shift} | powers

    def with_horizon(self, horizon: Poly | None) -> Substitution:
        """The symbols that are the same throughout a run. None is a run with no end."""
        parameters = {name: variable(name) for name in self.parameters}
        return parameters if horizon is None else parameters | {self.horizon: horizon}


@dataclass(frozen=True)
class Claim:
    """A worst-case question. A proof adds the bound: the criterion is at most that, at the end of every run."""

    operators: Sequence[Operator]
    start: Stage
    criteria: Sequence[Quadratic]
    """The criterion is the least of these. They are in the vectors and scalars of the stage `measure`."""
    measure: Stage = Stage()
    step: Stage | None = None
    early: Sequence[Stage] = ()
    """The first steps, where they differ from `step`."""
    symbols: Symbols = field(default_factory=Symbols)
    is_complex: bool = False
    minimizes: bool = False
    """Whether the user asked for a minimum. Then `criteria` holds minus the user's criterion."""
    is_relaxed: bool = False
    """Whether it is known to say less than the user's model, so that a run of it need not be one of the method."""

    def __post_init__(self) -> None:
        require(self.criteria, "the criterion is empty")
        require(not self.minimizes or len(self.criteria) == 1, "a minimum has one criterion")
        is_plain = len(self.criteria) == 1 and not (self.is_complex or self.minimizes)
        require(self.step is None or is_plain, "a claim with a step has one real criterion, and is a maximum")
        require(not self.measure.state, "the criterion has no state")
        require(self.step is None or self.start.state, "a claim with a step needs a state")
        for stage in self.steps:
            require(len(stage.state) == len(self.start.state), "a step must keep the size of the state")

    @property
    def steps(self) -> list[Stage]:
        return [*self.early] if self.step is None else [*self.early, self.step]
