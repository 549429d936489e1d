"""Certificates that a polynomial is positive, or not negative, on a whole region.

A certificate is a tree of five kinds of argument. Checking one means multiplying polynomials out, and nothing here
looks for one: that is the job of a `SignFinder`, which need not be trusted.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Protocol, TypeAlias

from flint import fmpq, fmpq_mpoly_ctx

from .ratios import Poly, Substitution, in_one_ring, substituted, variable


class Fact(NamedTuple):
    """poly ≥ 0, or poly > 0."""

    poly: Poly
    is_strict: bool = False

    @property
    def opposite(self) -> Fact:
        return Fact(-self.poly, not self.is_strict)

    def implies(self, other: Fact) -> bool:
        own, theirs = in_one_ring(self.poly, other.poly)
        return own == theirs and (self.is_strict or not other.is_strict)


@dataclass(frozen=True)
class Region:
    """The real values of all symbols at which some facts hold."""

    facts: tuple[Fact, ...] = ()
    whole: Mapping[str, Mapping[str, fmpq]] = field(default_factory=dict)
    """The symbols that run through 0, 1, 2, … Each has its powers: symbols that stand for base^it, with base ≥ 1."""

    @property
    def known(self) -> list[Fact]:
        """With what it means to be a whole number or a power."""
        powers = [Fact(variable(power) - 1) for own in self.whole.values() for power in own]
        return [*self.facts, *(Fact(variable(name)) for name in self.whole), *powers]

    def assuming(self, fact: Fact) -> Region:
        return replace(self, facts=(*self.facts, fact))

    def substituted(self, values: Substitution) -> Region:
        return replace(self, facts=tuple(Fact(substituted(p, values), strict) for p, strict in self.facts))

    def zero_or_more(self, name: str) -> tuple[Substitution, Substitution]:
        """A whole number is 0, or it is one more than a whole number."""
        powers = self.whole[name]
        zero = {name: 0} | dict.fromkeys(powers, 1)
        return zero, {name: variable(name) + 1} | {p: base * variable(p) for p, base in powers.items()}


@dataclass(frozen=True)
class Products:
    """The polynomial is root² · Σ weight · Π factᵖᵒʷᵉʳ, with positive weights and facts that are known."""

    facts: tuple[Fact, ...]
    weights: Mapping[tuple[int, ...], fmpq]
    """By the powers of the facts."""
    root: Poly = 1


@dataclass(frozen=True)
class Lemma:
    """Another fact is shown first, and is then known."""

    fact: Fact
    reason: Certificate
    then: Certificate


@dataclass(frozen=True)
class Cases:
    """Either some fact holds, or its opposite does."""

    fact: Fact
    if_true: Certificate
    if_false: Certificate


@dataclass(frozen=True)
class Contradiction:
    """The opposite of a known fact is shown, and so the region is empty."""

    fact: Fact
    reason: Certificate


@dataclass(frozen=True)
class ZeroOrMore:
    """The two cases of `Region.zero_or_more`."""

    name: str
    if_zero: Certificate
    if_more: Certificate


Certificate: TypeAlias = Products | Lemma | Cases | Contradiction | ZeroOrMore


class SignFinder(Protocol):
    """Its answers are checked. None means that it has found nothing."""

    def certificate(self, goal: Fact, region: Region) -> Certificate | None: ...
    def inner_point(self, region: Region) -> Mapping[str, fmpq] | None: ...


def is_shown(goal: Fact, region: Region, finder: SignFinder) -> bool:
    """Whether the finder has a valid certificate that the goal holds on the whole region."""
    certificate = finder.certificate(goal, region)
    return certificate is not None and is_valid(certificate, goal, region)


def is_valid(certificate: Certificate, goal: Fact, region: Region) -> bool:
    waiting = [(certificate, goal, region)]
    while waiting:
        certificate, goal, region = waiting.pop()
        match certificate:
            case Products() if _multiplies_out(certificate, goal, region):
                pass
            case Lemma(fact, reason, then):
                waiting += [(reason, fact, region), (then, goal, region.assuming(fact))]
            case Cases(fact, if_true, if_false):
                waiting.append((if_true, goal, region.assuming(fact)))
                waiting.append((if_false, goal, region.assuming(fact.opposite)))
            case Contradiction(fact, reason) if _is_known(fact, region):
                waiting.append((reason, fact.opposite, region))
            case ZeroOrMore(name, if_zero, if_more) if name in region.whole:
                for case, values in zip((if_zero, if_more), region.zero_or_more(name), strict=True):
                    own_goal = Fact(substituted(goal.poly, values), goal.is_strict)
                    waiting.append((case, own_goal, region.substituted(values)))
            case _:
                return False
    return True


def _is_known(fact: Fact, region: Region) -> bool:
    return any(known.implies(fact) for known in reversed(region.known))


def _multiplies_out(products: Products, goal: Fact, region: Region) -> bool:
    facts, weights = products.facts, products.weights
    if not all(_is_known(fact, region) for fact in facts) or any(w <= 0 for w in weights.values()):
        return False
    target, root, *polys = in_one_ring(goal.poly, products.root, *(fact.poly for fact in facts))
    in_facts = fmpq_mpoly_ctx.get(("fact", len(facts)), "lex").from_dict(dict(weights))
    total = in_facts.compose(*polys, ctx=target.context()) if facts else sum(weights.values())

    def is_positive(powers: tuple[int, ...]) -> bool:
        return all(fact.is_strict for fact, power in zip(facts, powers, strict=True) if power)

    is_strict = root.is_one() and any(map(is_positive, weights))
    return target == root**2 * total and (is_strict or not goal.is_strict)
