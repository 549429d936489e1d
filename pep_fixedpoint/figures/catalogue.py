"""The list of the figures."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from ..errors import InputError
from .compute import design, runs, speed, theory
from .draw import design as draw_design
from .draw import runs as draw_runs
from .draw import speed as draw_speed
from .draw import theory as draw_theory
from .rows import Rows, Table
from .study import Study


@dataclass(frozen=True)
class Entry:
    name: str
    """The file's name. It starts with the thesis's number, if the figure has one."""
    title: str
    table: Callable[[Study], Table]
    draw: Callable[[Any, Rows], str]
    height: float = 3.5

    @property
    def number(self) -> int | None:
        return int(self.name[:2]) if self.name[:2].isdigit() else None

    @property
    def heading(self) -> str:
        return f"Figure {self.number}. {self.title}" if self.number else self.title


ENTRIES = (
    Entry("01-eigensolvers", "Time of one symmetric eigendecomposition", speed.eigen, draw_speed.eigen),
    Entry("02-slow-rotations", "KM on the problems (132)", theory.rotations, draw_theory.rotations, 5.2),
    Entry("03-km-rate", "The bound (142) of Corollary 4.7", theory.km_rate, draw_theory.km_rate),
    Entry(
        "04-km-worst-case", "KM's worst case against its step", theory.km_curves, draw_theory.km_curves, 5.8
    ),
    Entry(
        "05-sampled-residual",
        "The residual after one KM step, over all Gram matrices",
        partial(theory.samples, "residual"),
        draw_theory.samples,
    ),
    Entry(
        "06-sampled-distance",
        "The distance after one KM step, over all Gram matrices",
        partial(theory.samples, "distance"),
        draw_theory.samples,
    ),
    Entry("07-classes", "(S1) and (S2) differ: Example 4.18", theory.regions, draw_theory.regions, 4.2),
    Entry("08-absolute-value", "The generalised absolute value", theory.absolute, draw_theory.absolute, 2.7),
    Entry(
        "09-memory-iterations",
        "NCQNM(r) against KM on random SDPs: iterations",
        runs.memories,
        partial(draw_runs.memories, "iterations"),
    ),
    Entry(
        "10-memory-time",
        "NCQNM(r) against KM on random SDPs: time",
        runs.memories,
        partial(draw_runs.memories, "seconds"),
    ),
    Entry("11-theta-sizes", "Sizes of the Lovász problems", runs.sizes, draw_runs.sizes),
    Entry("12-theta-km", "KM on the four Lovász problems", runs.forms, draw_runs.forms),
    Entry("13-theta-tolerances", "KM on θ⁺, by tolerance", partial(runs.plus, (0,)), draw_runs.tolerances),
    Entry(
        "14-theta-iterations",
        "NCQNM(r) against KM on θ⁺: iterations",
        partial(runs.plus, (0, 5, 10, 15)),
        partial(draw_runs.advantage, "iterations"),
        4.2,
    ),
    Entry(
        "15-theta-time",
        "NCQNM(r) against KM on θ⁺: time",
        partial(runs.plus, (0, 5, 10, 15)),
        partial(draw_runs.advantage, "seconds"),
        4.2,
    ),
    Entry("16-sparsity", "A sparse graph, and the solve of its θ⁺", runs.pattern, draw_runs.pattern, 3.8),
    Entry("bounds", "Worst cases of the named methods", design.bounds, draw_design.bounds),
    Entry(
        "certificate", "The weights of two exact proofs", design.certificates, draw_design.certificates, 3.0
    ),
    Entry("optimised-steps", "Step matrices found by search", design.steps, draw_design.steps, 3.1),
    Entry(
        "trajectory", "Runs that attain the worst case", design.trajectories, draw_design.trajectories, 3.9
    ),
    Entry("speed-pep", "Time to compute a worst case", speed.growth, draw_speed.growth),
    Entry("speed-conic", "Performance profile beside SCS", speed.profile, draw_speed.profile, 5.2),
)


def select(names: Sequence[str]) -> list[Entry]:
    """The figures with these numbers or names; all if none is given."""
    known = {entry.name: entry for entry in ENTRIES}
    known |= {text: e for e in ENTRIES if e.number for text in (str(e.number), e.name[:2], e.name[3:])}
    for name in names:
        if name not in known:
            others = ", ".join(entry.name for entry in ENTRIES if not entry.number)
            raise InputError(f"there is no figure {name!r}: use 1 to 16, {others}")
    return list(dict.fromkeys(known[name] for name in names)) or list(ENTRIES)
