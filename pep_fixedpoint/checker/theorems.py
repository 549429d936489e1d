"""Theorems for every n ≥ 1, and linear rates.

The first few n of a theorem may have proofs of their own, as any bound has. An induction takes all the later ones,
and a family of runs may show that its bound is attained.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..algebra.ratios import Number, ratio, require
from ..algebra.signs import SignFinder
from ..claims.certificates import Bracket, Family, Induction
from ..claims.claim import Claim
from ..claims.run import Statement
from ..claims.terms import Vector
from .bounds import ProvenBound, check_bound
from .families import Attainment
from .inductions import PARTS, Piece, Scheme


class ProvenTheorem(NamedTuple):
    """For each n past the cases, criterion_n ≤ factor · rate^(n − shift). A power's symbol stands for baseⁿ."""

    cases: list[ProvenBound]
    """For n = 1, 2, …"""
    factor: Number
    rate: Number
    shift: int
    pieces: list[Piece]
    attainment: Attainment | None
    """Of that bound, for each of those n."""


def check_theorem(
    claim: Claim, cases: Sequence[Bracket], induction: Induction, family: Family | None, finder: SignFinder
) -> ProvenTheorem:
    require(induction.constant is not None, "a theorem's induction needs a start")
    least, shift = len(cases) + 1, induction.first + induction.last
    pieces = check_induction(claim, induction, least, finder)
    proven = [check_bound(claim, case, finder, n) for n, case in enumerate(cases, 1)]
    attainment = None if family is None else Attainment(claim, induction, family, least, finder)
    factor = pieces[0].scope.number(induction.constant) / ratio(pieces[-1].scope.number(induction.scale))
    return ProvenTheorem(proven, factor, induction.rate, shift, pieces, attainment)


def check_rate(claim: Claim, induction: Induction, finder: SignFinder) -> list[Piece]:
    """The pieces of the step and the end, if criterion_k ≤ V_k ≤ rateᵏ · V_0 for every k ≥ 0.

    Here V_k is the potential of the window that begins with the state k.
    """
    require(
        induction.constant is None and induction.scale == 1, "a rate's induction has no start and no scale"
    )
    pieces = check_induction(claim, induction, 0, finder)
    for piece in pieces:
        _require_any_start(piece.run.start.after, piece.statement(induction))
    return pieces


def _require_any_start(state: Sequence[Vector], statement: Statement) -> None:
    """A rate holds from any state. So the first one must be free, and nothing may speak of it as a constant."""
    free = {k for point in state for k in point}
    is_free = len(free) == len(state) and all(list(point.values()) == [1] for point in state)
    quadratics = (*statement.entries, *statement.criteria)
    vectors = [vector for q in quadratics for _, u, v in q.terms for vector in (u, v)]
    for graph in statement.graphs:
        vectors += [*graph.points, *graph.values, *graph.adjoint_points, *graph.adjoint_values]
    require(is_free and all(map(free.isdisjoint, vectors)), "a rate's first state must be free")


def check_induction(claim: Claim, induction: Induction, least: int, finder: SignFinder) -> list[Piece]:
    """For every n from `least` on."""
    scheme = Scheme.of(claim, induction)
    require(
        scheme.first + scheme.last <= least,
        "the induction begins after the first n that has no proof of its own",
    )
    pieces = [Piece(scheme, part) for part in (PARTS[1:] if scheme.is_rate else PARTS)]
    for piece in pieces:
        domain = scheme.domain(piece.part, least, finder)
        domain.require(piece.obligations(induction, domain), f"in the {piece.part} of the induction, ")
    return pieces
