"""The thesis's sampler (193): uniform points of the smallest box around the set, kept if they lie in it."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..errors import InputError
from .body import Body

BATCH = 200_000
MAX_PROPOSALS = 2_000_000_000


def box(body: Body) -> tuple[np.ndarray, np.ndarray]:
    """The least and greatest value of each coordinate, by one SDP each, widened by the solver's error."""
    import cvxpy as cp

    z, cost = cp.Variable(body.dimension), cp.Parameter(body.dimension)
    real = [
        np.block([[m.real, -m.imag], [m.imag, m.real]]) if np.iscomplexobj(m) else m
        for m in (body.origin, *body.directions)
    ]
    gram = real[0] + sum(z[i] * matrix for i, matrix in enumerate(real[1:]))
    problem = cp.Problem(cp.Minimize(cost @ z), [gram >> 0, body.A @ z + body.b >= 0])
    ends = np.zeros((2, body.dimension))
    for side, sign in enumerate((1, -1)):
        for i, unit in enumerate(np.eye(body.dimension)):
            cost.value = sign * unit
            problem.solve(solver=cp.CLARABEL)
            if problem.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
                raise InputError(
                    f"no box was found for rejection ({problem.status}); use the sampler hit-and-run"
                )
            ends[side, i] = sign * problem.value
    margin = 1e-4 * (ends[1] - ends[0]) + 1e-7
    return ends[0] - margin, ends[1] + margin


def rejection(
    body: Body, size: int, generator: np.random.Generator, report: Callable[[float], None]
) -> tuple[np.ndarray, float]:
    """`size` independent values of the criterion, and the share of the box that the set fills."""
    low, high = box(body)
    values, accepted, proposed = [], 0, 0
    while accepted < size:
        z = low + (high - low) * generator.random((BATCH, body.dimension))
        for row, constant in zip(body.A, body.b, strict=True):
            z = z[z @ row + constant >= 0]
        z = z[np.linalg.eigvalsh(body.origin + body.linear(z))[:, 0] >= 0]
        values.append(body.criterion(z))
        accepted, proposed = accepted + len(z), proposed + BATCH
        # Go on while even a generous estimate of the acceptance rate could finish within the limit.
        if accepted < size and (
            size * proposed > (accepted + 10) * MAX_PROPOSALS or proposed > 1e7 * (accepted + 1)
        ):
            raise InputError(
                f"rejection kept {accepted} of {proposed:,} points, too few to reach {size:,}; "
                "use the sampler hit-and-run"
            )
        report(min(accepted / size, 1))
    return np.concatenate(values)[:size], accepted / proposed
