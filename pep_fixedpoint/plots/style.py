"""Colours and markers that stay apart for colour-blind readers, and in grey."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's palette, without its yellow.
COLOURS = BLUE, RED, GREEN, ORANGE, PURPLE, SKY = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#CC79A7",
    "#56B4E9",
)
_MARKERS, _DASHES = "os^Dv", ("-", "--", "-.", ":")


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def marked(index: int) -> dict[str, Any]:
    return {"color": colour(index), "marker": _MARKERS[index % len(_MARKERS)], "markersize": 4}


def dashed(index: int) -> dict[str, Any]:
    return {"color": colour(index), "linestyle": _DASHES[index % len(_DASHES)]}


def axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def plain_legend(ax: Axes, lines: Sequence[Any], names: Iterable[object], place: Any = "best") -> None:
    """A legend that shows the names as they are, and reads no mathematics in them."""
    for text in ax.legend(lines, [str(name) for name in names], loc=place).get_texts():
        text.set_parse_math(False)


def mark(ax: Axes, name: str, place: tuple[float, float]) -> None:
    """Write a point's name beside it. Only a plain one such as x_3 or x* is set as mathematics."""
    found = re.fullmatch(r"([A-Za-z])(?:_(\d+)|(\*))?", name)
    text = (
        name if found is None else f"${found[1]}{f'_{{{found[2]}}}' * bool(found[2])}{'^*' * bool(found[3])}$"
    )
    ax.annotate(text, place, xytext=(5, 5), textcoords="offset points", parse_math=found is not None)


def round_ticks(ax: Axes, counts: Iterable[float]) -> None:
    """Label a logarithmic x-axis at 1, 2, 5, 10, … in plain digits, if these are few enough."""
    values = list(counts)
    ticks = [n for p in range(7) for m in (1, 2, 5) if min(values) <= (n := m * 10**p) <= max(values)]
    if 2 <= len(ticks) <= 9:
        ax.set_xticks(ticks, [str(n) for n in ticks])
        ax.xaxis.set_minor_formatter("")
