"""A checked proof in words, as a table and in LaTeX. Every word comes from the checked claim."""

from __future__ import annotations

import re
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq

from .. import criteria
from ..errors import InputError
from ..support import matrices
from ..support.arrays import Array
from ..support.numbers import rounded, show
from .checker.check import Multipliers
from .checker.statement import Statement

_LISTED = 12  # steps, points or terms beyond this number are left to the file


class _Goal(NamedTuple):
    """The words in which a maximum and a minimum differ."""

    sign: int
    relation: str
    outwards: str
    inwards: str
    other_end: str
    at_least: str
    below: str


_MAXIMUM = _Goal(1, "<=", ROUND_CEILING, ROUND_FLOOR, "lower", "at least", "below")
_MINIMUM = _Goal(-1, ">=", ROUND_FLOOR, ROUND_CEILING, "upper", "at most", "above")


@dataclass(frozen=True)
class Inequality:
    """One inequality that a proof uses: a class's form on two points, an assumption or a criterion."""

    name: str
    points: tuple[str, ...]
    weight: Fraction


@dataclass(frozen=True)
class Wording:
    claim: dict[str, Any]
    statement: Statement
    multipliers: Multipliers
    reached: Fraction | None
    proven: Fraction
    """The instance's value and the multipliers' bound, for the statement's criterion."""

    @property
    def ends(self) -> tuple[Fraction | None, Fraction | None]:
        """The lower and the upper bound on the claim's own criterion."""
        if self.statement.minimizes:
            return -self.proven, None if self.reached is None else -self.reached
        return self.reached, self.proven

    @property
    def tight(self) -> bool:
        # Two points always lie on one linear operator of the plane, which then meets every form.
        few = 0 if self._is_method else 2
        return all(len(op.forms) == 1 or len(op.points) <= few for op in self.statement.operators)

    @property
    def _is_method(self) -> bool:
        return bool(self.claim["kind"] == "method")

    def theorem(self) -> str:
        return "\n".join(line.replace("$", "") for line in self._sentences())

    def _sentences(self) -> list[str]:
        """The theorem, with its formulas between dollar signs."""
        lines, criterion = self._method_lines() if self._is_method else self._model_lines()
        lines.append("(Numbers are shown to 12 digits. The proof holds the exact ones.)")
        words = _MINIMUM if self.statement.minimizes else _MAXIMUM
        lines.append(
            f"Then ${criterion} {words.relation} {rounded(words.sign * self.proven, 12, words.outwards)}$."
        )
        if self.reached is None:
            return [*lines, f"No {words.other_end} bound is claimed."]
        reached = f"${rounded(words.sign * self.reached, 12, words.inwards)}$"
        if self.tight:
            return [*lines, f"There is an instance in which it is {words.at_least} {reached}."]
        return [
            *lines,
            f"The pairwise inequalities of the class prove no bound {words.below} {reached}.",
            "The class has no interpolation theorem, so no operator need reach that value.",
        ]

    def _method_lines(self) -> tuple[list[str], str]:
        claim, symbol, n = self.claim, self.claim["operator"], len(self.claim["steps"])
        space = "complex" if self.statement.is_complex else "real"
        root = (
            "$T x* = x*$"
            if symbol == "T"
            else f"$F(x*) = 0$ and $T = I - {show(2 / _read(claim['unit']))} F$"
        )
        start = "x_0 - x*" if claim["initial"] == "distance" else criteria.residual_text(0, symbol)
        lines = [
            f"Let ${symbol}$ be {_class_text(claim['class'])} on a {space} Hilbert space, with {root}.",
            f"Let $||{start}|| <= {show(_read(claim['radius']))}$, and for $j = 1..{n}$ let",
            f"$x_j = x_0 + sum_(i<j) t_ij (T x_i - x_i)$, with {_steps_text(claim['steps'])}.",
        ]
        if isinstance(claim["criterion"], str):
            text = criteria.describe(claim["criterion"], n, symbol)
            return lines, text.replace(f"the sum over j = 0..{n} of", f"sum_(j<={n})")
        names = [f"(x_{j} - x*)" for j in range(n + 1)] + [
            criteria.residual_text(j, symbol) for j in range(n + 1)
        ]
        return lines, _least_text(claim["criterion"], names)

    def _model_lines(self) -> tuple[list[str], str]:
        names = [f"v_{k}" for k in range(self.statement.dimension)]
        lines = [f"Let $v_0..{names[-1]}$ be vectors of a real Hilbert space."]
        for k, operator in enumerate(self.claim["operators"]):
            pairs = zip(operator["points"], operator["values"], strict=True)
            graph = ", ".join(f"$({_vector_text(x, names)}, {_vector_text(y, names)})$" for x, y in pairs)
            if not graph:
                continue
            if len(operator["points"]) > 4:
                graph = f"the {len(operator['points'])} pairs that the proof lists"
            lines.append(f"Let $A_{k}$ be {_class_text(operator['class'])}, with {graph} in its graph.")
        for entry in self.claim["assumptions"][:_LISTED]:
            lines.append(
                f"Assume ${_quadratic_text(entry['expression'], names)} {entry['relation'].replace('==', '=')} 0$."
            )
        if len(self.claim["assumptions"]) > _LISTED:
            lines.append(
                f"Make the {len(self.claim['assumptions']) - _LISTED} other assumptions that the proof lists."
            )
        return lines, _least_text(self.claim["criterion"], names)

    def _labels(self, operator: int) -> list[str]:
        count = len(self.statement.operators[operator].points)
        return ["*", *map(str, range(count - 1))] if self._is_method else list(map(str, range(count)))

    def inequalities(self, threshold: float) -> list[Inequality]:
        labels = [self._labels(k) for k in range(len(self.statement.operators))]
        names = [
            [
                _form_text(form, op.one_sided, self.claim["operator"] if self._is_method else f"A_{k}")
                for form in op.forms
            ]
            for k, op in enumerate(self.statement.operators)
        ]
        pairs = [
            Inequality(names[k][form], (labels[k][i], labels[k][j]), matrices.fraction(weight))
            for k, form, i, j, weight in self.multipliers.pairs
        ]
        floor = Fraction(threshold) * max((pair.weight for pair in pairs), default=0)
        listed = [pair for pair in pairs if pair.weight > floor]
        for k, weight in enumerate(self.multipliers.assumptions):
            name = "the initial condition" if self._is_method else f"assumption {k}"
            listed += [Inequality(name, (), matrices.fraction(weight))] * bool(weight)
        for k, weight in enumerate(self.multipliers.criteria if len(self.multipliers.criteria) > 1 else []):
            listed += [Inequality(f"criterion {k}", (), matrices.fraction(weight))] * bool(weight)
        return listed

    def _rows(self, threshold: float) -> tuple[list[tuple[str, str, str]], str]:
        shown = self.inequalities(threshold)
        hidden = len(self.inequalities(0)) - len(shown)
        note = "Here d is the difference between the two points."
        if hidden:
            note += f" {hidden} more inequalities have weights below {threshold:g} of the largest."
        return [(row.name, ", ".join(row.points), rounded(row.weight, 7)) for row in shown], note

    def table(self, threshold: float) -> str:
        rows, note = self._rows(threshold)
        rows = [("inequality", "points", "weight"), *rows]
        first, second = (max(len(row[k]) for row in rows) for k in (0, 1))
        return "\n".join([*(f"{a:<{first}}  {b:<{second}}  {c}" for a, b, c in rows), note])

    def latex(self, threshold: float) -> str:
        rows, note = self._rows(threshold)
        cells = [
            (f"${name}$" if points else name, f"${points}$" * bool(points), f"${w}$")
            for name, points, w in rows
        ]
        criterion, bound = (
            ("minus the criterion", "minus the bound")
            if self.statement.minimizes
            else ("the criterion", "the bound")
        )
        lines = [
            r"\noindent\textbf{Theorem.}",
            *self._sentences(),
            "",
            rf"\noindent\textit{{Proof.}} Add the inequalities below to {criterion}. What remains is {bound} less",
            f"a sum of squares. The weights are rounded here, and exact in the proof file. {note}",
            r"\begin{longtable}{lll}",
            r"inequality & points & weight \\ \hline",
            *(" & ".join(row) + r" \\" for row in cells),
            r"\end{longtable}",
        ]
        return re.sub(r"\$([^$]*)\$", lambda match: f"${_math(match[1])}$", "\n".join(lines)) + "\n"

    def matrix(self, operator: int) -> tuple[Array, list[str]]:
        if operator not in range(len(self.statement.operators)):
            raise InputError(f"the proof has {len(self.statement.operators)} operators, numbered from 0")
        labels = self._labels(operator)
        weights = np.zeros((len(labels),) * 2)
        for k, _, i, j, weight in self.multipliers.pairs:
            weights[i, j] += float(min(weight, 10**300)) * (k == operator)
        return weights if self.statement.operators[operator].one_sided else weights + weights.T, labels


def _read(text: str) -> Fraction:
    return matrices.fraction(fmpq(text))


def _class_text(members: list[dict[str, str]]) -> str:
    words = {
        "s1": "in the class (S1)",
        "s2": "in the class (S2)",
        "normal-cone": "the normal cone of a convex set",
    }

    def text(member: dict[str, str]) -> str:
        name = words.get(member["name"], member["name"].replace("-", " ").replace("lipschitz", "Lipschitz"))
        values = ", ".join(
            f"${key} = {show(_read(value))}$" for key, value in member.items() if key != "name"
        )
        return f"{name} ({values})" if values else name

    return " and ".join(map(text, members))


def _steps_text(columns: list[list[Any]]) -> str:
    def text(step: Any) -> str:
        return (
            f"{show(_read(step[0]))} + {show(_read(step[1]))} i"
            if isinstance(step, list)
            else show(_read(step))
        )

    entries = [(i, j, step) for j, column in enumerate(columns, 1) for i, step in enumerate(column)]
    if entries and all(step == entries[0][2] for _, _, step in entries):
        return f"$t_ij = {text(entries[0][2])}$"
    if entries and all(step == str(Fraction(i + 1, j + 1)) for i, j, step in entries):
        return "$t_ij = (i+1)/(j+1)$"
    if 0 < len(entries) <= _LISTED:
        return ", ".join(f"$t_{i}{j} = {text(step)}$" for i, j, step in entries)
    return f"the {len(entries)} steps that the proof lists"


def _sum_text(terms: list[tuple[Fraction, str]]) -> str:
    parts = [
        f"{'-' if w < 0 else '+'} {name if abs(w) == 1 and name else f'{show(abs(w))} {name}'.strip()}"
        for w, name in terms[:_LISTED]
    ]
    text = " ".join(parts + ["+ ..."] * (len(terms) > _LISTED))
    return re.sub(r"^- ", "-", text.removeprefix("+ ")) or "0"


def _vector_text(vector: list[list[Any]], names: list[str]) -> str:
    return _sum_text([(_read(weight), names[k]) for k, weight in vector])


def _quadratic_text(quadratic: dict[str, Any], names: list[str]) -> str:
    terms = [(_read(quadratic["constant"]), "")] * bool(_read(quadratic["constant"]))
    for weight, u, v in quadratic["terms"][: _LISTED + 1]:
        left, right = _vector_text(u, names), _vector_text(v, names)
        terms.append((_read(weight), f"||{left}||^2" if u == v else f"<{left}, {right}>"))
    return _sum_text(terms)


def _least_text(parts: list[dict[str, Any]], names: list[str]) -> str:
    texts = [_quadratic_text(part, names) for part in parts[:_LISTED]] + ["..."] * (len(parts) > _LISTED)
    return texts[0] if len(texts) == 1 else f"min({', '.join(texts)})"


def _form_text(form: tuple[Any, Any, Any], one_sided: bool, symbol: str) -> str:
    a, b, c = map(matrices.fraction, form)
    value = symbol if one_sided else f"d{symbol}"
    terms = [(a, "||dx||^2"), (2 * b, f"<dx, {value}>"), (c, f"||{value}||^2")]
    return _sum_text([term for term in terms if term[0]]) + " >= 0"


def _math(text: str) -> str:
    for pattern, replacement in (
        (r"sum_\(([^)]*)\)", r"\\sum_{\1}"),
        (r"<=", r"\\le "),
        (r">=", r"\\ge"),
        (r"<([^<>]*)>", r"\\langle \1 \\rangle"),
        (r"\|\|", r"\\|"),
        (r"_(\w+)", r"_{\1}"),
        (r"x\*", "x^*"),
        (r"\.\.\.?", r"\\dots "),
        (r"(\d)e\+?(-?\d+)", r"\1 \\cdot 10^{\2}"),
        (r"\b(mu|alpha|rho|min)\b", r"\\\1"),
    ):
        text = re.sub(pattern, replacement, text)
    return text
