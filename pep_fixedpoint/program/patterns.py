"""Few pairs that are often all that a proof needs."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..support.arrays import Indices, Mask
from .gram import GramProgram

Pattern = Callable[[Indices, Indices, Indices], Mask]
"""Chooses among pairs, given the numbers of their earlier and later points, and that of the last point."""


def neighbours(earlier: Indices, later: Indices, last: Indices) -> Mask:
    """Each point with the solution, and with the one before it."""
    return (earlier == 0) | (later - earlier == 1)


def ends(earlier: Indices, later: Indices, last: Indices) -> Mask:
    """Each point with the solution, and with the last point."""
    return (earlier == 0) | (later == last)


def chosen(program: GramProgram, *patterns: Pattern, among: Indices | slice = slice(None)) -> Mask:
    """Which of the constraints are pairs in any of the patterns, or no pairs.

    A solution that none of them has, since it may be as far away as one likes, leaves its part to the next point.
    """
    family, earlier, later = pair_table(program)[:, among]
    first = np.full(family.max(initial=0) + 1, program.count)
    last = np.zeros(family.max(initial=0) + 1, dtype=np.intp)
    np.minimum.at(first, family[later >= 0], earlier[later >= 0])
    np.maximum.at(last, family, later)
    places = (earlier - first[family], later - first[family], (last - first)[family])
    return (later < 0) | np.any([pattern(*places) for pattern in patterns], axis=0)


def forward(program: GramProgram) -> Mask:
    """False for a function's inequality that uses the gradient at the earlier of its two points.

    Proofs for gradient methods mostly do without these, and their multipliers are then unique.
    """
    masks = [np.greater(*pairs.ends) | (pairs.graph.values is None) for pairs in program.pairs]
    return np.concatenate([*masks, np.ones(len(program.expressions), dtype=bool)])


def end_points(program: GramProgram) -> tuple[Indices, Indices]:
    """The earlier and the later point of each constraint, numbered apart for each family; −1 if it is no pair."""
    family, earlier, later = pair_table(program)
    first = np.where(later < 0, 0, family * (later.max(initial=0) + 1))
    return first + earlier, first + later


def pair_table(program: GramProgram) -> Indices:
    """Rows with the family of each constraint, and its earlier and later point. The points are −1 if it is no pair."""
    columns = [
        np.array([np.full(len(i), family), np.minimum(i, j), np.maximum(i, j)])
        for family, (i, j) in enumerate(pairs.ends for pairs in program.pairs)
    ]
    others = np.array([e.ends or (0, -1, -1) for e in program.expressions], dtype=np.intp).reshape(-1, 3)
    others[:, 0] += len(columns)
    return np.hstack([*columns, others.T])
