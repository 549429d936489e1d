"""Cases to compute, and the rows that they give."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..support.arrays import Array

Row = dict[str, Any]
Case = dict[str, Any]


@dataclass(frozen=True)
class Table:
    """`function(**case)` gives a case's rows. A case's values, as text, must settle what those rows are."""

    name: str
    function: Callable[..., list[Row]]
    cases: Sequence[Case]
    alone: bool = False
    """Run the cases one at a time, so that they do not disturb each other's timing."""


@dataclass(frozen=True)
class Rows:
    """Rows as they stand in a CSV file. `rows[column]` is that column as numbers."""

    records: Sequence[dict[str, str]]

    def __getitem__(self, column: str) -> Array:
        return np.array([float(record[column]) for record in self.records])

    def __len__(self) -> int:
        return len(self.records)

    def text(self, column: str) -> str:
        """The column's entry in the first row."""
        return self.records[0][column]

    def where(self, **wanted: object) -> Rows:
        return Rows([r for r in self.records if all(r[key] == str(value) for key, value in wanted.items())])

    def by(self, column: str) -> dict[str, Rows]:
        """The rows for each of the column's values, in the order in which these first appear."""
        groups: dict[str, list[dict[str, str]]] = {}
        for record in self.records:
            groups.setdefault(record[column], []).append(record)
        return {value: Rows(records) for value, records in groups.items()}


def from_columns(constants: Row, **columns: Iterable[Any]) -> list[Row]:
    return [constants | dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def plain(text: str) -> str:
    """Outside text, cut down to what neither a spreadsheet nor Matplotlib reads as a formula."""
    return re.sub(r"[^A-Za-z0-9_.,:+-]", "_", text).lstrip("_.,:+-")[:60] or "unnamed"
