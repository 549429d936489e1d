"""Compute what is missing, read it back, and draw."""

from __future__ import annotations

import io
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from ..errors import InputError, SolverError
from ..parallel import completed
from ..plots.style import COLOURS
from ..storage import PathLike, write_atomically
from .catalogue import Entry
from .rows import Case, Row, Rows, Table
from .store import Store, key
from .study import Study

_WIDTH, _NOTE_LINE, _NOTE_COLUMNS = 7.5, 0.135, 135  # inches, inches, characters
_STYLE = {
    "font.size": 9,
    "axes.titlesize": 9,
    "figure.titlesize": 10.5,
    "legend.fontsize": 8,
    "legend.framealpha": 0.9,
    "legend.edgecolor": "0.9",
    "mathtext.fontset": "dejavusans",
    "axes.prop_cycle": f"cycler('color', {list(COLOURS)})",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "0.92",
    "lines.linewidth": 1.4,
    "pdf.fonttype": 42,
    "savefig.dpi": 150,
}


@dataclass(frozen=True)
class Made:
    files: list[Path]
    failed: dict[str, str]
    computed: int
    reused: int


def make_figures(
    entries: Sequence[Entry],
    study: Study,
    out: PathLike,
    *,
    jobs: int | None = None,
    recompute: bool = False,
    progress: Callable[[str], None] = lambda text: None,
) -> Made:
    """Write each figure as PNG and PDF, and its rows under data/. A figure that fails loses no other."""
    if jobs is not None and jobs < 1 and jobs != -1:
        raise InputError(f"jobs must be a positive whole number, or -1 for all cores, not {jobs}")
    import_module("scipy.linalg")  # The limit of one thread reaches only the libraries that are loaded.
    tables = [entry.table(study) for entry in entries]
    data = Path(out, "data", study.size)
    try:
        data.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {data}: {error.strerror}") from None
    paths = {table.name: data / f"{table.name}.csv" for table in tables}
    stores = {name: Store(path) for name, path in paths.items()}
    files, failed = [], {}
    fresh: set[tuple[str, str]] = set()
    for entry, table in zip(entries, tables, strict=True):
        store, path = stores[table.name], paths[table.name]
        due = [c for c in table.cases if (table.name, key(c)) not in fresh and (recompute or c not in store)]
        causes = []
        progress(entry.name)
        results = completed(partial(_compute, table.function), due, jobs=1 if table.alone else jobs)
        for done, (index, rows) in enumerate(results, 1):
            if isinstance(rows, Exception):
                causes.append(f"{key(due[index])}: {str(rows) or type(rows).__name__}")
            else:
                store.add(due[index], rows)
                fresh.add((table.name, key(due[index])))
            progress(f"{entry.name}: {done} of {len(due)} cases")
        if causes:
            failed[entry.name] = causes[0]
            continue
        try:
            pictures = _render(entry, Store(path).rows(table.cases))
        except (ValueError, LookupError) as error:
            failed[entry.name] = f"{path} cannot be drawn ({error!r}); try --recompute"
            continue
        for ending, content in pictures.items():
            files.append(Path(out, f"{entry.name}.{ending}"))
            write_atomically(files[-1], content)
    return Made(files, failed, len(fresh), len(_saved(tables, stores) - fresh))


def _saved(tables: Sequence[Table], stores: dict[str, Store]) -> set[tuple[str, str]]:
    return {(table.name, key(case)) for table in tables for case in table.cases if case in stores[table.name]}


def _compute(function: Callable[..., list[Row]], case: Case) -> list[Row]:
    if rows := function(**case):
        return rows
    raise SolverError("there are no rows")


def _render(entry: Entry, rows: Rows) -> dict[str, bytes]:
    from matplotlib import style
    from matplotlib.figure import Figure
    from matplotlib.layout_engine import ConstrainedLayoutEngine

    undated: dict[str, Any] = {"png": None, "pdf": {"CreationDate": None}}
    pictures = {}
    with style.context(["default", _STYLE]):
        layout = ConstrainedLayoutEngine()
        figure = Figure(layout=layout)
        lines = textwrap.wrap(entry.draw(figure, rows), _NOTE_COLUMNS, break_on_hyphens=False)
        foot = _NOTE_LINE * len(lines) + 0.08
        height = entry.height + foot
        figure.set_size_inches(_WIDTH, height)
        layout.set(rect=(0, foot / height, 1, 1 - foot / height))
        figure.suptitle(entry.heading)
        figure.text(
            0.012, 0.05 / height, "\n".join(lines), size=7, color="0.3", va="bottom", parse_math=False
        )
        for ending, metadata in undated.items():
            content = io.BytesIO()
            figure.savefig(content, format=ending, metadata=metadata)
            pictures[ending] = content.getvalue()
            figure.set_layout_engine("none")  # The first layout serves both, and is most of the work.
    return pictures
