"""What `Model.maximize` is asked, as a Gram program and as the claim of a proof."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import ClassVar

import numpy as np

from ..bound import NO_THEOREM
from ..claims.claim import Claim
from ..claims.run import Statement
from ..errors import InputError
from ..expressions import Condition, Quadratic
from ..files.names import Names
from ..instances.model_example import ModelExample
from ..instances.replay import worst_example
from ..instances.snapshot import Answer, Snapshot
from ..notation.labels import label
from ..program.expression import Placement
from ..program.gaps import values_from_gaps
from ..program.gram import GramProgram
from ..program.graph import Kind
from ..sdp import Solution
from ..space import Space
from ..support.arrays import Array
from ..support.numbers import show
from ..wording.method import MOST_TOLD, MethodNotation
from ..wording.outline import notation_of
from .causes import why_unbounded
from .compiling import Compiled, compiled
from .ledger import Meaning
from .naming import Landmarks, Naming
from .substitution import Substitution
from .written import written_claim


@dataclass(frozen=True, eq=False)
class ModelQuestion:
    space: Space
    meanings: Mapping[int, Meaning]
    scalar_count: int
    operators: tuple[Snapshot, ...]
    assumptions: tuple[Condition, ...]
    parts: tuple[Quadratic, ...]
    """What is maximised is their least. For `minimizes`, that is minus the user's criterion."""
    rules: Substitution
    answers: tuple[Answer, ...]
    relaxations: tuple[str, ...]
    landmarks: Landmarks
    minimizes: bool = False

    scale: ClassVar[Fraction] = Fraction(1)

    @property
    def looseness(self) -> str:
        """Two points lie on one linear operator of a plane, so an operator needs no theorem for them."""
        has_theorems = all(
            met.kind.tight or len(met.graph) <= (2 if met.shape == Kind.OPERATOR else 0)
            for met in self.operators
        )
        return next(iter(self.relaxations), "" if has_theorems else NO_THEOREM)

    @cached_property
    def columns(self) -> list[int]:
        """The basic vectors of the space, in the program's order."""
        return sorted(self.meanings, key=lambda k: self.meanings[k].role)

    @property
    def program(self) -> GramProgram:
        return self._compiled.program

    @cached_property
    def _compiled(self) -> Compiled:
        return compiled(
            self.space, self.columns, self.scalar_count, self.operators, self.assumptions, self.parts
        )

    @property
    def naming(self) -> Naming:
        return Naming(self.landmarks, self.operators)

    def names(self, statement: Statement) -> Names:
        return self.naming.names(statement, self.columns)

    @property
    def notation(self) -> MethodNotation | None:
        """None for a model that is too large to be told at once."""
        return notation_of(self, self.program) if len(self.columns) <= MOST_TOLD else None

    def describe(self) -> tuple[str, list[tuple[str, str]]]:
        listed = "; ".join(map(_summary, self.operators))
        notation = self.notation
        bounded = "the criterion" if len(self.parts) == 1 else f"the least of {len(self.parts)} criteria"
        size = f"{len(self.columns)} basic vectors of a real Hilbert space, {len(self.assumptions)} assumed conditions"
        lines = [("model", size), ("operators", listed or "none")]
        if notation is not None:
            bounded = notation.criterion.text
            lines += [
                (heading, "\n".join(row.text for row in rows)) for heading, rows in notation.summary() if rows
            ]
        changed = [(given, read) for given, read in self.space.readings.items() if read != float(given)]
        if changed:
            given, read = changed[0]
            fraction = read if read.denominator < 10**6 else show(read)
            lines.append(
                ("floats", f"read as the fractions that they round, such as {given!s} as {fraction}")
            )
        return bounded, lines

    def hint(self) -> str:
        names = [operator.name for operator in self.operators]
        return why_unbounded(self.program, [self.meanings[k] for k in self.columns], names)

    def example(self, solution: Solution) -> ModelExample:
        return worst_example(solution, self.example_at, self.parts)

    def example_at(self, placement: Placement) -> ModelExample:
        value = self.program.value(placement) * (-1 if self.minimizes else 1) + 0.0
        instance = self._instance(placement)
        return ModelExample(
            value,
            placement.points.shape[1],
            self.space.identity,
            *instance,
            self.operators,
            self.answers,
            self.naming,
        )

    def _instance(self, placement: Placement) -> Placement:
        """The space's basic vectors and scalars, from the program's."""
        scalars = placement.scalars.copy()
        for k, value in values_from_gaps(self.program.graphs).items():
            scalars[k] = value.value(placement)
        return Placement(self._vectors(placement.points[self.program.basic_rows]), scalars)

    def _vectors(self, basic: Array) -> Array:
        """The vector of each basic vector of the space, from those of the program. Unused ones are NaN."""
        vectors = np.full((max(self.columns) + 1, basic.shape[1]), np.nan)
        vectors[self.columns] = basic
        for zero in reversed(self.rules.zeros):  # none has a vector that an earlier one removed
            others = np.flatnonzero(zero.floats[:-1])
            vectors[zero.newest] = -zero.floats[others] @ vectors[others] / zero.floats[-1]
        return vectors

    def gradient(self, multipliers: Array, placement: Placement) -> Array:
        raise InputError(
            "a model has no step matrix to differentiate by; optimize_model tunes its parameters"
        )

    def claim(self, program: GramProgram) -> Claim:
        # The checker sees for itself whether an operator's class has a theorem.
        is_relaxed = self.relaxations or any(met.levels and not met.kind.tight for met in self.operators)
        return written_claim(self._compiled, program, self.operators, self.minimizes, bool(is_relaxed))


def _summary(met: Snapshot) -> str:
    if met.blocks:
        return met.name
    what = "a convex set" if met.shape == Kind.SET else str(met.kind)
    what += "" if met.diameter is None else f" of diameter at most {show(met.diameter)}"
    return f"{label(met.label).text} is {what}, met at {len(met.graph) + len(met.adjoint)} points"
