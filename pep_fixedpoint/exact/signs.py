"""The search for the certificates that `algebra/signs.py` checks.

A polynomial is factored, and the sign of each factor is sought. At whole numbers, the first values are split off until
no coefficient is negative. In one real variable, the line is cut into pieces. In several, the factor is written as a
positive sum of products of the known facts.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from itertools import count

from flint import fmpq

from ..algebra.ratios import substituted, symbols_of, variable
from ..algebra.signs import Certificate, Fact, Products, Region, ZeroOrMore
from .line import on_line, product_of_signs, with_lemmas
from .products import positive_sum
from .roots import counterexample, points_along_lines

MAX_SPLITS = 3000
_FIRST_DEPTH = 8  # of the cuts on a line, after which it is decided whether the search can end at all
_LAST_DEPTH = 400

Search = Callable[[Fact], Certificate | None]


class Signs:
    """A `SignFinder`. It remembers what it has found."""

    def __init__(self) -> None:
        self._found: dict[str, Certificate | None] = {}

    def certificate(self, goal: Fact, region: Region) -> Certificate | None:
        if (plain := product_of_signs(goal, lambda _: None)) is not None:
            return plain
        if not region.facts and symbols_of(goal.poly) <= _whole_symbols(region):
            return _by_factors(goal, lambda fact: _by_shifts(fact, region, count()), singly=goal.is_strict)
        if len(symbols_of(goal.poly).union(*(symbols_of(fact.poly) for fact in region.known))) <= 1:
            return self._of_factor(goal, region)
        return _by_factors(goal, lambda fact: self._of_factor(fact, region), singly=True)

    def inner_point(self, region: Region) -> Mapping[str, fmpq] | None:
        inside = [Fact(fact.poly, is_strict=True) for fact in region.facts]
        found = (
            cell.among(fixed, axis) for fixed, axis, cell in points_along_lines(inside) if cell.root is None
        )
        return next(found, {})

    def _of_factor(self, goal: Fact, region: Region) -> Certificate | None:
        if (key := str((goal, region))) not in self._found:
            self._found[key] = _in_one_variable(goal, region) or _by_products(goal, region)
        return self._found[key]


def _whole_symbols(region: Region) -> set[str]:
    return set(region.whole).union(*region.whole.values())


def _by_factors(goal: Fact, search: Search, singly: bool) -> Certificate | None:
    """The factors are searched one by one if `singly`. Those that are left are searched together."""
    constant, factors = goal.poly.factor()
    lemmas: list[tuple[Fact, Certificate]] = []
    root, rest = goal.poly.context().constant(1), goal.poly.context().constant(constant)
    powers: list[int] = []
    for factor, power in factors:
        if not goal.is_strict:
            root, power = root * factor ** (power // 2), power % 2
        for sign in (1, -1) if power and singly else ():
            if (reason := search(fact := Fact(sign * factor, goal.is_strict))) is not None:
                lemmas, powers, rest = [*lemmas, (fact, reason)], [*powers, int(power)], rest * sign**power
                break
        else:
            rest *= factor**power
    if (reason := search(last := Fact(rest, goal.is_strict))) is None:
        return None
    lemmas.append((last, reason))
    return with_lemmas(lemmas, Products(tuple(fact for fact, _ in lemmas), {(*powers, 1): fmpq(1)}, root))


def _by_shifts(goal: Fact, region: Region, splits: Iterator[int]) -> Certificate | None:
    """A polynomial with no negative coefficient in the whole symbols, and in each power less 1, is not negative."""
    edges: list[tuple[str, Certificate]] = []
    poly, powers = goal.poly, _whole_symbols(region) - set(region.whole)
    while True:
        shifted = substituted(poly, {power: variable(power) + 1 for power in powers})
        corner = shifted(*[0] * shifted.context().nvars())
        if corner < 0 or (goal.is_strict and not corner):
            return None
        if all(c > 0 for c in shifted.coeffs()):
            break
        if next(splits) > MAX_SPLITS:
            return None
        for name in [name for name, own in region.whole.items() if symbols_of(poly) & {name, *own}]:
            zero, more = region.zero_or_more(name)
            if (edge := _by_shifts(Fact(substituted(poly, zero), goal.is_strict), region, splits)) is None:
                return None
            edges.append((name, edge))
            poly = substituted(poly, more)
    places = {k: name for k, name in enumerate(shifted.context().names()) if name in symbols_of(shifted)}
    facts = tuple(Fact(variable(name) - (1 if name in powers else 0)) for name in places.values())
    certificate: Certificate = Products(
        facts, {tuple(int(e[k]) for k in places): c for e, c in shifted.terms()}
    )
    for name, edge in reversed(edges):
        certificate = ZeroOrMore(name, edge, certificate)
    return certificate


def _in_one_variable(goal: Fact, region: Region) -> Certificate | None:
    """With the facts on that variable alone."""
    names = symbols_of(goal.poly) or set().union(*(symbols_of(fact.poly) for fact in region.known))
    if (plain := product_of_signs(goal, lambda _: None)) is not None or len(names) != 1:
        return plain
    (name,), facts = names, [fact for fact in region.known if symbols_of(fact.poly) <= names]
    if (found := on_line(goal, facts, name, _FIRST_DEPTH)) is not None or counterexample(goal, facts):
        return found
    return on_line(goal, facts, name, _LAST_DEPTH)


def _by_products(goal: Fact, region: Region) -> Certificate | None:
    names = sorted(symbols_of(goal.poly).union(*(symbols_of(fact.poly) for fact in region.known)))
    if len(names) < 2 or goal.poly.is_constant():
        return None
    if (found := positive_sum(goal, region.known)) is not None:
        return found
    squares = [(Fact(variable(name) ** 2), Products((), {(): fmpq(1)}, variable(name))) for name in names]
    found = positive_sum(goal, [*region.known, *(fact for fact, _ in squares)])
    return found and with_lemmas(squares, found)
