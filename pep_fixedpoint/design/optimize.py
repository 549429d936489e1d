"""Minimise the worst case φ of (187) over a family of methods, or over the parameters of a model."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Generic, TypeVar

import numpy as np

from ..analysis import method_question
from ..bound import Bound, solve_question
from ..criteria import Criterion
from ..errors import InputError, SolverError
from ..induction.rates import Rate
from ..methods import Method
from ..methods.modelled_question import ModelledQuestion
from ..notation import page
from ..notation.printing import Printed
from ..operators import OperatorClass
from ..support.arrays import Array
from ..support.numbers import to_count, to_real
from ..support.parallel import parallel_map
from .descent import Descent, Landscape, descend
from .families import Banded, Family, insertions
from .landscapes import ModelLandscape, StepLandscape
from .rates import descend_on_rate, rate_of

MAX_PARAMETERS = 2000
_TOLERANCE = 3e-8
_ROUGH = 1e-3  # for the shorter methods from which a start is grown
_CHOOSING = 1e-4  # for the local minima among which one is taken
_MOVES = 300

Result = TypeVar("Result", bound=Bound | Rate)


@dataclass(frozen=True, eq=False)
class Design(Printed, Generic[Result]):
    """The best point that the searches found. It is a local minimum, and no more is claimed."""

    parameters: Array
    bound: Result
    history: tuple[float, ...]
    """The objective of the winning search, at its start and after each move."""
    restarts: tuple[float, ...]
    """The objective that each search ended with."""
    interrupted: bool = False
    mean: float | None = None
    """The sampled mean, if it was part of the objective."""
    _method: Method | None = field(default=None, repr=False)

    @property
    def method(self) -> Method:
        """The best method. The design of a model has only parameters."""
        if self._method is None:
            raise AttributeError("the design of a model has parameters, not a Method")
        return self._method

    def __str__(self) -> str:
        found = f"parameters {self.parameters}" if self._method is None else self._method.formulas()
        mean = "" if self.mean is None else f"  mean      {self.mean:.4g}, sampled over Gram matrices\n"
        return f"{self.bound}\n{mean}{found}"

    def _repr_html_(self) -> str:
        rows = [("parameters", ", ".join(f"{value:.6g}" for value in self.parameters))] * (
            self._method is None
        )
        rows += [("sampled mean", f"{self.mean:.4g}")] if self.mean is not None else []
        rows.append(("searches", ", ".join(f"{value:.7g}" for value in self.restarts)))
        found = [] if self._method is None else self._method._page()
        return page.as_html([*self.bound._page(), page.Table(("", ""), rows), *found])


def optimize_steps(
    n: int,
    operator: OperatorClass | None = None,
    family: str | Family = "full",
    seed: int = 0,
    *,
    criterion: Criterion = "residual",
    initial: str = "distance",
    memory: int | None = None,
    restarts: int = 2,
    mean_weight: float = 0.0,
    jobs: int | None = None,
    client: Any = None,
    progress: bool | None = None,
) -> Design[Bound]:
    """Search for the steps with the least worst case after n updates. Other arguments are as in `worst_case`.

    Args:
        family: "full" (any step matrix), "schedule" (KM with n steps), "constant" (KM with one), "memory"
            (each update uses its own residual and the `memory` before it, 1 by default), or a `Family`.
        restarts: the number of searches. The first grows a method one update at a time; the others start at random.
        mean_weight: w in the objective (1 − w)·worst case + w·mean, where the mean is that of `sample`.
        jobs, client: local processes or a Dask client for the restarts. The result does not depend on them.
    """
    n, weight = to_count(n, "n", 1), float(to_real(mean_weight, "mean_weight"))
    if not 0 <= weight <= 1:
        raise InputError(f"mean_weight must lie between 0 and 1, not {weight}")
    claim_for = partial(method_question, operator=operator, criterion=criterion, initial=initial)
    search: Callable[[int], Descent]
    if isinstance(family, Family):
        make = partial(_built, family, n)
        landscape = StepLandscape(lambda parameters: make(parameters).steps, make, claim_for)
        first, lower, upper = family.box()
        search = partial(_search_family, _for_its_class(landscape, first), family, to_count(seed, "the seed"))
    else:
        banded = Banded.named(family, n, memory)
        _check_size(1 if banded.tied else n * (min(banded.memory, (n - 1) // 2) + 1))
        landscape = StepLandscape(banded.steps, banded.method, claim_for)
        first = banded.random_start(np.random.default_rng(0))
        lower, upper = np.full_like(first, -np.inf), np.full_like(first, np.inf)
        search = partial(_search_banded, banded, claim_for, to_count(seed, "the seed"))
    if weight and initial != "distance":
        raise InputError("the sampled mean is defined for the initial condition 'distance' only")
    if weight and operator is not None and operator.is_function:
        raise InputError("the sampled mean is defined for classes of operators only")
    design = _best_of(landscape, first, search, restarts, jobs, client, progress)
    if weight and not design.interrupted:
        from .average import trade_off

        parameters, history, mean = trade_off(landscape, design.parameters, lower, upper, weight, seed)
        bound = solve_question(landscape.question(parameters), "auto", None, None)
        design = replace(design, parameters=parameters, bound=bound, history=history, mean=mean)
    return replace(design, _method=landscape.make(design.parameters))


def optimize_model(
    build: Callable[[Array], Any],
    start: Sequence[float],
    bounds: Sequence[tuple[float | None, float | None]] | None = None,
    seed: int = 0,
    *,
    restarts: int = 2,
    jobs: int | None = None,
    client: Any = None,
    progress: bool | None = None,
) -> Design[Any]:
    """Search for the parameters with the least worst case. `build(parameters)` returns (model, criterion).

    It may return a model's Bound instead, as the gallery's functions do, at the cost of some needless solves.
    Or it may return a `Rate`, which is then lowered.
    `start` and `bounds` are as in `Family`, and the other arguments as in `optimize_steps`.
    """
    family, landscape = Family(build, start, bounds), ModelLandscape(build)
    if isinstance(build(family.box()[0].copy()), Rate):
        search = partial(_search_rates, family, to_count(seed, "the seed"))
        best, values = _searches(search, restarts, jobs, client, progress)
        return Design(
            best.parameters, rate_of(build, best.parameters), best.history, values, best.interrupted
        )
    search = partial(_search_family, landscape, family, to_count(seed, "the seed"))
    return _best_of(landscape, family.box()[0], search, restarts, jobs, client, progress)


def _built(family: Family, n: int, parameters: Array) -> Method:
    method = family.build(parameters.copy())
    if not isinstance(method, Method) or method.n != n:
        raise InputError(f"the family must build a Method with n = {n}, not {method!r}")
    return method


def _check_size(count: int) -> None:
    if count > MAX_PARAMETERS:
        raise InputError(f"a search over about {count} parameters is past the limit of {MAX_PARAMETERS}")


def _search_family(landscape: Landscape, family: Family, seed: int, restart: int) -> Descent:
    start, lower, upper = family.box()
    start = family.random_start(np.random.default_rng([seed, restart])) if restart else start
    return descend(landscape, start, lower, upper, _TOLERANCE, _MOVES)


def _search_rates(family: Family, seed: int, restart: int) -> Descent:
    start, lower, upper = family.box()
    start = family.random_start(np.random.default_rng([seed, restart])) if restart else start
    return descend_on_rate(family.build, start, lower, upper)


def _search_banded(family: Banded, claim_for: Callable[[Method], Any], seed: int, restart: int) -> Descent:
    """A random start tends to end at a method that wastes an update. Growing one does not.

    Schedules for functions have a local minimum for each way to nest short steps between long ones. So the new step
    is tried in every place.
    """
    rng, found = np.random.default_rng([seed, restart]), None
    for n in range(family.n if restart or family.tied else 1, family.n + 1):
        shorter = replace(family, n=n)
        start = shorter.random_start(rng) if found is None else shorter.extended(found.parameters, rng)
        steps = StepLandscape(shorter.steps, shorter.method, claim_for)
        landscape, free = _for_its_class(steps, start), np.full_like(start, np.inf)
        if found is not None and not family.memory and steps.question(start).operator.is_function:
            trials = (
                descend(landscape, trial, -free, free, _CHOOSING, _MOVES)
                for trial in insertions(found.parameters)
            )
            start = min(map(_uninterrupted, trials), key=lambda trial: trial.history[-1]).parameters
        found = descend(landscape, start, -free, free, _TOLERANCE if n == family.n else _ROUGH, _MOVES)
        if n < family.n:
            _uninterrupted(found)
    assert found is not None
    return found


def _uninterrupted(descent: Descent) -> Descent:
    """A search that is cut short before it has a method of full length has nothing to return."""
    if descent.interrupted:
        raise KeyboardInterrupt
    return descent


def _for_its_class(landscape: StepLandscape, parameters: Array) -> Landscape:
    """A class that is stated through a model has its derivatives found as a model's are."""
    return (
        ModelLandscape(landscape.question)
        if isinstance(landscape.question(parameters), ModelledQuestion)
        else landscape
    )


def _best_of(
    landscape: Landscape,
    first: Array,
    search: Callable[[int], Descent],
    restarts: int,
    jobs: int | None,
    client: Any,
    progress: bool | None,
) -> Design[Bound]:
    _check_size(len(first))
    size = landscape.question(first).program.size  # bad input is refused here, not in a worker
    if jobs is None and client is None and size < 7:
        jobs = 1  # starting processes would take longer than the searches
    best, values = _searches(search, restarts, jobs, client, progress)
    bound = solve_question(landscape.question(best.parameters), "auto", None, None)
    if not math.isfinite(bound.upper):
        raise SolverError(f"no start has a finite bound, so there is nothing to improve: {bound.message}")
    return Design(best.parameters, bound, best.history, values, best.interrupted)


def _searches(
    search: Callable[[int], Descent], restarts: int, jobs: int | None, client: Any, progress: bool | None
) -> tuple[Descent, tuple[float, ...]]:
    """The best of them, and the value that each ended with."""
    count = to_count(restarts, "restarts", 1)
    results = parallel_map(
        search, range(count), jobs=jobs, client=client, progress=progress, label="searches"
    )
    values = tuple(result.history[-1] if isinstance(result, Descent) else math.inf for result in results)
    best = results[int(np.argmin(values))]
    if isinstance(best, Exception):
        raise best
    return best, values
