"""The progress display."""

import sys

from .result import Progress


class Display:
    """A table on standard error: the first iteration, then one line a second, then the last iteration."""

    def __init__(self) -> None:
        self._shown: Progress | None = None
        self._last: Progress | None = None

    def update(self, progress: Progress) -> None:
        if self._shown is None:
            columns = f"{'iteration':>9} {'seconds':>8} {'estimate':>15} {'primal':>8} {'dual':>8}  method"
            print(columns, file=sys.stderr)
        self._last = progress
        if self._shown is None or progress.seconds >= self._shown.seconds + 1:
            self.finish()

    def finish(self) -> None:
        if (p := self._last) is not None and p is not self._shown:
            numbers = f"{p.estimate:15.8g} {p.primal_residual:8.1e} {p.dual_residual:8.1e}"
            print(f"{p.iteration:9d} {p.seconds:8.1f} {numbers}  {p.method}", file=sys.stderr, flush=True)
            self._shown = p
