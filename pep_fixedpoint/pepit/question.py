"""A model's question and example that also know PEPit's own objects."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from fractions import Fraction
from typing import Any

import numpy as np
import PEPit

from ..errors import InputError
from ..instances.model_example import Member, ModelExample
from ..model.operator import Operator
from ..model.question import ModelQuestion
from ..program.expression import Placement
from .leaves import Leaves


@dataclass(frozen=True, eq=False, kw_only=True)
class PepitExample(ModelExample):
    """It takes PEPit's points, expressions and functions."""

    _leaves: Leaves = field(repr=False)
    _members: Mapping[int, Operator] = field(repr=False)

    def __getitem__(self, item: Any) -> Any:
        if isinstance(item, PEPit.Point):
            return super().__getitem__(self._leaves.point(item))
        return super().__getitem__(
            self._leaves.quadratic(item) if isinstance(item, PEPit.Expression) else item
        )

    def _weights(self, item: object) -> Mapping[Member, Fraction]:
        if not isinstance(item, PEPit.Function):
            return super()._weights(item)
        weights = item.decomposition_dict
        if not all(leaf.counter in self._members for leaf in weights):
            raise InputError(
                f"no function or operator is known through the points of this {type(item).__name__}"
            )
        return {self._members[leaf.counter]: Fraction(weight) for leaf, weight in weights.items()}


@dataclass(frozen=True, eq=False, kw_only=True)
class PepitQuestion(ModelQuestion):
    leaves: Leaves
    members: Mapping[int, Operator]
    """By the counters of PEPit's functions."""

    @classmethod
    def of(cls, question: ModelQuestion, leaves: Leaves, members: Mapping[int, Operator]) -> PepitQuestion:
        return cls(*_fields(question), leaves=leaves, members=members)

    def example_at(self, placement: Placement) -> PepitExample:
        return PepitExample(
            *_fields(super().example_at(placement)), _leaves=self.leaves, _members=self.members
        )

    def leaf_values(self, placement: Placement) -> Placement:
        """The vector and the value of each of PEPit's leaves, by its counter. One that takes no part is zero."""
        example = self.example_at(placement)
        vectors = np.zeros((PEPit.Point.counter, example.dimension))
        scalars = np.zeros(PEPit.Expression.counter)
        for counter, point in self.leaves.points.items():
            vectors[counter] = example[point]
        for counter, scalar in self.leaves.scalars.items():
            scalars[counter] = example[scalar]
        return Placement(vectors, scalars)


def _fields(item: ModelQuestion | ModelExample) -> list[Any]:
    return [getattr(item, entry.name) for entry in fields(item)]
