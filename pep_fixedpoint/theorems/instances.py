"""An instance that attains a proven bound for every n, in the form that `proofs/checker/attainment.py` reads.

Each operator is given an extreme slope of its class, or an unknown complex one. The run is then linear in a few
parameters. These, and the unknown slope, are fixed by the proof itself: all of its squares must vanish.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import islice, product

from flint import fmpq, fmpq_poly

from ..errors import InvalidProof
from ..proofs import writing
from ..proofs.checker.attainment import Complex, Curve, pieces, span
from ..proofs.checker.classes import Graph
from ..proofs.checker.induction import Induction
from ..proofs.checker.ratios import ONE, Denominators, K, N, Number, Place, Poly, Ratio, T, plain, ratio
from ..proofs.checker.runs import Run
from ..proofs.checker.terms import Vector, combination, image
from ..proofs.checker.theorems import check_instance, concrete_run
from ..proofs.elimination import solved_for
from ..proofs.writing import Record
from ..support import matrices
from .closed_forms import fitted
from .quantities import at_solutions

_MOST_CHOICES = 16  # of slopes
_FITTED_STEPS = 14
_SAMPLED_STEPS = 5  # at which the squares of a step are set to zero
_UNKNOWN = Ratio(T, ONE)


class _Unsuited(Exception):
    """These slopes give no instance."""


def attaining_instance(induction: Induction, least: int) -> Record | None:
    graphs = concrete_run(induction.scheme.claim).statement().operators
    extremes = list(islice(product(*map(_extreme_slopes, graphs)), _MOST_CHOICES))
    choices = [(slopes, is_bent) for is_bent in (False, True) for slopes in extremes]
    for slopes, is_bent in choices + [((_UNKNOWN,), False)] * (len(graphs) == 1):
        try:
            for record in _Trial(induction, slopes, is_bent).records():
                if _attains(induction, record, least):
                    return record
        except (_Unsuited, InvalidProof):
            continue
    return None


def _attains(induction: Induction, record: Record, least: int) -> bool:
    try:
        check_instance(induction, record, least)
    except InvalidProof:
        return False
    return True


def _extreme_slopes(graph: Graph) -> list[fmpq]:
    """The real w for which the line y = wx meets a form with equality."""
    polys = (fmpq_poly([a, 2 * b + fmpq(graph.one_sided, 2), c]) for a, b, c in graph.forms)
    return list(dict.fromkeys(root for poly in polys if poly for root, _ in poly.roots()))


@dataclass(frozen=True, eq=False)
class _Trial:
    """A *value* is a combination of the parameters. Parameter −1 − j is the height of operator j's line at 0."""

    induction: Induction
    slopes: Sequence[Number]
    is_bent: bool

    def records(self) -> Iterator[Record]:
        if _UNKNOWN not in self.slopes:
            for more in ([], list(self._ending_at_corners())) if self.is_bent else ([],):
                yield self._record(_solution([*self._squares(), *more], self._parameters), _real(0))
            return
        parameters: dict[int, Number] = dict.fromkeys(self._parameters, 1)
        errors = (ratio(_at(square, parameters)).num for square in self._squares())
        for factor, _ in reduce(lambda a, b: a.gcd(b), errors, ONE * 0).factor()[1]:
            if (root := _root(factor)) is not None:
                yield self._record(parameters, root)

    @cached_property
    def _runs(self) -> tuple[Run, Run, Run]:
        start, step, end = pieces(self.induction.scheme, defaultdict(Denominators))
        end.measure()
        return start, step, end

    @cached_property
    def _constants(self) -> list[Vector]:
        """The solution is 0."""
        run = concrete_run(self.induction.scheme.claim)
        solutions = at_solutions(run)
        equations = [met.point for met in solutions] + [met.value for met in solutions if not self.is_bent]
        equations += [self._on_line(m.operator, m.point, m.value) for m in run.meetings if m not in solutions]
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
        meetings = run.meetings[run.at_start[0] :]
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
        step, first, states = self._runs[1], span(self.induction.scheme).first, [self._first_state]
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
        scheme = self.induction.scheme
        steps = [span(scheme).first + scheme.memory + k for k in range(_SAMPLED_STEPS)]
        places = {"start": [Place(n=N)], "step": [Place(ONE * k, N) for k in steps], "end": [Place(N)]}
        for part, sums in zip(self.induction.parts, self.induction.sums, strict=True):
            begin = Place(K - scheme.memory - scheme.last * (part.name == "end"))
            values = self._values(part.run, [_placed(x, begin) for x in self._state] * (part.name != "start"))
            for (weight, vector), place in product(sums.squares, places[part.name]):
                if place.number(weight):
                    yield _placed(image(vector, values), place)

    def _ending_at_corners(self) -> Iterator[Vector]:
        """Where no square tells how far out the run lies, it is tried with its last points at their corners."""
        end = self._runs[2]
        values = self._values(end, [_placed(x, Place(N)) for x in self._state])
        for met in end.meetings[end.at_start[0] :]:
            yield combination((1, image(met.point, values)), (-1, self._corner(met.operator)))

    def _share(self, number: int) -> Vector:
        """The value at the solution. Without one, the operator is a straight line."""
        own = (met for met in self._runs[0].start.meetings if met.operator == number)
        shares = (image(met.value, self._constants) for met in own if not image(met.point, self._constants))
        return next(shares, {-1 - number: fmpq(1)})

    def _corner(self, number: int) -> Vector:
        """A bent operator reaches its line as steeply as its class allows."""
        slope, graph = self.slopes[number], self._runs[0].statement().operators[number]
        run = next((1 / (other - slope) for other in _extreme_slopes(graph) if other != slope), 0)
        return combination((run, {-1 - number: fmpq(1)}), (-run, self._share(number)))

    def _record(self, parameters: dict[int, Number], slope: Complex) -> Record:
        """`slope` is the unknown one."""

        def number(value: Vector) -> Complex:
            return _substituted(ratio(_at(value, parameters)), slope)

        start, step, end = self._runs
        given, last = len(self._constants) + len(self._state), [_placed(x, Place(N)) for x in self._state]
        first, stepped = list(map(number, self._values(start))), self._values(step, self._state)
        if any(x.re.num.leading_coefficient() < 0 for x in map(number, self._first_state[:1])):
            return self._record({k: -w for k, w in parameters.items()}, slope)
        before, after = (ratio(_at(x, parameters)) for x in (self._state[0], image(step.state[0], stepped)))
        curves = [self._curve(j, parameters, slope) for j in range(len(self.slopes))]
        return {
            "unit": writing.formula(self._unit(first, curves)),
            "turn": writing.formula(slope.turn),
            "factor": _pair(_substituted(ratio(1) if self.is_bent else after / before, slope)),
            "operators": [list(map(_pair, (curve.slope, curve.share, *curve.corner))) for curve in curves],
            "start": list(map(_pair, first)),
            "state": [_pair(number(x)) for x in self._state],
            "step": [_pair(number(x)) for x in stepped[given:]],
            "end": [_pair(number(x)) for x in self._values(end, last)[given:]],
        }

    def _curve(self, number: int, parameters: dict[int, Number], unknown: Complex) -> Curve:
        slope = _substituted(ratio(self.slopes[number]), unknown)
        if not self.is_bent:
            return Curve(slope, slope * 0, (slope * 0, slope * 0))
        share, corner = (
            _real(_at(value, parameters)) for value in (self._share(number), self._corner(number))
        )
        return Curve(slope, share, (corner, slope * corner + _real(parameters[-1 - number])))

    def _unit(self, first: list[Complex], curves: list[Curve]) -> Number:
        """That for which the initial condition holds with equality."""
        start, levels = self._runs[0], defaultdict[int | None, Number](int)
        for met in start.meetings:
            if x := _sum(met.point, first):
                levels[met.level] = curves[met.operator].integral(x, _sum(met.value, first))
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


def _pair(number: Complex) -> list[object]:
    return [writing.formula(number.re), writing.formula(number.im)]
