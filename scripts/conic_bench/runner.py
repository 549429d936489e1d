"""Choose the runs, make them one by one, and record each as it ends."""

import fcntl
import importlib
import sys
from argparse import Namespace
from contextlib import suppress
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import partial

from solvers.problems import cycle, random_sdp
from solvers.theta import lovasz_theta

from . import csdp_runs, records
from .cases import Case, cases_of
from .isolation import isolated
from .own_runs import run_auto, run_km, run_scaling
from .records import Row
from .scs_forms import FORMS
from .scs_runs import run_scs

PROBE_SECONDS = 3.0
# Loaded here once, so that no run pays for an import and the thread limit reaches every library.
_PRELOADED = ("scipy.linalg", "scipy.sparse.linalg", "scipy.sparse.csgraph", "qdldl", "scs._scs_mkl")


def run(arguments: Namespace) -> None:
    for module in _PRELOADED:
        with suppress(ImportError):
            importlib.import_module(module)
    cases = [case for name in arguments.sets for case in cases_of(name, arguments.data)]
    cases = [case for case in cases if any(fnmatchcase(case.name, pattern) for pattern in arguments.only)]
    if not cases:
        raise ValueError("no case has such a name")
    wanted = set(arguments.solvers)
    if "csdp" in wanted and any("csdp" in case.solvers for case in cases) and not csdp_runs.is_installed():
        print("csdp is not installed, so its runs are left out", file=sys.stderr)
        wanted.remove("csdp")
    first, stride = arguments.part
    for case in cases[first - 1 :: stride]:
        case = replace(case, limit=arguments.time_limit or case.limit)
        for solver in case.solvers:
            if solver not in wanted or _is_done(case, solver, arguments):
                continue
            if arguments.list:
                print(case.set, case.name, solver)
                continue
            form = _formulation(case, arguments) if solver == "scs" and case.probe else ""
            _record(case, solver, form, arguments)


def _rows(arguments: Namespace) -> dict[tuple[str, str, str], Row]:
    rows = records.read(arguments.out) if arguments.out.exists() else []
    if any(row.threads != arguments.threads for row in rows):
        raise ValueError(f"{arguments.out} was made with another number of threads")
    return {row.key: row for row in rows}


def _is_done(case: Case, solver: str, arguments: Namespace) -> bool:
    rows = _rows(arguments)
    if (case.set, solver) == ("iterations", "auto"):  # the timed set has this count
        return "theta" in arguments.sets or any(
            (name, case.name, solver) in rows for name in ("theta", case.set)
        )
    return (case.set, case.name, solver) in rows and not arguments.redo


def _formulation(case: Case, arguments: Namespace) -> str:
    """SCS's better formulation on the family's probe: the faster, or if neither passes the more accurate."""
    assert case.probe is not None
    expected = case.expected if case.expected in ("infeasible", "unbounded") else ""
    probe = Case("probe", case.family, case.probe, limit=PROBE_SECONDS, expected=expected)
    with open(arguments.out, "ab") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # all parts must use the same choice
        known = _rows(arguments)
        rows = {
            form: known.get((probe.set, probe.name, f"scs-{form}"))
            or _record(probe, f"scs-{form}", form, arguments)
            for form in FORMS
        }
    return min(
        rows, key=lambda form: (rows[form].counted_seconds, rows[form].status == "crashed", rows[form].error)
    )


def _record(case: Case, solver: str, form: str, arguments: Namespace) -> Row:
    row = isolated(partial(_measure, case, solver, form, arguments), arguments.threads)
    row = replace(
        row,
        set=case.set,
        case=case.name,
        solver=solver,
        threads=arguments.threads,
        limit=case.limit,
        expected=case.expected,
        method=row.method or form,
    )
    records.append(arguments.out, row)
    print(
        f"{row.set:<10} {row.case:<32} {row.solver:<10} {row.status:<15} {row.seconds:8.3f} s "
        f"{row.iterations:>7} iterations  error {row.error:.1e}",
        flush=True,
    )
    return row


def _measure(case: Case, solver: str, form: str, arguments: Namespace) -> Row:
    if case.run is not None:
        return case.run(solver, case.limit)
    if solver == "csdp" and case.path is not None:
        return csdp_runs.run_csdp(case.path, case.expected, case.limit)
    assert case.build is not None
    if solver == "km":
        return run_km(case.build(), arguments.km_iterations, arguments.km_seconds)
    run_peer = partial(run_scs, form=form, linear_solver=arguments.scs_linear_solver)
    solve = run_auto if solver == "auto" else run_peer
    # Two tiny problems pay for what only a first call costs.
    for tiny in (lovasz_theta(cycle(26), plus=True), random_sdp(6, 8)):
        solve(tiny, expected="", limit=5.0)
    if case.set == "scaling":
        return run_scaling(case.build(), case.limit)
    return solve(case.build(), expected=case.expected, limit=case.limit)
