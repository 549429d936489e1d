"""How the lines of a table are written: their comments, their ornaments, and what parts their fields."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice

Splitter = Callable[[str], list[str]]

SPACE = " "
_DELIMITERS = "\t;,|"
_ANY_DELIMITER = re.compile(r"[\s;,|]+")
_SAMPLED_LINES = 200
_SAMPLED_CHARACTERS = 2000  # of a line

_ENGLISH_ERROR = r"N/A|DIV/0!|NAME\?|(?:NULL|NUM|REF|VALUE|SPILL|CALC|ERROR)!"
_OTHER_ERROR = r"[¡¿]?[^\W\da-z]+(?:/0)?[!?]|NV|N/D|#{2,}"
#: What a spreadsheet writes in a cell that it cannot compute or show.
CELL_ERROR = rf"#(?:{_ENGLISH_ERROR}|{_OTHER_ERROR})"
# Other languages' errors, such as '#WERT!', could open a comment, so they count only before another cell.
_NO_ERROR = rf"(?!#(?:{_ENGLISH_ERROR})|{CELL_ERROR}[\t;,|]\S)"
_COMMENT_LINE = re.compile(rf'^[ \t]*+{_NO_ERROR}(?:[%#]|//|"[#%] |sep=.$|```).*', re.M)
# A mark within a name, as in 'Team #1', starts no comment.
_COMMENT_AFTER = re.compile(
    rf'^([-+.,;|:\deE \t]*\d[ \t]++){_NO_ERROR}[#%].*|^([^"\n]*?[ \t])#(?:[ \t].*)?$', re.M
)
_TAGGED_LINE = re.compile(rf"^{_NO_ERROR}[#%][^\W\d]\w*(?:[\t;,|][#%]?| [#%])\w+$", re.M)
_ATTRIBUTES = re.compile(r"[ \t;,|]\{(['\"].*)?\}[ \t]*$", re.M)
_BRACKETED = re.compile(r"^[ \t]*+[(\[{]([^()\[\]{}\n]*+)[)\]}],?[ \t]*$", re.M)
_END = r'(?:"[^"\n]*+"|[^\s,;|"]{1,200}?)'
_ARROW = r"[ \t]*+(?:<?-{1,2}>|--|[–—→↔])[ \t]*+|[ \t]++-[ \t]++|(?<=\d)-(?=\d+[ \t;]*$)"
_LINKED = re.compile(rf"^[ \t]*+({_END})(?:{_ARROW})(?={_END}(?:[\s;]|$))", re.M)
_OWNER = re.compile(r"^[ \t]*+(\d++(?=:[^:\n]*$)|[^:\n]+(?=:(?:\s|$))):(.*)", re.M)
# A quoted name, or a tuple as NetworkX writes a vertex of a grid.
_GROUP = r'"(?:[^"]|"")*+"|\((?:[^()]|\([^()]*+\))*+\)'
_SEVERAL_NUMBERS = re.compile(r"\s*-?\d+\s+-?\d[-\d.\s]*")


@dataclass(frozen=True)
class Dialect:
    delimiter: str
    split: Splitter
    colons: bool
    """Whether lines read 'vertex: neighbours'. One without a colon then gets a blank first field."""
    attributes: bool
    """Whether lines end in a dictionary, as in NetworkX's edge lists."""
    notes: list[str]


def recognised(text: str) -> tuple[str, Dialect]:
    """The text with nothing but fields and delimiters on each line, and how to split it."""
    text, notes = _without_comments(text)
    attributes = _is_usual(_ATTRIBUTES, text)
    if attributes:
        if any(match[1] for match in _ATTRIBUTES.finditer(text)):
            notes.append("the edges' attributes are dropped")
        text = _ATTRIBUTES.sub("", text)
    elif _is_usual(_OWNER, text):
        lines = list(islice(_OWNER.finditer(text), _SAMPLED_LINES))
        delimiter, split = _delimiter([line[2].strip(" \t[]{};") for line in lines], text)
        if delimiter == SPACE and any(len(split(line[1])) > 1 for line in lines):  # names hold spaces
            delimiter, split = ",", _splitter(",", grouped=True)
        return text, Dialect(delimiter, _at_colon(split), True, False, notes)
    elif _is_usual(_BRACKETED, text):
        text = _BRACKETED.sub(r"\1", text)
    elif _is_usual(_LINKED, text):
        text = _LINKED.sub(r"\1 ", text)
    return text, Dialect(*_delimiter(_sample(text), text), False, attributes, notes)


def _without_comments(text: str) -> tuple[str, list[str]]:
    if not any(mark in text for mark in ("#", "%", "//", "sep=", "```")):
        return text, []
    notes = []
    if tagged := _TAGGED_LINE.search(text):
        line = text.count("\n", 0, tagged.start()) + 1
        notes.append(f"line {line}, {tagged[0][:40]!r}, is read as a comment; quote a name that starts so")
    text = _COMMENT_LINE.sub("", text)
    return (_COMMENT_AFTER.sub(r"\1\2", text) if "#" in text or "%" in text else text), notes


def _sample(text: str) -> list[str]:
    lines = (match[0] for match in re.finditer(r".+", text))
    return list(islice((line for line in lines if line.strip(" \t;,|")), _SAMPLED_LINES))


def _is_usual(pattern: re.Pattern[str], text: str) -> bool:
    sample = _sample(text)
    return 2 * sum(bool(pattern.search(line[:_SAMPLED_CHARACTERS])) for line in sample) > len(sample)


def _delimiter(sample: list[str], text: str) -> tuple[str, Splitter]:
    """The mark that parts most lines. A space yields to the others, since names may hold spaces."""
    sample = [line[:_SAMPLED_CHARACTERS] for line in sample]
    grouped = '"' in text or "(" in text
    splitters = {mark: _splitter(mark, grouped) for mark in _DELIMITERS + SPACE}
    parted = {
        mark: {k for k, line in enumerate(sample) if _parts_cleanly(split(line))}
        for mark, split in splitters.items()
    }
    best, by_any = max(_DELIMITERS, key=lambda mark: len(parted[mark])), set.union(*parted.values())
    only_numbers = not grouped and not any(re.search(r"[^-+.\deE\s;,|]", line) for line in sample)
    if only_numbers and by_any not in parted.values():
        return SPACE, lambda line: _ANY_DELIMITER.sub(SPACE, line).split()
    aligned_with_tabs = best == "\t" and all(len(line.split()) <= 2 for line in sample) and "\t\t" in text
    mark = best if 2 * len(parted[best]) > len(by_any) and not aligned_with_tabs else SPACE
    return mark, splitters[mark]


def _parts_cleanly(fields: list[str]) -> bool:
    """Whether a line falls into several fields, with no cut through a tuple or a quoted name."""
    is_cut = any(field.count('"') % 2 or field.count("(") > field.count(")") for field in fields[:-1])
    is_too_coarse = any(map(_SEVERAL_NUMBERS.fullmatch, fields))
    return sum(bool(field.strip()) for field in fields) > 1 and not is_cut and not is_too_coarse


def _splitter(mark: str, grouped: bool) -> Splitter:
    """Without quotes and tuples in the file, the string's own method does it, and much faster."""
    if mark == SPACE:
        words = re.compile(rf"(?:{_GROUP})\S*|\S+").findall if grouped else str.split
        return lambda line: words(line.rstrip(" \t;,"))
    if not grouped:
        return lambda line: line.rstrip(" \t;,").split(mark)
    cells = re.compile(rf"[{mark}] *+((?:{_GROUP})?[^{mark}]*)").findall
    return lambda line: cells(mark + line.rstrip(" \t;,"))


def _at_colon(split: Splitter) -> Splitter:
    def owner_and_neighbours(line: str) -> list[str]:
        match = _OWNER.match(line)
        return [match[1], *split(match[2].strip(" \t[]{};,"))] if match else ["", line]

    return owner_and_neighbours
