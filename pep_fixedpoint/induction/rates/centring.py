"""A piece of a stationary method's run, measured from the solution.

At the solution, every vector of a step is a combination of the claim's constants: its *shift*. Each vector less its
shift is *centred*, and so is each function less its tangent. That changes no class's inequalities, and puts (0, 0) in
every graph. The search works in these terms, and its result is lifted back to the claim for the checker.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice, product

from flint import fmpq, fmpq_mat

from ...algebra.matrices import from_triangle
from ...algebra.ratios import rational
from ...checker.identities import by_condition
from ...checker.inductions import Piece
from ...claims.certificates import Multipliers
from ...claims.claim import Resolve
from ...claims.classes import Graph, Member, Operator
from ...claims.run import Evaluation, Statement
from ...claims.terms import (
    Condition,
    Quadratic,
    Scope,
    Vector,
    basic,
    combination,
    difference,
    expanded,
    total,
)
from ...errors import InputError
from ...exact.elimination import solved_for, substituted, weights_in

_CONVEX = Operator([Member("function", {"mu": fmpq(0), "L": None, "M": None})])
_MOST_CHOICES = 16  # of the operators' evaluations at the solution
_ROUNDING = fmpq(1, 10**14)


class NoSolution(InputError):
    """The state that was given as the solution is none."""

    def __init__(self, misses: Sequence[Vector] = ()) -> None:
        super().__init__(
            "the step leaves the state that was given as fixed, or meets an operator at two places at the solution. "
            "Give the whole state at the solution: for Douglas-Rachford that is x* + step * B(x*)"
        )
        self.misses = misses
        """If it is one up to rounding: combinations of the constants, as small as that, by which it is missed."""


class Centred:
    """Its statement has no constants. Scalar 0 is the value of every function at the solution."""

    def __init__(self, piece: Piece) -> None:
        self._piece, self._run, self._true = piece, piece.run, piece.run.statement()
        self._first = len(piece.run.constants)
        self._at_start = piece.run.evaluations[: piece.run.start_size]
        self._later = piece.run.evaluations[piece.run.start_size :]
        self._references: dict[int, Evaluation] = {}
        """For each operator but the linear ones, its evaluation at the solution."""
        self._spans: list[tuple[Evaluation, Vector]] = []
        """Each later evaluation of a linear operator, and its shift as a combination of that side's at the start."""
        self._shifts = self._solution()
        self.state_size = len(piece.run.state)
        self._levels = [own for own in self._later if self._true.graphs[own.operator].operator.is_one_sided]
        self._scalars = list(dict.fromkeys(map(self._level_key, self._levels)))
        self._assumed = {
            k: own for k, c in enumerate(self._true.conditions) if (own := self._centred_condition(k, c))
        }
        graphs = [self._graph(number, graph) for number, graph in enumerate(self._true.graphs)]
        of_matrices = [
            list(g.conditions(Scope((), (), fmpq))) if g.operator.is_linear else [] for g in graphs
        ]
        sizes = self._true.dimension - self._first, 1 + len(self._scalars), False
        self.statement = Statement(*sizes, graphs, list(self._assumed.values()), of_matrices, [Quadratic()])

    def arguments(self, window: int) -> tuple[list[Vector], list[int]]:
        """What the potential of that window may depend on: its vectors, and the scalars of its evaluations."""
        vectors = self._piece.windows[window].scope.vectors[self._first :]
        return list(map(self._centred, vectors)), list(map(self._scalar, self._window_levels(window)))

    def potential(
        self, products: Sequence[tuple[fmpq, int, int]], levels: Sequence[tuple[fmpq, int]]
    ) -> Quadratic:
        """In the terms of a window, from the weights of those arguments, by their places."""
        scope, summands = self._piece.windows[0].scope, []
        vectors = [difference(basic(k), self._shift(v)) for k, v in enumerate(scope.vectors)][self._first :]
        for weight, place in levels:
            own = self._window_levels(0)[place]
            reference = self._references[own.operator]
            move = weights_in(difference(own.point, reference.point), scope.vectors)
            assert move is not None
            slope = [(-1, reference.value, move)] if reference.value else []
            values = []
            if own.scalar is not None and reference.scalar is not None:
                values = [(1, scope.scalars.index(own.scalar)), (-1, reference.scalar)]
            summands.append((weight, Quadratic(0, slope, values)))
        return total([(1, Quadratic(0, [(w, vectors[a], vectors[b]) for w, a, b in products])), *summands])

    def lifted(self, multipliers: Multipliers) -> Multipliers:
        """Those that give the same weighted sum in the claim's own statement."""
        pairs = [
            (k, form, self._point(k, i), self._point(k, j), w) for k, form, i, j, w in multipliers.pairs if w
        ]
        given = [weights for _, weights in by_condition(self.statement, multipliers.entries)]
        entries = dict(zip(self._assumed, given, strict=False))
        first, rest = len(self._true.assumptions), iter(given[len(self._assumed) :])
        for number, (true, centred) in enumerate(
            zip(self._true.of_classes, self.statement.of_classes, strict=True)
        ):
            if centred:
                weighted = [(condition, next(rest)) for condition in centred]
                entries |= {first + k: weights for k, weights in self._of_matrix(number, true, weighted)}
            first += len(true)
        listed = (entries.get(k, [fmpq(0)] * len(own.entries)) for k, own in enumerate(self._true.conditions))
        return Multipliers(pairs, [weight for weights in listed for weight in weights])

    def _solution(self) -> dict[int, Vector]:
        """The shift of each basic vector past the constants. One that nothing fixes, such as an error, has none."""
        numbers = sorted(
            {own.operator for own in self._later if not self._true.graphs[own.operator].operator.is_linear}
        )
        options = ([own for own in self._at_start if own.operator == number] for number in numbers)
        failures = [NoSolution()]
        for chosen in islice(product(*options), _MOST_CHOICES):
            self._references = dict(zip(numbers, chosen, strict=True))
            try:
                return self._solved()
            except NoSolution as failure:
                failures.append(failure)
        raise max(failures, key=lambda failure: len(failure.misses))

    def _solved(self) -> dict[int, Vector]:
        stages, criterion = self._piece.stages, self._run.claim.criteria[0]
        measured = next(own for own in stages if not own.stage.state)
        distances = self._run.scope(measured.vectors, measured.scalars).quadratic(criterion).terms
        fixed = [
            difference(x, distance) for x, (_, distance, _) in zip(measured.before, distances, strict=True)
        ]
        states = [stages[0].before, *(own.after for own in stages if own.stage.state)]
        equations = [difference(x, y) for state in states for x, y in zip(state, fixed, strict=True)]
        for own in (own for own in self._later if own.operator in self._references):
            equations += map(difference, own[2:4], self._references[own.operator][2:4])
        known, self._spans = self._checked({}, equations), []
        for own, line in ((own, s.stage.lines[k]) for s in stages for k, own in s.evaluations.items()):
            if own.operator not in self._references and own in self._later:
                step = line.step if isinstance(line, Resolve) else 0
                pairs = [old for old in self._at_start if old[:2] == own[:2]]
                z = {
                    k: w
                    for k, w in substituted(combination((1, own.point), (step, own.value)), known).items()
                    if k < self._first
                }
                if (
                    weights := weights_in(
                        z, [combination((1, old.point), (step, old.value)) for old in pairs]
                    )
                ) is None:
                    raise NoSolution
                shifts = (
                    combination(*((w, pairs[k].point) for k, w in weights.items())),
                    combination(*((w, pairs[k].value) for k, w in weights.items())),
                )
                known = self._checked(known, list(map(difference, own[2:4], shifts)))
                self._spans.append((own, weights))
        return known

    def _checked(self, known: dict[int, Vector], equations: list[Vector]) -> dict[int, Vector]:
        """With these equations too. None of them may come down to one between the constants."""
        misses = []
        for equation in equations:
            if (rest := substituted(equation, known)) and max(rest) < self._first:
                if _largest(rest) > _ROUNDING * max(1, _largest(equation)):
                    raise NoSolution
                misses.append(rest)
            else:
                known = solved_for([rest], known)
        if misses:
            raise NoSolution(misses)
        return known

    def _shift(self, vector: Vector) -> Vector:
        return {k: w for k, w in substituted(vector, self._shifts).items() if k < self._first}

    def _centred(self, vector: Vector) -> Vector:
        return {k - self._first: w for k, w in vector.items() if k >= self._first}

    def _uncentred(self, vector: Vector) -> Vector:
        own = {k + self._first: w for k, w in vector.items()}
        return difference(own, self._shift(own))

    @staticmethod
    def _level_key(own: Evaluation) -> tuple[int, str]:
        """A set counts as its indicator function, which has one value at each point too."""
        return own.operator, str(sorted(own.point.items()))

    def _scalar(self, own: Evaluation) -> int:
        key = self._level_key(own)
        return 0 if own.point == self._references[own.operator].point else 1 + self._scalars.index(key)

    def _window_levels(self, window: int) -> list[Evaluation]:
        evaluations = (
            own for stage in self._piece.windows[window].stages for own in stage.evaluations.values()
        )
        is_one_sided = [graph.operator.is_one_sided for graph in self._true.graphs]
        return [own for own in evaluations if is_one_sided[own.operator] and own.operator in self._references]

    def _graph(self, number: int, true: Graph) -> Graph:
        graph = Graph(_CONVEX if true.operator.kind == "set" else replace(true.operator, rules=()))
        later = [own for own in self._later if own.operator == number]
        for own in [self._references[number], *later] if number in self._references else later:
            (graph.adjoint_points if own.is_adjoint else graph.points).append(self._centred(own.point))
            (graph.adjoint_values if own.is_adjoint else graph.values).append(self._centred(own.value))
            if true.operator.is_one_sided:
                graph.f.append(self._scalar(own))
        return graph

    def _point(self, number: int, k: int) -> int:
        at_start = [own for own in self._at_start if own.operator == number]
        return len(at_start) + k - 1 if k else at_start.index(self._references[number])

    def _centred_condition(self, number: int, condition: Condition) -> Condition | None:
        """None unless it says the same of the centred vectors. A step's own assumptions must."""
        levels = {own.scalar: own for own in self._levels if own.scalar is not None}
        entries = []
        for q in condition.entries:
            used = [(w, levels[k]) for w, k in q.scalars if k in levels]
            terms = [(w, self._centred(u), self._centred(v)) for w, u, v in q.terms]
            scalars = [term for w, own in used for term in ((w, self._scalar(own)), (-w, 0))]
            tangents = ((w, self._less_tangent(own)) for w, own in used)
            back = total(
                [
                    (1, Quadratic(0, [(w, self._uncentred(u), self._uncentred(v)) for w, u, v in terms])),
                    *tangents,
                ]
            )
            if expanded(back) != expanded(q):
                if number < len(self._true.assumptions):
                    raise InputError("a rate needs steps whose errors and assumptions vanish at the solution")
                return None
            entries.append(Quadratic(0, terms, scalars))
        return (
            replace(condition, entries=entries)
            if any(map(expanded, entries)) and not self._is_of_matrix(number)
            else None
        )

    def _is_of_matrix(self, number: int) -> bool:
        owners = [
            graph.operator
            for graph, own in zip(self._true.graphs, self._true.of_classes, strict=True)
            for _ in own
        ]
        return (
            number >= len(self._true.assumptions) and owners[number - len(self._true.assumptions)].is_linear
        )

    def _less_tangent(self, own: Evaluation) -> Quadratic:
        _, _, x, y, least = self._references[own.operator]
        assert own.scalar is not None
        assert least is not None
        return Quadratic(0, [(-1, y, difference(own.point, x))], [(1, own.scalar), (-1, least)])

    def _of_matrix(
        self, number: int, true: Sequence[Condition], weighted: list[tuple[Condition, list[fmpq]]]
    ) -> Iterator[tuple[int, list[fmpq]]]:
        """The weights of a linear operator's conditions, by their places. Its equations come first."""
        places: dict[object, int] = {}

        def flat(q: Quadratic) -> Vector:
            return {places.setdefault(monomial, len(places)): w for monomial, w in expanded(q).items()}

        summed = total((weights[0], own.entries[0]) for own, weights in weighted if own.is_equation)
        wanted = flat(Quadratic(0, [(w, self._uncentred(u), self._uncentred(v)) for w, u, v in summed.terms]))
        equations = [flat(own.entries[0]) for own in true if own.is_equation]
        yield from ((k, [w]) for k, w in (weights_in(wanted, equations) or {}).items())

        graph = self._true.graphs[number]
        blocks = iter(weights for own, weights in weighted if not own.is_equation)
        sides = [side for side, points in ((False, graph.points), (True, graph.adjoint_points)) if points]
        for place, side in enumerate(sides, len(equations)):
            later = [own for own in self._later if own[:2] == (number, side)]
            count = true[place].order - len(later)
            spans = (next(weights for met, weights in self._spans if met == own) for own in later)
            rows = [
                [-span.get(j, 0) for j in range(count)] + [int(i == j) for j in range(len(later))]
                for i, span in enumerate(spans)
            ]
            if rows:
                M = (
                    fmpq_mat(rows).transpose()
                    * fmpq_mat(from_triangle(next(blocks), fmpq(1, 2)))
                    * fmpq_mat(rows)
                )
                yield place, [M[i, j] * (1 if i == j else 2) for i in range(M.nrows()) for j in range(i + 1)]


def _largest(vector: Vector) -> fmpq:
    return max(abs(rational(w)) for w in vector.values())
