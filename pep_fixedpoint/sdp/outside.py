"""The Gram program as a CVXPY problem, and the back ends that solve it so."""

from __future__ import annotations

import math
import warnings
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..errors import InputError, SolverError
from ..program.basis import Basis
from ..program.face import plain_face
from ..program.frame import Frame
from ..program.gram import GramProgram
from ..program.standard import Candidate, Standard, doubling
from ..support.arrays import Array, Indices
from ..support.limits import check_memory
from .tally import BackEnd

if TYPE_CHECKING:
    import cvxpy

NAMES = ("auto", "native", "clarabel", "scs", "mosek", "km")
_SHORTEST_LIMIT = 1e-3  # seconds; some solvers take 0 for no limit


class _Group(NamedTuple):
    rows: Indices
    factors: Array | int
    """From CVXPY's dual values to the multipliers."""
    constraint: cvxpy.Constraint


def cvxpy_problem(program: GramProgram, scale: float, minimizes: bool = False) -> cvxpy.Problem:
    """The program in its own basis, with the constants of its assumptions multiplied by `scale`."""
    import cvxpy

    _check_size(program)
    basis = Basis.of_columns(program, np.arange(program.size)[program.shown])
    problem = Frame(program, plain_face(program), basis).standard()[0]
    model = _model(replace(problem, b=problem.b * scale), program.offset)[0]
    return cvxpy.Problem(cvxpy.Minimize(-model.objective.expr), model.constraints) if minimizes else model


def solver_name(solver: object) -> str:
    """The name in lower case, with "native" for "auto"."""
    name = solver.strip().lower() if isinstance(solver, str) else None
    if name not in NAMES:
        raise InputError(f"unknown solver {solver!r}: use {', '.join(NAMES)}")
    return "native" if name == "auto" else name


def back_end(name: str, program: GramProgram) -> BackEnd | None:
    """The outside solver of that name, or None for the native one."""
    if name == "native":
        return None
    _check_size(program)
    if name == "mosek":
        _check_mosek()
    return partial(_solve, name)


def _solve(name: str, problem: Standard, seconds: float) -> Candidate:
    import cvxpy

    model, G, f, constraints = _model(problem, 0.0)
    failures: tuple[type[Exception], ...] = (cvxpy.SolverError,)
    if name == "mosek":
        import mosek

        failures += (mosek.Error,)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # accuracy is judged by the bracket
            model.solve(**_options(name, max(seconds, _SHORTEST_LIMIT)))
    except failures as error:
        raise SolverError(f"the back end {name!r} failed ({error})") from None
    if G.value is None or any(constraint.dual_value is None for _, _, constraint in constraints):
        raise SolverError(f"the back end {name!r} gave no solution ({model.status})")
    y = np.zeros(len(problem.b))
    for rows, factors, constraint in constraints:
        y[rows] = factors * constraint.dual_value
    return Candidate(G.value, np.zeros(0) if f is None else f.value, y)


def _options(name: str, seconds: float) -> dict[str, object]:
    def limit(key: str) -> dict[str, float]:
        return {key: seconds} if math.isfinite(seconds) else {}

    if name == "km":
        import solvers

        return {"solver": solvers.CvxpySolver(), "tol": 1e-10, **limit("time_limit")}
    if name == "clarabel":
        tolerances = dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), 1e-12)
        return {"solver": "CLARABEL", "accept_unknown": True, **tolerances, **limit("time_limit")}
    if name == "scs":
        return {
            "solver": "SCS",
            "eps_abs": 1e-11,
            "eps_rel": 1e-11,
            "max_iters": 100_000,
            **limit("time_limit_secs"),
        }
    tolerances = {f"MSK_DPAR_INTPNT_CO_TOL_{part}": 1e-11 for part in ("PFEAS", "DFEAS", "REL_GAP")}
    parameters = tolerances | limit("MSK_DPAR_OPTIMIZER_MAX_TIME")
    return {"solver": "MOSEK", "accept_unknown": True, "mosek_params": parameters}


def _check_mosek() -> None:
    if find_spec("mosek") is None:
        raise SolverError(
            "MOSEK is not installed: add the extra, as in pip install '.[mosek]'; it needs a licence"
        )
    import mosek

    try:
        with mosek.Env() as environment:
            environment.checkoutlicense(mosek.feature.pton)  # the feature for cones
    except mosek.Error as error:
        raise SolverError(f"MOSEK found no valid licence ({error.errno}); use solver='native'") from None


def _check_size(program: GramProgram) -> None:
    entries = program.size**2 * (4 if program.is_complex else 1)
    needed = 40.0 * program.count * entries + 8.0 * entries**2
    check_memory(needed, "this program in CVXPY", "use solver='native'")


def _model(
    problem: Standard, offset: float
) -> tuple[cvxpy.Problem, cvxpy.Variable, cvxpy.Variable | None, list[_Group]]:
    """The problem, G, the scalars, and the groups of constraints."""
    import cvxpy
    from scipy import sparse

    size, is_complex = len(problem.C), np.iscomplexobj(problem.C)
    G = cvxpy.Variable((size, size), name="G", **({"hermitian": True} if is_complex else {"symmetric": True}))
    matrices = np.concatenate([problem.A.times(np.eye(size), np.arange(len(problem.A))), problem.C[None]])
    matrix = sparse.csr_array(matrices.conj().reshape(len(matrices), size**2))
    values = matrix @ cvxpy.vec(G, order="C")
    values = cvxpy.real(values) if is_complex else values
    f = cvxpy.Variable(len(problem.c), name="scalars") if len(problem.c) else None
    if f is not None:
        values = values + sparse.vstack([sparse.csr_array(problem.F), sparse.csr_array(problem.c[None])]) @ f
    signed, equal = np.flatnonzero(problem.signed), np.flatnonzero(problem.equality)
    constraints = [_Group(signed, 1, values[signed] + problem.b[signed] >= 0)] if len(signed) else []
    constraints += [_Group(equal, -1, values[equal] + problem.b[equal] == 0)] if len(equal) else []
    for block in problem.blocks:
        for rows in block:
            entries = cvxpy.reshape(values[rows.ravel()], rows.shape, order="C") + problem.b[rows]
            constraints.append(_Group(rows, doubling(block), entries >> 0))
    model = cvxpy.Problem(cvxpy.Maximize(values[-1] + offset), [G >> 0, *(c for _, _, c in constraints)])
    return model, G, f, constraints
