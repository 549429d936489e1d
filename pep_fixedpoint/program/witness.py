"""Instances from linear operators: a lower bound, and a point inside the feasible set.

With one operator, one start and one initial condition, multiplication of the plane by a number w makes the criterion
a rational function of w. Its maximum on the edge of the class often meets the upper bound, and then it also shows the
way to the multipliers. For short steps the worst case is a line with a kink instead, as for Huber's function.
For a class of functions w is real, and the values follow from the gradients.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ..support import matrices
from ..support.arrays import Array
from ..support.matrices import Matrix
from ..support.numbers import Exact, gaussian
from .basis import Basis, exact_rows
from .evaluations import Evaluations, times
from .expression import Expression, Placement
from .frame import Frame
from .gaps import gaps_on_a_line
from .graph import Kind
from .lift import factor
from .region import Region

_INSIDE = 2.0**-40  # how far the exact instance moves into the class, to leave room for its rounding
_INSIDE_CORNERS = 2.0**-30
_INTERCEPT_INSIDE = 2**13  # times as far, since the move of the slope adds up over the updates
_DEFINITE = 1e-9  # makes a mean of runs definite, and is far below its slack
_ROUNDING = 4e-16
_TIE = 1e-10
_QUADRATIC = Fraction(1, 2)  # the share of ⟨z, p⟩ that a gap of a quadratic function is
_ZOOM = 8  # by which each finer grid shrinks
_ZOOMS, _ZOOMS_AT_CORNERS = 4, 12
# Central differences of order 8.
_SLOPE = np.array([3, -32, 168, -672, 0, 672, -168, 32, -3]) / 840
_CURVATURE = np.array([-9, 128, -1008, 8064, -14350, 8064, -1008, 128, -9]) / 5040


@dataclass(frozen=True, eq=False)
class Witness:
    frame: Frame
    value: float
    vectors: Array
    """The frame's basic vectors as complex numbers: points of a plane. Further columns tie with the first."""
    region: Region
    multiplier: complex
    intercept: float
    """The operator adds this, times the start, to its values. It is linear if that is 0."""
    gap_share: Fraction
    """A function's gaps are this share of ⟨z, p⟩."""

    def placement(self) -> Placement:
        """A real program gets real coordinates."""
        program, points = self.frame.program, self.frame.rows @ self.vectors[:, :1]
        scalars = np.zeros(program.scalar_count)
        for k, gap in gaps_on_a_line(program.graphs, self.gap_share).items():
            scalars[k] = gap.values(points)[0]
        if program.is_complex:
            return Placement(points, scalars)
        is_plane = np.abs(points.imag).max() > 1e-9 * np.abs(points).max()
        return Placement(points.view(float) if is_plane else points.real, scalars)

    def exact(self, bits: int) -> Matrix:
        """The program's basic vectors, up to scale, from a run in integers on an operator just inside the class."""
        program = self.frame.program
        own = Basis.of_columns(program, self.frame.face.columns)
        evaluations, width = Evaluations.of(program, own.rows), 1 + program.is_complex
        vectors = np.zeros((width * own.rows.shape[1], 2), dtype=object)
        vectors[:width] = np.eye(width, 2, dtype=int).astype(object) << bits
        x, y = exact_rows(evaluations, program.exact_table() * own.matrix())
        (x_top, x_bottom), (y_top, y_bottom) = matrices.to_integers(x), matrices.to_integers(y)
        w, intercept = self._inner_operator()
        for k, pivot in enumerate((width * evaluations.pivots).tolist()):
            rows = slice(width * k, width * (k + 1))
            factor = 1 / (
                matrices.fraction(y[rows.start, pivot]) - w * matrices.fraction(x[rows.start, pivot])
            )
            for top, bottom, weight in ((x_top, x_bottom, w * factor), (y_top, y_bottom, -factor)):
                known = top[rows, :pivot] @ vectors[:pivot]
                vectors[pivot : pivot + width] += (known @ _turn(weight, bits)) // (bottom << bits)
            vectors[pivot] += _turn(factor * intercept, bits)[0]
        return own.matrix() * matrices.from_integers(vectors, 1 << bits)

    def _inner_operator(self) -> tuple[Exact, Fraction]:
        """The multiplier and the intercept. A slight turn comes with the move inwards, to keep the iterates apart."""
        region = self.region
        may_be_corner = region.has_corners and not self.intercept
        inside = Fraction(max(_INSIDE_CORNERS if may_be_corner else _INSIDE, region.blur))
        outward = gaussian(Fraction(self.multiplier.real) - region.middle, Fraction(self.multiplier.imag))
        turn = gaussian(Fraction(1), inside / 4 * (not (self.intercept or region.is_real)))
        intercept = Fraction(self.intercept) * (1 - inside * _INTERCEPT_INSIDE)
        return region.middle + outward * (1 - inside) * turn, intercept


def find_witness(frame: Frame) -> Witness | None:
    evaluations = Evaluations.of(frame.program, frame.rows)
    if not _applies(frame, evaluations):
        return None
    assert evaluations.regions is not None
    runs = _Runs(frame, evaluations, evaluations.regions[0])
    best = runs.best_linear()
    for kinked in () if frame.program.is_complex else runs.kinked():
        if kinked.value > best.value + _TIE * abs(best.value) or not np.isfinite(best.value):
            best = kinked
    return best if np.isfinite(best.value) else None


def _applies(frame: Frame, evaluations: Evaluations) -> bool:
    program, face = frame.program, frame.face
    has_one_operator = [graph.kind for graph in program.graphs] in ([Kind.OPERATOR], [Kind.FUNCTION])
    has_one_ball = [e.constant > 0 and not e.equality for e in program.assumptions] == [True]
    has_one_start = evaluations.complete and len(evaluations.free) == 1
    is_plain = bool(face.kept.all()) and not face.adds_scalars and program.gaps.issuperset(face.own.tolist())
    return (
        has_one_operator and has_one_ball and has_one_start and is_plain and evaluations.regions is not None
    )


@dataclass(frozen=True, eq=False)
class _Runs:
    frame: Frame
    evaluations: Evaluations
    region: Region

    def best_linear(self) -> Witness:
        region, is_complex = self.region, self.frame.program.is_complex
        expressions = self._expressions(_QUADRATIC)

        def score(angles: Array) -> Array:
            runs = self.evaluations.run([region.edge(angles.ravel())])
            return self._scaled(runs, expressions)[0].reshape(angles.shape)

        grid = np.linspace(
            -np.pi * is_complex, np.pi, (2 * len(self.evaluations) + 32) * (1 + is_complex) + 1
        )
        w = region.edge(
            _ties(*_peaks(score, grid, _ZOOMS_AT_CORNERS if region.has_corners else _ZOOMS), region)
        )
        return self._witness(self.evaluations.run([w]), complex(w[0]))

    def kinked(self) -> Iterator[Witness]:
        """On a line: one extreme slope among the iterates, and the other from the solution to the nearest of them."""
        ends = self.region.edge(np.array([0, np.pi])).real
        runs = self.evaluations.run([np.repeat(ends, 2)], np.array([1, 0, 1, 0]), np.array([0, 1, 0, 1])).real
        x = (self.evaluations.sheared @ runs).T
        for k, (slope, other) in enumerate((ends, ends[::-1])):
            # Each point needs intercept / x between 0 and other − slope, where x is affine in the intercept.
            sign = np.sign(x[2 * k, 0]) if len(x.T) else 0
            plain, bend = sign * x[2 * k], 1 / abs(other - slope) - np.sign(other - slope) * x[2 * k + 1]
            if np.all(plain > 0) and np.any(bend > 0):
                largest = sign * np.sign(other - slope) * np.min(plain[bend > 0] / bend[bend > 0])
                share, parts = Fraction(int(slope < other)), runs[:, 2 * k : 2 * k + 2]
                intercept = self._best_intercept(parts, largest, share) if self.region.is_real else largest
                yield self._witness(parts @ [[1 + 0j], [intercept]], slope, intercept, share)

    def _best_intercept(self, parts: Array, largest: float, gap_share: Fraction) -> float:
        """A function's value may be worst with the kink short of the iterates. `parts` weigh 1 and the intercept."""
        expressions = self._expressions(gap_share)

        def score(shares: Array) -> Array:
            runs = parts @ np.array([np.ones(shares.size), largest * shares.ravel()], dtype=complex)
            values = self._scaled(runs, expressions)[0].reshape(shares.shape)
            return np.where((shares > 0) & (shares <= 1), values, -np.inf)

        shares, values = _peaks(score, np.linspace(0, 1, 2 * _ZOOM + 1), _ZOOMS)
        return largest * float(shares[np.argmax(values)])

    def _expressions(self, gap_share: Fraction) -> list[Expression]:
        """The initial condition and the objectives, without scalars."""
        program = self.frame.program
        expressions = program.assumptions + program.objectives
        gaps = gaps_on_a_line(program.graphs, gap_share, {k for e in expressions for k in e.scalars})
        return [e.substituted(gaps) for e in expressions]

    def _witness(
        self, vectors: Array, multiplier: complex, intercept: float = 0.0, gap_share: Fraction = _QUADRATIC
    ) -> Witness:
        expressions = self._expressions(gap_share)
        values, scaled = self._scaled(vectors, expressions)
        rows, count = self.frame.rows, len(self.evaluations) + 1
        lengths = np.abs(rows @ scaled[:, :1])
        errors = count * _ROUNDING * np.linalg.norm(rows, axis=1, keepdims=True) * np.abs(scaled[:, 0]).max()
        doubt = max(e.magnitude(lengths + errors) - e.magnitude(lengths) for e in expressions[1:])
        doubt += count * abs(values[0] - self.frame.offset) * self.region.blur
        relative = intercept / float(
            self.frame.rows[self.frame.program.basic_rows[self.frame.face.columns[0]], 0].real
        )
        return Witness(
            self.frame, float(values[0] - doubt), scaled, self.region, multiplier, relative, gap_share
        )

    def _scaled(self, vectors: Array, expressions: list[Expression]) -> tuple[Array, Array]:
        """The criterion and the vectors of each run, once it is scaled to meet the initial condition."""
        (initial, *objectives), rows = expressions, self.frame.rows

        def values(e: Expression) -> Array:
            return e.coefficients @ (times(rows[e.left], vectors) * times(rows[e.right], vectors).conj()).real

        size = -values(initial) / float(initial.constant)
        least = np.min([float(e.constant) + values(e) / size for e in objectives], axis=0)
        return np.where(np.isfinite(least) & (size > 1e-12), least, -np.inf), vectors / np.sqrt(size)


def inner_point(frame: Frame) -> tuple[Array, Array] | None:
    """G and f that are likely to be strictly feasible: the mean of runs on linear operators inside the classes."""
    program, evaluations, face = frame.program, Evaluations.of(frame.program, frame.rows), frame.face
    has_only_gaps = not face.adds_scalars and program.gaps.issuperset(face.own.tolist())
    has_runs = evaluations.regions is not None and len(evaluations)
    if not (has_runs and has_only_gaps and program.has_one_objective) or any(
        g.is_set for g in program.graphs
    ):
        return None
    runs = evaluations.sample_runs(1 - min(0.1, 1 / len(evaluations)))
    G = runs @ runs.conj().T / runs.shape[1]
    G = (G if program.is_complex else G.real) + _DEFINITE * np.diag(G.diagonal().real)
    points, scalars = frame.rows @ factor(G), np.zeros(program.scalar_count)
    for k, gap in gaps_on_a_line(program.graphs, _QUADRATIC).items():
        scalars[k] = gap.values(points).sum()
    limits = [e for e in program.assumptions if e.constant]
    most = max((1 - e.value(Placement(points, scalars)) / float(e.constant) for e in limits), default=1.0)
    if not 0 < most < np.inf:
        return None
    shrunk = most * (1 if any(e.equality for e in limits) else 2)
    return G / shrunk, frame.face_scalars(Placement(points, scalars)) / shrunk


def _peaks(score: Callable[[Array], Array], grid: Array, zooms: int) -> tuple[Array, Array]:
    """The places and heights of the highest few peaks, and of the first and the middle one: finer and finer grids."""
    values = score(grid)
    padded = np.concatenate([[-np.inf], values, [-np.inf]])
    peaks = np.flatnonzero((values >= padded[:-2]) & (values >= padded[2:]))
    centres = grid[np.union1d(peaks[np.argsort(-values[peaks])[:4]], peaks[[0, len(peaks) // 2]])]
    spacing = grid[1] - grid[0]
    for zoom in range(zooms):
        finer = centres[:, None] + np.linspace(-spacing, spacing, 2 * _ZOOM + 1) / _ZOOM**zoom
        centres = finer[np.arange(len(finer)), score(finer).argmax(axis=1)]
    # Values stop telling points apart near a smooth peak, where a Newton step still finds the top.
    h = spacing / (2 * _ZOOM)
    near = score(centres[:, None] + h * np.arange(-4, 5))
    move = -h * (near @ _SLOPE) / (near @ _CURVATURE)
    tops = centres + np.where(np.abs(move) < h, move, 0)
    heights = score(tops)
    is_better = heights >= near[:, 4] - _TIE / 10 * np.abs(near[:, 4])
    return np.where(is_better, tops, centres), np.where(is_better, heights, near[:, 4])


def _ties(angles: Array, values: Array, region: Region) -> Array:
    """One or two of the best angles. A rotation says twice as much about the multipliers as a real number does."""
    best = angles[values >= values.max() - _TIE * abs(values.max())] if np.isfinite(values.max()) else angles
    w = region.edge(best)
    turning = best[np.abs(w.imag) > 1e-6 * np.abs(w)]
    return turning[[0, -1]] if len(turning) > 1 else np.concatenate([turning, best])[:1]


def _turn(w: Exact, bits: int) -> Array:
    """Multiplication by w·2^bits, for rows (real, imaginary)."""
    real, imag = int(w.real * 2**bits), int(w.imag * 2**bits)
    return np.array([[real, imag], [-imag, real]], dtype=object)
