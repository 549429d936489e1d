"""Whether a line of text above a matrix can be dropped. A scale factor there would change every entry."""

from __future__ import annotations

import re

from ..errors import InputError

_PERCENT = re.compile(r"[%‰]|per ?(cent|mille)|prozent|(hundred|thousand|million)(s|ths)\b", re.I)
_SCALING = re.compile(r"scal|skal|fa[ck]tor|times|multipl|divi|units? of|denominator|[*×·^÷]|/ ?\d", re.I)
_DATE_OR_TIME = re.compile(
    r"\d{4}-\d\d-\d\d|\d\d?([./-])\d\d?\1\d{2,4}|\d\d?:\d\d(:\d\d)?|\b(19\d\d|20(?!00)\d\d)\b"
    r"|\b\d\d?\.? (jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
    r"[a-z]* \d\d?\b",
    re.I,
)
_ORDINAL = re.compile(
    r"\b(table|fig(ure)?|run|version|no|page|sheet|example|section|eq)\.? ?\(?\d+(\.\d+)*", re.I
)
_NUMBER = re.compile(r"(?<![\w.])[-+]?\.?\d[\d.,]*(?:[eEdD][-+]?\d+)?")
_TIMES = re.compile(r"(?<![\w.])x ?(?=10)")  # 'x100' alone is a factor; among others it names an iterate


def check_title(text: str, line: int, order: int) -> None:
    """Refuse a title with a number that is no date, no caption's and no index into a table of this order."""
    bare = _ORDINAL.sub("", _DATE_OR_TIME.sub("", text))
    numbers = [number.rstrip(".,") for number in _NUMBER.findall(bare)]
    is_factor = bool(_TIMES.search(bare)) and len(re.findall(r"\d+", bare)) == 1
    scales = _PERCENT.search(bare) or (_SCALING.search(bare) and (numbers or re.search(r"[*×/]\d", bare)))
    are_indices = all(len(number) < 9 and number.isdecimal() and int(number) <= order for number in numbers)
    if is_factor or scales or not are_indices:
        raise InputError(
            f"line {line}: {text[:60]!r} may change the numbers below it, as a scale factor does; "
            "write the entries out in full, or start the line with '#' if it is only a title"
        )
