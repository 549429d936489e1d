"""Reading a proof file's JSON with care: shapes, exact numbers, and limits on the work it can cause."""

from __future__ import annotations

import json
import re
from typing import Any

from flint import fmpq, fmpz

from ...errors import InvalidProof

FORMAT = "pep-fixedpoint-proof"
VERSIONS = (1, 2, 3, 4)  # what they add: a minimum; scalars and matrix inequalities; names and squares
MAX_BYTES = 1 << 29
MAX_SIZE = 4100  # of any dimension, or list of points
MAX_PAIRS = 10**7
MAX_CONDITIONS = 10**6  # and as many scalars
MAX_DIGITS = 20_000
MAX_WORK = 2 * 10**10  # matrix entries times the bits of one entry

_NUMBER = re.compile(rf"(-?[0-9]{{1,{MAX_DIGITS}}})(?:/([0-9]{{1,{MAX_DIGITS}}}))?")


def parse(content: bytes) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        require(len(dict(pairs)) == len(pairs), "an object has the same key twice")
        return dict(pairs)

    try:
        return json.loads(content, object_pairs_hook=unique)
    except (ValueError, RecursionError) as error:
        raise InvalidProof(f"the file is not complete, valid JSON: {error}") from None


def require(condition: object, reason: str) -> None:
    if not condition:
        raise InvalidProof(reason)


def fields(value: Any, what: str, *names: str) -> list[Any]:
    """The values of an object that has exactly these keys."""
    require(
        isinstance(value, dict) and set(value) == set(names), f"{what} must have the keys {', '.join(names)}"
    )
    return [value[name] for name in names]


def items(value: Any, what: str, length: int | None = None, most: int = MAX_SIZE) -> list[Any]:
    require(isinstance(value, list), f"{what} must be a list")
    require(length is None or len(value) == length, f"{what} must have {length} entries, not {len(value)}")
    require(len(value) <= most, f"{what} has more than {most} entries")
    return list(value)


def index(value: Any, what: str, count: int) -> int:
    require(type(value) is int and 0 <= value < count, f"{what} must be a whole number from 0 to {count - 1}")
    return int(value)


def choice(value: Any, what: str, options: Any) -> str:
    require(isinstance(value, str) and value in options, f"{what} must be one of {', '.join(options)}")
    return str(value)


class Numbers:
    """Reads the rationals of one file, and tracks how long they become over a common denominator."""

    def __init__(self) -> None:
        self._denominator, self._longest = fmpz(1), 0

    def read(self, value: Any, what: str) -> Any:
        if value == "0":
            return fmpq(0)
        match = _NUMBER.fullmatch(value) if isinstance(value, str) else None
        if match is None:
            raise InvalidProof(
                f'{what} must be a string such as "-3/4", with at most {MAX_DIGITS} digits a part'
            )
        top, bottom = fmpz(match[1]), fmpz(match[2] or 1)
        require(bottom, f"{what} has the denominator 0")
        self._longest = max(self._longest, top.bit_length())
        if self._denominator % bottom:
            self._denominator = self._denominator.lcm(bottom)
            require(
                self._denominator.bit_length() <= 16 * MAX_DIGITS, "the denominators are too long to check"
            )
        return fmpq(top, bottom)

    def read_all(self, value: Any, what: str, length: int) -> list[Any]:
        return [self.read(entry, f"each of {what}") for entry in items(value, what, length, MAX_CONDITIONS)]

    def check_work(self, entries: int) -> None:
        bits = 200 + self._longest + self._denominator.bit_length()
        require(entries * bits <= MAX_WORK, f"the proof is too large: {entries} entries of about {bits} bits")
