"""A user's classes and terms, as the checker's own types."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from fractions import Fraction

from .claims.classes import LINEAR, OPERATORS, Member, Operator
from .claims.terms import Quadratic, Vector
from .errors import InvalidProof
from .functions import FunctionClass
from .operators import NormalCone, OperatorClass
from .support.matrices import scalar


def vector(weights: Mapping[int, Fraction]) -> Vector:
    return {k: scalar(weight) for k, weight in weights.items() if weight}


def quadratic(
    terms: Iterable[tuple[Fraction, Mapping[int, Fraction], Mapping[int, Fraction]]],
    scalars: Mapping[int, Fraction],
) -> Quadratic:
    products = [(scalar(weight), vector(u), vector(v)) for weight, u, v in terms]
    return Quadratic(0, products, [(weight, k) for k, weight in vector(scalars).items()])


def operator(kind: OperatorClass, diameter: Fraction | None = None) -> Operator:
    """Without the conditions that a class of functions may have of its own."""
    if isinstance(kind, NormalCone):
        return Operator([_member("set", diameter=diameter)])
    if isinstance(kind, FunctionClass):
        if (curvature := kind.exact_curvature) is None:
            return Operator([_member("differentiable" if kind.differentiable else "any-function")])
        return Operator([_member("function", mu=curvature.mu, L=curvature.L, M=kind.gradient_bound)])
    if (name := getattr(kind, "matrix_kind", None)) in LINEAR:
        return Operator([_member(name, **kind.parameters)])
    return Operator([member for own in kind.members for member in _members(own)])


def _members(kind: OperatorClass) -> Iterator[Member]:
    """A class goes by its name only if the checker means the same inequalities by that."""
    forms = [tuple(map(scalar, form)) for form in kind.forms]
    if (name := getattr(kind, "key", "form")) in OPERATORS.keys() - {"form"}:
        with suppress(InvalidProof):
            if Operator([named := _member(name, **kind.parameters)]).forms == forms:
                yield named
                return
    yield from (Member("form", dict(zip("abc", form, strict=True))) for form in forms)


def _member(name: str, **constants: Fraction | None) -> Member:
    return Member(name, {key: None if value is None else scalar(value) for key, value in constants.items()})
