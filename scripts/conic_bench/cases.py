"""The benchmark's problems."""

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from solvers import Problem
from solvers.io import read_graph, read_problem
from solvers.problems import random_graph, random_sdp
from solvers.theta import lovasz_theta

from .records import Row

MOST_VERTICES = 300
#: Order, rows and support size of the problems in Table 8 of the thesis.
TABLE_8 = (
    (300, 20000, 3), (300, 25000, 3), (300, 10000, 4), (400, 30000, 3), (400, 40000, 3), (400, 15000, 4),
    (500, 30000, 3), (500, 40000, 3), (500, 50000, 3), (500, 20000, 4), (600, 40000, 3), (600, 50000, 3),
    (600, 60000, 3), (600, 20000, 4), (700, 50000, 3), (700, 70000, 3), (700, 90000, 3), (800, 70000, 3),
    (800, 100000, 3), (800, 110000, 3), (900, 100000, 3), (900, 140000, 3), (1000, 100000, 3),
    (1000, 150000, 3),
)  # fmt: skip
#: Large and sparse problems of SDPLIB, with their published values.
SPARSE_SDPS = {"qpG11": "2448.659", "maxG32": "1567.640"}
DEGENERATE_GRAPH = "p_hat300-2"
SCALING_ORDERS = (200, 400, 800, 1400, 2000)
_VERDICTS = {"primal infeasible": "infeasible", "dual infeasible": "unbounded"}

Builder = Callable[[], Problem]


@dataclass(frozen=True)
class Case:
    set: str
    name: str
    #: None for a CVXPY model, which has a `run` of its own.
    build: Builder | None
    solvers: tuple[str, ...] = ("auto", "scs")
    limit: float = 30.0
    expected: str = ""
    #: SCS's formulation is chosen once for a family, on its small probe problem.
    family: str = ""
    probe: Builder | None = None
    #: The SDPA file, for CSDP.
    path: Path | None = None
    #: Takes a solver's name and a limit.
    run: Callable[[str, float], Row] | None = None


def cases_of(name: str, data: Path | None) -> list[Case]:
    if name in ("everyday", "resolve"):
        return _models(name)
    if name == "chordal":
        return list(_chordal())
    if name == "random":
        return list(_random())
    if name == "scaling":
        return [Case(name, f"order-{n}", partial(_random_theta, n), ("auto",), 600.0) for n in SCALING_ORDERS]
    folder = {"sdplib": "sdplib", "sparse": "sdplib-hard"}.get(name, "dimacs")
    if data is None or not (data / folder).is_dir():
        raise ValueError(f"the set {name!r} needs --data DIR, with a folder {folder}/ in it")
    if name == "sdplib":
        return list(_sdplib(data / folder))
    if name == "sparse":
        paths = {label: data / folder / f"{label}.dat-s" for label in SPARSE_SDPS}
        return [
            Case(
                name,
                label,
                partial(read_problem, path),
                ("auto", "csdp"),
                1200.0,
                SPARSE_SDPS[label],
                path=path,
            )
            for label, path in paths.items()
        ]
    if name == "keller6":
        build = partial(_theta, data / folder / "keller6.clq.b", False, True)
        return [Case(name, "keller6:theta:complement", build, ("auto",), 1200.0, "63")]
    cases = list(_dimacs(data / folder))
    if name == "degenerate":
        chosen = [case for case in cases if case.name.startswith(DEGENERATE_GRAPH)]
        return [replace(case, set=name, solvers=("auto",), limit=120.0) for case in chosen]
    return cases if name == "theta" else [replace(case, set=name, solvers=("auto", "km")) for case in cases]


def _models(name: str) -> list[Case]:
    """CVXPY takes a second to import, so only these sets do."""
    from .cvxpy_runs import run_model, run_resolves
    from .everyday import MODELS
    from .resolves import PARAMETRIC

    if name == "everyday":
        return [
            Case(name, label, None, ("auto", "scs", "clarabel"), 10.0, run=partial(run_model, build))
            for label, build in MODELS.items()
        ]
    return [
        Case(name, label, None, limit=10.0, run=partial(run_resolves, build))
        for label, build in PARAMETRIC.items()
    ]


def _chordal() -> Iterator[Case]:
    """Each graph goes to the solver directly, and through CVXPY, which is also Clarabel's way."""
    from . import chordal
    from .cvxpy_runs import run_sparse_model
    from .own_runs import run_large

    for family in chordal.FAMILIES:
        for n in chordal.ORDERS:
            problem = partial(chordal.as_problem, family, n)
            run = partial(run_sparse_model, partial(chordal.as_model, family, n), problem)
            yield Case("chordal", f"{family}-{n}", problem, ("auto",))
            yield Case("chordal", f"{family}-{n}:cvxpy", None, ("auto", "clarabel"), run=run)
    run_band = partial(run_large, partial(chordal.as_problem, "band", chordal.LONG_BAND))
    yield Case("chordal", "long-band", None, ("auto",), 60.0, run=run_band)


def _label(path: Path) -> str:
    """A file's name without extensions, and with nothing that a spreadsheet would run."""
    return re.sub(r"^\W|[^\w.-]", "_", re.sub(r"\.(clq\.b|dat-s)$", "", path.name))


def _theta(path: Path, plus: bool, complement: bool) -> Problem:
    return lovasz_theta(read_graph(path), plus=plus, complement=complement)


def _theta_probe(plus: bool, complement: bool) -> Problem:
    return lovasz_theta(random_graph(60, 0.7), plus=plus, complement=complement)


def _random_theta(n: int) -> Problem:
    return lovasz_theta(random_graph(n, 0.5))


def _dimacs(folder: Path) -> Iterator[Case]:
    small = [
        path
        for path in sorted(folder.glob("*.clq.b"))
        if path.stat().st_size < MOST_VERTICES**2 and read_graph(path).vertices <= MOST_VERTICES
    ]
    for plus in (False, True):
        for complement in (False, True):
            family = "theta" + "+" * plus + ":complement" * complement
            probe = partial(_theta_probe, plus, complement)
            for path in small:
                build = partial(_theta, path, plus, complement)
                yield Case("theta", f"{_label(path)}:{family}", build, family=family, probe=probe)


def _random() -> Iterator[Case]:
    for n, m, p in TABLE_8:
        if n <= 500:
            probe = partial(random_sdp, 100, 2000, 3)
            yield Case("random", f"R{n}-{m}-p{p}", partial(random_sdp, n, m, p), family="random", probe=probe)


def _sdplib(folder: Path) -> Iterator[Case]:
    with open(folder / "values.csv", newline="", encoding="utf-8-sig") as file:
        values = {row["problem"]: row["value"] for row in csv.DictReader(file)}
    paths = sorted(folder.glob("*.dat-s"))
    families = {path: re.split(r"\d", _label(path))[0].replace("maxG", "mcp") for path in paths}
    for path, family in families.items():
        smallest = min(
            (other for other in paths if families[other] == family), key=lambda p: p.stat().st_size
        )
        value = values.get(_label(path), "")
        yield Case(
            "sdplib",
            _label(path),
            partial(read_problem, path),
            solvers=("auto", "scs", "csdp"),
            limit=60.0,
            expected=_VERDICTS.get(value) or (repr(float(value)) if value else ""),
            family=f"sdplib:{family}",
            probe=partial(read_problem, smallest),
            path=path,
        )
