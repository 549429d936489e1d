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

from ..errors import InputError
from ..plots.style import COLOURS
from ..support.parallel import completed
from ..support.storage import PathLike, write_atomically
from .catalogue import Entry
from .rows import Case, Row, Rows, Table
from .store import Store, key
from .study import Study

_WIDTH, _NOTE_LINE, _NOTE_COLUMNS = 7.5, 0.135, 126  # inches, inches, characters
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
    cases = {(table.name, key(case)): (table, case) for table in tables for case in table.cases}
    due = [(table, case) for table, case in cases.values() if recompute or case not in stores[table.name]]
    errors = _fill(stores, due, jobs, progress)
    failed, ready = {}, []
    for entry, table in zip(entries, tables, strict=True):
        if causes := [errors[place] for case in table.cases if (place := (table.name, key(case))) in errors]:
            failed[entry.name] = causes[0]
        else:
            ready.append((entry, Store(paths[table.name]).rows(table.cases)))
    files = []
    font_type = study.pick(3, 42, 42)  # Journals ask for TrueType, which is slow to embed.
    for index, pictures in completed(partial(_render, font_type), ready, jobs=jobs):
        name = ready[index][0].name
        progress(f"drawing {name}")
        if isinstance(pictures, Exception):
            failed[name] = f"its saved rows cannot be drawn ({pictures!r}); try --recompute"
            continue
        for ending, content in pictures.items():
            files.append(Path(out, f"{name}.{ending}"))
            write_atomically(files[-1], content)
    return Made(sorted(files), failed, len(due) - len(errors), len(cases) - len(due))


def _fill(
    stores: dict[str, Store],
    due: Sequence[tuple[Table, Case]],
    jobs: int | None,
    progress: Callable[[str], None],
) -> dict[tuple[str, str], str]:
    """Compute and save each case, and return the causes of those that fail."""
    errors, done = {}, 0
    for alone in (False, True):
        batch = [(table, case) for table, case in due if table.alone == alone]
        calls = [(table.function, case) for table, case in batch]
        for index, rows in completed(_compute, calls, jobs=1 if alone else jobs):
            (table, case), done = batch[index], done + 1
            if isinstance(rows, Exception):
                errors[table.name, key(case)] = f"{key(case)}: {str(rows) or type(rows).__name__}"
            else:
                stores[table.name].add(case, rows)
            progress(f"{done} of {len(due)} cases, at {table.name}")
    return errors


def _compute(call: tuple[Callable[..., list[Row]], Case]) -> list[Row]:
    function, case = call
    return function(**case)


def _render(font_type: int, job: tuple[Entry, Rows]) -> dict[str, bytes]:
    from matplotlib import style
    from matplotlib.figure import Figure
    from matplotlib.layout_engine import ConstrainedLayoutEngine

    entry, rows = job
    undated: dict[str, Any] = {"png": None, "pdf": {"CreationDate": None}}
    pictures = {}
    with style.context(["default", _STYLE, {"pdf.fonttype": font_type}]):
        layout = ConstrainedLayoutEngine(compress=True)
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
            figure.set_layout_engine(None)  # The first layout serves both, and is most of the work.
    return pictures
