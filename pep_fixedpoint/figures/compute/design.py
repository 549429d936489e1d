"""Bounds, proofs, optimised steps and worst-case runs."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ... import methods
from ...analysis import worst_case
from ...design import optimize_steps
from ...operators import Contractive, Nonexpansive, OperatorClass
from ..rows import Row, Table, from_columns
from ..study import Study
from .theory import solved

_Q = 0.9
_METHODS: dict[str, Callable[[int], methods.Method]] = {
    "Picard": methods.picard,
    "KM with step 1/2": methods.km,
    "KM with step 0.9": lambda n: methods.km(n, 0.9),
    "KM with step 0.38": lambda n: methods.km(n, 0.38),
    "Halpern": methods.halpern,
    "dual Halpern": methods.dual_halpern,
    "contractive Halpern": lambda n: methods.contractive_halpern(n, _Q),
}


def _operator(q: float) -> OperatorClass:
    return Nonexpansive() if q == 1 else Contractive(q)


def bounds(study: Study) -> Table:
    counts = study.pick(
        (1, 2, 4, 8), (1, 2, 3, 5, 8, 12, 20, 30, 50), (1, 2, 3, 5, 8, 12, 20, 30, 50, 70, 100)
    )
    shared = ("Picard", "KM with step 1/2", "KM with step 0.9", "Halpern")
    pairs = [
        (name, q) for q, own in ((1, "dual Halpern"), (_Q, "contractive Halpern")) for name in (*shared, own)
    ]
    cases = [{"method": name, "q": q, "n": n} for name, q in pairs for n in counts if q == 1 or n <= 30]
    return Table("bounds", _bound, cases)


def _bound(method: str, q: float, n: int) -> list[Row]:
    bound = worst_case(_METHODS[method](n), _operator(q))
    return [{"method": method, "q": q, "n": n} | solved(bound)]


def certificates(study: Study) -> Table:
    n = study.pick(5, 10, 20)
    return Table(
        "certificate", _weights, [{"method": name, "n": n} for name in ("KM with step 1/2", "Halpern")]
    )


def _weights(method: str, n: int) -> list[Row]:
    proof = worst_case(_METHODS[method](n)).certify()
    labels = ["*", *map(str, range(n + 1))]
    weights = np.zeros((n + 2, n + 2))
    for inequality in proof.inequalities():
        if len(inequality.points) == 2:
            i, j = map(labels.index, inequality.points)
            weights[[i, j], [j, i]] += float(inequality.weight)
    facts = {"method": method, "n": n, "upper": float(proof.upper or 0)}
    return [facts | {"i": labels[i], "j": labels[j], "weight": w} for (i, j), w in np.ndenumerate(weights)]


def steps(study: Study) -> Table:
    return Table("optimised-steps", _steps, [{"n": study.pick(2, 6, 8), "q": q} for q in (1, _Q)])


def _steps(n: int, q: float) -> list[Row]:
    design = optimize_steps(n, _operator(q), restarts=1, jobs=1)
    known = worst_case(methods.contractive_halpern(n, q), _operator(q))
    facts = {"n": n, "q": q, "upper": design.bound.upper, "known": known.upper}
    return [facts | {"i": i, "j": j, "step": t} for (i, j), t in np.ndenumerate(design.method.steps)]


def trajectories(study: Study) -> Table:
    cases = [{"method": "KM with step 1/2", "n": 12}, {"method": "KM with step 0.38", "n": 2}]
    return Table("trajectory", _trajectory, cases)


def _trajectory(method: str, n: int) -> list[Row]:
    example = worst_case(_METHODS[method](n)).example()
    images = np.array([example.operator(x) for x in example.iterates])
    k, axis = np.indices(images.shape).reshape(2, -1)
    facts = {"method": method, "n": n, "value": example.value}
    return from_columns(facts, k=k, axis=axis, x=example.iterates.ravel(), image=images.ravel())
