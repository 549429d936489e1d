"""Formulas that know their plain text, their LaTeX, and where a line may break."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import ROUND_HALF_EVEN
from fractions import Fraction
from typing import NamedTuple

from ..support import matrices
from ..support.numbers import rounded

DIGITS = 9
"""Of the parts of a fraction, past which it is shown as a decimal."""

_PLAINLY_SHORT = 10**4  # a fraction with smaller parts is never written as a decimal
_MORE_IN_A_DECIMAL = 3
_RELATIONS = {"=": "=", "<=": r"\le", ">=": r"\ge", "in": r"\in"}


class Token(NamedTuple):
    text: str
    tex: str
    breaks: bool = False
    """Whether a line may begin with it."""


@dataclass(frozen=True)
class Formula:
    tokens: tuple[Token, ...] = ()
    is_rounded: bool = False
    """Whether a number in it has more digits than are shown."""

    def __add__(self, other: Formula) -> Formula:
        return Formula(self.tokens + other.tokens, self.is_rounded or other.is_rounded)

    def __bool__(self) -> bool:
        return bool(self.tokens)

    @property
    def text(self) -> str:
        return "".join(token.text for token in self.tokens)

    @property
    def tex(self) -> str:
        return "".join(token.tex for token in self.tokens)

    @property
    def unbroken(self) -> Formula:
        return Formula((Token(self.text, self.tex),), self.is_rounded)

    def pieces(self) -> list[Formula]:
        """The parts between the places where a line may break."""
        starts = [k for k, token in enumerate(self.tokens) if token.breaks or not k]
        return [Formula(self.tokens[a:b]) for a, b in zip(starts, [*starts[1:], None], strict=False)]


Term = tuple[Fraction, Formula]
"""A multiple. With an empty formula it is a constant."""


def symbol(text: str, tex: str | None = None, breaks: bool = False) -> Formula:
    return Formula((Token(text, text if tex is None else tex, breaks),))


ELLIPSIS = symbol("...", r"\dots ")
COMMA = symbol(", ")


def joined(parts: Iterable[Formula], between: Formula | None = None) -> Formula:
    tokens, is_rounded = list[Token](), False
    for k, part in enumerate(parts):
        tokens += (between.tokens if k and between else ()) + part.tokens
        is_rounded |= part.is_rounded
    return Formula(tuple(tokens), is_rounded)


def related(left: Formula, sign: str, right: Formula) -> Formula:
    return left + relation(sign) + right


def relation(sign: str) -> Formula:
    return symbol(f" {sign} ", f" {_RELATIONS[sign]} ", breaks=True)


def bracketed(inside: Formula) -> Formula:
    return symbol("(") + inside + symbol(")")


def applied(name: Formula, *arguments: Formula) -> Formula:
    return name + bracketed(joined(arguments, COMMA))


def squared_norm(vector: Formula) -> Formula:
    return symbol("||", r"\|") + vector + symbol("||^2", r"\|^2")


def inner_product(u: Formula, v: Formula) -> Formula:
    return symbol("<", r"\langle ") + u + COMMA + v + symbol(">", r"\rangle ")


def decimal(value: Fraction, significant: int, direction: str = ROUND_HALF_EVEN) -> Formula:
    text = rounded(value, significant, direction)
    mantissa, _, exponent = text.partition("e")
    tex = rf"{mantissa} \cdot 10^{{{int(exponent)}}}" if exponent else mantissa
    return Formula((Token(text, tex),), is_rounded=Fraction(text) != value)


def number(value: Fraction, digits: int = DIGITS, direction: str = ROUND_HALF_EVEN) -> Formula:
    """A fraction if its two parts have at most so many digits, unless a short decimal is as exact."""
    size, near = abs(value), decimal(value, min(digits, DIGITS) + _MORE_IN_A_DECIMAL, direction)
    longer = max(size.numerator, size.denominator)
    is_shorter = size.denominator > 1 or len(near.text) < len(str(matrices.scalar(value)))
    if longer >= 10**digits or (longer >= _PLAINLY_SHORT and not near.is_rounded and is_shorter):
        return near
    top, bottom = str(matrices.scalar(size).p), str(matrices.scalar(size).q)
    plain = symbol(top) if bottom == "1" else symbol(f"{top}/{bottom}", rf"\tfrac{{{top}}}{{{bottom}}}")
    return symbol("-") + plain if value < 0 else plain


def multiple(factor: Formula, of: Formula) -> Formula:
    return factor + symbol(" ", r"\,") + of if factor and of else factor + of


def signed_sum(terms: Iterable[tuple[bool, Formula]]) -> Formula:
    """Each term with whether it is subtracted."""
    parts = [
        (symbol(" - " if is_negative else " + ", breaks=True) if k else symbol("-" if is_negative else ""))
        + term
        for k, (is_negative, term) in enumerate(terms)
    ]
    return joined(parts) or symbol("0")


def total(terms: Iterable[Term], digits: int = DIGITS) -> Formula:
    return signed_sum(
        (
            weight < 0,
            multiple(number(abs(weight), digits) if abs(weight) != 1 or not part else Formula(), part),
        )
        for weight, part in terms
        if weight
    )


def grouped(terms: Sequence[Term], digits: int = DIGITS) -> Formula:
    """The sum, with the terms whose weights are equal or opposite in one bracket, and a positive term first."""
    groups: dict[Fraction | int, list[Term]] = {}
    for k, (weight, part) in enumerate(terms):
        groups.setdefault(-k - 1 if abs(weight) == 1 else abs(weight), []).append((weight, part))
    merged = []
    for group in map(_positive_first, groups.values()):
        (lead, part), *others = group
        merged.append((lead, bracketed(total((w / lead, p) for w, p in group)) if others else part))
    return total(_positive_first(merged), digits)


def _positive_first(terms: list[Term]) -> list[Term]:
    first = next((k for k, (weight, _) in enumerate(terms) if weight > 0), 0)
    return terms[first : first + 1] + terms[:first] + terms[first + 1 :]
