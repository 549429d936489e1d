"""The shape of an induction, and the unknowns and the samples that it has."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product

from flint import fmpq

from ..proofs.checker.induction import Part, Scheme, expanded
from ..proofs.checker.ratios import ONE, K, N, Number, P, Place, Poly, Ratio, ratio
from ..proofs.checker.signs import is_nonzero
from ..proofs.checker.theorems import ranges
from ..support import matrices
from .ansatz import Ansatz, Line, Scale, Unknown, least_multiple
from .quantities import Quantities
from .units import Units

_SAMPLES = tuple(map(Fraction, (0, 1, 2, 3, 4, 6, 9, 14, 25, 60, 200)))
_FEW_SAMPLES = tuple(map(Fraction, (0, 2, 7, 30)))
_POWER_SAMPLES = (0, 1, 2, 3, 4, 6, 9, 14, 25)
_WHOLE_RUNS = 3  # besides the potential's degree: the values of n for which every step is a sample


@dataclass(frozen=True)
class Plan:
    degree: int
    """Of the potential's coefficients."""
    memory: int = 0
    delay: int = 0
    """Steps before the induction, besides those that it must leave out."""
    last: int = 0
    knows_n: bool = False
    """Whether the potential depends on the number of steps."""


@dataclass(frozen=True, eq=False)
class Goal:
    """The bound is constant · rate^(n − first − last) / scale, for a combination of the shares."""

    shares: Sequence[Scale]
    rate: Ratio
    divisor: Poly
    """Of all the potential's coefficients."""
    least: int


def ansatz(quantities: Quantities, plan: Plan, goal: Goal, more: Sequence[Line] = ()) -> Ansatz:
    scheme = quantities.scheme
    moving = K if scheme.base == 1 else P
    variables = {"start": [N] * plan.knows_n, "step": [moving] + [N] * plan.knows_n, "end": [moving]}
    units, (_, step, end) = Units(quantities.parts["step"]), quantities.parts.values()
    unknowns = []
    for share in goal.shares:
        size = units.size(expanded([(1, end.criterion)]), end, share.scale)
        unknowns.append(Unknown(share, 1 / size if share.constant and share.scale else 1, 0))
    for term in quantities.terms:
        size, monomials = (
            units.size(quantities.in_windows(term, step)[0], step),
            _monomials(variables["step"], plan.degree),
        )
        unknowns += [Unknown(term, Ratio(m / size, goal.divisor), m.total_degree()) for m in monomials]
    functions = {
        name: list(_weights(variables[name], plan.degree, _denominator(part, scheme, goal)))
        for name, part in quantities.parts.items()
    }
    for q in quantities.multipliers:
        size = units.size(expanded([(1, q.quadratic)]), quantities.parts[q.part])
        unknowns += [Unknown(q, f / size, degree) for f, degree in functions[q.part]]
    lines = _lines_with_n(scheme, goal.least, plan.degree) if plan.knows_n else _lines(scheme, goal.least)
    return Ansatz(quantities, unknowns, goal.rate, [*lines, *more])


def _monomials(variables: Sequence[Poly], degree: int) -> Iterator[Poly]:
    for powers in product(range(degree + 1), repeat=len(variables)):
        if sum(powers) <= degree:
            monomial = ONE
            for variable, power in zip(variables, powers, strict=True):
                monomial *= variable**power
            yield monomial


def _weights(variables: Sequence[Poly], degree: int, denominator: Poly) -> Iterator[tuple[Ratio, int]]:
    """Monomials with their degrees, and then partial fractions, which count as −1."""
    yield from ((Ratio(m, ONE), m.total_degree()) for m in _monomials(variables, degree))
    for factor, count in denominator.factor()[1] if variables else ():
        for power, m in product(range(1, count + 1), _monomials(variables, degree + 1)):
            if any(own > theirs for own, theirs in zip(factor.degrees(), m.degrees(), strict=True)):
                yield Ratio(m, factor**power), -1


def _denominator(part: Part, scheme: Scheme, goal: Goal) -> Poly:
    """What a multiplier may be divided by: all that divides the left side, and the factors of the step's numbers."""
    own: dict[str, list[Number]] = {
        "start": [s.constant for s in goal.shares],
        "step": [goal.rate],
        "end": [s.scale for s in goal.shares],
    }
    divisors = [ratio(number).den for number in own[part.name]]
    divisors += [window.place.polynomial(goal.divisor) for window in part.windows]
    places = list(ranges(part.name, scheme, goal.least))
    for factor in _factors(w for met in part.run.meetings for w in met.point.values()):
        divisors += [factor] * all(is_nonzero(place.polynomial(factor), scheme.base) for place in places)
    return least_multiple(divisors)


def _factors(numbers: Iterable[Number]) -> Iterable[Poly]:
    polys = (poly for number in numbers if isinstance(number, Ratio) for poly in (number.num, number.den))
    return {str(factor): factor for poly in polys for factor, _ in poly.factor()[1]}.values()


def _lines(scheme: Scheme, least: int) -> Iterator[Line]:
    yield Line("start", Place(), _SAMPLES[:1], is_endless=False)
    for part, first in (("step", scheme.first), ("end", least)):
        if scheme.base == 1:
            yield Line(part, Place(K + first), _SAMPLES, is_endless=True)
        else:
            powers = tuple(matrices.fraction(scheme.base**k) for k in _POWER_SAMPLES)
            yield Line(part, Place(p=K * scheme.base**first), powers, is_endless=True)


def _lines_with_n(scheme: Scheme, least: int, degree: int) -> Iterator[Line]:
    """Only a whole run shows that a bound has no room to spare. Rays stand for the large n."""
    first, last = scheme.first, scheme.last
    yield Line("start", Place(n=K + least), _SAMPLES, is_endless=True)
    yield Line("end", Place(K + least), _SAMPLES, is_endless=True)
    beyond = max(least, first + last + 1) + degree + _WHOLE_RUNS
    for n in range(max(least, first + last + 1), beyond):
        yield Line("step", Place(K, ONE * n), tuple(map(Fraction, range(first, n - last))), is_endless=False)
    for k, n in ((ONE * first, K + beyond), (K + beyond - last - 1, K + beyond), (K + first, 2 * K + beyond)):
        yield Line("step", Place(k, n), _FEW_SAMPLES, is_endless=True)


def point_at(part: str, k: int, n: int, base: fmpq) -> Line:
    return Line(part, Place(ONE * k, ONE * n, ONE * base**k), _SAMPLES[:1], is_endless=False)
