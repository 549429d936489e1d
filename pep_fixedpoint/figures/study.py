"""The sizes and the instances of one run of the figures."""

from __future__ import annotations

import hashlib
import re
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from ..errors import InputError
from .rows import plain

if TYPE_CHECKING:
    from solvers import Graph

SIZES = ("quick", "default", "full")
Choice = TypeVar("Choice")

_QUICK = "johnson8-2-4 hamming5-3 paley:13 paley:29"
_DEFAULT = """johnson8-2-4 hamming6-4 johnson8-4-4 keller4 c-fat:100,2 paley:101 p-hat:150,0.25,0.75
    random:100,0.5 random:125,0.9 random:200,0.5"""
_FULL = """johnson8-2-4 johnson8-4-4 johnson16-2-4 johnson32-2-4 hamming6-2 hamming6-4 hamming8-2 hamming8-4
    hamming10-2 hamming10-4 keller4 keller5 keller6 c-fat200-1 c-fat200-2 c-fat200-5 c-fat500-1 c-fat500-2
    c-fat500-5 c-fat500-10""" + "".join(
    f" p-hat:{n},{ends}" for n in (300, 500, 700, 1000, 1500) for ends in ("0,0.5", "0,1", "0.5,1")
)


def digest(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:16]
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


@dataclass(frozen=True)
class Instance:
    """A graph from a file or from a generator. As text it names the file's content, for a case's key."""

    name: str
    vertices: int
    edges: int
    path: Path | None = None
    content: str = "generated"

    @property
    def origin(self) -> str:
        return "generated" if self.path is None else "file"

    def load(self) -> Graph:
        return _graph(self.path or self.name)

    def __str__(self) -> str:
        return f"{self.name}/{self.content}"


@dataclass(frozen=True)
class Study:
    size: str = "default"
    dimacs: str | None = None
    benchmarks: str | None = None

    def __post_init__(self) -> None:
        if self.size not in SIZES:
            raise InputError(f"the size must be one of {', '.join(SIZES)}, not {self.size!r}")
        for folder in (self.dimacs, self.benchmarks):
            if folder is not None and not Path(folder).is_dir():
                raise InputError(f"{folder} is not a folder")

    def pick(self, quick: Choice, default: Choice, full: Choice) -> Choice:
        return (quick, default, full)[SIZES.index(self.size)]

    @cached_property
    def graphs(self) -> list[Instance]:
        """All graphs, from the smallest up."""
        if self.dimacs is None:
            found = [_instance(name, name) for name in self.pick(_QUICK, _DEFAULT, _FULL).split()]
        else:
            found = [_instance(name, path) for name, path in _graph_files(Path(self.dimacs)).items()]
        return sorted(found, key=lambda graph: (graph.vertices, graph.name))

    @property
    def most_vertices(self) -> int:
        """In a graph that is solved. The thesis's largest DIMACS graph has 3361."""
        return self.pick(64, 200, 3361)

    @property
    def solved_graphs(self) -> list[Instance]:
        """Short of the full size, a few small graphs: the smallest of each family, then the next, and so on."""
        families: dict[str, list[Instance]] = {}
        for graph in self.graphs:
            if 0 < graph.vertices <= self.most_vertices:
                families.setdefault(re.split(r"[\d:]", graph.name)[0], []).append(graph)
        in_turn = [graph for rank in zip_longest(*families.values()) for graph in rank if graph]
        if chosen := in_turn[: self.pick(4, 10, None)]:
            return [graph for graph in self.graphs if graph in chosen]
        raise InputError(
            f"the {self.size} size solves graphs of up to {self.most_vertices} vertices, "
            f"and {self.dimacs} has none"
        )


def _graph_files(folder: Path) -> dict[str, Path]:
    from solvers.io.graphs import GRAPH_SUFFIXES

    endings = {ending for ending, kind in GRAPH_SUFFIXES.items() if kind in ("dimacs", "mtx", "metis")}
    files: dict[str, Path] = {}
    for path in sorted(folder.iterdir()):
        stem = Path(path.name)
        stem = Path(stem.stem) if stem.suffix.lower() in (".gz", ".bz2", ".xz") else stem
        if path.is_file() and stem.suffix.lower() in endings and not path.name.startswith("."):
            while stem.suffix.lower() in endings:
                stem = Path(stem.stem)
            name = plain(stem.name)
            files[f"{name}:{len(files)}" if name in files else name] = path
    if not files:
        raise InputError(f"{folder} has no graph file: none ends in {', '.join(sorted(endings))}")
    return files


def _graph(source: Path | str) -> Graph:
    import solvers

    graph = solvers.read_graph(source) if isinstance(source, Path) else solvers.problems.by_name(source)
    assert isinstance(graph, solvers.Graph)
    return graph


def _instance(name: str, source: Path | str) -> Instance:
    graph = _graph(source)
    if isinstance(source, str):
        return Instance(name, graph.vertices, len(graph.edges))
    return Instance(name, graph.vertices, len(graph.edges), source.resolve(), digest(source))
