"""Sparse PSD blocks, without their entries outside a chordal pattern.

A block is sparse in one of two ways. If neither the cost nor a row uses an entry, S is zero there and X is
open. If a row of its own sets an entry to zero, X is zero there and S is open, as that row's multiplier is free.
The open matrix is completed at the very end, and no residual depends on how.
"""

from __future__ import annotations

from functools import partial
from typing import cast

import numpy as np

from ..arrays import Array, Indices, Mask, entry_rows, few_columns
from ..chordal.pattern import Pattern, Patterned
from ..chordal.tree import CliqueTree
from ..cones import PSD, Cone
from ..cones.layout import LARGE_ORDER
from ..cones.psd import svec_entries
from ..problem import Problem, Triple, sparse_matrix, unchecked
from ..steps import costs
from .blocks import Blocks

#: A block with more than this share of its entries in use has no small cliques, and is not analysed.
_DENSEST = 0.6
#: Nor is one whose step costs less than this, at which the analysis would be a tenth of the solve.
_CHEAP_STEP = 7e7
#: Cliques must cost less than the first share of the whole block, since first-order steps are slow to make their
#: copies agree. The connected components, which share nothing, need only cost less than the second.
_OVERLAPPING, _APART = 0.6, 0.95


class Compact:
    """`patterns` replace the PSD blocks with these numbers."""

    def __init__(self, old: Problem, patterns: dict[int, Patterned]) -> None:
        self.old, starts, A = old, Blocks(old.cones).starts, sparse_matrix(old)
        self.overlapping = any(cone.pattern.overlapping for cone in patterns.values())
        kept, done = [], 0
        for k, cone in patterns.items():
            kept += [np.arange(done, starts[k]), starts[k] + cone.pattern.places]
            done = starts[k + 1]
        self._kept = np.concatenate([*kept, np.arange(done, starts[-1])])
        #: Each pattern, with its coordinates before and after.
        self._blocks = [
            (cone, slice(*starts[k : k + 2]), slice(*self._kept.searchsorted(starts[k : k + 2])))
            for k, cone in patterns.items()
        ]
        zeroing, narrow = _zeroing_rows(old), few_columns(A, self._kept)
        dropped = zeroing[np.diff(narrow.indptr)[zeroing] == 0]
        self._rows = np.setdiff1d(np.arange(len(old.b)), dropped)
        #: One of the dropped rows for each entry that they set to zero.
        self._zeroing = dropped[np.unique(A.indices[A.indptr[dropped]], return_index=True)[1]]
        P = None if old.P is None else few_columns(old.P[self._kept], self._kept)
        cones = [cast(Cone, patterns.get(k, cone)) for k, cone in enumerate(old.cones)]
        self.problem = unchecked(
            old.c[self._kept],
            narrow[self._rows],
            old.b[self._rows],
            cones,
            P,
            old.offset,
            old.sign,
            old.dualized,
        )

    def forward(self, x: Array, s: Array) -> tuple[Array, Array]:
        return x[self._kept], s[self._kept]

    def back(self, point: Triple, ray: bool = False) -> Triple:
        old, A = self.old, sparse_matrix(self.old)
        x, y, s = np.zeros(len(old.c)), np.zeros(len(old.b)), np.zeros(len(old.c))
        x[self._kept], y[self._rows], s[self._kept] = point
        for cone, whole, own in self._blocks:
            given, completed = (point.x, x) if cone.open else (point.s, s)
            if given[own].any():
                cone.pattern.complete(given[own], completed[whole])
        if len(self._zeroing):
            entries = A.indptr[self._zeroing]
            left = (0.0 if ray else old.gradient(x)) - A.T @ y - s
            y[self._zeroing] = left[A.indices[entries]] / A.data[entries]
        return Triple(x, y, s)


def _zeroing_rows(problem: Problem) -> Indices:
    return np.flatnonzero((np.diff(sparse_matrix(problem).indptr) == 1) & (problem.b == 0))


def sparse_blocks(problem: Problem) -> dict[int, Patterned]:
    """The PSD blocks that are worth splitting, by their number."""
    blocks, A = Blocks(problem.cones), sparse_matrix(problem)
    large = np.flatnonzero(blocks.orders >= LARGE_ORDER).tolist()
    if not large:
        return {}

    def by_block(columns: Indices) -> list[Indices]:
        block = blocks.block_of(columns)
        ranked = np.argsort(block, kind="stable")
        return [ranked[slice(*ends)] for ends in block[ranked].searchsorted(np.add.outer(large, [0, 1]))]

    rows, zeros = entry_rows(A), A.indices[A.indptr[_zeroing_rows(problem)]]
    curved = np.arange(0) if problem.P is None else problem.P.indices
    found = {}
    for k, entries, own_zeros, own_curved in zip(
        large, *map(by_block, (A.indices, zeros, curved)), strict=True
    ):
        start, end = blocks.starts[k : k + 2]
        used, loads = problem.c[start:end] != 0, A.indices[entries] - start
        used[loads] = used[curved[own_curved] - start] = True
        if cone := _patterned(PSD(blocks.orders[k]), used, zeros[own_zeros] - start, loads, rows[entries]):
            found[k] = cone
    return found


def _patterned(cone: PSD, used: Mask, zeros: Indices, loads: Indices, rows: Indices) -> Patterned | None:
    """`zeros` are the block's entries that a row sets to zero. `loads` and `rows` are the places of A's entries."""
    is_open = bool(np.count_nonzero(used) <= cone.dimension - len(zeros))
    if not is_open:
        used[:] = True
        used[zeros] = False
        loads = loads[used[loads]]
    if np.count_nonzero(used) > _DENSEST * cone.dimension:
        return None
    lengths = np.unique(rows, return_counts=True)[1]
    # Where X is zero, the whole block would be solved in its dual form, with about a row for each index.
    whole = costs.whole_block_step(cone.order, lengths if is_open else np.ones(cone.order, dtype=np.intp))
    if whole < _CHEAP_STEP:
        return None
    i, j = svec_entries(cone.order, np.flatnonzero(used))
    tree = CliqueTree(cone.order, (j[i != j], i[i != j]), svec_entries(cone.order, loads))
    cost = partial(costs.clique_steps, tied=is_open, most_load=len(lengths))
    overlapping, cliques = costs.split_step(tree.merge(cost), cost) / _OVERLAPPING, tree.cliques()
    if (apart := costs.split_step(tree.merge_all(), cost) / _APART) < overlapping:
        cliques = tree.cliques()
    pays = len(cliques) > 1 and min(overlapping, apart) < whole
    return Patterned(Pattern(cone.order, cliques), is_open) if pays else None
