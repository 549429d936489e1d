"""The Gram program as a CVXPY problem, and the back ends that solve it so."""

from __future__ import annotations

import warnings
from dataclasses import replace
from importlib.util import find_spec
from typing import Any

import numpy as np

from ..errors import InputError, SolverError
from ..gram import GramProgram
from ..support.limits import check_memory
from . import recession
from .frame import Frame
from .search import BackEnd
from .standard import Candidate, Standard

NAMES = ("auto", "native", "clarabel", "scs", "mosek", "km")


def cvxpy_problem(program: GramProgram, scale: float) -> Any:
    """The program in its own basis, with the constants of its assumptions multiplied by `scale`."""
    _check_size(program)
    whole = replace(program, basis=None, bounded=np.arange(program.size))
    problem = Frame.first(whole, recession.find(whole)).standard(np.ones(program.count, dtype=bool))[0]
    offset = float(program.objectives[0].constant) if len(program.objectives) == 1 else 0.0
    return _model(replace(problem, b=problem.b * scale), offset)[0]


def back_end(name: str, program: GramProgram) -> BackEnd | None:
    """The outside solver of that name, or None for the native one."""
    if name not in NAMES:
        raise InputError(f"unknown solver {name!r}: use {', '.join(NAMES)}")
    if name in ("auto", "native"):
        return None
    _check_size(program)
    solver, options = _options(name)

    def solve(problem: Standard) -> Candidate:
        import cvxpy

        model, G, f, constraints = _model(problem, 0.0)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", UserWarning)  # accuracy is judged by the bracket
                model.solve(solver=solver, **options)
        except cvxpy.SolverError as error:
            raise SolverError(f"the back end {name!r} failed ({error}); try solver='native'") from None
        if G.value is None:
            raise SolverError(f"the back end {name!r} gave no solution ({model.status}); try solver='native'")
        y = np.zeros(len(problem.b))
        for mask, sign, constraint in constraints:
            y[mask] = sign * constraint.dual_value
        return Candidate(G.value, np.zeros(0) if f is None else f.value, y)

    return solve


def _options(name: str) -> tuple[Any, dict[str, Any]]:
    if name == "km":
        import solvers

        return solvers.CvxpySolver(), {"tol": 1e-10}
    if name == "clarabel":
        return "CLARABEL", {
            "tol_gap_abs": 1e-12,
            "tol_gap_rel": 1e-12,
            "tol_feas": 1e-12,
            "accept_unknown": True,
        }
    if name == "scs":
        return "SCS", {"eps_abs": 1e-11, "eps_rel": 1e-11, "max_iters": 100_000}
    _check_mosek()
    tolerances = {f"MSK_DPAR_INTPNT_CO_TOL_{part}": 1e-11 for part in ("PFEAS", "DFEAS", "REL_GAP")}
    return "MOSEK", {"mosek_params": tolerances, "accept_unknown": True}


def _check_mosek() -> None:
    if find_spec("mosek") is None:
        raise SolverError(
            "MOSEK is not installed: add the extra, as in pip install '.[mosek]'; it needs a licence"
        )
    import mosek

    try:
        with mosek.Env() as environment:
            environment.checkoutlicense(mosek.feature.pts)
    except mosek.Error as error:
        raise SolverError(f"MOSEK found no valid licence ({error.errno}); use solver='native'") from None


def _check_size(program: GramProgram) -> None:
    entries = program.size**2 * (4 if program.is_complex else 1)
    needed = 40.0 * program.count * entries + 8.0 * entries**2
    check_memory(needed, "this program in CVXPY", "use solver='native'")


def _model(problem: Standard, offset: float) -> tuple[Any, Any, Any, list[Any]]:
    import cvxpy
    from scipy import sparse

    size, is_complex = len(problem.C), np.iscomplexobj(problem.C)
    G = cvxpy.Variable((size, size), name="G", **({"hermitian": True} if is_complex else {"symmetric": True}))
    u, v, dense = problem.A.rows(np.arange(len(problem.A)))
    pairs = (u[:, :, None] * v.conj()[:, None, :]).reshape(len(u), size**2)
    matrix = sparse.csr_array(
        np.vstack([pairs, dense.conj().reshape(len(dense), size**2), problem.C.conj().ravel()])
    )
    values = matrix @ cvxpy.vec(G, order="C")
    values = cvxpy.real(values) if is_complex else values
    f = cvxpy.Variable(len(problem.c), name="scalars") if len(problem.c) else None
    if f is not None:
        values = values + np.vstack([problem.F, problem.c]) @ f
    signed, equal = np.flatnonzero(~problem.equality), np.flatnonzero(problem.equality)
    constraints = [(signed, 1, values[signed] + problem.b[signed] >= 0)] if len(signed) else []
    constraints += [(equal, -1, values[equal] + problem.b[equal] == 0)] if len(equal) else []
    model = cvxpy.Problem(cvxpy.Maximize(values[-1] + offset), [G >> 0, *(c for _, _, c in constraints)])
    return model, G, f, constraints
