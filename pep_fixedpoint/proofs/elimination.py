"""Gaussian elimination on sparse vectors, whose coefficients may be formulas."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from flint import fmpq

from .checker.terms import Vector, combination


def solved_for(equations: Iterable[Vector]) -> dict[int, Vector]:
    """Each says that a combination is zero. The highest unknowns are given in terms of the others."""
    known: dict[int, Vector] = {}
    for equation in equations:
        if rest := _substituted(equation, known):
            lead = max(rest)
            value = combination((fmpq(-1) / rest.pop(lead), rest))
            known = {k: _substituted(vector, {lead: value}) for k, vector in known.items()} | {lead: value}
    return known


def weights_in(target: Vector, vectors: Sequence[Vector]) -> Vector | None:
    """Those that make the target a combination of the vectors, by their places. None if there are none."""
    known = solved_for(vector | {-1 - k: fmpq(-1)} for k, vector in enumerate(vectors))
    rest = _substituted(target, known)
    return None if max(rest, default=-1) >= 0 else {-1 - k: w for k, w in rest.items()}


def _substituted(vector: Vector, known: dict[int, Vector]) -> Vector:
    return combination(*((w, known.get(k, {k: fmpq(1)})) for k, w in vector.items()))
