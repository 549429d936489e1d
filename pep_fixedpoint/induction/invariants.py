"""Linear relations that a state keeps with the constants. They are fitted here, and proven by the induction."""

from __future__ import annotations

from flint import fmpq_mat

from ..claims.claim import Claim
from ..claims.run import Run
from ..claims.terms import Vector
from ..model.counter import whole_zeros
from ..support import matrices
from .closed_forms import fitted
from .formulas import K

_STEPS = range(12, 30)  # late enough for a state to have spread out


def invariants(claim: Claim) -> dict[int, Vector]:
    """As an induction lists them. They are solved for those points of the state that leave the fewest poles."""
    run, tables = Run(claim, _STEPS.stop), {}
    for k in range(1, _STEPS.stop):
        run.step(None, k - 1)
        if k in _STEPS:
            tables[k] = fmpq_mat(
                [[v.get(row, 0) for v in run.constants + run.state] for row in range(run.dimension)]
            )
    count, state = len(run.constants), range(len(run.constants), len(run.constants + run.state))
    orders = ([*range(count), *state[turn:], *state[:turn]] for turn in range(len(state)))
    best = min((_relations(tables, order, count) for order in orders), key=_faults)
    return {column - count: {k: w for k, w in weights.items() if w} for column, weights in best.items()}


def _relations(tables: dict[int, fmpq_mat], order: list[int], constants: int) -> dict[int, Vector]:
    """Each column that those before it span, in that order."""
    echelons = {k: matrices.pivots(matrices.take(table, None, order)) for k, table in tables.items()}
    free, relations = echelons[_STEPS.start][0], {}
    for place in range(constants, len(order)):
        if place not in free and all(pivots == free for pivots, _ in echelons.values()):
            weights = {
                order[other]: fitted(
                    {k: matrices.fraction(echelon[row, place]) for k, (_, echelon) in echelons.items()}, K
                )
                for row, other in enumerate(free)
            }
            found: Vector = {k: weight for k, weight in weights.items() if weight is not None}
            if len(found) == len(weights):
                relations[order[place]] = found
    return relations


def _faults(relations: dict[int, Vector]) -> tuple[int, int]:
    poles = (bool(whole_zeros(1 / w)) for weights in relations.values() for w in weights.values() if w)
    return -len(relations), sum(poles)
