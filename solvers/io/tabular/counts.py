"""A first line that counts the vertices and the edges below it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...graph import Graph
from ..limits import MAX_GRAPH_VERTICES
from .fields import Fields
from .vertices import Vertices


class Counts(NamedTuple):
    vertices: int | None
    edges: int | None
    rows: int
    """How many lines they take."""

    def first_id(self, listed: Vertices) -> int | None:
        """0 or 1, if the listed ids are among so many that count from there."""
        if not listed.ids or self.vertices is None:
            return None
        first = 0 if listed.ids[0] == 0 else 1
        return first if first <= listed.ids[0] and listed.ids[-1] < first + self.vertices else None

    def have_room_for(self, lines: int) -> bool:
        """A quick test, which spares most edge lists a second reading."""
        return self.vertices is None or self.vertices**2 >= lines

    def hold(self, listed: Vertices) -> bool:
        """Whether there are so many vertices, perhaps with isolated ones that no edge lists."""
        if self.vertices is None or self.vertices == listed.size or self.first_id(listed) is not None:
            return True
        is_no_id = not listed.ids or self.vertices < listed.ids[0]
        return self.edges is not None and self.vertices > listed.size and is_no_id

    def suggest_a_cut(self, listed: Vertices) -> bool:
        """Whether the vertices fit though the edges do not, and the count of edges is no likely id."""
        if self.vertices is None or self.edges is None:
            return False
        if not listed.ids:
            return True
        if self.first_id(listed) is None:
            return self.vertices == listed.size and not listed.ids[0] - 1 <= self.edges <= listed.ids[-1] + 1
        return self.vertices + 1 < self.edges < self.vertices**2

    def completed(self, graph: Graph, listed: Vertices) -> Graph:
        """The graph with its isolated vertices."""
        first = self.first_id(listed)
        edges = graph.edges if first is None else np.array(listed.ids)[graph.edges] - first
        return Graph(self.vertices or graph.vertices, edges)

    def agree(self, graph: Graph, lines: int) -> bool:
        return self.edges in (None, lines, len(graph.edges))

    def may_be_vertices(self, listed: Vertices) -> bool:
        """Whether the two numbers lie among the ids, so that they would make a likely edge."""
        if not listed.ids or self.vertices is None or self.edges is None or self.vertices == self.edges:
            return False
        first = self.first_id(listed)
        low, high = (listed.ids[0], listed.ids[-1]) if first is None else (first, first + self.vertices - 1)
        return low <= self.edges <= high and low <= self.vertices <= high


def leading_counts(body: Fields) -> Counts | None:
    """'n m' on one line or two, 'n n m', or a lone n or m."""
    first = _whole_numbers(body, 0)
    if len(first) == 1 and len(second := _whole_numbers(body, 1)) == 1:
        return Counts(first[0], second[0], 2)
    if len(first) == 1:
        return _lone_count(body, first[0])
    if len(first) == 2 or (len(first) == 3 and first[0] == first[1]):
        return Counts(first[0], first[-1], 1)
    return None


def _whole_numbers(body: Fields, k: int) -> list[int]:
    """Row k as counts, if it has only such, and rows follow it."""
    if k + 1 >= len(body):
        return []
    values = body.values(body.row_codes(k))
    are_counts = (values >= 0).all() and (values % 1 == 0).all() and values[0] <= MAX_GRAPH_VERTICES
    return [int(value) for value in values] if are_counts else []


def _lone_count(body: Fields, count: int) -> Counts:
    rest = body[1:]
    if count != len(rest):
        return Counts(count, None, 1)
    if count > len(set(rest.column(0).tolist()) | set(rest.column(1).tolist())):
        raise InputError(
            f"line {body.lines[0]}: {count} may count the edges, or the vertices with some isolated ones; "
            "write both counts, as 'VERTICES EDGES'"
        )
    return Counts(None, count, 1)
