"""`sweep`: evaluate a function at each point of a grid."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Generator, Iterable, Mapping, Sized
from contextlib import closing
from functools import partial
from typing import Any

from ..errors import InputError
from ..support.parallel import completed
from ..support.storage import PathLike
from .journal import Journal, Outcome, journal_at
from .table import COLUMNS, Row, Sweep

MAX_POINTS = 100_000

Run = Callable[..., Generator[tuple[int, Outcome | Exception]]]
"""Evaluates some points, and yields each one's place and result."""


def sweep(
    function: Callable[..., Any],
    grid: Mapping[str, Iterable[Any]] | Iterable[Mapping[str, Any]],
    *,
    jobs: int | None = None,
    client: Any = None,
    progress: bool | None = None,
    resume: PathLike | None = None,
    key: str | None = None,
) -> Sweep:
    """The Bound `function(**point)` at each point of `grid`. A point that fails gets a row with its error.

    `grid` maps each parameter to its values, for all their combinations, or it lists the points. `jobs` is
    the number of processes (default: one a core), and `client` a Dask client to use instead.

    With `resume`, each result is added to that file as it arrives, and a later call computes only the rest.
    The file must come from the same grid and the same function: its code, and the values that it refers to.
    One stored point is computed again to confirm that. Give a `key` to name the function yourself instead.
    """
    if not callable(function):
        raise InputError("the first argument must be a function that takes a point and returns a Bound")
    points = grid_points(grid)
    run = partial(completed, partial(_evaluate, function), jobs=jobs, client=client, progress=progress)
    if resume is None:
        return _completed_table(run, points, None)
    with journal_at(resume, [key or function, points], len(points)) as journal:
        if journal.done and not key:
            _recompute_one(run, points, journal)
        return _completed_table(run, points, journal)


def _recompute_one(run: Run, points: list[dict[str, Any]], journal: Journal) -> None:
    """No digest sees all that a function depends on, such as the files that it reads."""
    closed = [index for index, outcome in journal.done.items() if outcome[3] == "optimal"]
    candidates = sorted(closed or journal.done)
    index = candidates[len(candidates) // 2]
    ((_, now),) = run([points[index]], label="checking a stored point")
    if not isinstance(now, Exception) and now[3] == "interrupted":
        raise KeyboardInterrupt
    if isinstance(now, Exception) or not _may_be_the_same(journal.done[index], now):
        found = f"fails ({now})" if isinstance(now, Exception) else f"gives {now[0]:.9g}"
        raise InputError(
            f"{journal.path} belongs to another sweep: it has {journal.done[index][0]:.9g} at {points[index]}, "
            f"where this function {found}; name another file"
        )


def _may_be_the_same(stored: Outcome, new: Outcome) -> bool:
    """Two brackets of one value overlap, even where a time limit has left one open."""
    lower, upper = max(stored[1], new[1]), min(stored[2], new[2])
    return stored[4] == new[4] and (not lower > upper or math.isclose(lower, upper))


def _completed_table(run: Run, points: list[dict[str, Any]], journal: Journal | None) -> Sweep:
    done = {} if journal is None else journal.done
    rows = {index: Row(points[index], *outcome) for index, outcome in done.items()}
    missing = [index for index in range(len(points)) if index not in done]
    with closing(run([points[index] for index in missing], label="sweep")) as stream:
        for place, outcome in stream:
            index = missing[place]
            point = points[index]
            if isinstance(outcome, Exception):
                kind = "" if isinstance(outcome, InputError) else f"{type(outcome).__name__}: "
                rows[index] = Row(point, math.nan, math.nan, math.nan, "failed", None, f"{kind}{outcome}")
                continue
            if outcome[3] == "interrupted":  # The solver took the Ctrl-C that was meant for the sweep.
                raise KeyboardInterrupt
            rows[index] = Row(point, *outcome)
            if journal is not None:
                journal.add(index, outcome)
    return Sweep(tuple(rows[index] for index in range(len(points))))


def _evaluate(function: Callable[..., Any], point: dict[str, Any]) -> Outcome:
    bound = function(**point)
    if not all(hasattr(bound, name) for name in ("value", "lower", "upper", "status", "tight")):
        raise InputError(f"the function must return a Bound, not {type(bound).__name__}")
    return float(bound.value), float(bound.lower), float(bound.upper), str(bound.status), bool(bound.tight)


def grid_points(grid: Any) -> list[dict[str, Any]]:
    if isinstance(grid, Mapping):
        axes = [_listed(values, f"the values of {name!r}") for name, values in grid.items()]
        if (count := math.prod(map(len, axes))) > MAX_POINTS:
            raise InputError(f"the grid has {count:,} points; the limit is {MAX_POINTS:,}")
        points = [dict(zip(grid, values, strict=True)) for values in itertools.product(*axes)]
    else:
        points = _listed(grid, "the grid's points")
        if not all(isinstance(point, Mapping) and point.keys() == points[0].keys() for point in points):
            raise InputError("the grid's points must be mappings with the same parameters")
    if not points[0]:
        raise InputError("the grid has no parameters")
    for name in points[0]:
        if not isinstance(name, str) or name in COLUMNS:
            raise InputError(f"a parameter's name must be text other than {', '.join(COLUMNS)}, not {name!r}")
    return [dict(point) for point in points]


def _listed(values: Any, what: str) -> list[Any]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"{what} must be a list, a range or an array, not {values!r}")
    items = list(itertools.islice(values, MAX_POINTS + 1))
    if not 0 < len(items) <= MAX_POINTS:
        found = len(values) if isinstance(values, Sized) else "more" if items else 0
        raise InputError(f"{what} must number from 1 to {MAX_POINTS:,}, not {found}")
    return items
