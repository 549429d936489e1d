"""The classes of a claim, in words."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

from ..algebra.ratios import Number, rational
from ..claims.classes import Member, Operator
from ..claims.step_matrix import StepMatrix
from ..notation import formula
from ..notation.formula import Formula, applied, related, symbol
from ..notation.labels import label
from ..notation.page import Piece, Sentence
from ..support import matrices
from .terms import before_a_point, form_terms

_TEMPLATES = {
    "linear": "linear with norm at most {}",
    "symmetric": "linear and symmetric with eigenvalues between {} and {}",
    "skew": "linear and skew-symmetric with norm at most {}",
    "any-function": "a function",
    "differentiable": "a differentiable function",
}
_WORDS = {"s1": "in the class (S1)", "s2": "in the class (S2)"}


def of_method(method: StepMatrix) -> Sentence:
    space = f" on a {'complex' if method.is_complex else 'real'} Hilbert space"
    end: list[Piece] = [", with a minimiser ", label("x*"), "."] if method.letter == "f" else ["."]
    return Sentence(
        ["Let ", label(method.letter), " be ", *_words(method.operator, method.letter), space, *end]
    )


def of_operator(operator: Operator, name: str) -> Sentence:
    words = _words(operator, name)
    if not operator.is_unique():
        value = applied(before_a_point(operator, name), symbol(".", r"\cdot"))
        meaning = "a normal to it at a point of it" if operator.kind == "set" else "one of its values"
        words += [", and each ", value, " a subgradient" if operator.is_function else f" {meaning}"]
    return Sentence(["Let ", label(name), " be ", *words, "."])


def residual_sum(method: StepMatrix) -> Formula:
    n, x = len(method.columns), label("x_j")
    residual = applied(before_a_point(method.operator, method.letter), x)
    if method.letter == "T":
        residual = formula.grouped([(Fraction(1, 2), x), (Fraction(-1, 2), residual)])
    return symbol(f"sum_(j<={n}) ", rf"\sum_{{j=0}}^{{{n}}} ") + formula.squared_norm(residual)


def _words(operator: Operator, name: str) -> list[Piece]:
    constants = operator.constants
    if operator.kind in _TEMPLATES:
        return list(Sentence.of(_TEMPLATES[operator.kind], *map(_number, constants.values())).pieces)
    if operator.kind == "function":
        return _function(constants)
    if operator.kind == "set":
        diameter = constants["diameter"]
        size: list[Piece] = [] if diameter is None else [" of diameter at most ", _number(diameter)]
        return ["a closed convex set", *size]
    pieces = _member(operator.members[0], name)
    for member in operator.members[1:]:
        pieces += [" and ", *_member(member, name)]
    return pieces


def _member(member: Member, name: str) -> list[Piece]:
    if member.name == "cocoercive":
        return [_number(1 / rational(member.constants["L"])), "-cocoercive"]
    if member.name == "form":
        delta = symbol("Δ", r"\Delta ")
        terms = form_terms(Operator([member]), 0, delta + label("x"), delta + label(name), Formula())
        return ["such that ", related(formula.total(terms), ">=", symbol("0")), " for any two points"]
    words = _WORDS.get(member.name, member.name.replace("-", " ").replace("lipschitz", "Lipschitz"))
    values = [related(label(key), "=", _number(value)) for key, value in member.constants.items()]
    return [words, " (", formula.joined(values, formula.COMMA), ")"] if values else [words]


def _function(constants: Mapping[str, Number | None]) -> list[Piece]:
    mu, L, M = (None if value is None else rational(value) for value in constants.values())
    mu = rational(mu)
    words: list[Piece] = (
        [_number(abs(mu)), "-strongly convex" if mu > 0 else "-weakly convex"] if mu else ["convex"]
    )
    if L is not None and abs(mu) <= L:
        words = [_number(L), "-smooth", *([] if -mu == L else [" and ", *words])]
    elif L is not None:
        words += [" with curvature at most ", _number(L)]
    return words if M is None else [*words, " and ", _number(M), "-Lipschitz"]


def _number(value: Number) -> Formula:
    return formula.number(matrices.fraction(value))
