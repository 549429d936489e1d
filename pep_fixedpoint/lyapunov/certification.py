"""From a rate in floating point to an exact proof, with numbers as short as will do."""

from __future__ import annotations

from contextlib import suppress
from decimal import ROUND_FLOOR
from fractions import Fraction

import numpy as np
from flint import fmpq
from scipy.linalg import eigvalsh

from ..errors import InvalidProof, SolverError
from ..proofs import writing
from ..proofs.checker import rates
from ..proofs.checker.check import Multipliers, weighted_sum
from ..proofs.checker.statement import Statement
from ..proofs.rate_proof import RateProof
from ..proofs.writing import Record
from ..support import matrices
from ..support.arrays import Array
from ..support.numbers import rounded
from .inequalities import Inequalities
from .search import Scaling, plainest_solution, solution_at

_ROOMS = (7e-6, 1e-3, 1.0)  # relative, above the threshold. The larger ones serve rates near rounding
_DIGITS = (4, 6, 7, 8, 9, 10, 12, 14, 17)  # of the multipliers and of V, tried in turn
_NOISE = 1e-15
_ABOVE = 1.1  # the least factor by which V exceeds the squared distance, before rounding


def certify(inequalities: Inequalities, found: float, shown_by: Array, names: Record) -> RateProof:
    for room in _ROOMS:
        rho = _short_rate(found, room)
        central = solution_at(inequalities, float(rho), Scaling.at(inequalities, found, shown_by))
        for y in (
            y for y in (plainest_solution(inequalities, float(rho)), central, shown_by) if y is not None
        ):
            for digits in _DIGITS:
                with suppress(InvalidProof):
                    return RateProof(
                        _document(inequalities, rho, _normalised(inequalities, y), digits) | {"names": names}
                    )
    raise SolverError("the multipliers did not survive the exact check, so no proof can be given")


def _short_rate(found: float, room: float) -> Fraction:
    """A decimal a little above. A rate below 1 stays below it."""
    highest = found * (1 + room) if found >= 1 else min(found * (1 + room), (found + 1) / 2)
    decimals = (Fraction(rounded(highest, digits, ROUND_FLOOR)) for digits in range(1, 18))
    return next((rho for rho in decimals if rho >= (found + highest) / 2), Fraction(highest))


def _normalised(inequalities: Inequalities, y: Array) -> Array:
    """The multiple for which V is at least the squared distance, with some room."""
    short = inequalities.windows[0]
    S = np.tensordot(y, inequalities.at(0).matrices, 1)[: short.dimension, : short.dimension]
    return y * _ABOVE * eigvalsh(np.diag(np.arange(short.dimension) < len(short.states[0])) * 1.0, S)[-1]


def _lyapunov(inequalities: Inequalities, y: list[Fraction]) -> Record:
    products, values = (y[section] for section in inequalities.sections[4:])
    one = Fraction(1)
    terms = [
        (w, writing.vector({a: one}), writing.vector({b: one}))
        for w, (a, b) in zip(products, inequalities.products, strict=True)
    ]
    return writing.quadratic(terms, dict(zip(inequalities.arguments[1], values, strict=True)))


def _document(inequalities: Inequalities, rho: Fraction, floats: Array, digits: int) -> Record:
    is_noise = np.abs(floats) < _NOISE * np.abs(floats).max()
    y = [Fraction(rounded(value, digits)) for value in np.where(is_noise, 0, floats).tolist()]
    lyapunov, sections = _lyapunov(inequalities, y), inequalities.sections
    document: Record = {
        "format": rates.FORMAT,
        "version": rates.VERSION,
        "claim": inequalities.claim,
        "names": None,
    }
    document |= {"rate": writing.real(rho), "window": inequalities.steps, "lyapunov": lyapunov}
    for part, statement in enumerate(rates.claims(*inequalities.windows, lyapunov, matrices.scalar(rho))):
        of_pairs, others = (
            list(map(matrices.scalar, y[section])) for section in sections[2 * part : 2 * part + 2]
        )
        weights = _balanced(statement, dict(zip(inequalities.pairs[part], of_pairs, strict=True)), others)
        document[rates.PARTS[part]] = {
            "pairs": [[*pair, str(weight)] for pair, weight in weights.items()],
            "assumptions": list(map(str, others)),
            "criteria": ["1"],
        }
    return document


def _balanced(
    statement: Statement, weights: dict[tuple[int, int, int, int], fmpq], others: list[fmpq]
) -> dict[tuple[int, int, int, int], fmpq]:
    """Rounding leaves a little of each function value. One of its two pairs with the solution takes that up."""
    left = weighted_sum(
        statement, Multipliers([(*pair, w) for pair, w in weights.items()], others, [fmpq(1)])
    )[1]
    for number, graph in enumerate(statement.operators):
        for point, scalar in enumerate(graph.f):
            if scalar and (rest := left.pop(scalar, 0)):
                weights[(number, 0, point, 0) if rest > 0 else (number, 0, 0, point)] += abs(rest)
    return weights
