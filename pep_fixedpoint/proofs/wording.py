"""A checked proof in words, as a table and in LaTeX. Every word comes from the checked claim."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR
from fractions import Fraction
from math import isqrt
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq

from .. import criteria
from ..errors import InputError
from ..support import matrices
from ..support.arrays import Array
from ..support.numbers import rounded, show
from .checker.check import Multipliers
from .checker.classes import Graph
from .checker.statement import Statement

_LISTED = 12  # steps, points or terms beyond this number are left to the file
_LISTED_POINTS = 4
_KINDS = {
    "set": "the normal cone of a convex set of diameter at most {diameter}",
    "linear": "linear with norm at most {norm}",
    "symmetric": "linear and symmetric with eigenvalues between {mu} and {L}",
    "skew": "linear and skew-symmetric with norm at most {norm}",
}
_CONSTANTS = ("diameter", "norm", "mu", "L")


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


class _Names(NamedTuple):
    vectors: list[str]
    scalars: list[str]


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
        has_theorems = all(len(op.forms) <= 1 or len(op.points) <= few for op in self.statement.operators)
        # No theorem joins a bound on the gradients with a curvature other than 0.
        is_mixed = any(op.get("M") is not None and _read(op["mu"]) for op in self.claim.get("operators", ()))
        return has_theorems and not is_mixed and "relaxed" not in self.claim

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
        step = f"$T = I - {show(2 / _read(claim.get('unit', '1')))}"
        root = {
            "T": "$T x* = x*$",
            "F": f"$F(x*) = 0$ and {step} F$",
            "f": f"its least value $f*$ at $x*$, and {step} grad f$",
        }
        start = criteria.initial_text(claim["initial"], symbol)
        kind = _function_text(claim["class"]) if symbol == "f" else _class_text(claim["class"])
        lines = [
            f"Let ${symbol}$ be {kind} on a {space} Hilbert space, with {root[symbol]}.",
            f"Let ${start} <= {show(_read(claim['radius']))}$, and for $j = 1..{n}$ let",
            f"$x_j = x_0 + sum_(i<j) t_ij (T x_i - x_i)$, with {_steps_text(claim['steps'])}.",
        ]
        if isinstance(claim["criterion"], str):
            text = criteria.describe(claim["criterion"], n, symbol)
            return lines, text.replace(f"the sum over j = 0..{n} of", f"sum_(j<={n})")
        names = [f"(x_{j} - x*)" for j in range(n + 1)] + [
            criteria.residual_text(j, symbol) for j in range(n + 1)
        ]
        return lines, _least_text(
            claim["criterion"], _Names(names, [f"(f(x_{j}) - f*)" for j in range(n + 1)])
        )

    def _model_lines(self) -> tuple[list[str], str]:
        count = self.statement.scalar_count
        names = _Names([f"v_{k}" for k in range(self.statement.dimension)], [f"s_{k}" for k in range(count)])
        numbers = f", and $s_0..s_{count - 1}$ real numbers" if count else ""
        lines = [f"Let $v_0..{names.vectors[-1]}$ be vectors of a real Hilbert space{numbers}."]
        for k, operator in enumerate(self.claim["operators"]):
            if operator["points"] or operator.get("adjoint_points"):
                lines.append(_operator_text(k, operator, names))
        for entry in self.claim["assumptions"][:_LISTED]:
            if "matrix" in entry:
                lines.append(
                    f"Assume that the matrix of order {len(entry['matrix'])} that the proof lists is semidefinite."
                )
            else:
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
                _form_text(form, op, self.claim["operator"] if self._is_method else f"A_{k}")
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
        for name, weight in zip(self._entry_names(), self.multipliers.assumptions, strict=True):
            listed += [Inequality(name, (), matrices.fraction(weight))] * bool(weight)
        for k, weight in enumerate(self.multipliers.criteria if len(self.multipliers.criteria) > 1 else []):
            listed += [Inequality(f"criterion {k}", (), matrices.fraction(weight))] * bool(weight)
        return listed

    def _entry_names(self) -> Iterator[str]:
        statement = self.statement
        names = [f"assumption {k}" for k in range(len(statement.assumptions))]
        if self._is_method:
            names = [
                "the initial condition",
                *(f"the least value, seen from iterate {j}" for j in range(len(names) - 1)),
            ]
        for number, graph in enumerate(statement.operators):
            names += [f"condition {k} of operator {number}" for k in range(len(graph.conditions))]
        for name, condition in zip(names, statement.conditions, strict=True):
            places = [(i, j) for i in range(isqrt(2 * len(condition.entries))) for j in range(i + 1)]
            yield from (f"{name}, entry {i}, {j}" if len(places) > 1 else name for i, j in places)

    def _rows(self, threshold: float) -> tuple[list[tuple[str, str, str]], str]:
        shown = self.inequalities(threshold)
        hidden = len(self.inequalities(0)) - len(shown)
        note = "Here d is the difference between the two points."
        if any(graph.f for graph in self.statement.operators):
            note += " g is the gradient at the first."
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


def _function_text(constants: dict[str, Any]) -> str:
    mu, L = _read(constants["mu"]), constants["L"] and _read(constants["L"])
    words = "convex" if not mu else f"${show(abs(mu))}$-{'strongly' if mu > 0 else 'weakly'} convex"
    if L is not None and abs(mu) <= L:
        words = f"${show(L)}$-smooth" + ("" if -mu == L else f" and {words}")
    elif L is not None:
        words += f" with curvature at most ${show(L)}$"
    return words + (f" and ${show(_read(constants['M']))}$-Lipschitz" if constants.get("M") else "")


def _operator_text(number: int, operator: dict[str, Any], names: _Names) -> str:
    def listed(prefix: str = "") -> str:
        columns = [[_vector_text(v, names) for v in operator[prefix + key]] for key in ("points", "values")]
        columns += [[names.scalars[k] for k in operator["scalars"]]] if "scalars" in operator else []
        if len(columns[0]) > _LISTED_POINTS or not columns[0]:
            return f"the {len(columns[0])} {'pairs' if len(columns) == 2 else 'triples'} that the proof lists"
        return ", ".join(f"$({', '.join(entries)})$" for entries in zip(*columns, strict=True))

    kind = operator.get("kind")
    if kind == "function":
        return f"Let $f_{number}$ be {_function_text(operator)}, with {listed()} as points, gradients and values."
    constants = {key: f"${show(_read(value))}$" for key, value in operator.items() if key in _CONSTANTS}
    words = _class_text(operator["class"]) if kind is None else _KINDS[kind].format(**constants)
    adjoint = f", and {listed('adjoint_')} in that of its adjoint" if kind == "linear" else ""
    return f"Let $A_{number}$ be {words}, with {listed()} in its graph{adjoint}."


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


def _vector_text(vector: list[list[Any]], names: _Names) -> str:
    return _sum_text([(_read(weight), names.vectors[k]) for k, weight in vector])


def _quadratic_text(quadratic: dict[str, Any], names: _Names) -> str:
    terms = [(_read(quadratic["constant"]), "")] * bool(_read(quadratic["constant"]))
    terms += [(_read(weight), names.scalars[k]) for k, weight in quadratic.get("scalars", ())]
    for weight, u, v in quadratic["terms"][: _LISTED + 1]:
        left, right = _vector_text(u, names), _vector_text(v, names)
        terms.append((_read(weight), f"||{left}||^2" if u == v else f"<{left}, {right}>"))
    return _sum_text(terms)


def _least_text(parts: list[dict[str, Any]], names: _Names) -> str:
    texts = [_quadratic_text(part, names) for part in parts[:_LISTED]] + ["..."] * (len(parts) > _LISTED)
    return texts[0] if len(texts) == 1 else f"min({', '.join(texts)})"


def _form_text(form: tuple[Any, Any, Any], graph: Graph, symbol: str) -> str:
    """A value without d is that at the first of the two points."""
    (a, b, c), value = map(matrices.fraction, form), "g" if graph.f else symbol
    terms = [(Fraction(-bool(graph.f)), "df"), (Fraction(graph.one_sided), f"<dx, {value}>")]
    terms += [(a, "||dx||^2"), (2 * b, f"<dx, d{value}>"), (c, f"||d{value}||^2")]
    return _sum_text([term for term in terms if term[0]]) + " >= 0"


def _math(text: str) -> str:
    for pattern, replacement in (
        (r"sum_\(([^)]*)\)", r"\\sum_{\1}"),
        (r"<=", r"\\le "),
        (r">=", r"\\ge"),
        (r"<([^<>]*)>", r"\\langle \1 \\rangle"),
        (r"\|\|", r"\\|"),
        (r"_(\w+)", r"_{\1}"),
        (r"([xf])\*", r"\1^*"),
        (r"grad ", r"\\nabla "),
        (r"\.\.\.?", r"\\dots "),
        (r"(\d)e\+?(-?\d+)", r"\1 \\cdot 10^{\2}"),
        (r"\b(mu|alpha|rho|min)\b", r"\\\1"),
    ):
        text = re.sub(pattern, replacement, text)
    return text
