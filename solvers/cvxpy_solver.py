"""The solver as a plug-in for CVXPY: ``problem.solve(solver=solvers.CvxpySolver())``."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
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
from .cones import PSD, Cone, Exponential, Nonnegative, Power, SecondOrder, Zero
from .cones.psd import svec_position
from .errors import InputError
from .io.entries import sparse_matrix
from .presolve.rounding import without_rounding_rows
from .problem import Problem, Triple
from .result import Result, Status
from .settings import Settings
from .solve import solve_in
from .translation import FreeModel, Translation, translate
from .workspace import Workspace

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
    """Solves CVXPY's continuous models: quadratic objectives, and all of its cones, real or Hermitian.

    Options are those of `solve`, but `tol` defaults to 1e-7.

    Give them here or to CVXPY's ``solve``, which takes precedence; `method`
    only here, as CVXPY keeps that word for itself. A run that is cut short has the status "user_limit".
    ``problem.solver_stats.extra_stats`` is the `Result`.
    """

    # PSD blocks are taken in full and packed here, because CVXPY's own packing fails at order 0.
    SUPPORTED_CONSTRAINTS: ClassVar[list[type]] = [
        *ConicSolver.SUPPORTED_CONSTRAINTS,
        kinds.SOC,
        kinds.PSD,
        kinds.ExpCone,
        kinds.PowCone3D,
    ]
    EXP_CONE_ORDER: ClassVar[list[int]] = [0, 1, 2]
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

    def supports_quad_obj(self) -> bool:
        return True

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
        packing = _packing(data, data[self.DIMS])
        model = _model(data, data[self.DIMS], packing)
        form = translate(model)
        problem = form.problem()
        cache = {} if solver_cache is None else solver_cache
        previous, workspace = (warm_start and cache.get(self.name())) or (None, Workspace())
        start = previous if previous is not None and _alike(previous.problem, problem) else None
        callback = options.pop("callback", None)
        setup_seconds = time.perf_counter() - started
        result = solve_in(workspace, problem, Settings(**options), start, callback)
        cache[self.name()] = result, workspace
        u, duals = form.recover(Triple(result.x, result.y, result.s))
        return _Answer(result, u, _multipliers(form, result, duals, packing), model.value(u), setup_seconds)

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


def _model(data: dict[str, Any], dims: Any, packing: sparse.csr_array | None) -> FreeModel:
    G, h, P = data[keys.A].tocsr(copy=True), data[keys.B], data.get(keys.P)
    G.data *= -1
    if packing is not None:
        G, h = packing @ G, packing @ h
    if P is not None:
        P = _symmetric(P)
    G.sum_duplicates()
    G.eliminate_zeros()
    unbounded = np.zeros(len(h), dtype=bool)
    unbounded[dims.zero : dims.zero + dims.nonneg] = True
    if not (np.isfinite(h) | (unbounded & (h == np.inf))).all():
        raise InputError("a constraint has a constant that is NaN or infinite")
    G, h = without_rounding_rows(G, h, dims.zero + dims.nonneg)
    cones = [
        Zero(dims.zero),
        Nonnegative(dims.nonneg),
        *_cones(SecondOrder, dims.soc),
        *_cones(PSD, dims.psd),
    ]
    cones += [Exponential()] * dims.exp + _cones(Power, dims.p3d)
    return FreeModel(np.array(data[keys.C], dtype=float), P, G, h, cones)


def _symmetric(P: sparse.csc_array) -> sparse.csr_array | None:
    by_rows = P.tocsr()
    by_rows.sum_duplicates()
    if not (np.array_equal(by_rows.indices, P.indices) and np.array_equal(by_rows.data, P.data)):
        by_rows = (by_rows + P.T) / 2
    by_rows.eliminate_zeros()
    return by_rows if by_rows.nnz else None


def _cones(kind: Callable[[Any], Cone], parameters: list[Any]) -> list[Cone]:
    """Equal cones are one object, which the solver handles as a whole."""
    made = {parameter: kind(parameter) for parameter in set(parameters)}
    return [made[parameter] for parameter in parameters]


def _packing(data: dict[str, Any], dims: Any) -> sparse.csr_array | None:
    """The map from CVXPY's rows to ours: svec on each PSD block, if there is one, and else the identity.

    A constraint of shape (…, n, n) is a stack of blocks, stored with its first index running fastest.
    """
    shapes = [block.shape for block in data[keys.PARAM_PROB].constr_map[kinds.PSD]]
    if not shapes:
        return None
    head, tail = dims.zero + dims.nonneg + sum(dims.soc), 3 * (dims.exp + len(dims.p3d))
    rows, weights, start = [np.arange(head)], [np.ones(head)], head
    for *stack, _, n in shapes:
        count, size = math.prod(stack), PSD(n).dimension
        j, i, block = np.indices((n, n, count)).reshape(3, -1)
        rows.append(start + block * size + svec_position(n, i, j))
        weights.append(np.where(i == j, 1.0, 0.5**0.5))
        start += count * size
    places, weights = np.concatenate([*rows, start + np.arange(tail)]), [*weights, np.ones(tail)]
    return sparse_matrix(np.concatenate(weights), places, np.arange(len(places)), (start + tail, len(places)))


def _alike(old: Problem, new: Problem) -> bool:
    return (old.shape, old.cones, old.dualized) == (new.shape, new.cones, new.dualized)


def _multipliers(
    form: Translation, result: Result, duals: Array, packing: sparse.csr_array | None
) -> Array | None:
    """Those of CVXPY's rows. For an infeasible model they are the proof, and an unbounded one has none."""
    problem, ray = result.problem, result.certificate
    if result.status is Status.UNBOUNDED:
        return None
    if ray is not None:
        proof = (
            Triple(ray, result.y, result.s)
            if problem.dualized
            else Triple(result.x, ray, -(problem.A.T @ ray))
        )
        duals = form.recover(proof, ray=True)[1]
    return duals if packing is None else packing.T @ duals
