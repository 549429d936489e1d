"""Tell which format a problem file has, and read it."""

from __future__ import annotations

from pathlib import Path

from pep_fixedpoint.support.matlab import is_mat

from ..errors import InputError
from ..problem import Problem
from . import cbf, dimacs, sdpa, sedumi
from .graphs import GRAPH_SUFFIXES, PROBLEM_SUFFIXES, marked_format
from .source import StrPath, as_text, naming, read_bytes, suffix

PROBLEM_FORMATS = ("sdpa", "sedumi", "cbf")


def read_problem(path: StrPath, format: str | None = None, *, relax_integers: bool = False) -> Problem:
    """Read an SDPA (sparse or dense), SeDuMi or CBF file, compressed or not.

    `format` is "sdpa", "sedumi" or "cbf"; by default the content and the extension decide. Integer
    variables are refused, unless `relax_integers` asks for the continuous relaxation.
    """
    with naming(path):
        return parse_problem(read_bytes(path), format, path, relax_integers)


def parse_problem(data: bytes, format: str | None, path: StrPath, relax_integers: bool) -> Problem:
    if format is not None and format not in PROBLEM_FORMATS:
        raise InputError(f"unknown problem format {format!r}: choose from {', '.join(PROBLEM_FORMATS)}")
    name = Path(path).name
    format = format or problem_format(data, suffix(path))
    if format is None and (suffix(path) in GRAPH_SUFFIXES or _is_graph(data)):
        raise InputError("this is a graph, not a conic problem: use read_graph, or 'km-conic theta'")
    if format == "sedumi":
        return sedumi.parse(data, name)
    return (cbf if format == "cbf" else sdpa).parse(as_text(data), name, relax_integers)


def problem_format(data: bytes, extension: str) -> str | None:
    """The format that the content or the extension marks, if any. SDPA has no mark in its content."""
    if is_mat(data) or extension == ".mat":
        return "sedumi"
    if not dimacs.is_binary(data) and cbf.is_cbf(as_text(data)[:65536]):
        return "cbf"
    return PROBLEM_SUFFIXES.get(extension)


def _is_graph(data: bytes) -> bool:
    return dimacs.is_binary(data) or marked_format(as_text(data)[:65536]) is not None
