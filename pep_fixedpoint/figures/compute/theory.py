"""Figures 2 to 8: rates, worst cases, samples and classes."""

from __future__ import annotations

import math

import numpy as np

from ... import rates
from ...analysis import worst_case
from ...bound import Bound
from ...errors import SolverError
from ...methods import km
from ...sampling import sample
from ..rows import Row, Table, from_columns
from ..study import Study


def solved(bound: Bound) -> Row:
    """A bound's two ends, if they are close enough to be drawn as one point."""
    if not bound.upper - bound.lower <= 1e-4 * bound.lower:
        raise SolverError(f"the SDP was not solved: {bound!r}")
    return {"lower": bound.lower, "upper": bound.upper}


def rotations(study: Study) -> Table:
    return Table("rotations", _rotation, [{"kappa": k, "t": t} for t in (0.5, 0.9) for k in (5, 20, 80)])


def _rotation(kappa: int, t: float) -> list[Row]:
    import solvers

    T = solvers.FixedPointMap(solvers.problems.km_worst_case(kappa, t))
    path = [np.array([1.0, 0.0])]
    for _ in range(8 * kappa):
        path.append((1 - t) * path[-1] + t * T(path[-1]))
    x, y = np.transpose(path)
    return from_columns({"kappa": kappa, "t": t}, k=range(len(path)), x=x, y=y)


def km_rate(study: Study) -> Table:
    return Table("km-rate", _km_rate, [{"kappa": kappa} for kappa in (1, 2, 5, 10, 30, 100)])


def _km_rate(kappa: int) -> list[Row]:
    switch = (1 + math.sqrt(kappa / (kappa + 1))) / 2
    steps = np.unique([*(1 - np.linspace(0, 1, 121) ** 2 / 2), switch]).tolist()
    return [{"kappa": kappa, "t": t, "bound": rates.km(kappa, t), "switch": int(t == switch)} for t in steps]


def km_curves(study: Study) -> Table:
    points = {"whole": study.pick(9, 41, 201), "inset": study.pick(5, 41, 201)}
    counts = study.pick((2, 5), (2, 3, 5, 10), (2, 5, 10, 20))
    cases = [{"k": k, "part": part, "points": points[part]} for k in counts for part in points]
    return Table("km-worst-case", _km_curve, cases)


def _km_curve(k: int, part: str, points: int) -> list[Row]:
    power = (k / (k + 1)) ** k
    root = math.sqrt((k + 1) ** 2 - (2 * k * k + 3 * k + 1) * power)
    crossing = (k + 1 - k * power + root) / (2 * (k * k * power + k + 1))  # c_k of (148)
    if part == "inset":
        steps = crossing + np.linspace(-0.012, 0.012, points)
    else:
        steps = (1 - np.cos(np.linspace(0, np.pi, points))) / 2
    return [
        {"k": k, "part": part, "t": t, "crossing": crossing}
        | solved(worst_case(km(k, t)))
        | {"thesis": rates.km_conjecture(k, t) if t < 0.5 else rates.km(k, t)}
        | {"gradient": max(1 / (2 * k * t + 1) ** 2, (2 * t - 1) ** (2 * k))}
        for t in steps.round(6).tolist()
    ]


def samples(criterion: str, study: Study) -> Table:
    size, sampler = study.pick((2000, "hit-and-run"), (100_000, "hit-and-run"), (100_000, "rejection"))
    tenths = (5, 8, 10) if study.size == "quick" else range(5, 11)
    cases = [{"criterion": criterion, "t": t / 10, "size": size, "sampler": sampler} for t in tenths]
    return Table(f"sampled-{criterion}", _sample, cases)


def _sample(criterion: str, t: float, size: int, sampler: str) -> list[Row]:
    drawn = sample(km(1, t), criterion=criterion, size=size, sampler=sampler)
    density, edges = drawn.pdf(50 if size > 10_000 else 20)
    facts = {"criterion": criterion, "t": t, "size": size, "sampler": sampler, "worst": drawn.worst_case}
    return from_columns(facts, left=edges[:-1], right=edges[1:], density=density, cdf=drawn.cdf(edges[1:]))


def regions(study: Study) -> Table:
    return Table("classes", _regions, [{"theta": math.acos(3**-0.5)}])


def _regions(theta: float) -> list[Row]:
    """The complex numbers z for which F(x) = zx is in each class."""
    mu, L = math.cos(theta), 1 / math.cos(theta)
    turn = np.exp(1j * np.linspace(-np.pi, np.pi, 241))
    arc = np.exp(1j * np.linspace(-2 * theta, 2 * theta, 241))  # Re z = μ cuts the cocoercive disc at ±2θ
    shapes = {
        "S1": (L + mu) / 2 + (L - mu) / 2 * turn,
        "S2": L / 2 * (1 + arc),
        "wider S1": L + math.tan(theta) * turn,
        "example": np.exp([1j * theta, -1j * theta]),
    }
    return [
        {"shape": shape, "mu": mu, "L": L, "x": z.real, "y": z.imag}
        for shape, points in shapes.items()
        for z in points
    ]


def absolute(study: Study) -> Table:
    return Table("absolute-value", _absolute, [{"points": 101}])


def _absolute(points: int) -> list[Row]:
    from solvers import Nonnegative

    z = np.linspace(-1, 1, points).round(12)
    value = 2 * Nonnegative(points).project(z) - z
    least, most = np.where(z > 0, 1, -1), np.where(z < 0, -1, 1)
    return from_columns({}, z=z, value=value, antiderivative=z * value / 2, least=least, most=most)
