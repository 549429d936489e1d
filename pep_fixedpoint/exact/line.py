"""Certificates of a sign in one real variable.

The line is cut until at most a few factors, of the polynomial and of the known facts, may vanish on each piece.
Bernstein's coefficients give the signs of the others there. Each sign of those few is then a case, in which either the
polynomial has the right sign or a known fact fails. If the sign is true, the cutting ends.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from flint import fmpq

from ..algebra.ratios import Poly, ring
from ..algebra.signs import Cases, Certificate, Contradiction, Fact, Lemma, Products

_MOST_OPEN = 3  # factors whose signs are cases


def with_lemmas(lemmas: Sequence[tuple[Fact, Certificate]], then: Certificate) -> Certificate:
    for fact, reason in reversed(lemmas):
        then = Lemma(fact, reason, then)
    return then


def product_of_signs(goal: Fact, sign_of: Callable[[Poly], int | None]) -> Products | None:
    """From what is known of each irreducible factor: that it is positive (1), negative (−1) or zero (0)."""
    weight, factors = goal.poly.factor()
    root, zero, used = goal.poly.context().constant(1), None, list[tuple[Fact, int]]()
    for factor, power in factors:
        sign = sign_of(factor)
        if sign == 0 and zero is None:
            zero = factor, int(power)
        elif sign is not None:
            used.append((Fact((sign or 1) * factor, is_strict=sign != 0), int(power)))
            weight *= (sign or 1) ** power
        elif power % 2 == 0 and not goal.is_strict:
            root *= factor ** (power // 2)
        else:
            return None
    if zero is not None:  # it serves with either sign
        used += [(Fact(zero[0]), zero[1] - 1), (Fact(zero[0] if weight > 0 else -zero[0]), 1)]
        weight = abs(weight)
    if weight < 0 or (goal.is_strict and (zero is not None or not weight)):
        return None
    return Products(
        tuple(fact for fact, _ in used), {tuple(e for _, e in used): weight} if weight else {}, root
    )


def on_line(goal: Fact, facts: Sequence[Fact], name: str, depth: int) -> Certificate | None:
    """None if so many cuts in a row are not enough."""
    goal, *facts = (
        Fact(poly.project_to_context(ring([name])), is_strict) for poly, is_strict in (goal, *facts)
    )
    linear = [fact for fact in facts if fact.poly.total_degree() == 1]
    low = max((fact for fact in linear if fact.poly.leading_coefficient() > 0), key=_zero, default=None)
    high = min((fact for fact in linear if fact.poly.leading_coefficient() < 0), key=_zero, default=None)
    if low is not None and high is not None and _zero(low) >= _zero(high):
        high = None
    return _Piece(goal, facts, low, high).certificate(depth)


def _zero(linear: Fact) -> fmpq:
    return -linear.poly(0) / linear.poly.leading_coefficient()


@dataclass(frozen=True)
class _Piece:
    """An interval, whose ends are linear facts. None is no end."""

    goal: Fact
    facts: Sequence[Fact]
    low: Fact | None
    high: Fact | None
    _lemmas: dict[str, tuple[int, Products] | None] = field(default_factory=dict)

    def certificate(self, depth: int) -> Certificate | None:
        if (
            settled := product_of_signs(self.goal, self._sign) or self._by_cases({}, self._open_factors())
        ) is not None:
            return with_lemmas(self._used_lemmas(), settled)
        if not depth:
            return None
        above = Fact(self.goal.poly.context().gen(0) - self._cut)
        left = _Piece(self.goal, self.facts, self.low, above.opposite).certificate(depth - 1)
        right = left and _Piece(self.goal, self.facts, above, self.high).certificate(depth - 1)
        return None if left is None or right is None else Cases(above, right, left)

    @property
    def _cut(self) -> fmpq:
        if self.low is None:
            return fmpq(0) if self.high is None else _zero(self.high) - abs(_zero(self.high)) - 1
        low = _zero(self.low)
        return low + abs(low) + 1 if self.high is None else (low + _zero(self.high)) / 2

    def _factors(self) -> dict[str, Poly]:
        return {
            str(factor): factor for fact in (self.goal, *self.facts) for factor, _ in fact.poly.factor()[1]
        }

    def _open_factors(self) -> list[Poly]:
        return [factor for factor in self._factors().values() if self._sign(factor) is None]

    def _used_lemmas(self) -> list[tuple[Fact, Certificate]]:
        factors = self._factors()
        return [
            (Fact(found[0] * factors[key], True), found[1]) for key, found in self._lemmas.items() if found
        ]

    def _by_cases(self, assumed: dict[str, int], waiting: list[Poly]) -> Certificate | None:
        def sign_of(factor: Poly) -> int | None:
            return assumed[str(factor)] if str(factor) in assumed else self._sign(factor)

        if (shown := product_of_signs(self.goal, sign_of)) is not None:
            return shown
        for fact in (*self.facts, *filter(None, (self.low, self.high))):
            if (reason := product_of_signs(fact.opposite, sign_of)) is not None:
                return Contradiction(fact, reason)
        if not 0 < len(waiting) <= _MOST_OPEN:
            return None
        factor, cases = waiting[0], []
        for sign in (1, -1, 0):
            if (case := self._by_cases(assumed | {str(factor): sign}, waiting[1:])) is None:
                return None
            cases.append(case)
        return Cases(Fact(factor, True), cases[0], Cases(Fact(-factor, True), cases[1], cases[2]))

    def _sign(self, factor: Poly) -> int | None:
        """That which it has on the whole piece, its ends included."""
        if (key := str(factor)) not in self._lemmas:
            found = ((sign, self._bernstein(sign * factor)) for sign in (1, -1))
            self._lemmas[key] = next(((sign, reason) for sign, reason in found if reason is not None), None)
        return lemma[0] if (lemma := self._lemmas[key]) else None

    def _bernstein(self, poly: Poly) -> Products | None:
        """A positive constant, plus a positive combination of products of the two ends."""
        ends = [end for end in (self.low, self.high) if end is not None]
        if not ends:
            return None
        in_ends = ring("uv"[: len(ends)])
        moves = [gen / end.poly.leading_coefficient() for gen, end in zip(in_ends.gens(), ends, strict=True)]
        t, one = _zero(ends[0]) + moves[0], in_ends.constant(1)
        if len(ends) == 2:  # both 1 and t are then linear forms in the ends
            (a, b), (u, v) = map(_zero, ends), moves
            t, one = (b * u - a * v) / (b - a), (u - v) / (b - a)
        degree = poly.total_degree()
        form: Poly = sum(c * t ** int(e) * one ** int(degree - e) for (e,), c in poly.terms())
        unit = one**degree
        least = min(form[powers] / c for powers, c in unit.terms())
        weights = (form - least * unit + least).to_dict()
        return Products(tuple(ends), weights) if least > 0 and min(weights.values()) > 0 else None
