"""The names that users give. One that looks like a variable is set as mathematics, and any other as quoted text.

So no name can pass for a formula, and none is read as LaTeX, as HTML or as a terminal's control sequence.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

from ..errors import InputError
from .formula import Formula, symbol

LONGEST = 40

_GREEK = dict(
    zip(
        "αβγδεζηθκλμνξπρστφχψωΓΔΘΛΞΠΣΦΨΩ",
        """alpha beta gamma delta varepsilon zeta eta theta kappa lambda mu nu xi pi rho sigma tau varphi chi psi omega
        Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega""".split(),  # noqa: SIM905
        strict=True,
    )
)
_ACCENTS = {"\u0304": "bar", "\u0302": "hat", "\u0303": "tilde"}
_VARIABLE = re.compile(
    rf"(?P<base>[A-Za-z][A-Za-z0-9]*|[{''.join(_GREEK)}])(?P<accent>[{''.join(_ACCENTS)}]?)"
    r"(?:_(?P<index>[A-Za-z0-9]+)|_\{(?P<braced>[A-Za-z0-9+\-/,]+)\})?(?P<mark>[_^]?\*|\^[+-]|)(?P<primes>'*)"
)
_COMMAND = re.compile(r"\\(bar|hat|tilde)\{([A-Za-z])\}")
_RESERVED = ("min", "sum")
# These are the same in LaTeX and in MathJax, which reads no commands inside \text.
_SIGNS = {"\\": r"\backslash ", "^": r"{\wedge}", "~": r"{\sim}", "`": "{'}", '"': "{''}"}
_SIGNS |= {sign: "\\" + sign for sign in "#$%&_{}"} | {sign: f"{{{sign}}}" for sign in "<>|"}
_SIGNS |= {letter: f"\\{command} " for letter, command in _GREEK.items()}
_ACCENTED = "àáâäçèéêëíîïñóôöùúûüÄÖÜÉß"  # which every LaTeX font has


def check_name(name: object) -> str:
    if not isinstance(name, str) or not name.strip() or len(name) > LONGEST:
        raise InputError(f"a name must be text of 1 to {LONGEST} characters, such as 'x_0', not {name!r:.60}")
    marks = {command: mark for mark, command in _ACCENTS.items()}
    return unicodedata.normalize("NFKC", _COMMAND.sub(lambda found: found[2] + marks[found[1]], name))[
        :LONGEST
    ]


def label(name: str) -> Formula:
    found = _VARIABLE.fullmatch(unicodedata.normalize("NFD", name))
    if found is None or name in _RESERVED:
        text = "".join(c if c.isprintable() and c not in '"\\' else f"\\u{{{ord(c):x}}}" for c in name)
        return symbol(f'"{text}"', r"{\text{``}" + as_text(name) + r"\text{''}}")
    base, index = _letters(found["base"]), found["index"] or found["braced"]
    base = f"\\{_ACCENTS[found['accent']]}{{{base}}}" if found["accent"] else base
    raised = found["mark"][-1:] + r"\prime" * len(found["primes"])
    below, above = f"_{{{_index(index)}}}" if index else "", f"^{{{raised}}}" if raised else ""
    return symbol(name, base + below + above)


def numbered(name: str) -> tuple[str, int] | None:
    """x and 3, for x_3."""
    found = _VARIABLE.fullmatch(unicodedata.normalize("NFD", name))
    if (
        found is None
        or found["mark"]
        or found["primes"]
        or not re.fullmatch(r"0|[1-9]\d{0,5}", found["index"] or "")
    ):
        return None
    return name.partition("_")[0], int(found["index"])


def is_bare(name: str) -> bool:
    """Whether it can take an index."""
    return numbered(f"{name}_0") is not None


def is_in_sequence(name: str, letters: Iterable[str]) -> bool:
    """Whether it looks like one of the letters with an index."""
    return any(label(name).tex.startswith(f"{label(letter).tex}_") for letter in letters)


def as_text(words: str) -> str:
    """For LaTeX's or MathJax's mathematics mode."""

    def plain(c: str) -> str:
        return c if (c.isascii() and c.isprintable()) or c in _ACCENTED else f"[U+{ord(c):04X}]"

    parts = re.split(f"([{re.escape(''.join(_SIGNS))}])", words)
    return "".join(_SIGNS.get(part) or rf"\text{{{''.join(map(plain, part))}}}" for part in parts if part)


def _letters(base: str) -> str:
    command = _GREEK.get(base, base)
    if command in _GREEK.values():
        return f"{{\\{command}}}"
    return base if len(base) == 1 else rf"\mathit{{{base}}}"


def _index(index: str | None) -> str:
    if index == "star":
        return r"\star"
    return rf"\mathrm{{{index}}}" if index and index.isalpha() and len(index) > 1 else index or ""
