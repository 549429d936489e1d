"""The classes of a claim, in words."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from flint import fmpq

from ...notation import formula
from ...notation.formula import Formula, applied, related, symbol
from ...notation.labels import label
from ...notation.page import Piece, Sentence
from ...support import matrices

_LINEAR = {
    "linear": ("linear with norm at most {}", ("norm",)),
    "symmetric": ("linear and symmetric with eigenvalues between {} and {}", ("mu", "L")),
    "skew": ("linear and skew-symmetric with norm at most {}", ("norm",)),
}
_WORDS = {"s1": "in the class (S1)", "s2": "in the class (S2)"}
_LIPSCHITZ_CLASSES = ("nonexpansive", "contractive", "lipschitz", "averaged", "cocoercive", "s1", "s2")


def of_method(claim: dict[str, Any], is_complex: bool) -> Sentence:
    name, space = label(claim["operator"]), f" on a {'complex' if is_complex else 'real'} Hilbert space"
    if claim["operator"] == "f":
        return Sentence(
            ["Let ", name, " be ", *_function(claim["class"]), space, ", with a minimiser ", label("x*"), "."]
        )
    return Sentence(["Let ", name, " be ", *_members(claim["class"]), space, "."])


def of_operator(entry: dict[str, Any], name: Formula, written: Formula) -> Sentence:
    """`written` is how it stands before a point."""
    kind, members = entry.get("kind"), [member["name"] for member in entry.get("class", ())]
    each: list[Piece] = [", and each ", applied(written, symbol(".", r"\cdot"))]
    if kind in _LINEAR:
        template, keys = _LINEAR[kind]
        words = list(Sentence.of(template, *(_constant(entry[key]) for key in keys)).pieces)
    elif kind == "function":
        words = [*_function(entry), *([*each, " a subgradient"] if entry["L"] is None else [])]
    elif kind == "set" or members == ["normal-cone"]:
        across: list[Piece] = [" of diameter at most ", _constant(entry["diameter"])] if kind else []
        words = ["a closed convex set", *across, *each, " a normal to it at a point of it"]
    else:
        is_single_valued = any(member.startswith(_LIPSCHITZ_CLASSES) for member in members)
        words = [*_members(entry["class"]), *([] if is_single_valued else [*each, " one of its values"])]
    return Sentence(["Let ", name, " be ", *words, "."])


def residual_sum(claim: dict[str, Any]) -> Formula:
    n, x = len(claim["steps"]), label("x_j")
    residual = {
        "T": formula.grouped([(Fraction(1, 2), x), (Fraction(-1, 2), applied(symbol("T"), x))]),
        "F": applied(symbol("F"), x),
        "f": applied(symbol("∇f", r"\nabla f"), x),
    }
    return symbol(f"sum_(j<={n}) ", rf"\sum_{{j=0}}^{{{n}}} ") + formula.squared_norm(
        residual[claim["operator"]]
    )


def _members(members: list[dict[str, str]]) -> list[Piece]:
    pieces: list[Piece] = []
    for k, member in enumerate(members):
        name = member["name"]
        if name == "cocoercive":
            pieces += [" and " * bool(k), formula.number(1 / _read(member["L"])), "-cocoercive"]
            continue
        pieces += [
            " and " * bool(k),
            _WORDS.get(name, name.replace("-", " ").replace("lipschitz", "Lipschitz")),
        ]
        values = [
            related(label(key), "=", _constant(value)) for key, value in member.items() if key != "name"
        ]
        pieces += [" (", formula.joined(values, formula.COMMA), ")"] * bool(values)
    return pieces


def _function(constants: dict[str, Any]) -> list[Piece]:
    mu, L = _read(constants["mu"]), constants["L"] and _read(constants["L"])
    convex: list[Piece] = [formula.number(abs(mu)), "-strongly " if mu > 0 else "-weakly "] * bool(mu) + [
        "convex"
    ]
    if L is not None and abs(mu) <= L:
        convex = [formula.number(L), "-smooth", *([] if -mu == L else [" and ", *convex])]
    elif L is not None:
        convex += [" with curvature at most ", formula.number(L)]
    return convex + ([" and ", _constant(constants["M"]), "-Lipschitz"] if constants.get("M") else [])


def _constant(text: str) -> Formula:
    return formula.number(_read(text))


def _read(text: str) -> Fraction:
    return matrices.fraction(fmpq(text))
