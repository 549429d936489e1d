"""A page of sentences, displayed formulas and tables. Its own words are trusted; users' names come in formulas."""

from __future__ import annotations

import html
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from .formula import Formula, Token, joined, symbol
from .widths import width

_TEXT_COLUMNS = 100
_PAGE_WIDTH = 338.0  # points: a little less than the narrowest standard class has
_ALIGNED_SHARE = 0.25  # of a line, up to which left sides get a column of their own
_INDENT = 10.0  # of a line that goes on

Piece = str | Formula


@dataclass(frozen=True)
class Sentence:
    pieces: Sequence[Piece]
    heading: str = ""

    @classmethod
    def of(cls, template: str, *formulas: Piece, heading: str = "") -> Sentence:
        """Each {} of the template stands for one of the formulas."""
        words = template.split("{}")
        return cls([piece for pair in zip(words, [*formulas, ""], strict=True) for piece in pair], heading)


@dataclass(frozen=True)
class Display:
    """Formulas on lines of their own, aligned at their first relation."""

    rows: Sequence[Formula]


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[Piece]]


Block = Sentence | Display | Table


def with_note_on_rounding(blocks: list[Block]) -> list[Block]:
    pieces = (
        p
        for block in blocks
        for p in (block.rows if isinstance(block, Display) else getattr(block, "pieces", ()))
    )
    is_rounded = any(isinstance(piece, Formula) and piece.is_rounded for piece in pieces)
    note = Sentence.of("Long numbers are shown to 12 digits. The proof holds the exact ones.")
    return [*blocks, note] if is_rounded else blocks


def as_text(blocks: Iterable[Block]) -> str:
    def text(piece: Piece) -> str:
        return piece if isinstance(piece, str) else piece.text

    lines = []
    for block in blocks:
        if isinstance(block, Sentence):
            lines.append("".join(map(text, block.pieces)))
        elif isinstance(block, Display):
            for row in block.rows:
                first, *others = _lines(row, lambda part: len(part.text), _TEXT_COLUMNS, _TEXT_COLUMNS - 2)
                lines += [f"  {first.text.strip()}", *(f"    {line.text.strip()}" for line in others)]
        else:
            cells = [list(block.header), *(list(map(text, row)) for row in block.rows)]
            widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
            lines += ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
    return "\n".join(lines)


def as_latex(blocks: Iterable[Block]) -> str:
    """It needs amsmath, and longtable for a table."""

    def tex(piece: Piece) -> str:
        if isinstance(piece, str):
            return piece
        return f"${piece.tex}$" if piece else ""

    lines = []
    for block in blocks:
        if isinstance(block, Sentence):
            if block.heading:
                lines += ["", rf"\medskip\noindent\textbf{{{block.heading}.}}"]
            if block.pieces:
                lines.append("".join(map(tex, block.pieces)))
        elif isinstance(block, Display):
            lines += [r"\begin{align*}", aligned(block.rows), r"\end{align*}"]
        else:
            rows = (" & ".join(map(tex, row)) + r" \\" for row in block.rows)
            lines += [
                rf"\begin{{longtable}}{{{'l' * len(block.header)}}}",
                " & ".join(block.header) + r" \\ \hline",
            ]
            lines += [*rows, r"\end{longtable}"]
    return "\n".join(lines).lstrip("\n")


def as_html(blocks: Iterable[Block]) -> str:
    """With its mathematics for MathJax, as in Jupyter."""

    def escaped(piece: Piece) -> str:
        if isinstance(piece, str):
            return (
                html.escape(piece, quote=False)
                .replace("$", "<span>$</span>")
                .replace("\\", "<span>\\</span>")
            )
        return rf"\({html.escape(piece.tex, quote=False)}\)" if piece else ""

    def row(tag: str, cells: Sequence[Piece]) -> str:
        return (
            "<tr>" + "".join(f'<{tag} style="text-align: left">{escaped(c)}</{tag}>' for c in cells) + "</tr>"
        )

    parts = []
    for block in blocks:
        if isinstance(block, Sentence):
            parts.append(
                (f"<br><b>{block.heading}.</b> " if block.heading else "")
                + "".join(map(escaped, block.pieces))
            )
        elif isinstance(block, Display):
            parts.append(
                rf"\[\begin{{aligned}}{html.escape(aligned(block.rows), quote=False)}\end{{aligned}}\]"
            )
        else:
            rows = [row("th", block.header)] if any(block.header) else []
            rows += [row("td", cells) for cells in block.rows]
            parts.append("<table>\n" + "\n".join(rows) + "\n</table>")
    return "<div>" + "\n".join(parts).removeprefix("<br>") + "</div>"


def latex_file(body: str, packages: Sequence[str], document: bool, preamble: str = "") -> str:
    """A fragment that names what it needs, or a whole document."""
    needs = rf"\usepackage{{{','.join(packages)}}}"
    inside = ["\\begingroup\\allowdisplaybreaks\\emergencystretch=4em", body, "\\par\\endgroup"]
    if not document:
        return "\n".join([f"% Needs {needs}{f' and {preamble}' * bool(preamble)}.", *inside]) + "\n"
    head = [r"\documentclass{article}", needs, *([preamble] if preamble else []), r"\begin{document}"]
    return "\n".join([*head, *inside, r"\end{document}"]) + "\n"


def aligned(rows: Sequence[Formula]) -> str:
    """The inside of an alignment, with long rows broken."""

    def measure(part: Formula) -> float:
        return width(part.tex)

    sides = list(map(_sides, rows))
    margin = max((measure(left) for left, _ in sides), default=0)
    if margin > _ALIGNED_SHARE * _PAGE_WIDTH and any(
        margin + measure(right) > _PAGE_WIDTH for _, right in sides
    ):
        sides, margin = [(Formula(), row) for row in rows], 0
    lines = []
    for left, right in sides:
        first, *others = _lines(right, measure, _PAGE_WIDTH - margin, _PAGE_WIDTH - margin - _INDENT)
        lines += [f"{left.tex} &{first.tex}".strip(), *(rf"&\quad {line.tex.strip()}" for line in others)]
    return " \\\\\n".join(lines)


def _sides(row: Formula) -> tuple[Formula, Formula]:
    signs = (
        k for k, token in enumerate(row.tokens) if token.breaks and token.text.strip() in ("=", "<=", ">=")
    )
    cut = next(signs, 0)
    if any(token == NEW_LINE.tokens[0] for token in row.tokens[:cut]):
        cut = 0
    return Formula(row.tokens[:cut]), Formula(row.tokens[cut:])


NEW_LINE = Formula((Token("", "", breaks=True),))
"""A place where a line must break."""


def _lines(row: Formula, measure: Callable[[Formula], float], first: float, later: float) -> list[Formula]:
    lines, room = [list[Formula]()], first
    for piece in row.pieces():
        size = measure(piece)
        if (
            lines[-1]
            and (size > room or piece.tokens[0] == NEW_LINE.tokens[0])
            and measure(joined(lines[-1]))
        ):
            lines.append([])
            room = later
        lines[-1].append(piece)
        room -= size
    return list(map(joined, lines))


def whole_if_short(formula: Formula) -> Formula:
    """It then moves to the next line as a whole."""
    return formula.unbroken if width(formula.tex) < 0.7 * _PAGE_WIDTH else formula


def is_short(formula: Formula) -> bool:
    """Whether it can stand in a sentence or a table."""
    return width(formula.tex) < 0.55 * _PAGE_WIDTH


def remark(formula: Formula) -> Formula:
    """What follows a displayed formula, such as the range of its index."""
    return symbol("  for ", r"\quad\text{for } ", breaks=True) + formula.unbroken
