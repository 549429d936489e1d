"""A model's claim and example that also know PEPit's own objects."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from fractions import Fraction
from typing import Any

import PEPit

from ..errors import InputError
from ..instances.model_example import Member, ModelExample
from ..model.model_claim import ModelClaim
from ..model.operator import Operator
from ..sdp import Solution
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
class PepitClaim(ModelClaim):
    leaves: Leaves
    members: Mapping[int, Operator]
    """By the counters of PEPit's functions."""

    @classmethod
    def of(cls, claim: ModelClaim, leaves: Leaves, members: Mapping[int, Operator]) -> PepitClaim:
        return cls(*_fields(claim), leaves=leaves, members=members)

    def example(self, solution: Solution) -> PepitExample:
        return PepitExample(*_fields(super().example(solution)), _leaves=self.leaves, _members=self.members)


def _fields(item: ModelClaim | ModelExample) -> list[Any]:
    return [getattr(item, entry.name) for entry in fields(item)]
