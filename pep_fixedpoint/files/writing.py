"""Numbers, terms and classes as JSON spells them."""

from __future__ import annotations

import json
from collections.abc import Sequence
from itertools import islice

from flint import fmpq_mat

from ..algebra.ratios import Number, Poly, Ratio, plain
from ..claims.certificates import Instance, Multipliers, Square
from ..claims.classes import Member, Operator
from ..claims.terms import Condition, Quadratic, Vector
from .reading import NORMAL_CONE

Record = dict[str, object]
"""A JSON object."""


def number(value: Number | None) -> object:
    """A rational is a string, and a formula its numerator and its denominator."""
    value = plain(value)
    if isinstance(value, Ratio):
        return [_terms(value.num), _terms(value.den)]
    return None if value is None else str(value)


def _terms(poly: Poly) -> list[list[object]]:
    names = poly.context().names()
    return [
        [str(w), {s: int(e) for s, e in zip(names, powers, strict=True) if e}] for powers, w in poly.terms()
    ]


def vector(weights: Vector) -> list[list[object]]:
    return [[k, number(weight)] for k, weight in weights.items()]


def quadratic(q: Quadratic) -> Record:
    record: Record = {"constant": number(q.constant)}
    record["terms"] = [[number(w), vector(u), vector(v)] for w, u, v in q.terms]
    return record | ({"scalars": [[k, number(w)] for w, k in q.scalars]} if q.scalars else {})


def condition(stated: Condition) -> Record:
    if stated.order == 1:
        return {"expression": quadratic(stated.entries[0]), "relation": "==" if stated.is_equation else ">="}
    entries = map(quadratic, stated.entries)
    return {"matrix": [list(islice(entries, i + 1)) for i in range(stated.order)]}


def constants(member: Member) -> Record:
    return {key: number(value) for key, value in member.constants.items()}


def operator_class(operator: Operator) -> Record:
    if operator.kind == "operator":
        return {"class": [{"name": member.name} | constants(member) for member in operator.members]}
    if operator.kind == "set" and operator.constants["diameter"] is None:
        return {"class": NORMAL_CONE}
    return {"kind": operator.kind} | constants(operator.members[0])


def pairs(weights: Multipliers) -> list[list[object]]:
    return [[*pair[:-1], number(pair[-1])] for pair in weights.pairs]


def multipliers(weights: Multipliers) -> Record:
    entries, criteria = (list(map(number, listed)) for listed in (weights.entries, weights.criteria))
    return {"pairs": pairs(weights), "assumptions": entries, "criteria": criteria}


def squares(listed: Sequence[Square]) -> list[list[object]]:
    return [[number(weight), vector(v)] for weight, v in listed]


def matrix(entries: fmpq_mat) -> list[list[str]]:
    return [list(map(str, row)) for row in entries.tolist()]


def instance(found: Instance | None) -> Record | None:
    if found is None:
        return None
    metric = matrix(found.metric)
    is_diagonal = all(entry == "0" for i, row in enumerate(metric) for entry in row[:i])
    record: Record = {"vectors": matrix(found.vectors)}
    record["weights"] = [row[i] for i, row in enumerate(metric)] if is_diagonal else metric
    return record | ({"scalars": list(map(str, found.scalars))} if found.scalars else {})


def layout(value: object, depth: int = 0) -> str:
    """JSON with one key, or one row of a table, on each line."""
    pad = "\n" + " " * (depth + 1)
    if isinstance(value, dict) and value:
        lines = (f"{json.dumps(key)}: {layout(item, depth + 1)}" for key, item in value.items())
        return "{" + pad + f",{pad}".join(lines) + pad[:-1] + "}" + ("" if depth else "\n")
    if isinstance(value, list) and value and isinstance(value[0], list | dict):
        return "[" + pad + f",{pad}".join(map(json.dumps, value)) + pad[:-1] + "]"
    return json.dumps(value)
