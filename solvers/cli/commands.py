"""The four commands. Each returns its exit code."""

from __future__ import annotations

import math
import os
import sys
from argparse import Namespace
from collections import Counter
from dataclasses import fields
from typing import Any

from ..errors import InputError
from ..graph import Graph
from ..io import read_solution, write_solution
from ..io.solution import json_summary
from ..problem import Problem
from ..problems.catalogue import FAMILIES
from ..result import Result, Status
from ..settings import Settings
from ..solve import solve
from ..theta import lovasz_theta
from .report import aligned, show, show_json
from .sources import load_any, load_graphs, load_problem

_REMEDIES = {
    Status.ITERATION_LIMIT: "Raise --max-iterations, or loosen --tol.",
    Status.TIME_LIMIT: "Raise --time-limit, or loosen --tol.",
    Status.STALLED: "The error has all but stopped falling. Loosen --tol.",
    Status.INTERRUPTED: "With --checkpoint, a run can be resumed.",
}


def solve_problem(arguments: Namespace) -> int:
    options = _options(arguments)
    problem = load_problem(arguments.source, arguments.format, arguments.relax_integers)
    return _report(solve(problem, **options), {}, arguments)


def solve_theta(arguments: Namespace) -> int:
    options = _options(arguments)
    for name in ("output", "checkpoint", "resume", "warm_start"):
        if arguments.all and getattr(arguments, name):
            raise InputError(f"--{name.replace('_', '-')} is for one graph: use --index in place of --all")
    graphs = load_graphs(arguments.source, arguments.format, arguments.index, arguments.all)
    records: list[dict[str, Any]] = []
    for index, graph in enumerate(graphs):
        result = solve(lovasz_theta(graph, plus=arguments.plus, complement=arguments.complement), **options)
        facts = _graph_facts(graph) | _integer_bound(result, arguments.complement)
        if not arguments.all:
            return _report(result, facts, arguments)
        records.append({"index": index} | json_summary(result) | facts)
        if not arguments.json:
            if index == 0:
                show(
                    f"{'index':>6} {'vertices':>8} {'edges':>8} {'objective':>12} {'upper_bound':>20}  status"
                )
            show(
                f"{index:>6} {graph.vertices:>8} {len(graph.edges):>8} {result.objective:>12.8g} "
                f"{result.upper_bound!r:>20}  {result.status}"
            )
        if result.status is Status.INTERRUPTED:
            break
    if arguments.json:
        show_json({"results": records})
    return 0 if all(record["status"].answered for record in records) else 1


def describe(arguments: Namespace) -> int:
    found, count = load_any(arguments.source, arguments.format, arguments.index, arguments.relax_integers)
    facts: dict[str, Any]
    if isinstance(found, Graph):
        facts = {"kind": "graph"} | _graph_facts(found) | ({"graphs": count} if count > 1 else {})
    else:
        facts = {"kind": "problem"} | _problem_facts(found)
    if arguments.json:
        show_json(facts)
        return 0
    if "cones" in facts:
        facts["cones"] = ", ".join(cone if k == 1 else f"{k} x {cone}" for cone, k in facts["cones"].items())
    show(aligned(facts))
    return 0


def list_families(arguments: Namespace) -> int:
    if arguments.json:
        names = ("name", "kind", "usage", "description")
        records = [{n: getattr(f, n) for n in names} | {"example": f"{f.name}:{f.example}"} for f in FAMILIES]
        show_json({"families": records})
        return 0
    for kind, heading in (
        ("graph", "Graphs, for 'km-conic theta'"),
        ("problem", "Problems, for 'km-conic solve'"),
    ):
        show(heading)
        for family in (family for family in FAMILIES if family.kind == kind):
            show(f"  {family.usage:<37} {family.description} ({family.name}:{family.example})")
    return 0


def _options(arguments: Namespace) -> dict[str, Any]:
    """The keywords of `solve`. All that can be refused is refused here, before the work starts."""
    given = {field.name: getattr(arguments, field.name, None) for field in fields(Settings)}
    options = {name: value for name, value in given.items() if value is not None}
    options["verbose"] = sys.stderr.isatty() if arguments.progress is None else arguments.progress
    Settings(**options)
    taken = {os.path.realpath(arguments.source): "the input"}
    for option, path in (("--output", arguments.output), ("--checkpoint", arguments.checkpoint)):
        if path is not None:
            _check_target(path, taken)
            taken[os.path.realpath(path)] = f"the file of {option}"
    if arguments.resume is not None:
        options["warm_start"] = arguments.resume
    if arguments.warm_start is not None:
        start = read_solution(arguments.warm_start)
        options["warm_start"] = (start.x, start.y, start.s)
    return options


def _check_target(path: str, taken: dict[str, str]) -> None:
    target = os.path.realpath(path)
    if target in taken:
        raise InputError(f"cannot write {path}: it is {taken[target]}")
    if os.path.exists(target) and not os.path.isfile(target):
        raise InputError(f"cannot write {path}: it is not a regular file")
    if not os.access(os.path.dirname(target) + os.sep, os.W_OK | os.X_OK):
        raise InputError(f"cannot write {path}: its folder is missing or not writable")


def _report(result: Result, facts: dict[str, Any], arguments: Namespace) -> int:
    if arguments.json:
        show_json(json_summary(result) | facts)
    else:
        lines = [line for line in repr(result).splitlines() if line != result.message]
        if facts:
            lines.append(aligned(facts))
        if result.status in _REMEDIES:
            lines.append(f"This is the best point so far. {_REMEDIES[result.status]}")
        show("\n".join(lines))
    if arguments.output is not None:
        write_solution(result, arguments.output)
    return 0 if result.status.answered else 1


def _graph_facts(graph: Graph) -> dict[str, Any]:
    return {"vertices": graph.vertices, "edges": len(graph.edges)}


def _integer_bound(result: Result, complement: bool) -> dict[str, Any]:
    """No stable set, or with `complement` no clique, of the given graph is larger."""
    bound = result.upper_bound
    if bound is None or not math.isfinite(bound):
        return {}
    return {"clique_bound" if complement else "stable_set_bound": math.floor(bound)}


def _problem_facts(problem: Problem) -> dict[str, Any]:
    rows, variables = problem.shape
    return {
        "variables": variables,
        "constraints": rows,
        "nonzeros": int(problem.A.tocsr().nnz),
        "cones": dict(Counter(map(repr, problem.cones))),
        "sense": "minimise" if (problem.sign == 1) != problem.dualized else "maximise",
        "dualized": problem.dualized,
    }
