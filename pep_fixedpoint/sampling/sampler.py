"""`sample`: from a method, a class and a criterion to uniform samples of the sliced set (192)."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from ..analysis import method_question
from ..criteria import Criterion
from ..errors import InputError
from ..methods import Method
from ..methods.question import MethodQuestion
from ..operators import OperatorClass
from ..support.numbers import to_count
from ..support.threads import blas_threads
from .body import Body
from .diagnostics import diagnose
from .hit_and_run import hit_and_run
from .rejection import rejection
from .result import Sample

SAMPLERS = ("hit-and-run", "rejection")
MAX_N, MAX_REJECTION_N, MAX_SIZE = 15, 2, 10_000_000


def sample(
    method: Method,
    operator: OperatorClass | None = None,
    criterion: Criterion = "residual",
    size: int = 10_000,
    seed: int = 0,
    sampler: str = "hit-and-run",
    *,
    progress: Callable[[float], None] | None = None,
) -> Sample:
    """The criterion at `size` Gram matrices, uniform among those that the class allows with ‖x_0 − x*‖ = 1.

    The class is nonexpansive by default. The distribution is over Gram matrices, not over operators.
    "rejection" is the thesis's sampler: its values are independent, but it is of use up to n = 1 only.
    `progress` gets the share of the work done.
    """
    question = method_question(method, operator, criterion)
    if question.operator.is_function:
        raise InputError(
            "sampling is over the Gram matrices of a class of operators, and takes no class of functions"
        )
    sampler = str(sampler).replace("_", "-")
    if sampler not in SAMPLERS:
        raise InputError(f"unknown sampler {sampler!r}: use {' or '.join(SAMPLERS)}")
    if method.n > MAX_N:
        raise InputError(f"sampling is limited to n = {MAX_N}, not {method.n}")
    if sampler == "rejection" and method.n > MAX_REJECTION_N:
        raise InputError(
            f"rejection would keep next to nothing at n = {method.n}; use the sampler hit-and-run"
        )
    if to_count(size, "the size", least=2) > MAX_SIZE:
        raise InputError(f"the size is limited to {MAX_SIZE:,}, not {size:,}")
    generator, report = np.random.default_rng(to_count(seed, "the seed")), progress or (lambda share: None)
    with blas_threads():
        body = feasible_set(question)
        centred = body.centred()  # This refuses a set with no interior, for either sampler.
        if sampler == "rejection":
            values, acceptance = rejection(body, size, generator, report)
            return Sample(values, sampler, float(size), None, acceptance, question)
        try:
            chains = hit_and_run(centred, size, generator, report)
        except np.linalg.LinAlgError:
            raise InputError("the feasible set is too thin to be sampled in double precision") from None
    effective, r_hat = diagnose(chains)
    return Sample(chains.ravel()[:size], sampler, effective * size / chains.size, r_hat, None, question)


def feasible_set(question: MethodQuestion) -> Body:
    """The set in the thesis's coordinates: the Gram matrix of x_0 − x*, g_0, …, g_n."""
    count = question.method.n + 1
    x = np.vstack([np.column_stack([np.ones(count), -2 * question.method.steps.T]), np.zeros(count + 1)])
    g = np.eye(count + 1, k=1, dtype=x.dtype)
    vectors = np.vstack([x[:-1], float(question.unit) * g[:-1]])

    def inner(u: np.ndarray, v: np.ndarray) -> np.ndarray:
        product = np.outer(u.conj(), v)
        return (product + product.conj().T) / 2

    def row(weights: dict[int, Fraction]) -> np.ndarray:
        return sum((float(weight) * vectors[i] for i, weight in weights.items()), g[-1])

    with np.errstate(all="ignore"):
        differences = [(x[i] - x[j], g[i] - g[j]) for i in range(count + 1) for j in range(i)]
        inequalities = [
            float(a) * inner(dx, dx) + float(2 * b) * inner(dx, dg) + float(c) * inner(dg, dg)
            for a, b, c in question.forms
            for dx, dg in differences
        ]
        zero = inner(g[-1], g[-1])
        parts = [sum((float(w) * inner(row(u), row(v)) for w, u, v in part), zero) for part in question.parts]
    if not np.all(np.abs([*inequalities, *parts]) < 1e100):
        raise InputError("the steps or the class's constants are too large to be sampled in double precision")
    return Body.sliced(np.array(inequalities), np.array(parts))
