"""What a front end hands over: a worst-case question, as a Gram program for floats and as a claim for proofs."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING, Protocol, TypeVar

from .program.expression import Placement
from .program.gram import GramProgram
from .sdp import Solution
from .support.arrays import Array

if TYPE_CHECKING:
    from .claims.claim import Claim
    from .claims.run import Statement
    from .claims.step_matrix import StepMatrix
    from .files.names import Names

ExampleType = TypeVar("ExampleType", covariant=True)


class Question(Protocol[ExampleType]):
    """A method on one operator, or a model."""

    @property
    def program(self) -> GramProgram: ...
    @property
    def scale(self) -> Fraction: ...
    @property
    def looseness(self) -> str:
        """Why the bound need not be tight. It is empty if a theorem says that it is."""

    @property
    def minimizes(self) -> bool: ...
    def describe(self) -> tuple[str, list[tuple[str, str]]]: ...
    def claim(self, program: GramProgram) -> Claim | StepMatrix:
        """With the exact numbers of a program, which a proof may have moved by rounding errors."""

    def names(self, statement: Statement) -> Names | None: ...
    def hint(self) -> str: ...
    def example(self, solution: Solution) -> ExampleType: ...
    def gradient(self, multipliers: Array, placement: Placement) -> Array: ...
