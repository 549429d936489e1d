"""From the values of an induction's quantities to its record. What is left in each part is written as squares."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from ..proofs import writing
from ..proofs.checker.induction import Key, Part, expanded, left_side
from ..proofs.checker.ratios import ONE, Number, Ratio, ratio
from ..proofs.checker.terms import Vector
from ..proofs.writing import Record
from .ansatz import Quantity, Scale, least_multiple
from .quantities import Multiplier, Quantities, Term, potential_record


def induction_record(quantities: Quantities, values: Mapping[Quantity, Number], rate: Number) -> Record:
    scheme, shares = quantities.scheme, [(q, w) for q, w in values.items() if isinstance(q, Scale)]
    constant, scale = sum(w * q.constant for q, w in shares), sum(w * q.scale for q, w in shares)
    potential = potential_record([(w, q.quadratic) for q, w in values.items() if isinstance(q, Term)][::-1])
    record: Record = {
        "first": scheme.first,
        "last": scheme.last,
        "memory": scheme.memory,
        "base": str(scheme.base),
    }
    record |= {"invariants": scheme.invariants, "potential": potential}
    record |= {
        "constant": writing.formula(constant),
        "rate": writing.formula(rate),
        "scale": writing.formula(scale),
    }
    for name, part in quantities.parts.items():
        used = {q: w for q, w in values.items() if isinstance(q, Multiplier) and q.part == name}
        left = left_side(part, potential, constant, rate, scale)
        record[name] = _sums(part, used, expanded([*left, *((-w, q.quadratic) for q, w in used.items())]))
    return record


def _sums(part: Part, used: dict[Multiplier, Number], rest: dict[Key, Number]) -> Record:
    conditions: list[Any] = []
    for number, condition in enumerate(part.statement.conditions):
        own = {q.place[1:]: w for q, w in used.items() if q.kind == "condition" and q.place[0] == number}
        conditions += [[number, *square] for square in _squares(own, condition.order)]
    return {
        "pairs": sorted([*q.place, writing.formula(w)] for q, w in used.items() if q.kind == "pair"),
        "conditions": conditions,
        "squares": list(_squares(rest, part.run.dimension)),
        "rest": writing.formula(rest.get((), 0)),
    }


def _squares(products: Mapping[Key, Number], size: int) -> Iterator[list[Any]]:
    """By completing squares, from the newest vector back."""
    S = [[ratio(products.get((a, b), 0)) / (1 + (a > b)) for b in range(a + 1)] for a in range(size)]
    for a in reversed(range(size)):
        if pivot := S[a][a]:
            vector = {b: entry / pivot for b, entry in enumerate(S[a]) if entry}
            factor = _clearing(vector)
            yield [
                writing.formula(pivot / factor**2),
                writing.formulas({b: w * factor for b, w in vector.items()}),
            ]
            for b, w in vector.items():
                for c in (c for c in vector if c <= b < a):
                    S[b][c] -= w * S[a][c]


def _clearing(vector: Vector) -> Ratio:
    """The factor that makes its entries polynomials. They may then have no pole where the weight is zero."""
    return Ratio(least_multiple(w.den for w in vector.values()), ONE)
