"""A simple point of a cone: low degrees, few terms and inequalities, and then small fractions."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from ..exact.cones import Cone
from ..exact.cones.fixed import is_used
from ..support.numbers import simplest_between
from .ansatz import Scale, Unknown
from .quantities import Multiplier, Term

_WIDTHS = tuple(
    Fraction(1, 2 * 8**k) for k in range(12)
)  # relative, of the range in which a fraction is sought


def sparsest(cone: Cone, unknowns: Sequence[Unknown]) -> Cone:
    """The part on which as many unknowns are zero as a greedy choice finds."""
    optional = [k for k, unknown in enumerate(unknowns) if not isinstance(unknown.quantity, Scale)]
    cone = _without(cone, [k for k in optional if unknowns[k].degree < 0]) or cone
    for degree in range(max(unknown.degree for unknown in unknowns), 0, -1):
        if (lower := _without(cone, [k for k in optional if unknowns[k].degree == degree])) is None:
            break
        cone = lower
    for kind in (Multiplier, Term):
        quantities = dict.fromkeys(q for q, _, _ in unknowns if isinstance(q, kind))
        cone = _dropping(cone, [[k for k in optional if unknowns[k].quantity is q] for q in quantities])
    return _dropping(cone, [[k] for k in sorted(optional, key=lambda k: -unknowns[k].degree)])


def simplest_point(cone: Cone) -> list[Fraction] | None:
    """With 1 for the first wanted unknown that is not zero, or -1."""
    unit = int(np.flatnonzero(cone.wanted & is_used(cone.basis))[0])
    while len(cone.basis) > 1:
        if (narrower := next(_with_one_more_fixed(cone, unit), None)) is None:
            return None
        cone = narrower
    assert cone.inside is not None
    return [
        Fraction(int(entry), int(cone.basis[0, unit])) * (1 if cone.inside[unit] > 0 else -1)
        for entry in cone.basis[0]
    ]


def in_ratio(cone: Cone, ratios: dict[int, Fraction], unit: int) -> Cone | None:
    """The part on which some unknowns are these multiples of another."""
    equations = np.zeros((len(ratios), len(cone.wanted)), dtype=object)
    for row, (k, value) in zip(equations, ratios.items(), strict=True):
        row[k], row[unit] = value.denominator, -value.numerator
    return cone.where(equations)


def _with_one_more_fixed(cone: Cone, unit: int) -> Iterator[Cone]:
    assert cone.inside is not None
    row = np.flatnonzero(cone.basis[:, unit])[0]
    is_free = (cone.basis * cone.basis[row, unit] != np.outer(cone.basis[:, unit], cone.basis[row])).any(
        axis=0
    )
    k = int(np.flatnonzero(is_free)[0])
    value = cone.inside[k] / cone.inside[unit]
    for simple in dict.fromkeys(
        simplest_between(value * (1 - width), value * (1 + width)) for width in _WIDTHS
    ):
        if (narrower := in_ratio(cone, {k: simple}, unit)) is not None:
            yield narrower


def _dropping(cone: Cone, groups: list[list[int]]) -> Cone:
    """Each group is set to zero if it can be. Halves are tried at once."""
    used = is_used(cone.basis)
    groups = [group for group in groups if used[group].any()]
    if not groups or len(cone.basis) == 1:
        return cone
    if (narrower := _without(cone, [k for group in groups for k in group])) is not None:
        return narrower
    half = len(groups) // 2
    return _dropping(_dropping(cone, groups[:half]), groups[half:]) if half else cone


def _without(cone: Cone, places: list[int]) -> Cone | None:
    return cone.where(np.eye(len(cone.wanted), dtype=object)[places]) if places else cone
