"""Figure 1 and the two speed comparisons."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...plots import plot_profile
from ...plots.style import marked, round_ticks
from ..rows import Rows

_SOLVERS = {"native": "native", "pepit": "PEPit with Clarabel", "clarabel": "CVXPY with Clarabel"}
_CASES = {"km": "KM", "halpern": "Halpern", "noisy": "noisy steps"}
_SETS = {
    "theta": r"$\theta$ and $\theta^+$",
    "random": "random SDPs",
    "sdplib": "SDPLIB",
    "everyday": "CVXPY models",
    "resolve": "solved again",
}
_PROFILES_IN_A_ROW = 3


def eigen(figure: Any, rows: Rows) -> str:
    ax = figure.subplots()
    for index, (driver, runs) in enumerate(rows.by("driver").items()):
        ax.loglog(runs["order"], runs["seconds"], label=driver, **marked(index))
    runs = rows.where(driver="dsyevd")
    orders = runs["order"][len(runs) // 3 :]
    ax.plot(
        orders, runs["seconds"][-1] * (orders / orders[-1]) ** 3, "k:", linewidth=1, label=r"$\propto n^3$"
    )
    ax.set(xlabel="order $n$", ylabel="seconds")
    round_ticks(ax, rows["order"])
    ax.legend()
    return (
        "LAPACK's divide and conquer (dsyevd) and relatively robust representations (dsyevr), on random "
        "symmetric matrices and one CPU thread. The thesis also times GPUs."
    )


def growth(figure: Any, rows: Rows) -> str:
    cases, order = rows.by("case"), sorted(rows.by("solver"), key=lambda solver: solver != "native")
    panels = figure.subplots(1, len(cases), sharey=True, squeeze=False)[0]
    for ax, (case, part) in zip(panels, cases.items(), strict=True):
        for index, solver in enumerate(order):
            runs = part.where(solver=solver)
            n, seconds = runs["n"], runs["seconds"]
            ax.loglog(np.sort(n), seconds[n.argsort()], label=_SOLVERS.get(solver, solver), **marked(index))
        others = {status: runs for status, runs in part.by("status").items() if status != "optimal"}
        for index, (status, runs) in enumerate(others.items()):
            mark = "k" + "x+12"[index % 4]
            ax.plot(runs["n"], runs["seconds"], mark, markersize=8, label=status.replace("_", " "))
        ax.set(title=_CASES.get(case, case), xlabel="updates $n$")
        round_ticks(ax, part["n"])
        if others or ax is panels[-1]:
            ax.legend(loc="lower right")
    panels[0].set_ylabel("seconds")
    if rows.text("origin") == "benchmark":
        return "Nonexpansive T. From the benchmark's records."
    note = "Nonexpansive T; KM has the step 1/2. One run each, on one BLAS thread, with set-up and without imports."
    if "clarabel" in order:
        note += " PEPit is not installed, so this package's CVXPY back end stands in."
    return note


def profile(figure: Any, rows: Rows) -> str:
    sets = rows.by("set")
    columns = min(len(sets), _PROFILES_IN_A_ROW)
    for index, (name, part) in enumerate(sets.items()):
        ax = figure.add_subplot(math.ceil(len(sets) / columns), columns, index + 1)
        ours, theirs = (part.where(solver=solver)["seconds"].tolist() for solver in ("auto", "scs"))
        plot_profile({"km-conic, auto": ours, "SCS": theirs}, ax)
        ax.set_title(f"{_SETS.get(name, name)}\n{len(ours)} problems, limit {part['limit'].max():g} s")
        ax.set_ylabel("" if index % columns else r"share within $\tau$ times the best")
        if index:
            ax.get_legend().remove()
    rule = "An answer counts if its recomputed residuals and gap (113) are at most 1e-6. "
    if rows.text("origin") == "benchmark":
        return rule + "From the benchmark's records."
    return (
        f"{rule}SCS has the better of two formulations, and the loosest eps that passes. "
        f"Generated problems, with θ for each graph: {'; '.join(rows.by('case'))}."
    )
