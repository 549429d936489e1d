"""About how wide LaTeX sets a formula, in points at 10 pt. The guess errs on the wide side."""

from __future__ import annotations

import re
from collections.abc import Iterator

_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|.", re.DOTALL)
_SCRIPT = 0.8  # the size of an index, and of the parts of a small fraction
_FRACTION_MARGIN = 2.4
_WIDTHS = {
    **dict.fromkeys("0123456789/*", 5.0),
    **dict.fromkeys("()[]", 3.9),
    **dict.fromkeys(".'|", 2.8),
    **dict.fromkeys(["+", "-", r"\cdot"], 12.3),
    **dict.fromkeys(["=", "<", ">", r"\le", r"\ge", r"\leq", r"\geq", r"\in"], 13.4),
    **dict.fromkeys([r"\left", r"\right", r"\bigl", r"\bigr"], 1.8),
    **dict.fromkeys([r"\mathrm", r"\mathit", r"\text", r"\texttt", r"\operatorname", " ", "\n", "&"], 0.0),
    ",": 4.5,
    r"\,": 1.7,
    r"\|": 5.0,
    r"\langle": 3.9,
    r"\rangle": 3.9,
    r"\quad": 10.0,
    r"\qquad": 20.0,
    r"\dots": 15.0,
    r"\min": 18.4,
    r"\sum": 16.2,
    "m": 8.8,
    "w": 7.5,
}
_LOWER_CASE, _OTHER = 5.9, 8.5


def width(tex: str) -> float:
    return _group(iter(_TOKEN.findall(tex)))


def _group(tokens: Iterator[str]) -> float:
    """Up to the closing brace."""
    total = 0.0
    for token in tokens:
        if token == "}":
            break
        total += _item(token, tokens)
    return total


def _item(token: str, tokens: Iterator[str]) -> float:
    def argument() -> float:
        return _item(next(tokens, " "), tokens)

    if token == "{":
        return _group(tokens)
    if token in ("_", "^"):
        return _SCRIPT * argument() + 0.5
    if token in (r"\frac", r"\tfrac"):
        return max(argument(), argument()) * (1 if token == r"\frac" else _SCRIPT) + _FRACTION_MARGIN
    return _WIDTHS.get(token, _LOWER_CASE if token.islower() and len(token) == 1 else _OTHER)
