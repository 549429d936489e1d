"""Few pairs that are often all that a proof needs."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..support.arrays import Indices, Mask
from .gram import GramProgram

Pattern = Callable[[Indices, Indices, int], Mask]
"""Chooses among pairs, given the numbers of their earlier and later points, and that of the last point."""


def neighbours(earlier: Indices, later: Indices, last: int) -> Mask:
    """Each point with the solution, and with the one before it."""
    return (earlier == 0) | (later - earlier == 1)


def ends(earlier: Indices, later: Indices, last: int) -> Mask:
    """Each point with the solution, and with the last point."""
    return (earlier == 0) | (later == last)


def chosen(program: GramProgram, *patterns: Pattern) -> Mask:
    """The pairs in any of the patterns, and all constraints that are not pairs."""
    masks = []
    for pairs in program.pairs:
        i, j = pairs.graph.pairs
        earlier, later, last = np.minimum(i, j), np.maximum(i, j), len(pairs.graph) - 1
        masks.append(np.any([pattern(earlier, later, last) for pattern in patterns], axis=0))
    return np.concatenate([*masks, np.ones(len(program.expressions), dtype=bool)])


def end_points(program: GramProgram) -> tuple[Indices, Indices]:
    """The earlier and the later point of each constraint, numbered apart for each form; −1 if it is no pair."""
    earlier, later, first = [], [], 0
    for pairs in program.pairs:
        earlier.append(first + np.minimum(*pairs.graph.pairs))
        later.append(first + np.maximum(*pairs.graph.pairs))
        first += len(pairs.graph)
    others = np.full(len(program.expressions), -1)
    return np.concatenate([*earlier, others]), np.concatenate([*later, others])
