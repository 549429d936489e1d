"""From the values of an induction's quantities to its certificate. What is left in each part is written as squares."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

from ..algebra.ratios import Number, Ratio, least_multiple, plain
from ..checker.inductions import Piece
from ..claims.certificates import Identity, Induction, Multipliers, Square
from ..claims.terms import Monomial, expanded, total
from .ansatz import Quantity, Scale
from .formulas import ratio
from .quantities import Multiplier, Quantities, Term


def drafted(quantities: Quantities, values: Mapping[Quantity, Number], rate: Number) -> Induction:
    scheme, shares = quantities.scheme, [(q, w) for q, w in values.items() if isinstance(q, Scale)]
    constant, scale = sum(w * q.constant for q, w in shares), sum(w * q.scale for q, w in shares)
    potential = total([(plain(w), q.quadratic) for q, w in values.items() if isinstance(q, Term)][::-1])
    shape = scheme.first, scheme.last, scheme.memory, scheme.invariants
    induction = Induction(*shape, potential, constant, rate, scale, {})
    used = [(q, w) for q, w in values.items() if isinstance(q, Multiplier)]
    identities = {
        part: _identity(piece, induction, {q: w for q, w in used if q.part == part})
        for part, piece in quantities.pieces.items()
    }
    return replace(induction, identities=identities)


def _identity(piece: Piece, induction: Induction, used: dict[Multiplier, Number]) -> Identity:
    statement, along = piece.statement(induction), []
    rest = expanded(total([(-1, statement.criteria[0]), *((-w, q.quadratic) for q, w in used.items())]))
    for number, condition in enumerate(statement.conditions):
        own = {q.place[1:]: w for q, w in used.items() if q.kind == "condition" and q.place[0] == number}
        along += [(number, *square) for square in _squares(own, condition.order)]
    pairs = sorted(
        (q.place[0], q.place[1], q.place[2], q.place[3], w) for q, w in used.items() if q.kind == "pair"
    )
    return Identity(
        Multipliers(pairs, along=along), list(_squares(rest, statement.dimension)), rest=rest.get((), 0)
    )


def _squares(products: Mapping[Monomial, Number], size: int) -> Iterator[Square]:
    """By completing squares, from the newest vector back.

    Each vector's entries are made polynomials. They then have no pole where its weight is zero.
    """
    S = [[ratio(products.get((a, b), 0)) / (1 if a == b else 2) for b in range(a + 1)] for a in range(size)]
    for a in reversed(range(size)):
        if pivot := S[a][a]:
            vector = {b: entry / pivot for b, entry in enumerate(S[a]) if entry}
            factor = Ratio(least_multiple(w.den for w in vector.values()))
            yield pivot / factor**2, {b: w * factor for b, w in vector.items()}
            for b, w in vector.items():
                for c in (c for c in vector if c <= b < a):
                    S[b][c] -= w * S[a][c]
