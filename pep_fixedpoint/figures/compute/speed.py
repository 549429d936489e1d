"""The timed comparisons: small runs on the spot, or the benchmarks' records."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from statistics import median

import numpy as np

from ...analysis import worst_case
from ...errors import InputError
from ...methods import halpern, km
from ..rows import Row, Table, plain
from ..store import read_csv
from ..study import Study, digest
from . import rivals

_DRIVERS = {"dsyevd": ("evd", False), "dsyevr": ("evr", False), "dsyevd, values only": ("evd", True)}
_QUICK = "paley:13 johnson8-2-4 random:20,0.5 max-cut:20,0.3 random-sdp:15,40"
_DEFAULT = """johnson8-4-4 hamming6-4 paley:61 c-fat:60,2 random:60,0.5 random:100,0.5 p-hat:80,0.25,0.75
    max-cut:40,0.3 max-cut:80,0.1 random-sdp:40,300 random-sdp:60,800 random-sdp:80,1500"""
_FULL = _DEFAULT + " keller4 hamming8-4 random:200,0.5 p-hat:300,0,0.5 max-cut:250,0.05 random-sdp:200,8000"


def eigen(study: Study) -> Table:
    orders = (50, 100, 200, 400, 700, 1000, 1500, 2000, 3000, 5000, 10_000)[: study.pick(4, 8, 11)]
    cases = [{"driver": driver, "order": order} for driver in _DRIVERS for order in orders]
    return Table("eigensolvers", _eigen, cases, alone=True)


def _eigen(driver: str, order: int) -> list[Row]:
    from scipy.linalg import eigh

    square = np.random.default_rng(0).standard_normal((order, order))
    matrix, (routine, values_only), times = square + square.T, _DRIVERS[driver], []
    for _ in range(9 if order <= 400 else 3 if order <= 1000 else 1):
        started = time.perf_counter()
        eigh(matrix, driver=routine, eigvals_only=values_only, check_finite=False)
        times.append(time.perf_counter() - started)
    return [{"driver": driver, "order": order, "seconds": median(times), "repeats": len(times)}]


def growth(study: Study) -> Table:
    if study.benchmarks is not None:
        return _recorded("speed-pep", _growth_records(Path(study.benchmarks, "pep.csv")))
    shared = study.pick([2, 4, 8], [5, 10, 15, 20, 30, 40], [5, 10, 20, 30, 40, 60, 80])
    counts = {"native": shared + study.pick([16], [60, 100], [120, 200, 300])}
    counts["pepit" if find_spec("PEPit") else "clarabel"] = shared
    cases = [{"case": c, "solver": s, "n": n} for c in ("km", "halpern") for s in counts for n in counts[s]]
    return Table("speed-pep", _growth, cases, alone=True)


def _growth(case: str, solver: str, n: int) -> list[Row]:
    def answer(count: int) -> tuple[float, str]:
        if solver == "pepit":
            return rivals.pepit(case, count)
        bound = worst_case(km(count) if case == "km" else halpern(count), solver=solver)
        return bound.value, bound.status

    answer(1)  # so that no import is timed
    started = time.perf_counter()
    value, status = answer(n)
    outcome = {"seconds": time.perf_counter() - started, "value": value, "status": status}
    return [{"origin": "live", "case": case, "solver": solver, "n": n} | outcome]


def profile(study: Study) -> Table:
    if study.benchmarks is not None:
        return _recorded("speed-conic", _profile_records(Path(study.benchmarks, "conic.csv")))
    names, limit = study.pick((_QUICK, 2), (_DEFAULT, 5), (_FULL, 120))
    return Table("speed-conic", _race, [{"case": name, "limit": limit} for name in names.split()], alone=True)


def _race(case: str, limit: float) -> list[Row]:
    import solvers

    found = solvers.problems.by_name(case)
    problem = found if isinstance(found, solvers.Problem) else solvers.lovasz_theta(found)
    solvers.solve(problem, "interior", max_iterations=2)  # so that no import is timed
    started = time.perf_counter()
    result = solvers.solve(problem, tol=rivals.TOLERANCE, time_limit=limit)
    seconds = time.perf_counter() - started
    if result.status == "interrupted":
        raise KeyboardInterrupt
    passed = (
        result.status == "optimal"
        and seconds <= limit
        and rivals.passes(problem, result.x, result.y, result.s)
    )
    times = {"auto": seconds if passed else math.inf, "scs": rivals.scs_seconds(problem, limit)}
    facts = {"origin": "live", "set": "generated", "case": case, "limit": limit}
    return [facts | {"solver": solver, "seconds": taken} for solver, taken in times.items()]


@dataclass(frozen=True)
class _Records:
    path: Path
    rows: list[Row]

    def __str__(self) -> str:
        return self.path.name


def _recorded(name: str, records: _Records) -> Table:
    if not records.rows:
        raise InputError(f"{records.path} has no runs to compare")
    return Table(name, _copy, [{"records": records, "content": digest(records.path)}], alone=True)


def _copy(records: _Records, content: str) -> list[Row]:
    return [{"origin": "benchmark"} | row for row in records.rows]


def _number(path: Path, record: dict[str, str], column: str, needed: bool = True) -> float:
    try:
        value = float(record[column] or "nan")
        if needed and not 0 < value < math.inf:
            raise ValueError
    except ValueError:
        raise InputError(f"{path}: {column} must be a positive number, not {record[column][:30]!r}") from None
    return value


def _passed(path: Path, record: dict[str, str]) -> bool:
    word = record["passed"].lower()
    if word not in ("true", "false"):
        raise InputError(f"{path}: passed must be True or False, not {record['passed'][:30]!r}")
    return word == "true"


def _growth_records(path: Path) -> _Records:
    latest = {}
    for r in read_csv(path, ("set", "case", "n", "solver", "seconds", "status")):
        if r["set"] == "growth" and 0 < (seconds := _number(path, r, "seconds", needed=False)) < math.inf:
            words, n = {name: plain(r[name]) for name in ("case", "solver", "status")}, _number(path, r, "n")
            latest[r["case"], r["solver"], n] = words | {"n": n, "seconds": seconds}
    return _Records(path, list(latest.values()))


def _profile_records(path: Path) -> _Records:
    records = read_csv(path, ("version", "set", "case", "solver", "limit", "passed", "seconds"))
    if any(r["version"] not in ("1", "version") for r in records):  # a header may be repeated
        raise InputError(f"{path} is not a benchmark file of version 1")
    latest = {(r["set"], r["case"], r["solver"]): r for r in records}
    rows = [
        {name: plain(r[name]) for name in ("set", "case", "solver")}
        | {"limit": _number(path, r, "limit")}
        | {"seconds": _number(path, r, "seconds") if _passed(path, r) else math.inf}
        for (group, case, solver), r in sorted(latest.items())
        if solver in ("auto", "scs") and (group, case, "auto") in latest and (group, case, "scs") in latest
    ]
    return _Records(path, rows)
