"""A run for every n that attains a proven bound, in the form that `checker/families.py` reads.

Each operator is given an extreme slope of its class, or an unknown complex one. The run is then linear in a few
parameters. These, and the unknown slope, are fixed by the proof itself: all of its squares must vanish.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import islice, product

from flint import fmpq, fmpq_poly

from ..algebra.ratios import Number, Poly, Ratio, plain
from ..checker.families import Attainment, Complex, PlaneGraph, pieces
from ..checker.inductions import PARTS, Piece, Scheme
from ..claims.certificates import Coordinates, Curve, Family, Induction
from ..claims.claim import Claim
from ..claims.classes import Operator
from ..claims.run import Run
from ..claims.terms import Vector, combination
from ..errors import InvalidProof
from ..exact.elimination import solved_for
from ..exact.signs import Signs
from ..support import matrices
from .closed_forms import fitted
from .formulas import ONE, K, N, Place, T, ratio
from .quantities import at_solutions

_MOST_CHOICES = 16  # of slopes
_FITTED_STEPS = 14
_SAMPLED_STEPS = 5  # at which the squares of a step are set to zero
_UNKNOWN = Ratio(T, ONE)


class _Unsuited(Exception):
    """These slopes give no instance."""


def attaining_family(claim: Claim, induction: Induction, least: int) -> Family | None:
    extremes = list(islice(product(*map(_extreme_slopes, claim.operators)), _MOST_CHOICES))
    choices = [(slopes, is_bent) for is_bent in (False, True) for slopes in extremes]
    if len(claim.operators) == 1:
        choices.append(((_UNKNOWN,), False))
    for slopes, is_bent in choices:
        with suppress(_Unsuited, InvalidProof):
            for family in _Trial(claim, induction, slopes, is_bent).families():
                with suppress(InvalidProof):
                    Attainment(claim, induction, family, least, Signs())
                    return family
    return None


def _extreme_slopes(operator: Operator) -> list[fmpq]:
    """The real w for which the line y = wx meets a form with equality."""
    polys = (fmpq_poly([a, 2 * b + fmpq(operator.is_one_sided, 2), c]) for a, b, c in operator.forms)
    return list(dict.fromkeys(root for poly in polys if poly for root, _ in poly.roots()))


def image(vector: Vector, images: Sequence[Vector]) -> Vector:
    """With other vectors in place of the basic ones."""
    return combination(*((w, images[k]) for k, w in vector.items()))


@dataclass(frozen=True, eq=False)
class _Trial:
    """A *value* is a combination of the parameters. Parameter −1 − j is the height of operator j's line at 0."""

    claim: Claim
    induction: Induction
    slopes: Sequence[Number]
    is_bent: bool

    def families(self) -> Iterator[Family]:
        if all(slope is not _UNKNOWN for slope in self.slopes):
            for more in ([], list(self._ending_at_corners())) if self.is_bent else ([],):
                yield self._family(_solution([*self._squares(), *more], self._parameters), _real(0))
            return
        parameters: dict[int, Number] = dict.fromkeys(self._parameters, 1)
        errors = (ratio(_at(square, parameters)).num for square in self._squares())
        for factor, _ in reduce(lambda a, b: a.gcd(b), errors, ONE * 0).factor()[1]:
            if (root := _root(factor)) is not None:
                yield self._family(parameters, root)

    @cached_property
    def _runs(self) -> tuple[Run, Run, Run]:
        start, step, end = (run for run, _ in pieces(self.claim, self._first).values())
        return start, step, end

    @property
    def _first(self) -> int:
        return max(self.induction.first, 1)

    @cached_property
    def _constants(self) -> list[Vector]:
        """The solution is 0."""
        run = Run(self.claim, N)
        solutions = at_solutions(run)
        equations = [met.point for met in solutions] + [met.value for met in solutions if not self.is_bent]
        equations += [
            self._on_line(m.operator, m.point, m.value) for m in run.evaluations if m not in solutions
        ]
        known = solved_for(equations)
        return [known.get(k, {k: fmpq(1)}) for k in range(run.dimension)]

    @cached_property
    def _parameters(self) -> list[int]:
        return sorted({*range(-len(self.slopes) * self.is_bent, 0), *(k for v in self._constants for k in v)})

    def _on_line(self, operator: int, x: Vector, y: Vector) -> Vector:
        return combination((1, y), (-self.slopes[operator], x), (-self.is_bent, {-1 - operator: fmpq(1)}))

    def _values(self, run: Run, state: Sequence[Vector] = ()) -> list[Vector]:
        """Of all basic vectors, for a run from the start or from a free state."""
        values = [*self._constants, *state]
        given, values = len(values), values + [{k: fmpq(1)} for k in range(len(values), run.dimension)]
        meetings = run.evaluations[run.start_size :]
        known = solved_for(
            [self._on_line(m.operator, image(m.point, values), image(m.value, values)) for m in meetings]
        )
        if set(known) != set(range(given, run.dimension)):
            raise _Unsuited
        return values[:given] + [known[k] for k in range(given, run.dimension)]

    @cached_property
    def _first_state(self) -> list[Vector]:
        start = self._runs[0]
        return [image(x, self._values(start)) for x in start.state]

    @cached_property
    def _state(self) -> list[Vector]:
        """As formulas in k. A linear run keeps its state, up to a factor."""
        if not self.is_bent:
            return self._first_state
        step, first, states = self._runs[1], self._first, [self._first_state]
        for k in range(first, first + _FITTED_STEPS):
            values = self._values(step, states[-1])
            states.append([_placed(image(x, values), Place(ONE * k)) for x in step.state])
        return [
            {
                j: _fit({k: point.get(j, fmpq(0)) for k, point in enumerate(points, first)})
                for j in self._parameters
            }
            for points in zip(*states, strict=True)
        ]

    def _squares(self) -> Iterator[Vector]:
        """Their values, as formulas in n."""
        scheme = Scheme.of(self.claim, self.induction)
        steps = [self._first + scheme.memory + k for k in range(_SAMPLED_STEPS)]
        places = {"start": [Place(n=N)], "step": [Place(ONE * k, N) for k in steps], "end": [Place(n=N)]}
        for piece in (Piece(scheme, part) for part in PARTS):
            state = (
                []
                if piece.part == "start"
                else [_placed(x, Place.of(piece, piece.begin)) for x in self._state]
            )
            values = self._values(piece.run, state)
            squares = self.induction.identities[piece.part].squares or ()
            for (weight, vector), place in product(squares, places[piece.part]):
                if place.number(weight):
                    yield _placed(image(vector, values), place)

    def _ending_at_corners(self) -> Iterator[Vector]:
        """Where no square tells how far out the run lies, it is tried with its last points at their corners."""
        end = self._runs[2]
        values = self._values(end, [_placed(x, Place(N)) for x in self._state])
        for met in end.evaluations[end.start_size :]:
            yield combination((1, image(met.point, values)), (-1, self._corner(met.operator)))

    def _share(self, number: int) -> Vector:
        """The value at the solution. Without one, the operator is a straight line."""
        own = (met for met in self._runs[0].evaluations[: self._runs[0].start_size] if met.operator == number)
        shares = (image(met.value, self._constants) for met in own if not image(met.point, self._constants))
        return next(shares, {-1 - number: fmpq(1)})

    def _corner(self, number: int) -> Vector:
        """A bent operator reaches its line as steeply as its class allows."""
        slope, operator = self.slopes[number], self.claim.operators[number]
        run = next((1 / (other - slope) for other in _extreme_slopes(operator) if other != slope), 0)
        return combination((run, {-1 - number: fmpq(1)}), (-run, self._share(number)))

    def _family(self, parameters: dict[int, Number], slope: Complex) -> Family:
        """`slope` is the unknown one."""

        def number(value: Vector) -> Complex:
            return _substituted(ratio(_at(value, parameters)), slope)

        start, step, end = self._runs
        given, last = len(self._constants) + len(self._state), [_placed(x, Place(N)) for x in self._state]
        first, stepped = list(map(number, self._values(start))), self._values(step, self._state)
        if any(x.re.num.leading_coefficient() < 0 for x in map(number, self._first_state[:1])):
            return self._family({k: -w for k, w in parameters.items()}, slope)
        before, after = (ratio(_at(x, parameters)) for x in (self._state[0], image(step.state[0], stepped)))
        curves = [self._curve(j, parameters, slope) for j in range(len(self.slopes))]
        vectors: dict[str, Iterable[Complex]] = {
            "start": first,
            "state": map(number, self._state),
            "step": map(number, stepped[given:]),
        }
        vectors["end"] = map(number, self._values(end, last)[given:])
        return Family(
            self._unit(first, curves),
            slope.turn,
            _pair(_substituted(ratio(1) if self.is_bent else after / before, slope)),
            [Curve(*map(_pair, (own.slope, own.share, own.corner, own.corner_value))) for own in curves],
            {key: list(map(_pair, listed)) for key, listed in vectors.items()},
        )

    def _curve(self, number: int, parameters: dict[int, Number], unknown: Complex) -> PlaneGraph:
        slope = _substituted(ratio(self.slopes[number]), unknown)
        if not self.is_bent:
            return PlaneGraph(slope, slope * 0, slope * 0, slope * 0)
        share, corner = (
            _real(_at(value, parameters)) for value in (self._share(number), self._corner(number))
        )
        return PlaneGraph(slope, share, corner, slope * corner + _real(parameters[-1 - number]))

    def _unit(self, first: list[Complex], curves: list[PlaneGraph]) -> Number:
        """That for which the initial condition holds with equality."""
        start, levels = self._runs[0], defaultdict[int | None, Number](int)
        for met in start.evaluations:
            if x := _sum(met.point, first):
                levels[met.scalar] = curves[met.operator].integral(x, _sum(met.value, first))
        for q in (condition.entries[0] for condition in start.assumptions):
            used = sum(w * _sum(u, first).dot(_sum(v, first)) for w, u, v in q.terms)
            if q.constant and (used := used + sum(w * levels[k] for w, k in q.scalars)):
                return -q.constant / ratio(used)
        raise _Unsuited


def _solution(equations: list[Vector], parameters: list[int]) -> dict[int, Number]:
    """With 1 for each parameter that is left free."""
    known = solved_for(equations)
    return {k: sum(known[k].values()) if k in known else 1 for k in parameters}


def _fit(values: dict[int, Number]) -> Number:
    if (formula := fitted({k: matrices.fraction(fmpq(plain(w))) for k, w in values.items()}, K)) is None:
        raise _Unsuited
    return formula


def _root(poly: Poly) -> Complex | None:
    """Of a polynomial of degree 1 or 2 in the unknown slope."""
    c = _coefficients(poly)
    if len(c) == 2:
        return _real(-c[0] / c[1])
    return Complex(real := -c[1] / (2 * c[2]), ratio(1), c[0] / c[2] - real**2) if len(c) == 3 else None


def _coefficients(poly: Poly) -> list[Ratio]:
    found = [ONE * 0] * (max(int(poly.degrees()[3]), 0) + 1)
    for (k, n, _, power), value in poly.terms():
        found[power] = found[power] + value * K**k * N**n
    return [Ratio(part, ONE) for part in found]


def _substituted(value: Ratio, slope: Complex) -> Complex:
    def horner(poly: Poly) -> Complex:
        terms = (Complex(c, ratio(0), slope.turn) for c in reversed(_coefficients(poly)))
        return reduce(lambda total, term: total * slope + term, terms)

    bottom = horner(value.den)
    return horner(value.num) * Complex(bottom.re, -bottom.im, slope.turn) * (1 / bottom.dot(bottom))


def _real(number: Number) -> Complex:
    return Complex(ratio(number), ratio(0), ratio(0))


def _sum(vector: Vector, numbers: list[Complex]) -> Complex:
    return sum((numbers[k] * w for k, w in vector.items()), numbers[0] * 0)


def _at(value: Vector, parameters: dict[int, Number]) -> Number:
    return sum(w * parameters[k] for k, w in value.items())


def _placed(vector: Vector, place: Place) -> Vector:
    return combination((1, {k: place.number(w) for k, w in vector.items()}))


def _pair(number: Complex) -> Coordinates:
    return number.re, number.im
