"""What results share in a terminal and in a notebook."""

from __future__ import annotations

from typing import Protocol

from . import page
from .formula import Formula


class Printer(Protocol):
    """IPython's."""

    def text(self, text: str) -> None: ...


class Printed:
    """IPython shows its `str` in place of its `repr`."""

    def _repr_pretty_(self, printer: Printer, cycle: bool) -> None:
        printer.text(str(self))


class Shown(Printed):
    """An expression that prints, and displays in a notebook, in the names of its model."""

    def _formula(self) -> Formula:
        raise NotImplementedError

    def __str__(self) -> str:
        return self._formula().text

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self}>"

    def _repr_latex_(self) -> str:
        return rf"$\begin{{aligned}}{page.aligned([self._formula()])}\end{{aligned}}$"
