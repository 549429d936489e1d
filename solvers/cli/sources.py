"""From a word on the command line to a problem or a graph. A file goes before a built-in name."""

from __future__ import annotations

import os
import warnings

from ..errors import InputError
from ..graph import Graph
from ..io import read_graph, read_graphs, read_problem
from ..io.graphs import GRAPH_SUFFIXES, parse_graphs, pick_graph
from ..io.problems import PROBLEM_FORMATS, parse_problem, problem_format
from ..io.source import naming, read_bytes, suffix
from ..problem import Problem
from ..problems.catalogue import by_name, is_name


def _built_in(source: str) -> Graph | Problem | None:
    if os.path.exists(source):
        return None
    if is_name(source):
        return by_name(source)
    raise InputError(f"{source}: there is no such file, nor such a name in 'km-conic list'")


def load_problem(source: str, format: str | None, relax_integers: bool) -> Problem:
    found = _built_in(source) or read_problem(source, format, relax_integers=relax_integers)
    if isinstance(found, Graph):
        raise InputError(f"{source} is a graph: use 'km-conic theta'")
    return found


def load_graphs(source: str, format: str | None, index: int | None, every: bool) -> list[Graph]:
    found = _built_in(source)
    if isinstance(found, Problem):
        raise InputError(f"{source} is a conic problem, not a graph: use 'km-conic solve'")
    if found is not None:
        return [pick_graph([lambda: found], index)]
    return read_graphs(source, format) if every else [read_graph(source, format, index=index)]


def load_any(source: str, format: str | None, index: int | None, relax: bool) -> tuple[Graph | Problem, int]:
    """The problem or graph, and how many of them the source holds."""
    if (found := _built_in(source)) is not None:
        return found, 1
    with naming(source):
        data, extension = read_bytes(source), suffix(source)
        if format in PROBLEM_FORMATS or (format is None and problem_format(data, extension)):
            return parse_problem(data, format, source, relax), 1
        if format is None and extension not in GRAPH_SUFFIXES and _is_sdpa(data, source, relax):
            return parse_problem(data, None, source, relax), 1
        graphs = parse_graphs(data, format, extension)
        return pick_graph(graphs, index), len(graphs)


def _is_sdpa(data: bytes, source: str, relax: bool) -> bool:
    """SDPA has no mark of its own, but its sizes, objective and entries do not fit together by chance."""
    try:
        with warnings.catch_warnings(action="ignore"):
            parse_problem(data, None, source, relax)
    except InputError:
        return False
    return True
