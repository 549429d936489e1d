"""From a rate in floating point to an exact proof, with numbers as short as will do."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from decimal import ROUND_FLOOR
from fractions import Fraction

import numpy as np
from flint import fmpq
from scipy.linalg import eigvalsh

from ...checker.identities import rational_sum
from ...claims.certificates import Identity, Induction, Multipliers, Part
from ...claims.run import Statement
from ...claims.terms import Quadratic
from ...errors import InvalidProof, SolverError
from ...files.names import RecursionNames
from ...files.recursions import RecursionFile
from ...proofs import RateProof
from ...support import matrices
from ...support.arrays import Array
from ...support.numbers import rounded
from .inequalities import Inequalities, Pair
from .search import Scaling, plainest_solution, solution_at

_ROOMS = (7e-6, 1e-3, 1.0)  # relative, above the threshold. The larger ones serve rates near rounding
_DIGITS = (4, 6, 7, 8, 9, 10, 12, 14, 17)  # of the multipliers and of V, tried in turn
_NOISE = 1e-15
_ABOVE = 1.1  # the least factor by which V exceeds the squared distance, before rounding


def certify(inequalities: Inequalities, found: float, shown_by: Array, names: RecursionNames) -> RateProof:
    for room in _ROOMS:
        rho = _short_rate(found, room)
        central = solution_at(inequalities, float(rho), Scaling.at(inequalities, found, shown_by))
        for y in (
            y for y in (plainest_solution(inequalities, float(rho)), central, shown_by) if y is not None
        ):
            for digits in _DIGITS:
                with suppress(InvalidProof):
                    induction = _induction(inequalities, rho, _normalised(inequalities, y), digits)
                    return RateProof(RecursionFile(inequalities.claim, names, induction).document())
    raise SolverError("the multipliers did not survive the exact check, so no proof can be given")


def _short_rate(found: float, room: float) -> Fraction:
    """A decimal a little above. A rate below 1 stays below it."""
    highest = found * (1 + room) if found >= 1 else min(found * (1 + room), (found + 1) / 2)
    decimals = (Fraction(rounded(highest, digits, ROUND_FLOOR)) for digits in range(1, 18))
    return next((rho for rho in decimals if rho >= (found + highest) / 2), Fraction(highest))


def _normalised(inequalities: Inequalities, y: Array) -> Array:
    """The multiple for which V is at least the squared distance, with some room."""
    short = inequalities.statements[0]
    S = np.tensordot(y, inequalities.at(0).matrices, 1)[: short.dimension, : short.dimension]
    return (
        y
        * _ABOVE
        * eigvalsh(np.diag(np.arange(short.dimension) < inequalities.windows[0].state_size) * 1.0, S)[-1]
    )


def _induction(inequalities: Inequalities, rho: Fraction, floats: Array, digits: int) -> Induction:
    is_noise = np.abs(floats) < _NOISE * np.abs(floats).max()
    y = [
        matrices.scalar(Fraction(rounded(value, digits))) for value in np.where(is_noise, 0, floats).tolist()
    ]
    (short, long), sections, rate = inequalities.windows, inequalities.sections, matrices.scalar(rho)
    products = [(w, a, b) for w, (a, b) in zip(y[sections[4]], inequalities.products, strict=True) if w]
    levels = [(w, place) for w, place in zip(y[sections[5]], inequalities.arguments[1], strict=True) if w]
    # The function values in what is to be at most 0: the distance less V_0, and V_1 − ρV_0.
    of_potentials = [
        [(-1, short.arguments(0)[1])],
        [(1, long.arguments(1)[1]), (-rate, long.arguments(0)[1])],
    ]
    identities: dict[Part, Identity] = {}
    parts: tuple[Part, Part] = "end", "step"
    for k, (part, window) in enumerate(zip(parts, (short, long), strict=True)):
        scalars = [(factor * w, own[place]) for factor, own in of_potentials[k] for w, place in levels]
        weights = dict(zip(inequalities.pairs[k], y[sections[2 * k]], strict=True))
        statement = replace(window.statement, criteria=[Quadratic(scalars=scalars)])
        identities[part] = Identity(window.lifted(_balanced(statement, weights, y[sections[2 * k + 1]])))
    steps = inequalities.steps
    return Induction(steps, -steps, steps, {}, short.potential(products, levels), None, rate, 1, identities)


def _balanced(statement: Statement, weights: dict[Pair, fmpq], others: list[fmpq]) -> Multipliers:
    """Rounding leaves a little of each function value. One of its two pairs with the solution takes that up."""
    left = rational_sum(statement, Multipliers([(*pair, w) for pair, w in weights.items()], others))[1]
    for number, graph in enumerate(statement.graphs):
        for point, scalar in enumerate(graph.f):
            if scalar and (rest := left.pop(scalar, 0)):
                weights[(number, 0, point, 0) if rest > 0 else (number, 0, 0, point)] += abs(rest)
    return Multipliers([(*pair, w) for pair, w in weights.items()], others)
