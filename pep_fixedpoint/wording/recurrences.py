"""A method's updates, with those that are alike in one line: x_{k+1} = … for k = 0, …, n − 1.

The last update of a sequence gives the shape, and the last few give its coefficients as functions of k. That is a
guess. It replaces only the updates for which it is then seen to hold exactly.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, count
from typing import NamedTuple

from flint import fmpq, fmpq_poly

from ..algebra.ratios import Ratio, plain, variable
from ..claims.terms import combination
from ..notation import formula
from ..notation.formula import ELLIPSIS, Formula, joined, related, symbol
from ..notation.labels import label, numbered
from ..notation.page import remark
from ..support import matrices
from ..support.fitting import rational_function
from .coefficients import Letters
from .combinations import shortest_combination
from .glossary import Glossary, Item

_REACH = 3  # of an index that moves with k
_FEWEST = 3  # updates that are worth a formula
_SAMPLES, _DEGREE = 8, 4

Quotient = tuple[fmpq_poly, fmpq_poly]


class _Sequence(NamedTuple):
    """Items that differ only in their index."""

    base: str
    operator: Formula
    primes: int
    is_turned: bool


class _Slot(NamedTuple):
    """The item of a sequence with the index k + offset, or the one at a fixed place."""

    sequence: _Sequence | None
    offset: int


@dataclass(frozen=True)
class _Recurrence:
    sequence: _Sequence
    slots: list[_Slot]
    coefficients: list[Quotient]
    indices: range


def updates(glossary: Glossary) -> Iterator[Formula]:
    """Every equation of the glossary, in order."""
    finder, covered = _Finder(glossary), set[int]()
    for place in glossary.equations:
        if place in covered:
            continue
        if (recurrence := finder.recurrence_from(place)) is not None:
            covered.update(finder.places[recurrence.sequence][k] for k in recurrence.indices)
            yield finder.formula(recurrence)
        else:
            item = glossary.items[place]
            terms = [(w, glossary.items[k].formula()) for w, k in glossary.combination(item.vector, place)]
            yield related(item.formula(), "=", formula.grouped(terms))


class _Finder:
    def __init__(self, glossary: Glossary) -> None:
        self._glossary, self._items, self._has_equation = glossary, glossary.items, set(glossary.equations)
        self.places: dict[_Sequence, dict[int, int]] = {}
        for place, item in enumerate(self._items):
            for name in glossary.names_of_point(item) if item.operator else [item.name]:
                if (found := _position(replace(item, name=name))) is not None:
                    self.places.setdefault(found[0], {})[found[1]] = place
        self._found: dict[_Sequence, _Recurrence | None] = {}
        indices = "".join(item.name.partition("_")[2] for item in self._items)
        self._index = label(
            glossary.fresh(chain((c for c in "kjmi" if c not in indices), (f"k_{n}" for n in count())))
        )

    def recurrence_from(self, place: int) -> _Recurrence | None:
        if (position := _position(self._items[place])) is None:
            return None
        sequence, index = position
        if sequence not in self._found:
            ends = sorted(self.places[sequence], reverse=True)[:2]  # the very last update often differs
            found = filter(None, (self._ending_at(sequence, last) for last in ends))
            self._found[sequence] = max(found, key=lambda recurrence: len(recurrence.indices), default=None)
        recurrence = self._found[sequence]
        return recurrence if recurrence is not None and index in recurrence.indices else None

    def formula(self, recurrence: _Recurrence) -> Formula:
        lead = int(any(slot.sequence and slot.offset < 0 for slot in recurrence.slots))

        def item(slot: _Slot) -> Formula:
            if slot.sequence is None:
                return self._items[slot.offset].formula()
            base, shift = label(slot.sequence.base), slot.offset + lead
            index = self._index + symbol(f"{shift:+d}" if shift else "")
            name = symbol(
                f"{base.text}_{f'{{{index.text}}}' if shift else index.text}", f"{base.tex}_{{{index.tex}}}"
            )
            return self._items[next(iter(self.places[slot.sequence].values()))].formula(name)

        def at_k(poly: fmpq_poly) -> Ratio:
            return sum(
                (Ratio(variable("k") + lead) ** e * c for e, c in enumerate(poly.coeffs())),
                start=Ratio(variable("k") * 0),
            )

        slots = zip(recurrence.coefficients, recurrence.slots, strict=True)
        terms = [(plain(at_k(top) / at_k(bottom)), item(slot)) for (top, bottom), slot in slots]
        if any(isinstance(w, Ratio) for w, _ in terms):
            update = formula.total(Letters(self._index).grouped(terms))
        else:
            update = formula.grouped([(matrices.fraction(w), part) for w, part in terms])
        first, last = (symbol(str(k - lead)) for k in (recurrence.indices[0], recurrence.indices[-1]))
        span = self._index + symbol(" = ") + joined([first, ELLIPSIS, last], formula.COMMA)
        return related(item(_Slot(recurrence.sequence, 0)), "=", update) + remark(span)

    def _ending_at(self, sequence: _Sequence, last: int) -> _Recurrence | None:
        place = self.places[sequence][last]
        if place not in self._has_equation:
            return None
        slots = [self._slot(k, last) for _, k in self._glossary.combination(self._items[place].vector, place)]
        samples = {}
        for k in range(last, last - _SAMPLES, -1):
            if (vectors := self._vectors(sequence, slots, k)) is None:
                break
            weights = shortest_combination(vectors[0], vectors[1:])
            if weights is None or len(weights) < len(slots):
                break
            samples[k] = [matrices.fraction(weights[n]) for n in range(len(slots))]
        fits = [
            rational_function({k: w[n] for k, w in samples.items()}, 1, _DEGREE) for n in range(len(slots))
        ]
        if len(coefficients := list(filter(None, fits))) < len(slots):
            return None
        first = last + 1
        while self._holds(sequence, slots, coefficients, first - 1):
            first -= 1
        return (
            _Recurrence(sequence, slots, coefficients, range(first, last + 1))
            if last - first >= _FEWEST - 1
            else None
        )

    def _slot(self, place: int, k: int) -> _Slot:
        position = _position(self._items[place])
        moves = position is not None and position[1] > 0 and abs(position[1] - k) <= _REACH
        return _Slot(position[0], position[1] - k) if position and moves else _Slot(None, place)

    def _vectors(self, sequence: _Sequence, slots: list[_Slot], k: int) -> list[dict[int, fmpq]] | None:
        """Of item k and of its slots, if it has an equation and they all come before it."""
        place = self.places[sequence].get(k, -1)
        others = [
            s.offset if s.sequence is None else self.places[s.sequence].get(k + s.offset, place)
            for s in slots
        ]
        if place not in self._has_equation or any(other >= place for other in others):
            return None
        return [self._items[n].vector for n in (place, *others)]

    def _holds(self, sequence: _Sequence, slots: list[_Slot], coefficients: list[Quotient], k: int) -> bool:
        if (vectors := self._vectors(sequence, slots, k)) is None or not all(
            bottom(k) for _, bottom in coefficients
        ):
            return False
        weights = (top(k) / bottom(k) for top, bottom in coefficients)
        return combination(*zip(weights, vectors[1:], strict=True)) == vectors[0]


def _position(item: Item) -> tuple[_Sequence, int] | None:
    found = numbered(item.name)
    return found and (_Sequence(found[0], item.operator, item.primes, item.is_turned), found[1])
