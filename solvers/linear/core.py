"""Which unknowns of a sparse symmetric system are best factorised as one dense block, the core.

The others are eliminated first. That pays if they fall apart into small groups once the core is taken out,
as the samples of a regression do without its coefficients. Costs are in flops of a large matrix product.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array, Indices, Mask, sums
from .factors import MANY_NEIGHBOURS, envelope, is_hub

#: Up to this order, a dense factor costs less than the analysis.
_SMALL = 120
#: A dense matrix of this order takes about 1.5 GB while it is assembled and factorised.
MOST_DENSE_ROWS = 7000
#: An unknown with more neighbours than this is data, not a bound or an epigraph.
_FEW = 4
#: The cost of a flop in a sparse factor or product, and of passing over one entry of a sparse matrix.
_SPARSE_FLOP, _ENTRY = 30.0, 300.0
#: Minimum degree does about this much less work than the envelope suggests.
_ORDERING_GAIN = 4.0
#: Leaves are taken off for so many rounds, as long as a round leaves less than this share of the entries.
_MOST_PEELINGS, _USEFUL_PEELING = 40, 0.97
#: The fixed cost of joining a sparse and a dense factor.
_JOINT = 5e6


class Split(NamedTuple):
    core: Mask
    #: For each unknown, the number of its group outside the core.
    group: Indices
    #: The cost of one factorisation, and of one solve.
    factor_cost: float
    solve_cost: float


def choose_core(i: Indices, j: Indices, positive: Mask, hollow: Mask) -> Split:
    """The cheapest of four cores: all unknowns, none, and the crowded ones of either sign.

    (i, j) are the places above the diagonal, and `hollow` marks the zeros on it.
    """
    order = len(positive)
    whole = Split(np.ones(order, dtype=bool), np.zeros(order, dtype=np.intp), *dense_costs(order))
    if order <= _SMALL:
        return whole
    degree = np.bincount(i, minlength=order) + np.bincount(j, minlength=order)
    best, crowded = whole, degree > _FEW
    for side in sorted((crowded & positive, crowded & ~positive), key=np.count_nonzero):
        if _JOINT + dense_costs(int(side.sum()))[0] < best.factor_cost / 2:
            core = _closure(i, j, side, hollow)
            best = min(best, _bordered(i, j, core), key=_cost) if 0 < core.sum() < order else best
    # No order of elimination does less work than this, whichever end of an entry goes first.
    least = _ENTRY * (len(i) + order) + _SPARSE_FLOP * float(np.minimum(degree[i], degree[j]).sum()) / 2
    if best.factor_cost <= 2 * least + _JOINT:
        return best
    return min(_without_core(i, j, degree), best, key=_cost)


def _cost(split: Split) -> float:
    return split.factor_cost


def dense_costs(order: int) -> tuple[float, float]:
    return (0.5 * order**3 + 150 * order**2 if order <= MOST_DENSE_ROWS else np.inf), 20.0 * order**2


def _closure(i: Indices, j: Indices, core: Mask, hollow: Mask) -> Mask:
    """The core, with the unknowns that are still crowded without it or cannot be eliminated before it."""
    outside = ~(core[i] | core[j])
    left = np.bincount(i[outside], minlength=len(core)) + np.bincount(j[outside], minlength=len(core))
    return core | (left > MANY_NEIGHBOURS) | (hollow & (left == 0))


def _bordered(i: Indices, j: Indices, core: Mask) -> Split:
    from scipy import sparse
    from scipy.sparse.csgraph import connected_components

    order, size, first, second = len(core), int(core.sum()), core[i], core[j]
    outside, across = ~(first | second), first != second
    graph = sparse.csr_array((np.ones(outside.sum()), (i[outside], j[outside])), shape=(order, order))
    group = connected_components(graph, directed=False)[1].astype(np.intp)
    links = np.bincount(np.where(first, j, i)[across], minlength=order)
    touching, group_links = sums(group, links > 0), sums(group, links)
    rest = _ENTRY * (graph.nnz + order)
    if np.bincount(group).max() > _SMALL:
        degree = np.bincount(i[outside], minlength=order) + np.bincount(j[outside], minlength=order)
        rest = _without_core(i[outside], j[outside], degree).factor_cost
    inverse = rest * (1 + touching.max() / 3) + _ENTRY * float(touching @ touching)
    update = min(dense_update_cost(int(touching.sum()), size), sparse_update_cost(group_links))
    factor, solve = dense_costs(size)
    return Split(core, group, _JOINT + inverse + update + factor, solve + rest / 2 + 40 * float(links.sum()))


def dense_update_cost(rows: int, size: int) -> float:
    """Of B*XB for a dense B of this shape and a block-diagonal X."""
    return rows * size * (2.0 * size + 100)


def sparse_update_cost(links: Array) -> float:
    """The same for a sparse B, with this many nonzeros in each block of rows."""
    return 3 * _JOINT + _ENTRY * float(links @ links)


def _without_core(i: Indices, j: Indices, degree: Indices) -> Split:
    """Minimum degree takes trees and chains without fill, and puts the few unknowns with very many neighbours last."""
    order = len(degree)
    hub = is_hub(degree)
    ordinary = ~(hub[i] | hub[j])
    lengths = envelope(*_peeled(i[ordinary], j[ordinary], order), order) + hub.sum()
    factor, solve = sparse_costs(lengths, len(i), _ORDERING_GAIN)
    return Split(np.zeros(order, dtype=bool), np.zeros(order, dtype=np.intp), factor, solve)


def sparse_costs(lengths: Array, entries: int, gain: float = 1.0) -> tuple[float, float]:
    """Of computing and of using a sparse factor whose columns have these lengths."""
    passes = _ENTRY * (entries + len(lengths))
    return passes + _SPARSE_FLOP * float(lengths @ lengths) / gain, passes / 2 + 100 * float(
        lengths.sum()
    ) / gain


def _peeled(i: Indices, j: Indices, order: int) -> tuple[Indices, Indices]:
    """The graph that is left when unknowns with one neighbour are eliminated, round after round."""
    for _ in range(_MOST_PEELINGS):
        leaf = np.bincount(i, minlength=order) + np.bincount(j, minlength=order) == 1
        inner = ~(leaf[i] | leaf[j])
        if inner.sum() >= _USEFUL_PEELING * len(i):
            break
        i, j = i[inner], j[inner]
    return i, j
