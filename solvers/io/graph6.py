"""McKay's graph6 and sparse6: one graph a line, six bits to a character."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial

import numpy as np

from ..errors import InputError
from ..graph import Graph
from .via_networkx import parse_sparse6

_START = re.compile(rb"\s*(>>\w+6<<|[:&]?[?-~]+[ \t]*(\n\s*[:&]?[?-~]+[ \t]*)?(\n|\Z))")


def is_graph6(text: bytes) -> bool:
    return _START.match(text) is not None and re.search(rb"[0-9,]", text[:4096].replace(b"6<<", b"")) is None


def parse(text: bytes) -> list[Callable[[], Graph]]:
    """One decoder for each graph, so that a single graph of a large collection comes cheaply."""
    lines = enumerate((line.strip() for line in re.sub(rb">>(graph|sparse)6<<", b"", text).split(b"\n")), 1)
    codes = [(line, k) for k, line in lines if line and not line.startswith(b"#")]
    if not codes:
        raise InputError("the file holds no graph")
    return [partial(_decode, *code) for code in codes]


def _decode(code: bytes, line: int) -> Graph:
    if code.startswith((b";", b"&", b">>")):
        raise InputError(
            f"line {line}: digraph6 and incremental sparse6 are not read; convert them with nauty"
        )
    is_sparse, code = code.startswith(b":"), code.removeprefix(b":")
    digits = np.frombuffer(code, np.uint8) - np.uint8(63)
    if digits.max(initial=0) > 63:
        raise InputError(
            f"line {line}: character {np.argmax(digits > 63) + 1 + is_sparse} is not one of graph6"
        )
    start, stop = (2, 8) if code.startswith(b"~~") else (1, 4) if code.startswith(b"~") else (0, 1)
    n = sum(int(digit) << 6 * k for k, digit in enumerate(digits[start:stop][::-1]))
    if is_sparse:
        return parse_sparse6(b":" + code, n, line)
    pairs = n * (n - 1) // 2
    needed = stop + (pairs + 5) // 6
    if len(code) != needed:
        raise InputError(f"line {line}: graph6 needs {needed} characters for {n} vertices, not {len(code)}")
    bits = np.flatnonzero(np.unpackbits(digits[stop:, None], axis=1)[:, 2:].ravel()[:pairs])
    column_starts = np.cumsum(np.arange(n)) - np.arange(n)
    j = np.searchsorted(column_starts, bits, side="right") - 1
    return Graph(n, np.column_stack([bits - column_starts[j], j]))
