"""One line on standard error that says how far a long job is. Terminals and notebooks both redraw it after a \\r."""

from __future__ import annotations

import multiprocessing
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from .errors import InputError

_QUIET = 2.0  # seconds, for which a job that was not asked for its progress shows none
_REDRAW = 0.5  # seconds


@contextmanager
def status_line(text: str, shown: bool | None) -> Iterator[Callable[[str], None]]:
    """Gives the function that changes the text. With None, the line appears if the job is long and someone watches."""
    if shown not in (True, False, None):
        raise InputError(f"progress must be True, False or None, not {shown!r}")
    if not (_is_watched() if shown is None else shown):
        yield lambda text: None
        return
    line = _Line(text)
    painter = threading.Thread(target=line.keep_drawing, args=(0.0 if shown else _QUIET,), daemon=True)
    painter.start()
    try:
        yield line.change
    finally:
        line.has_ended.set()
        painter.join()
        if shown or line.width:
            line.draw(end="\n")


def _is_watched() -> bool:
    if sys.stderr is None or multiprocessing.current_process().name != "MainProcess":
        return False
    return sys.stderr.isatty() or type(sys.stderr).__module__.startswith("ipykernel")


class _Line:
    def __init__(self, text: str) -> None:
        self.width, self.has_ended = 0, threading.Event()
        self._text, self._start = text, time.monotonic()

    def change(self, text: str) -> None:
        self._text = text

    def keep_drawing(self, pause: float) -> None:
        while not self.has_ended.wait(pause):
            self.draw()
            pause = _REDRAW

    def draw(self, end: str = "") -> None:
        text = f"{self._text}, {time.monotonic() - self._start:.0f} s"
        print(f"\r{text:<{self.width}}", end=end, file=sys.stderr, flush=True)
        self.width = len(text)
