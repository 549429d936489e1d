"""The vectors of a piece of a run, in names such as x_k and x_{k+1}.

Which names a vector is written in is chosen at one irregular value of the symbols. Its coefficients are then solved
for exactly, so that what is printed holds for every k.
"""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

from flint import fmpq

from ..algebra.ratios import Number, Ratio, evaluated, plain, ratio
from ..checker.inductions import Piece
from ..checker.obligations import Domain, Obligation
from ..claims.classes import Graph
from ..claims.terms import Vector
from ..errors import InvalidProof
from ..exact.elimination import weights_in
from ..notation import formula
from ..notation.formula import Formula, Term, bracketed
from .coefficients import Letters
from .combinations import shortest_combination
from .recursion import Recursion
from .terms import Multiple, Notation

_SAMPLE = {"k": fmpq(1_000_003, 40_009), "n": fmpq(3_000_017, 20_011), "p": fmpq(5_000_011, 30_011)}


class _Item(NamedTuple):
    name: Formula
    vector: Vector
    is_value: bool


class PieceNotation(Notation):
    def __init__(self, recursion: Recursion, piece: Piece, domain: Domain, stages: int | None = None) -> None:
        """With the names of only so many of its stages. A rate's piece is told from the state 0."""
        self._piece, self._domain, self._recursion = piece, domain, recursion
        self.letters, is_rate = Letters(exponent=piece.index or "k"), piece.scheme.is_rate
        start, states = recursion.start, recursion.names.states
        self._items = [
            _Item(item.formula(), item.vector, bool(item.operator))
            for item in start.glossary.items
            if not (is_rate and item.name in (f"{name}_0" for name in states))
        ]
        self._scalars = {k: start.scalar(k) for k in piece.run.constant_scalars}
        moment, count = 0 if is_rate else piece.begin, len(piece.run.constants)
        for own in piece.stages[:stages]:
            stage = own.stage if own.stage.state else recursion.claim.measure
            notation = recursion.stage(stage, self.index(moment), self.index(moment + 1))
            values = [evaluation.value for evaluation in own.evaluations.values()]
            named = [
                *zip(notation.names[count:], own.vectors[count:], strict=True),
                *zip(notation.following, own.after, strict=True),
            ]
            for name, vector in named:
                if name is not None and all(name != item.name for item in self._items):
                    self._items.append(
                        _Item(name, vector, vector in values and name not in notation.following)
                    )
            self._scalars = (
                dict(zip(reversed(own.scalars), reversed(notation.scalars), strict=True)) | self._scalars
            )
            moment += bool(own.stage.state)

    def index(self, moment: int) -> str:
        letter = None if self._piece.scheme.is_rate else self._piece.index
        return str(moment) if letter is None else f"{{{letter}{moment:+d}}}" if moment else letter

    def point_of(self, graph: Graph, number: int) -> Formula:
        """With its value, where the point does not tell that."""
        named = (
            item.name for item in self._items if item.vector == graph.points[number] and not item.is_value
        )
        point = next(named, None) or self.vector(graph.points[number])
        if graph.operator.keeps_values or graph.operator.is_unique():
            return point
        return bracketed(formula.joined([point, self.vector(graph.values[number])], formula.COMMA))

    def vector(self, vector: Vector) -> Formula:
        return formula.total(self.summands(self._combination(vector)))

    def scalar(self, number: int) -> Formula:
        return self._scalars[number]

    def summands(self, multiples: list[Multiple]) -> list[Term]:
        return self.letters.grouped(multiples)

    def factor(self, vector: Vector, digits: int) -> Multiple:
        terms = self._combination(vector)
        has_positive = any(self.letters.term(w, Formula())[0] > 0 for w, _ in terms)
        lead = terms[0][0] if len(terms) == 1 else 1 if has_positive else -1
        return lead, formula.total(self.summands([(w / lead, part) for w, part in terms]), digits)

    def _combination(self, vector: Vector) -> list[Multiple]:
        """A short one is of no use if it divides by zero at some step."""
        chosen = [
            item for item in self._items if not any(isinstance(plain(w), Ratio) for w in item.vector.values())
        ]
        with suppress(InvalidProof):  # a coefficient has a pole at the sample
            short = self._few_items(vector)
            weights = weights_in(vector, [item.vector for item in short])
            if weights is not None and all(map(self._is_defined, weights.values())):
                chosen = short
        weights = weights_in(vector, [item.vector for item in chosen])
        assert weights is not None
        terms = [(w, chosen[k].name) for k, w in sorted(weights.items())]
        return sorted(terms, key=lambda term: "*" in term[1].text)

    def _few_items(self, vector: Vector) -> list[_Item]:
        """Points are preferred to values, and names near the vector's newest part to others."""
        newest = next((k for k, item in enumerate(self._items) if max(vector, default=0) in item.vector), 0)
        order = sorted(range(len(self._items)), key=lambda k: (self._items[k].is_value, abs(k - newest)))
        target, *vectors = (
            {k: evaluated(w, _SAMPLE) for k, w in own.items()}
            for own in (vector, *(self._items[k].vector for k in order))
        )
        return [self._items[k] for k in sorted(order[j] for j in shortest_combination(target, vectors) or ())]

    def _is_defined(self, weight: Number) -> bool:
        return self._domain.meets(Obligation("", Ratio(ratio(weight).den), "nonzero"))
