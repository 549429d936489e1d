"""The solver as a plug-in for CVXPY: ``problem.solve(solver=solvers.CvxpySolver())``."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, fields
from typing import Any, ClassVar

import cvxpy.settings as keys
import numpy as np
from cvxpy import constraints as kinds
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from cvxpy.reductions.solvers.utilities import extract_dual_value, get_dual_values
from scipy import sparse

from .arrays import Array
from .cones import PSD, Cone, Nonnegative, SecondOrder, Zero
from .errors import InputError
from .io.entries import sparse_matrix, svec_position
from .problem import Problem
from .result import Result, Status
from .settings import Settings
from .solve import solve
from .translation import Translation, essential_rows, translate

_STATUSES = {
    Status.OPTIMAL: keys.OPTIMAL,
    Status.INFEASIBLE: keys.INFEASIBLE,
    Status.UNBOUNDED: keys.UNBOUNDED,
}
_OPTIONS = (*(field.name for field in fields(Settings)), "callback")
# Tighter than that of `solve`: CVXPY's reformulations lie between the measures (113) and the user's model.
_DEFAULTS: dict[str, Any] = {"tol": 1e-7}
_ALIASES = {"max_iters": "max_iterations", "max_iter": "max_iterations", "eps": "tol"}
_CITATION = """@phdthesis{lieder2018,
  author = {Lieder, Felix},
  title = {Projection Based Methods for Conic Linear Programming},
  school = {Heinrich-Heine-Universit{\\"a}t D{\\"u}sseldorf},
  year = {2018}
}"""


@dataclass(frozen=True)
class _Answer:
    result: Result
    variables: Array
    multipliers: Array | None
    value: float
    setup_seconds: float


class CvxpySolver(ConicSolver):
    """Solves CVXPY's LPs, QPs, SOCPs and SDPs, real or Hermitian.

    Options are those of `solve`, but `tol` defaults to 1e-7.

    Give them here or to CVXPY's ``solve``, which takes precedence; `method`
    only here, as CVXPY keeps that word for itself. A run that is cut short has the status "user_limit".
    ``problem.solver_stats.extra_stats`` is the `Result`.
    """

    # PSD blocks are taken in full and packed here, because CVXPY's own packing fails at order 0.
    SUPPORTED_CONSTRAINTS: ClassVar[list[type]] = [*ConicSolver.SUPPORTED_CONSTRAINTS, kinds.SOC, kinds.PSD]
    MIP_CAPABLE = False

    def __init__(self, **options: Any) -> None:
        super().__init__()
        self._options = _checked(options)

    # CVXPY keeps its compiled model and the warm start only while the solver compares equal.
    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, CvxpySolver) and type(other) is type(self) and self._options == other._options
        )

    def __hash__(self) -> int:
        return hash(self.name())

    def __repr__(self) -> str:
        return f"CvxpySolver({', '.join(f'{name}={value!r}' for name, value in self._options.items())})"

    def name(self) -> str:
        return "KM_CONIC"

    def import_solver(self) -> None:
        """There is nothing more to import."""

    def cite(self, data: Any) -> str:
        return _CITATION

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any],
        solver_cache: dict[str, Any] | None = None,
    ) -> _Answer:
        started = time.perf_counter()
        options = _DEFAULTS | self._options | _checked(solver_opts)
        if verbose:
            options["verbose"] = True
        packing, G, h, cones = _rows(data, data[self.DIMS])
        form = translate(data[keys.C], G, h, cones)
        problem = form.problem()
        cache = {} if solver_cache is None else solver_cache
        previous = cache.pop(self.name(), None)
        if warm_start and previous is not None and _alike(previous.problem, problem):
            options["warm_start"] = previous
        setup_seconds = time.perf_counter() - started
        result = solve(problem, **options)
        if result.status not in (Status.INFEASIBLE, Status.UNBOUNDED):
            cache[self.name()] = result
        variables, multipliers = form.recover(result.x, result.y, result.s)
        duals = (
            _farkas(form, result) if result.status in (Status.INFEASIBLE, Status.UNBOUNDED) else multipliers
        )
        duals = None if duals is None else packing.T @ duals
        return _Answer(result, variables, duals, float(data[keys.C] @ variables), setup_seconds)

    def invert(self, solution: _Answer, inverse_data: Any) -> Solution:
        result = solution.result
        statistics = {
            keys.SOLVE_TIME: result.seconds,
            keys.SETUP_TIME: solution.setup_seconds,
            keys.NUM_ITERS: result.iterations,
            keys.EXTRA_STATS: result,
        }
        duals = {}
        if solution.multipliers is not None:
            constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
            duals = get_dual_values(solution.multipliers, extract_dual_value, constraints)
            for block in (block for block in constraints if isinstance(block, kinds.PSD)):
                duals[block.id] = np.reshape(duals[block.id], block.shape, order="F")
        status = _STATUSES.get(result.status, keys.USER_LIMIT)
        if status not in keys.SOLUTION_PRESENT:
            return failure_solution(status, statistics, duals)
        value = solution.value + inverse_data[keys.OFFSET]
        return Solution(status, value, {inverse_data[self.VAR_ID]: solution.variables}, duals, statistics)


def _checked(options: dict[str, Any]) -> dict[str, Any]:
    named = {_ALIASES.get(name, name): value for name, value in options.items() if name != "use_quad_obj"}
    for name in named.keys() - _OPTIONS:
        raise InputError(f"unknown option {name!r}; choose from {', '.join(_OPTIONS)}")
    return named


def _rows(data: dict[str, Any], dims: Any) -> tuple[Any, Any, Array, list[Cone]]:
    """The map from CVXPY's rows to ours, and then G, h and the cones of Gu + h ∈ K."""
    shapes = [block.shape for block in data[keys.PARAM_PROB].constr_map[kinds.PSD]]
    packing = _packing(dims.zero + dims.nonneg + sum(dims.soc), shapes)
    G, h = sparse.csr_array(-packing @ data[keys.A]), packing @ data[keys.B]
    G.eliminate_zeros()
    fewer = essential_rows(G, h, dims.zero, dims.nonneg)
    inequalities = dims.nonneg - (len(h) - fewer.shape[0])
    G, h = fewer @ G, fewer @ h
    if not np.isfinite(h).all():
        raise InputError("a constraint has a constant that is NaN or infinite")
    cones = [Zero(dims.zero), Nonnegative(inequalities), *map(SecondOrder, dims.soc), *map(PSD, dims.psd)]
    return fewer @ packing, G, h, [cone for cone in cones if cone.dimension]


def _packing(head: int, shapes: list[tuple[int, ...]]) -> Any:
    """The identity on the first `head` rows, then svec on each PSD block.

    A constraint of shape (…, n, n) is a stack of blocks, stored with its first index running fastest.
    """
    rows, weights, start = [np.arange(head)], [np.ones(head)], head
    for *stack, _, n in shapes:
        count, size = math.prod(stack), PSD(n).dimension
        j, i, block = np.indices((n, n, count)).reshape(3, -1)
        rows.append(start + block * size + svec_position(n, i, j))
        weights.append(np.where(i == j, 1.0, 0.5**0.5))
        start += count * size
    places = np.concatenate(rows)
    return sparse_matrix(np.concatenate(weights), places, np.arange(len(places)), (start, len(places)))


def _alike(old: Problem, new: Problem) -> bool:
    return (old.shape, old.cones, old.dualized) == (new.shape, new.cones, new.dualized)


def _farkas(form: Translation, result: Result) -> Array | None:
    """The multipliers that prove the model infeasible, if it is."""
    problem, ray = result.problem, result.certificate
    if result.status is not Status.INFEASIBLE or ray is None:
        return None
    if problem.dualized:
        return form.recover(ray, result.y, result.s)[1]
    return form.recover(result.x, ray, -(problem.A.T @ ray))[1]
