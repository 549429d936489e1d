"""The method, as the Gram program shows it.

Most points of a graph bring one new basic vector: the newest on which the point or its value depends. If the class
determines it from the earlier ones, as for a Lipschitz operator or a resolvent, that is an evaluation. So the method
can be run on given operators without knowing what it is.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from ..support.arrays import ZERO, Array, Indices, Mask, last_nonzero
from ..support.deadline import in_time
from .expression import Expression
from .gram import GramProgram
from .graph import Graph, Kind
from .region import Region

_MIXED_RUNS = 256  # with several operators or several start points
_MODEST = 0.1  # the share of the runs that count as such
_NEAREST = 1e-4  # angle
_UNEVEN = 1e-2  # a run that uses this share of the usual initial length may start from much further away
_DIVERGENT = 1e2  # a run this much longer than a modest one would spoil the scale, if the model excludes it
_BLOCK = 32  # evaluations whose dependence on all earlier ones is one matrix product


@dataclass(frozen=True, eq=False)
class Evaluations:
    """Evaluation k is at point `points[k]` of graph `owners[k]`, and brings the basic vector `pivots[k]`."""

    program: GramProgram
    rows: Array
    pivots: Indices
    owners: Indices
    points: Indices
    x: Array
    y: Array
    """The point and its value, less those at the graph's first point."""
    complete: bool
    """Whether every point but a graph's first is an evaluation."""

    @classmethod
    def of(cls, program: GramProgram, rows: Array) -> Evaluations:
        """`rows` is the table, in a basis whose vectors come in the same order."""
        graphs, none = program.graphs, np.zeros(0, dtype=np.intp)
        owners = np.concatenate([none, *(np.full(len(graph) - 1, k) for k, graph in enumerate(graphs))])
        points = np.concatenate([none, *(np.arange(1, len(graph)) for graph in graphs)])
        x = np.vstack([rows[:0], *(rows[graph.inputs[1:]] - rows[graph.inputs[0]] for graph in graphs)])
        y = np.vstack([rows[:0], *(rows[graph.outputs[1:]] - rows[graph.outputs[0]] for graph in graphs)])
        seen = (x != 0) | (y != 0)
        newest = last_nonzero(seen)
        p, q = (
            side[np.arange(len(side)), newest].real if side.size else np.zeros(len(side)) for side in (x, y)
        )
        has_inputs = seen.sum(axis=1) > 1
        candidates = np.flatnonzero(has_inputs & _is_determined(graphs, owners, p, q))
        pivots, first = np.unique(newest[candidates], return_index=True)
        chosen = candidates[first]
        complete = len(chosen) == np.count_nonzero(newest >= 0)
        return cls(program, rows, pivots, owners[chosen], points[chosen], x[chosen], y[chosen], complete)

    def __len__(self) -> int:
        return len(self.pivots)

    @cached_property
    def free(self) -> Indices:
        """The basic vectors that no evaluation brings."""
        return np.delete(np.arange(self.x.shape[1]), self.pivots)

    @cached_property
    def is_linear(self) -> Mask:
        """Which evaluations are those of a linear operator."""
        return np.array([graph.is_linear for graph in self.program.graphs], dtype=bool)[self.owners]

    @cached_property
    def own_lengths(self) -> Array:
        """For a free vector that one assumption bounds by itself, that bound relative to the others'. Else 1."""
        lengths = np.full(self.rows.shape[1], np.inf)
        for e in (
            e for e in self.program.assumptions if e.constant > 0 and len(e.weights) == 1 and e.weights[0] < 0
        ):
            row = self.rows[e.left[0]]
            if e.left[0] == e.right[0] and len(used := np.flatnonzero(row)) == 1:
                lengths[used] = min(
                    lengths[used[0]], np.sqrt(float(e.constant / -e.weights[0])) / abs(row[used[0]])
                )
        known = lengths[self.free][np.isfinite(lengths[self.free])]
        return (
            np.where(np.isfinite(lengths), lengths / known[0], 1.0) if len(known) else np.ones(len(lengths))
        )

    def at_pivots(self, rows: Array) -> Array:
        return rows[np.arange(len(self)), self.pivots]

    @cached_property
    def steps(self) -> Array:
        """The s for which x + s·y was known beforehand: 0 for a value, and infinite for an inverse."""
        with np.errstate(all="ignore"):
            return -self.at_pivots(self.x).real / self.at_pivots(self.y).real

    def usual_step(self, graph: int) -> Fraction:
        """The step of one of a graph's resolvents, or 0 if it has none."""
        steps = self.steps[(self.owners == graph) & (self.steps > 0) & np.isfinite(self.steps)]
        return Fraction(steps[len(steps) // 2] if len(steps) else 0)

    @cached_property
    def regions(self) -> list[Region] | None:
        """The linear operators of each graph's class, if all classes have them."""
        regions = [Region.of(graph, self.usual_step(k)) for k, graph in enumerate(self.program.graphs)]
        found = [region for region in regions if region is not None]
        return found if len(found) == len(regions) else None

    @cached_property
    def sheared(self) -> Array:
        """x + shear·y, which the regions' numbers multiply."""
        shears = np.array([float(region.shear) for region in self.regions or ()])
        return self.x + shears[self.owners, None] * self.y if shears.any() else self.x

    @cached_property
    def _known_parts(self) -> Array:
        """The sheared x and the y of each evaluation, without its own vector. Most often that leaves no y."""
        parts = np.stack([self.sheared, self.y], axis=1)
        parts[np.arange(len(self)), :, self.pivots] = 0
        return parts if parts[:, 1].any() else np.ascontiguousarray(parts[:, :1])

    def sample_runs(self, shrink: float = 1.0) -> Array:
        """Runs on the edges of the classes, or inside, that heed what else is assumed."""
        runs = self._linear_runs(shrink, _NEAREST)
        sizes = self._initial_sizes(runs)
        if sizes is not None and sizes.min() < _UNEVEN * np.median(sizes):
            slower = self._linear_runs(shrink, _NEAREST**4)
            if (sizes := self._initial_sizes(slower)) is not None and sizes.min() > ZERO * sizes.max():
                runs = slower / sizes
        return _heeding_assumptions(self.program, self.rows, runs)

    def _initial_sizes(self, runs: Array) -> Array | None:
        """If one start is limited by the length of one vector, such as the first residual: that length in each run."""
        limits = [e for e in self.program.assumptions if e.constant]
        if len(limits) != 1 or len(self.free) != 1:
            return None
        (limit,) = limits
        is_length = np.array_equal(limit.left, limit.right) and len(limit.weights) == 1 and not limit.scalars
        is_bound = is_length and limit.weights[0] < 0 < limit.constant
        return np.abs(times(self.rows[limit.left], runs))[0] if is_bound else None

    def _linear_runs(self, shrink: float, nearest: float) -> Array:
        """They crowd near the real axis, down to the angle `nearest`, where methods are slowest."""
        assert self.regions is not None
        near = np.geomspace(nearest, 0.3, 20)
        angles = np.concatenate([near, np.pi - near, np.linspace(0.31, np.pi - 0.32, 48)])
        if self.program.is_complex:
            angles = np.concatenate([angles, -angles])
        if len(self.regions) == len(self.free) == 1:
            return self.run([self.regions[0].edge(angles, shrink)])
        rng = np.random.default_rng(0)
        turns = rng.choice(np.concatenate([angles, -angles]), (len(self.regions), _MIXED_RUNS))
        start = self.own_lengths[self.free, None] * np.exp(
            2j * np.pi * rng.random((len(self.free), _MIXED_RUNS))
        )
        multipliers = [region.edge(turn, shrink) for region, turn in zip(self.regions, turns, strict=True)]
        for k, graph in enumerate(self.program.graphs):
            if graph.kind == Kind.ADJOINT:  # it follows its operator
                multipliers[k] = multipliers[k - 1].conj()
        return self.run(multipliers, start)

    def run(
        self, multipliers: Sequence[Array], start: Array | float = 1.0, added: Array | None = None
    ) -> Array:
        """The basic vectors as complex numbers, one column a run, if operator k multiplies by `multipliers[k]`.

        `start` holds the free vectors. `added` is added to every value but those at the graphs' first points.
        """
        parts, w = self._known_parts, np.array(multipliers)[self.owners]
        factors = 1 / (self.at_pivots(self.y)[:, None] - w * self.at_pivots(self.sheared)[:, None])
        weights = np.stack([w * factors, -factors][: parts.shape[1]], axis=1)
        values = np.zeros((parts.shape[2], w.shape[1]), dtype=complex)
        values[self.free] = start
        flat = values if np.iscomplexobj(parts) else values.view(float)
        for first in in_time(range(0, len(self), _BLOCK)):
            block, done = parts[first : first + _BLOCK], self.pivots[first]
            known = (block[:, :, :done].reshape(-1, done) @ flat[:done]).reshape(*block.shape[:2], -1)
            for k, pivot in enumerate(self.pivots[first : first + _BLOCK].tolist(), first):
                terms = weights[k] * (known[k - first] + parts[k, :, done:pivot] @ flat[done:pivot]).view(
                    complex
                )
                values[pivot] = terms[0] if len(terms) == 1 else terms[0] + terms[1]
                if added is not None:
                    values[pivot] += factors[k] * added
        return values


def _narrowing_assumptions(program: GramProgram) -> list[Expression]:
    """Those that a model states of its operators beyond their classes, such as the weak Minty condition."""
    of_matrices = min(
        (g.first_condition for g in program.graphs if g.first_condition is not None), default=None
    )
    stated = program.assumptions[:of_matrices]
    return [e for e in stated if e.is_signed and not (e.constant or e.scalars or e.ends)]


def _heeding_assumptions(program: GramProgram, rows: Array, runs: Array) -> Array:
    """Shorten the runs that ask far more of an assumption than modest runs do.

    Without that, runs on concave quadratics would set the scale for a function that is bounded below.
    """
    on_values = [e for e in program.assumptions if e.is_signed and not program.gaps.isdisjoint(e.scalars)]
    lengths = np.abs(runs).max(axis=0, initial=0)
    do_some_diverge = not lengths.max() <= _DIVERGENT * np.quantile(lengths, _MODEST, method="lower")
    narrowing = _narrowing_assumptions(program) if do_some_diverge else []
    if not (on_values or narrowing):
        return runs
    points, scalars = times(rows, runs), np.zeros((program.scalar_count + 1, runs.shape[1]))
    for pairs in program.pairs:
        if (values := pairs.graph.values) is not None:
            z, p = pairs.sides(points)
            scalars[values.gaps] = ((z - z[0]) * (p + p[0]).conj()).real / 2
    overdrawn = _overdrawn([*on_values, *narrowing], points, scalars)
    return np.ascontiguousarray((runs / np.sqrt(overdrawn))[:, overdrawn < np.inf])


def _overdrawn(limits: Sequence[Expression], points: Array, scalars: Array) -> Array:
    """For each run, by how much it breaks the limits, relative to the terms of a modest run. It is at least 1."""
    overdrawn = np.ones(points.shape[1])
    for e in limits:
        products = e.coefficients[:, None] * (points[e.left] * points[e.right].conj()).real
        terms = np.vstack([products, *(float(weight) * scalars[k] for k, weight in e.scalars.items())])
        sizes = np.nan_to_num(np.abs(terms).sum(axis=0), nan=np.inf)
        if 0 < (modest := np.quantile(sizes, _MODEST, method="lower")) < np.inf:
            overdrawn = np.maximum(overdrawn, np.where(sizes < np.inf, -terms.sum(axis=0) / modest, np.inf))
    return overdrawn


def _is_determined(graphs: Sequence[Graph], owners: Indices, p: Array, q: Array) -> Mask:
    """Whether some form falls with the square of a vector that has the weights p in x and q in y."""
    falls = np.zeros(len(owners), dtype=bool)
    for k, graph in enumerate(graphs):
        for a, b, c in graph.forms:
            terms = np.array([float(a) * p * p, 2 * float(b) * p * q, float(c) * q * q])
            falls |= (owners == k) & (terms.sum(axis=0) < -ZERO * np.abs(terms).sum(axis=0))
    return falls


def times(rows: Array, vectors: Array) -> Array:
    """rows · vectors for complex vectors, without making real rows complex."""
    return rows @ vectors if np.iscomplexobj(rows) else (rows @ vectors.view(float)).view(complex)
