"""Figures 9 to 16: the conic solver with the thesis's settings."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..rows import Row, Table, from_columns
from ..study import Instance, Study

if TYPE_CHECKING:
    from solvers import Problem, Result

_TOLERANCES = (1e-2, 1e-3, 1e-4, 1e-5, 1e-6)
_FORMS = ("theta", "plus", "theta-complement", "plus-complement")
_CELLS = 200
# Order, rows and support size. The last list is that of the thesis's Table 8.
_RANDOM = (
    "20,80,3 30,100,4",
    "80,1500,3 100,2500,3 100,1200,4 120,3000,3 150,5000,3",
    """300,20000,3 300,25000,3 300,10000,4 400,30000,3 400,40000,3 400,15000,4 500,30000,3 500,40000,3
    500,50000,3 500,20000,4 600,40000,3 600,50000,3 600,60000,3 600,20000,4 700,50000,3 700,70000,3 700,90000,3
    800,70000,3 800,100000,3 800,110000,3 900,100000,3 900,140000,3 1000,100000,3 1000,150000,3""",
)


def _limit(study: Study, memory: int) -> int:
    """On small problems an NCQNM iteration costs many of KM's, so a run that stalls is ended sooner."""
    return study.pick(200, 600, 100_000) if memory else study.pick(2000, 4000, 100_000)


def _solve(
    problem: Problem, memory: int, limit: int, seconds: float | None = None, preset: str = "thesis"
) -> Result:
    import solvers

    result = solvers.solve(
        problem, "ncqnm", preset=preset, memory=memory, max_iterations=limit, time_limit=seconds
    )
    if result.status == "interrupted":
        raise KeyboardInterrupt
    return result


def _run(problem: Problem, memory: int, limit: int) -> list[Row]:
    """When the run first met each tolerance on ‖∇f‖, or else where it ended."""
    _solve(problem, memory, 2)  # so that no import is timed
    history, rows = _solve(problem, memory, limit).history, []
    for tolerance in _TOLERANCES:
        met = np.flatnonzero(history.gradient_norm <= tolerance)
        k = met[0] if len(met) else len(history) - 1
        costs = {"iterations": k + 1, "seconds": history.seconds[k], "reached": int(len(met) > 0)}
        rows.append({"memory": memory, "limit": limit, "tol": tolerance} | costs)
    return rows


def memories(study: Study) -> Table:
    sizes = study.pick([0, 1, 2, 5, 10], [0, 1, 2, 3, 4, 5, 6, 8, 10, 14, 18, 22, 28, 35], list(range(36)))
    names = [f"random-sdp:{shape}" for shape in study.pick(*_RANDOM).split()]
    cases = [{"name": name, "memory": r, "limit": _limit(study, r)} for name in names for r in sizes]
    return Table("random-runs", _random_run, cases)


def _random_run(name: str, memory: int, limit: int) -> list[Row]:
    import solvers

    problem = solvers.problems.by_name(name)
    assert isinstance(problem, solvers.Problem)
    return [{"name": name} | _run(problem, memory, limit)[-1]]


def sizes(study: Study) -> Table:
    return Table("theta-sizes", _sizes, [{"graph": graph} for graph in study.graphs if graph.vertices])


def _sizes(graph: Instance) -> list[Row]:
    """The shapes of (104) and (105), counted without building them."""
    pairs, rows = graph.vertices * (graph.vertices - 1) // 2, []
    for form in _FORMS:
        edges = pairs - graph.edges if "complement" in form else graph.edges
        slacks = pairs - edges if "plus" in form else 0
        shape = {"variables": pairs + graph.vertices + slacks, "constraints": edges + 1 + slacks}
        rows.append({"name": graph.name, "origin": graph.origin, "form": form} | shape)
    return rows


def forms(study: Study) -> Table:
    return _theta_runs(study, [(form, 0) for form in _FORMS])


def plus(memory_sizes: Sequence[int], study: Study) -> Table:
    return _theta_runs(study, [("plus", memory) for memory in memory_sizes])


def _theta_runs(study: Study, variants: Sequence[tuple[str, int]]) -> Table:
    cases = [
        {"graph": graph, "form": form, "memory": memory, "limit": _limit(study, memory)}
        for graph in study.solved_graphs
        for form, memory in variants
    ]
    return Table("theta-runs", _theta_run, cases)


def _theta_run(graph: Instance, form: str, memory: int, limit: int) -> list[Row]:
    from solvers import lovasz_theta

    problem = lovasz_theta(graph.load(), "plus" in form, "complement" in form)
    facts = {"name": graph.name, "origin": graph.origin, "form": form}
    return [facts | row for row in _run(problem, memory, limit)]


def pattern(study: Study) -> Table:
    """The thesis's wing_nodal if it is there, and otherwise the sparsest graph that is solved."""
    graph = next((graph for graph in study.graphs if graph.name == "wing_nodal"), None)
    graph = graph or min(study.solved_graphs, key=lambda graph: (graph.edges + 1) / graph.vertices**2)
    affordable = study.size == "full" or graph.vertices <= study.most_vertices
    return Table("sparsity", _pattern, [{"graph": graph, "limit": _limit(study, 0) if affordable else 0}])


def _pattern(graph: Instance, limit: int) -> list[Row]:
    """The cells of the adjacency matrix's upper triangle that hold an edge, and ‖∇f‖ along NCQNM(6).

    The run has the safeguard and the rebalancing. As printed, the method need not converge, and here it does not.
    """
    from solvers import lovasz_theta

    loaded, cells = graph.load(), min(graph.vertices, _CELLS)
    i, j = np.unique(loaded.edges * cells // graph.vertices, axis=0).T
    facts = {"name": graph.name, "origin": graph.origin, "vertices": graph.vertices, "edges": graph.edges}
    rows = [{"part": "graph", "cells": cells} | facts, *from_columns({"part": "cell"}, i=i, j=j)]
    if limit:
        result = _solve(lovasz_theta(loaded, plus=True), 6, limit, 24 * 3600, preset="default")
        rows[0] |= {"objective": result.objective, "status": result.status}
        rows += from_columns({"part": "run"}, residual=result.history.gradient_norm)
    return rows
