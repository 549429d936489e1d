"""Gaussian elimination on sparse vectors, whose coefficients may be formulas."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from flint import fmpq

from ..claims.terms import Vector, combination


def solved_for(equations: Iterable[Vector], known: dict[int, Vector] | None = None) -> dict[int, Vector]:
    """Each says that a combination is zero. The highest unknowns are given in terms of the others."""
    known = known or {}
    for equation in equations:
        if rest := substituted(equation, known):
            lead = max(rest)
            value = combination((fmpq(-1) / rest.pop(lead), rest))
            known = {k: substituted(vector, {lead: value}) for k, vector in known.items()} | {lead: value}
    return known


def weights_in(target: Vector, vectors: Sequence[Vector]) -> Vector | None:
    """Those that make the target a combination of the vectors, by their places. None if there are none."""
    known = solved_for(vector | {-1 - k: fmpq(-1)} for k, vector in enumerate(vectors))
    rest = substituted(target, known)
    return None if max(rest, default=-1) >= 0 else {-1 - k: w for k, w in rest.items()}


def substituted(vector: Vector, known: dict[int, Vector]) -> Vector:
    return combination(*((w, known.get(k, {k: fmpq(1)})) for k, w in vector.items()))
