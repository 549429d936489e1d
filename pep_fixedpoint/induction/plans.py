"""The shape of an induction, and the unknowns and the samples that it has."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product

from flint import fmpq

from ..algebra.ratios import Number, Poly, Ratio, least_multiple
from ..checker.inductions import Piece, Scheme
from ..claims.certificates import Part
from ..claims.terms import expanded
from ..exact.signs import Signs
from ..support import matrices
from .ansatz import Ansatz, Line, Scale, Unknown
from .formulas import ONE, K, N, P, Place, is_nonzero, ratio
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
    has_power, horizon = base_of(scheme) > 1, [N] if plan.knows_n else []
    variables = {"start": horizon, "step": [P if has_power else K, *horizon], "end": [P if has_power else N]}
    units, (_, step, end) = Units(quantities.pieces["step"]), quantities.pieces.values()
    unknowns = []
    for share in goal.shares:
        size = units.size(expanded(end.criterion), end, share.scale)
        unknowns.append(Unknown(share, 1 / size if share.constant and share.scale else 1, 0))
    for term in quantities.terms:
        size = units.size(term.in_windows(step)[0], step)
        monomials = _monomials(variables["step"], plan.degree)
        unknowns += [Unknown(term, Ratio(m / size, goal.divisor), m.total_degree()) for m in monomials]
    functions = {
        name: list(_weights(variables[name], plan.degree, _denominator(part, goal)))
        for name, part in quantities.pieces.items()
    }
    for q in quantities.multipliers:
        size = units.size(expanded(q.quadratic), quantities.pieces[q.part])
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


def _denominator(piece: Piece, goal: Goal) -> Poly:
    """What a multiplier may be divided by: all that divides the left side, and the factors of the step's numbers."""
    own: dict[str, list[Number]] = {
        "start": [s.constant for s in goal.shares],
        "step": [goal.rate],
        "end": [s.scale for s in goal.shares],
    }
    divisors = [ratio(number).den for number in own[piece.part]]
    divisors += [Place.of(piece, window.moment).polynomial(goal.divisor) for window in piece.windows]
    domain = piece.scheme.domain(piece.part, goal.least, Signs())
    factors = _factors(w for evaluation in piece.run.evaluations for w in evaluation.point.values())
    return least_multiple([*divisors, *(factor for factor in factors if is_nonzero(factor, domain))])


def _factors(numbers: Iterable[Number]) -> Iterable[Poly]:
    polys = (
        poly
        for number in numbers
        if isinstance(number, Ratio)
        for poly in (ratio(number).num, ratio(number).den)
    )
    return {str(factor): factor for poly in polys for factor, _ in poly.factor()[1]}.values()


def _lines(scheme: Scheme, least: int) -> Iterator[Line]:
    yield Line("start", Place(), _SAMPLES[:1], is_endless=False)
    base = base_of(scheme)
    if base == 1:
        yield Line("step", Place(k=K + scheme.first), _SAMPLES, is_endless=True)
        yield Line("end", Place(n=K + least), _SAMPLES, is_endless=True)
    else:
        powers = tuple(matrices.fraction(base**k) for k in _POWER_SAMPLES)
        yield Line("step", Place(p=K * base**scheme.first), powers, is_endless=True)
        yield Line("end", Place(p=K * base**least), powers, is_endless=True)


def _lines_with_n(scheme: Scheme, least: int, degree: int) -> Iterator[Line]:
    """Only a whole run shows that a bound has no room to spare. Rays stand for the large n."""
    first, last = scheme.first, scheme.last
    yield Line("start", Place(n=K + least), _SAMPLES, is_endless=True)
    yield Line("end", Place(n=K + least), _SAMPLES, is_endless=True)
    beyond = max(least, first + last + 1) + degree + _WHOLE_RUNS
    for n in range(max(least, first + last + 1), beyond):
        yield Line("step", Place(K, ONE * n), tuple(map(Fraction, range(first, n - last))), is_endless=False)
    for k, n in ((ONE * first, K + beyond), (K + beyond - last - 1, K + beyond), (K + first, 2 * K + beyond)):
        yield Line("step", Place(k, n), _FEW_SAMPLES, is_endless=True)


def base_of(scheme: Scheme) -> fmpq:
    """Of the power p, or 1 if there is none."""
    return scheme.claim.symbols.powers.get("p", fmpq(1))


def point_at(part: Part, k: int, n: int, base: fmpq) -> Line:
    return Line(part, Place(ONE * k, ONE * n, ONE * base**k), _SAMPLES[:1], is_endless=False)
