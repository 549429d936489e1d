"""LaTeX that was written as a string, such as SymPy's, as formulas that can be aligned and broken."""

from __future__ import annotations

import re

from .formula import Formula, Token, joined
from .page import whole_if_short

_SIGNS = {" + ": " + ", " - ": " - ", " = ": "=", r" \le ": "<=", r" \ge ": ">="}
_PART = re.compile(r"( [-+=] | \\[lg]e |\\[A-Za-z]+|\\.|[{}()])")
_GROUPS = {"{": 1, "}": -1, r"\begin": 1, r"\end": -1}
_BRACKETS = {"(": 1, ")": -1, r"\langle": 1, r"\rangle": -1}


def rows_of(tex: str) -> list[Formula]:
    """One for each formula of a list. A term is broken only if it is too long for a line."""
    formulas = [tex] if r"\begin" in tex else re.split(r"(?<=,) *\\q?quad *", tex)
    return [joined(map(_term, _split(part, within_brackets=False).pieces())) for part in formulas]


def _term(term: Formula) -> Formula:
    sign, *rest = term.tokens if term.tokens[0].breaks else (Token("", ""), *term.tokens)
    body = Formula(tuple(rest))
    if len(whole_if_short(body).tokens) > 1 and r"\begin" not in body.tex:
        loose = re.sub(r"\\(left|right)(?![A-Za-z])", lambda found: rf"\big{found[1][0]}", body.tex)
        body = _split(loose, within_brackets=True)
    return Formula((sign,)) + body


def _split(tex: str, within_brackets: bool) -> Formula:
    tokens, groups, brackets, is_in_norm = [], 0, 0, False
    for part in filter(None, _PART.split(tex)):
        groups, brackets = groups + _GROUPS.get(part, 0), brackets + _BRACKETS.get(part, 0)
        is_in_norm ^= part == r"\|"
        is_free = not groups and (within_brackets or not (brackets or is_in_norm))
        tokens.append(Token(_SIGNS.get(part, part), part, is_free and part in _SIGNS))
    return Formula(tuple(tokens))
