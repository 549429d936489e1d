"""The test problems by name, such as "paley:101" or "random-sdp:100,1000"."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass

from ..errors import InputError
from ..graph import Graph
from ..problem import Problem
from . import conic, graphs


@dataclass(frozen=True)
class Family:
    """A generator, and how it is called by name."""

    name: str
    build: Callable[..., Graph | Problem]
    example: str
    description: str

    @property
    def parameters(self) -> list[inspect.Parameter]:
        return list(inspect.signature(self.build).parameters.values())

    @property
    def kind(self) -> str:
        """Either "graph" or "problem"."""
        return inspect.signature(self.build).return_annotation.lower()

    @property
    def usage(self) -> str:
        words = (f",{p.name}" if p.default is p.empty else f"[,{p.name}]" for p in self.parameters)
        return f"{self.name}:{''.join(words)[1:]}"


def _random_max_cut(n: int, density: float, seed: int = 0) -> Problem:
    return conic.max_cut(graphs.random_graph(n, density, seed))


FAMILIES = (
    Family("cycle", graphs.cycle, "5", "the cycle"),
    Family("paley", graphs.paley, "101", "Paley graph of a prime"),
    Family("hamming", graphs.hamming, "6,4", "binary words, joined if far apart"),
    Family("johnson", graphs.johnson, "8,4,4", "binary words of one weight, joined if far apart"),
    Family("keller", graphs.keller, "4", "Keller's cube tilings"),
    Family("c-fat", graphs.c_fat, "200,2", "a ring of cliques"),
    Family("p-hat", graphs.p_hat, "100,0,0.5", "random, with widely spread degrees"),
    Family("random", graphs.random_graph, "100,0.5", "random, with independent edges"),
    Family("random-sdp", conic.random_sdp, "50,300", "sparse SDP of order n with m rows"),
    Family("max-cut", _random_max_cut, "60,0.2", "max-cut relaxation of a random graph"),
    Family("sparse-recovery", conic.random_sparse_recovery, "40,100,5", "least 2-norm misfit plus 1-norm"),
    Family("km-worst-case", conic.km_worst_case, "10,0.5", "where n KM steps are slowest"),
)
# As the DIMACS challenge spells them: hamming6-4, johnson8-2-4, keller4, c-fat200-1.
_DIMACS_NAME = re.compile(r"(hamming|johnson|keller|c-fat|cycle|paley)(\d+(?:-\d+)*)")


def _split(name: str) -> tuple[Family | None, list[str]]:
    short = _DIMACS_NAME.fullmatch(name.lower())
    head, _, tail = name.partition(":")
    head, words = (short[1], short[2].split("-")) if short else (head, tail.split(",") if tail else [])
    return next((family for family in FAMILIES if family.name == head.lower().replace("_", "-")), None), words


def is_name(name: str) -> bool:
    return _split(name)[0] is not None


def by_name(name: str) -> Graph | Problem:
    """Build a graph or a problem from "family:arguments". `km-conic list` shows the families."""
    family, words = _split(name)
    if family is None:
        raise InputError(f"unknown problem {name!r}: the families are {', '.join(f.name for f in FAMILIES)}")
    parameters = family.parameters
    misuse = InputError(f"{name!r} does not fit {family.usage}, as in {family.name}:{family.example}")
    if not sum(p.default is p.empty for p in parameters) <= len(words) <= len(parameters):
        raise misuse
    try:
        arguments = [
            int(w) if p.annotation == "int" else float(w) for w, p in zip(words, parameters, strict=False)
        ]
    except ValueError:
        raise misuse from None
    return family.build(*arguments)
