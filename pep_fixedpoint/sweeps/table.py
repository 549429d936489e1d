"""The result of a sweep: a table that prints, saves as CSV and plots."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Iterator, Mapping
from dataclasses import FrozenInstanceError, dataclass
from numbers import Integral, Real
from types import MappingProxyType
from typing import Any

import numpy as np

from ..errors import InputError
from ..support.storage import PathLike, write_atomically

COLUMNS = ("value", "lower", "upper", "status", "tight", "error")


class Row(Mapping[str, Any]):
    """One point's bound, and a mapping from each column's name to its entry.

    Where the function failed, the numbers are NaN and `error` says why.
    """

    # It is no dataclass, since pandas would take one apart by its fields, and not by its columns.
    point: Mapping[str, Any]
    value: float
    lower: float
    upper: float
    status: str
    tight: bool | None
    error: str

    def __init__(
        self,
        point: Mapping[str, Any],
        value: float,
        lower: float,
        upper: float,
        status: str,
        tight: bool | None,
        error: str = "",
    ) -> None:
        results = zip(COLUMNS, (value, lower, upper, status, tight, error), strict=True)
        vars(self).update(results, point=MappingProxyType(point))

    def __setattr__(self, name: str, value: object) -> None:
        raise FrozenInstanceError(f"cannot assign to field {name!r}")

    def __reduce__(self) -> tuple[type[Row], tuple[object, ...]]:
        """A read-only view of the point does not pickle, so a plain copy travels."""
        return Row, (dict(self.point), *(self[name] for name in COLUMNS))

    def __getitem__(self, name: str) -> Any:
        return getattr(self, name) if name in COLUMNS else _plain(self.point[name])

    def __iter__(self) -> Iterator[str]:
        return iter((*self.point, *COLUMNS))

    def __len__(self) -> int:
        return len(self.point) + len(COLUMNS)

    def __repr__(self) -> str:
        return f"Row({', '.join(f'{name}={entry!r}' for name, entry in self.items())})"

    def to_dict(self) -> dict[str, Any]:
        """The row as plain numbers and text."""
        return dict(self)


@dataclass(frozen=True, repr=False)
class Sweep:
    """The rows, in the grid's order. `table["value"]` or `table["n"]` is a column."""

    rows: tuple[Row, ...]

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names of what was varied."""
        return tuple(self.rows[0].point)

    @property
    def failures(self) -> tuple[Row, ...]:
        """The rows whose call raised an error."""
        return tuple(row for row in self.rows if row.status == "failed")

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def __getitem__(self, name: str) -> np.ndarray:
        if name not in self.parameters + COLUMNS:
            raise KeyError(f"no column {name!r}: the columns are {', '.join(self.parameters + COLUMNS)}")
        return np.array([row[name] for row in self.rows])

    def to_pandas(self) -> Any:
        """A `pandas.DataFrame` with a row for each point. It needs pandas, which nothing else here does."""
        try:
            import pandas
        except ImportError:
            raise InputError("to_pandas needs pandas: pip install pandas") from None
        return pandas.DataFrame(self)

    def save(self, path: PathLike) -> None:
        """Write CSV. Text that a spreadsheet would run as a formula gets an apostrophe in front."""
        content = io.StringIO()
        writer = csv.writer(content)
        names = self.parameters + COLUMNS
        for cells in (names, *([row[name] for name in names] for row in self.rows)):
            writer.writerow(map(_inert, cells))
        write_atomically(path, content.getvalue())

    def plot_map(self, x: str, y: str, ax: Any = None, below: float = math.inf) -> Any:
        """Draw the value over two parameters as a heat map, blank where it is not `below` that; return the axes."""
        from ..plots.heat_map import plot_heat_map

        places = [(row.point.get(x), row.point.get(y)) for row in self.rows]
        are_numbers = all(isinstance(entry, Real) for place in places for entry in place)
        if not are_numbers or len(set(places)) < len(places):
            raise InputError(
                f"x and y must be the numbers that were varied, among {', '.join(self.parameters)}"
            )
        values = [row.value if row.value is not None and row.value < below else math.nan for row in self.rows]
        return plot_heat_map(np.array(places, dtype=float), np.array(values), (x, y), ax)

    def plot(self, ax: Any = None, x: str | None = None) -> Any:
        """Draw the value against the parameter `x`, a line for each setting of the others; return the axes.

        By default `x` is the parameter with the most values. Failed and unbounded points leave gaps.
        """
        rows = [row.to_dict() for row in self.rows]
        counts = {name: len({row[name] for row in rows}) for name in self.parameters}
        axis = max(counts, key=counts.__getitem__) if x is None else x
        if axis not in counts:
            raise InputError(f"x must be one of the parameters {', '.join(counts)}, not {x!r}")
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.subplots(layout="constrained")[1]
        lines: dict[str, list[tuple[Any, float]]] = {}
        numeric = not any(isinstance(row[axis], str) for row in rows)
        for row in rows:
            label = ", ".join(
                f"{name} = {_short(row[name], 12)}"
                for name in counts
                if name != axis and counts[name] > 1 and row[name] != ""
            )
            place = row[axis] if numeric else _literal(str(row[axis]))
            lines.setdefault(label, []).append((place, row["value"] if np.isfinite(row["value"]) else np.nan))
        drawn = [
            ax.plot(*zip(*(sorted(line) if numeric else line), strict=True), marker="o", markersize=3)[0]
            for line in lines.values()
        ]
        values = [row["value"] for row in rows if np.isfinite(row["value"])]
        if values and max(values) > 30 * min(values) > 0:
            ax.set_yscale("log")
        if all(isinstance(row[axis], int) for row in rows):
            ax.locator_params(axis="x", integer=True)
        ax.set(xlabel=_literal(axis), ylabel="worst case")
        if len(lines) > 1:
            ax.legend(drawn, [_literal(label) for label in lines])
        return ax

    def __repr__(self) -> str:
        names = [*self.parameters, *COLUMNS[:4]]
        rows = [row.to_dict() for row in self.rows]
        table = [names, *([_short(row[name], 9) for name in names] for row in rows)]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        notes = ["", *(row.error or ("" if row.tight else "not tight") for row in self.rows)]
        lines = (
            "  ".join([*map(str.rjust, cells, widths), note])
            for cells, note in zip(table, notes, strict=True)
        )
        return "\n".join(line.rstrip() for line in lines)


def _plain(value: Any) -> Any:
    if isinstance(value, bool | np.bool_):
        return str(value)
    if isinstance(value, Integral):
        return int(value)
    return float(value) if isinstance(value, Real) else str(getattr(value, "__name__", value))


def _short(value: Any, digits: int) -> str:
    return f"{value:.{digits}g}" if isinstance(value, float) else str(value)


def _inert(cell: Any) -> Any:
    risky = isinstance(cell, str) and (
        cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r"))
    )
    return f"'{cell}" if risky else cell


def _literal(text: str) -> str:
    """Text that Matplotlib will not read as mathematics."""
    return text.replace("$", r"\$")
