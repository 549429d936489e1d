"""One way to read a table as a graph, and the refusal when two remain."""

from __future__ import annotations

from typing import NamedTuple

from ...errors import InputError
from ...graph import Graph


class Reading(NamedTuple):
    meaning: str
    format: str
    """The format that asks for this reading."""
    graph: Graph
    notes: list[str]
    """What it drops or interprets."""
    sure: bool = False
    """Whether the file has a pattern that would be no more than chance in another reading."""


class Doubt(InputError):
    """A file can be read in two ways."""


def settled(subject: str, readings: list[Reading]) -> Reading:
    """The first reading, if they all give the same graph."""
    first = readings[0]
    for other in readings[1:]:
        if other.graph != first.graph:
            raise Doubt(
                f"{subject} may be {first.meaning}, or {other.meaning}; "
                f"give the format {first.format!r} for the first, or {other.format!r} for the second"
            )
    return first
