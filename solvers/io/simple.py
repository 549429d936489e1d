"""From the pairs that a file lists to a simple graph, with a note on whatever is lost."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..graph import Graph
from .source import notice

WEIGHTS_DROPPED = "the weights are dropped"


def simplified(vertices: int, pairs: ArrayLike) -> tuple[Graph, list[str]]:
    graph = Graph(vertices, pairs)
    i, j = np.reshape(pairs, (-1, 2)).T
    loops = int((i == j).sum())
    repeats = len(i) - loops - len(graph.edges)
    notes = [f"{counted(loops, 'loop')} dropped"] if loops else []
    listed_both_ways = repeats == len(graph.edges) == (i < j).sum()
    if repeats and not listed_both_ways:
        notes.append(f"{counted(repeats, 'repeated or reversed edge')} dropped")
    return graph, notes


def simple_graph(vertices: int, pairs: ArrayLike) -> Graph:
    graph, notes = simplified(vertices, pairs)
    notice(*notes)
    return graph


def count_notes(stated: float | None, graph: Graph, listed: int) -> list[str]:
    """Headers count lines, edges or arcs. Any other figure may mean that the file was cut short."""
    if stated in (None, listed, len(graph.edges), 2 * len(graph.edges)):
        return []
    return [f"the header announces {stated:.15g} edges, but the file holds {len(graph.edges)}"]


def counted(count: int, thing: str) -> str:
    return f"1 {thing} is" if count == 1 else f"{count} {thing}s are"
