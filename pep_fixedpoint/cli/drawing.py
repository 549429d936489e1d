"""The --plot option: a figure that needs no display, written atomically."""

from __future__ import annotations

import argparse
import io
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from ..support.storage import write_atomically

_FORMATS = ("png", "pdf", "svg")


def writable(text: str) -> str:
    """An argument type: a file in a folder that exists, so that a long run does not end in a failed write."""
    if not Path(text).parent.is_dir() or Path(text).is_dir():
        raise argparse.ArgumentTypeError(f"cannot write {text}: it must name a file in a folder that exists")
    return text


def plot_file(text: str) -> str:
    if Path(text).suffix[1:].lower() not in _FORMATS:
        raise argparse.ArgumentTypeError(f"a plot's name must end in .{', .'.join(_FORMATS)}")
    return writable(text)


def save_plot(path: str, panels: Sequence[Callable[[Any], object]]) -> None:
    """Let each of `panels` draw on axes of its own, side by side."""
    from matplotlib.figure import Figure

    figure, content = Figure(figsize=(1.5 + 4.5 * len(panels), 4), layout="constrained"), io.BytesIO()
    for draw, ax in zip(panels, figure.subplots(1, len(panels), squeeze=False)[0], strict=True):
        draw(ax)
    figure.savefig(content, format=Path(path).suffix[1:].lower(), dpi=150)
    write_atomically(path, content.getvalue())
