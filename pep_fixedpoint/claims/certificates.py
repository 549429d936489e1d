"""What a proof adds to a claim. These are plain data: the checker decides whether they prove anything."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from flint import fmpq, fmpq_mat

from ..algebra.matrices import Matrix
from ..algebra.ratios import Number
from .terms import Quadratic, Vector

Part = Literal["start", "step", "end"]
Square = tuple[Number, Vector]
"""weight · ‖vector‖²."""


@dataclass(frozen=True)
class Multipliers:
    """The weights with which a statement's inequalities are added up."""

    pairs: Sequence[tuple[int, int, int, int, Number]] = ()
    """The operator, its form, two of its points, and the weight."""
    entries: Sequence[Number] = ()
    """None, or one for each entry of the statement's conditions. An entry off a diagonal stands for two."""
    criteria: Sequence[Number] = (1,)
    along: Sequence[tuple[int, Number, Vector]] = ()
    """The number of a condition, a weight, and the vector along which that condition is taken."""


@dataclass(frozen=True)
class Identity:
    """bound − criterion = the weighted inequalities + a constant that is not negative + a sum of squares."""

    multipliers: Multipliers
    squares: Sequence[Square] | None = None
    """None leaves it to the checker to see that there are such squares."""
    congruence: fmpq_mat | Matrix | None = None
    """A regular W. With S for the matrix of the squares, W S Wᵀ is then that of `squares`, or else is dominant."""
    rest: Number | None = None
    """The constant, if the proof states it."""


@dataclass(frozen=True)
class Instance:
    """One run: basic vector k is row k of `vectors`, and ⟨u, v⟩ = u · metric · vᵀ."""

    vectors: fmpq_mat
    metric: fmpq_mat
    scalars: Sequence[fmpq]


@dataclass(frozen=True)
class Bracket:
    """The proof of a bound for one number of steps."""

    upper: Number
    identity: Identity
    instance: Instance | None = None


@dataclass(frozen=True)
class Induction:
    """The proof of a bound for every number of steps, by a potential. `checker/inductions.py` has its meaning."""

    first: int
    last: int
    memory: int
    invariants: Mapping[int, Vector]
    """Some points of the state, as combinations of the constants and of the state's other points."""
    potential: Quadratic
    constant: Number | None
    """None for a linear rate, whose bound is relative to the first potential."""
    rate: Number
    scale: Number
    identities: Mapping[Part, Identity]


Coordinates = tuple[Number, Number]


class Curve(NamedTuple):
    """The graph of an operator of the plane, or of the line."""

    slope: Coordinates
    share: Coordinates
    """Its value at 0."""
    corner: Coordinates
    corner_value: Coordinates


@dataclass(frozen=True)
class Family:
    """A run for every number of steps, as formulas. `checker/families.py` has its meaning."""

    unit: Number
    turn: Number
    factor: Coordinates
    curves: Sequence[Curve]
    vectors: Mapping[str, Sequence[Coordinates]]
    """The "state", and the basic vectors that the "start", a "step" and the "end" bring."""
