"""Whether a line of text above a matrix can be dropped. A scale factor there would change every entry."""

from __future__ import annotations

import re

from ..errors import InputError

_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_HARMLESS = re.compile(
    rf"""\d{{4}}-\d\d-\d\d | \d\d?([./-])\d\d?\1\d{{2,4}} | \b\d\d?\.?\ {_MONTH} | {_MONTH}\ \d\d?\b  # dates
    | \d\d?:\d\d(:\d\d)? | \b(19\d\d|20(?!00)\d\d)\b                                    # times and years
    | \b(table|fig|figure|run|version|no|page|sheet|example|section|eq)\.?\ ?\(?\d+(\.\d+)*  # captions
    | \b(?P<order>\d+)\ ?[×x]\ ?(?P=order)\b                                            # the shape
    """,
    re.I | re.X,
)
_UNIT = re.compile(
    r"[%‰]|per ?(cent|mille)|\b(halves|thirds|quarters|tenths|(hundred|thousand|million)(s|ths)|negated)\b|^-\w",
    re.I,
)
_SCALING = re.compile(r"scal|factor|times|multipl|divi|units? of|denominator|[*×·^÷/]", re.I)
_NUMBER = re.compile(r"(?<![\w.])[-+]?\.?\d[\d.,]*(?:[eEdD][-+]?\d+)?")
_TIMES = re.compile(r"\D*(?<!\w)x ?10+\D*")  # 'x100' alone is a factor; among others it names an iterate


def check_title(text: str, line: int, order: int) -> None:
    """Refuse a title with a unit, or with a number that is no date, caption or index of a table of this order."""
    rest = _HARMLESS.sub("", text)
    numbers = [number.rstrip(".,") for number in _NUMBER.findall(rest)]
    scales = _UNIT.search(rest) or _TIMES.fullmatch(rest) or (numbers and _SCALING.search(rest))
    indices = set(map(str, range(order + 1)))
    if scales or not indices.issuperset(numbers):
        raise InputError(
            f"line {line}: {text[:60]!r} may change the numbers below it, as a scale factor does; "
            "write the entries out in full, or start the line with '#' if it is only a title"
        )
