"""What is left of a proof once its algebra is done: formulas that must have a sign."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from flint import fmpq_mat

from ..algebra import matrices
from ..algebra.ratios import (
    Number,
    Ratio,
    Substitution,
    in_one_ring,
    plain,
    require,
    substituted,
    symbols_of,
    variable,
)
from ..algebra.signs import Fact, Region, SignFinder, is_shown
from ..claims.claim import Symbols
from ..claims.run import Run


class Obligation(NamedTuple):
    failure: str
    """What is wrong if it is not met."""
    value: Number
    relation: Literal["zero", "nonnegative", "nonzero"]
    place: tuple[int, ...] = ()
    """Of a pair's multiplier: its operator, form and points. Of a minor: its rows."""

    @property
    def goal(self) -> Fact:
        """For a formula whose denominator is known not to be zero."""
        assert isinstance(self.value, Ratio)
        num, den = self.value.num, self.value.den
        return Fact(num * num, is_strict=True) if self.relation == "nonzero" else Fact(num * den)


@dataclass(frozen=True)
class Domain:
    """The values that the symbols of an obligation take. Each cell gives them by formulas on a region."""

    cells: Sequence[tuple[Substitution, Region]]
    finder: SignFinder

    @classmethod
    def of(
        cls, symbols: Symbols, finder: SignFinder, ranges: Iterable[tuple[Substitution, Region]]
    ) -> Domain:
        """Each range of the counter and the horizon, with each list of facts on the parameters."""
        allowed = {symbols.horizon, *symbols.parameters}
        is_allowed = (symbols_of(fact.poly) <= allowed for facts in symbols.region for fact in facts)
        require(all(is_allowed), "the region has a symbol that it may not depend on")
        cells = [
            (values, Region(tuple(facts), own.whole).substituted(values))
            for values, own in ranges
            for facts in symbols.region
        ]
        return cls(cells, finder)

    def meets(self, obligation: Obligation) -> bool:
        value, relation = plain(obligation.value), obligation.relation
        if relation == "zero":
            return not value
        if not isinstance(value, Ratio):
            return bool(value) if relation == "nonzero" else value >= 0
        poly, is_strict = obligation.goal
        return all(
            is_shown(Fact(substituted(poly, values), is_strict), region, self.finder)
            for values, region in self.cells
        )

    def require(self, obligations: Iterable[Obligation], where: str = "") -> None:
        for obligation in obligations:
            require(self.meets(obligation), where + obligation.failure)

    def semidefinite(self, matrix: matrices.Matrix, failure: str) -> Iterator[Obligation]:
        """Those that make a symmetric matrix semidefinite, if its entries are defined on the whole domain.

        It is so wherever its principal minors are positive, and by continuity on the closure of that set. Where
        that closure need not be the whole domain, the coefficients of the characteristic polynomial decide.
        """
        rows = [list(map(plain, row)) for row in matrix]
        is_rational = not any(isinstance(entry, Ratio) for row in rows for entry in row)
        if is_rational and matrices.is_semidefinite(fmpq_mat(rows)):
            return
        minors = []
        for taken, minor in matrices.principal_minors(rows):
            minors.append(Obligation(failure, minor, "nonzero"))
            yield Obligation(failure, minor, "nonnegative", taken)
        if not (all(self._is_solid(*cell) for cell in self.cells) or all(map(self.meets, minors))):
            yield from (Obligation(failure, total, "nonnegative") for total in matrices.minor_sums(rows))

    def _is_solid(self, values: Substitution, region: Region) -> bool:
        """Whether each point of a cell is a limit of inner ones.

        It is, if each fact that holds with equality there grows towards one fixed point.
        """
        target = None if values or region.whole else self.finder.inner_point(region)
        if target is None:
            return False
        for poly in (fact.poly for fact in region.facts if not fact.is_strict):
            towards = [(poly.derivative(s), target.get(s, 0) - variable(s)) for s in symbols_of(poly)]
            slope = sum((Ratio(change) * Ratio(move) for change, move in towards), Ratio(*in_one_ring(0)))
            if not is_shown(Fact(slope.num, is_strict=True), region.assuming(Fact(-poly)), self.finder):
                return False
        return True


DIVIDES_BY_ZERO = "a coefficient divides by zero"


def of_coefficients(run: Run) -> Iterator[Obligation]:
    """That all which a run has read so far are defined, and that the constants of its classes are in range."""
    yield from (Obligation(DIVIDES_BY_ZERO, Ratio(poly), "nonzero") for poly in list(run.divisors.values()))
    for value, is_strict in (limit for operator in run.claim.operators for limit in operator.ranges):
        yield Obligation("a constant of a class is out of range", value, "nonnegative")
        if is_strict:
            yield Obligation("a constant of a class is out of range", value, "nonzero")
