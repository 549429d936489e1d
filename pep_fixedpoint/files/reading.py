"""Reading JSON with care: shapes, exact numbers, terms and classes, and limits on the work that a file can cause."""

from __future__ import annotations

import json
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

from flint import fmpq, fmpq_mat, fmpz

from ..algebra.ratios import Number, Poly, Ratio, plain, rational, require, ring
from ..claims.certificates import Instance, Multipliers, Square
from ..claims.classes import DEFINITIONS, OPERATORS, Member, Operator
from ..claims.run import Statement
from ..claims.terms import Condition, Quadratic, Vector, basic, combination
from ..errors import InputError, InvalidProof
from ..support.storage import PathLike

MAX_BYTES = 1 << 29
MAX_SIZE = 4100  # of any dimension, or list of points
MAX_PAIRS = 10**7
MAX_CONDITIONS = 10**6  # and as many scalars
MAX_DIGITS = 20_000
MAX_WORK = 2 * 10**10  # matrix entries times the bits of one entry
MAX_DEGREE = 80  # of a formula
MAX_TERMS = 1000  # of a polynomial
MAX_MEMBERS = 16  # of an intersection
NORMAL_CONE = [{"name": "normal-cone"}]
"""The class of a set that has no diameter."""

_NUMBER = re.compile(rf"(-?[0-9]{{1,{MAX_DIGITS}}})(?:/([0-9]{{1,{MAX_DIGITS}}}))?")
_BLOCK = 1 << 20


def load(path: PathLike) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        require(len(dict(pairs)) == len(pairs), "an object has the same key twice")
        return dict(pairs)

    too_large = f"a proof file may have at most {MAX_BYTES >> 20} MiB"
    try:
        with Path(path).open("rb") as file:
            require(Path(path).stat().st_size <= MAX_BYTES, too_large)
            # A pipe has no size, and may not end.
            content = b"".join(file.read(_BLOCK) for _ in range(MAX_BYTES // _BLOCK + 1))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    require(len(content) <= MAX_BYTES, too_large)
    try:
        return json.loads(content, object_pairs_hook=unique)
    except (ValueError, RecursionError) as error:
        raise InvalidProof(f"the file is not complete, valid JSON: {error}") from None


def version_of(document: Any, name: str, newest: int) -> int:
    require(get(document, "format") == name, f"the file is not a {name}")
    version = document.get("version")
    require(
        type(version) is int and 1 <= version <= newest, f"this release reads a {name} up to version {newest}"
    )
    return int(version)


def get(value: Any, key: str) -> Any:
    """None unless the value is an object with that key."""
    return value.get(key) if isinstance(value, dict) else None


def fields(value: Any, what: str, *names: str, optional: Collection[str] = ()) -> list[Any]:
    """The values of an object that has these keys, and no others but the optional ones."""
    has_keys = isinstance(value, dict) and set(names) <= set(value) <= {*names, *optional}
    require(has_keys, f"{what} must have the keys {', '.join(names)}")
    return [value[name] for name in names]


def items(value: Any, what: str, length: int | None = None, most: int = MAX_SIZE) -> list[Any]:
    require(isinstance(value, list), f"{what} must be a list")
    require(length is None or len(value) == length, f"{what} must have {length} entries, not {len(value)}")
    require(len(value) <= most, f"{what} has more than {most} entries")
    return list(value)


def index(value: Any, what: str, count: int = MAX_CONDITIONS) -> int:
    if type(value) is not int or not 0 <= value < count:
        raise InvalidProof(f"{what} must be a whole number from 0 to {count - 1}")
    return value


def choice(value: Any, what: str, options: Collection[str]) -> str:
    require(isinstance(value, str) and value in options, f"{what} must be one of {', '.join(options)}")
    return str(value)


class Reader:
    """Reads the numbers of one file and what is made of them, and tracks how long they become together."""

    def __init__(self, symbols: Collection[str] = ()) -> None:
        """With symbols, a coefficient may be a formula in them."""
        self._ring, self._denominator, self._longest = ring(symbols), fmpz(1), 0
        self._divisors: dict[str, int] = {}
        """The degree of the highest power of each irreducible factor that a denominator has had."""

    def rational(self, value: Any, what: str) -> fmpq:
        if value == "0":
            return fmpq(0)
        match = _NUMBER.fullmatch(value) if isinstance(value, str) else None
        if match is None:
            raise InvalidProof(
                f'{what} must be a string such as "-3/4", with at most {MAX_DIGITS} digits a part'
            )
        top, bottom = fmpz(match[1]), fmpz(match[2] or 1)
        if not bottom:
            raise InvalidProof(f"{what} has the denominator 0")
        self._longest = max(self._longest, top.bit_length())
        if self._denominator % bottom:
            self._denominator = self._denominator.lcm(bottom)
            require(
                self._denominator.bit_length() <= 16 * MAX_DIGITS, "the denominators are too long to check"
            )
        return fmpq(top, bottom)

    def number(self, value: Any, what: str) -> Number:
        """A formula is its numerator and its denominator."""
        if not (isinstance(value, list) and self._ring.names()):
            return self.rational(value, what)
        formula = Ratio(*(self._polynomial(part, what) for part in items(value, what, 2)))
        for factor, power in formula.den.factor()[1]:
            self._divisors[str(factor)] = max(
                power * factor.total_degree(), self._divisors.get(str(factor), 0)
            )
        require(sum(self._divisors.values()) <= 3 * MAX_DEGREE, "the denominators are too long to check")
        return plain(formula)

    def numbers(self, value: Any, what: str, length: int | None = None) -> list[Number]:
        return [self.number(entry, f"each of {what}") for entry in items(value, what, length, MAX_CONDITIONS)]

    def vector(self, value: Any, size: int = MAX_SIZE) -> Vector:
        weights = self._weights(value, "a vector", size)
        vector = {k: w for w, k in weights if w}
        return vector if len(vector) == len(weights) else combination(*((w, basic(k)) for w, k in weights))

    def vectors(self, value: Any, what: str, length: int | None = None, size: int = MAX_SIZE) -> list[Vector]:
        return [self.vector(vector, size) for vector in items(value, what, length)]

    def quadratic(self, value: Any) -> Quadratic:
        constant, listed = fields(value, "a quadratic", "constant", "terms", optional=["scalars"])
        terms = [items(term, "a term", 3) for term in items(listed, "the terms", most=MAX_SIZE**2)]
        return Quadratic(
            self.number(constant, "a constant"),
            [(self.number(w, "a weight"), self.vector(u), self.vector(v)) for w, u, v in terms],
            self._weights(value.get("scalars", []), "a sum of scalars", MAX_CONDITIONS),
        )

    def condition(self, value: Any) -> Condition:
        if get(value, "matrix") is not None:
            rows = items(fields(value, "a matrix inequality", "matrix")[0], "a matrix")
            return Condition(
                [self.quadratic(q) for k, row in enumerate(rows) for q in items(row, "a row", k + 1)]
            )
        expression, relation = fields(value, "an assumption", "expression", "relation")
        return Condition([self.quadratic(expression)], choice(relation, "a relation", (">=", "==")) == "==")

    def operator(self, entry: Any, *others: str) -> Operator:
        """From an entry that has these keys besides its class."""
        if get(entry, "kind") is None:
            return self.operator_class(fields(entry, "an operator", "class", *others)[0])
        kind = choice(entry["kind"], "an operator's kind", DEFINITIONS.keys() - OPERATORS.keys())
        return Operator([self.member(kind, entry, "kind", *others)])

    def operator_class(self, listed: Any) -> Operator:
        if listed == NORMAL_CONE:
            return Operator([Member("set", {"diameter": None})])
        members = [
            self.member(choice(get(entry, "name"), "a class's name", OPERATORS), entry, "name")
            for entry in items(listed, "a class", most=MAX_MEMBERS)
        ]
        operator = Operator(members)
        is_built_in = all(member.name != "form" for member in members)
        if is_built_in:  # then it has a multiple of the identity, if anything
            slopes = [0, 1, *(rational(value) for member in members for value in member.constants.values())]
            forms = [list(map(rational, form)) for form in operator.forms]
            has_one = any(all(a + 2 * b * w + c * w * w >= 0 for a, b, c in forms) for w in slopes)
            require(has_one, "a class is empty")
        return operator

    def member(self, name: str, entry: Any, *others: str) -> Member:
        keys = DEFINITIONS[name].constants
        values = fields(entry, f"the class {name}", *keys, *others)
        constants = (None if value is None else self.rational(value, "a constant") for value in values)
        return Member(name, dict(zip(keys, constants, strict=False)))

    def pairs(self, value: Any, most: int = MAX_PAIRS) -> list[tuple[int, int, int, int, Number]]:
        rows = (items(entry, "a pair's entry", 5) for entry in items(value, "the pairs", most=most))
        place = "a pair's operator, form or point"
        return [
            (
                index(k, place),
                index(form, place),
                index(i, place),
                index(j, place),
                self.number(w, "a weight"),
            )
            for k, form, i, j, w in rows
        ]

    def multipliers(self, value: Any) -> Multipliers:
        pairs, assumptions, criteria = fields(value, "the multipliers", "pairs", "assumptions", "criteria")
        weights = self.numbers(assumptions, "the assumptions' weights"), self.numbers(criteria, "the weights")
        return Multipliers(self.pairs(pairs), *weights)

    def square(self, value: Any) -> Square:
        weight, vector = items(value, "a square", 2)
        return self.number(weight, "a square's weight"), self.vector(vector)

    def matrix(self, value: Any, what: str, columns: int) -> fmpq_mat:
        rows = items(value, what)
        entries = [entry for row in rows for entry in items(row, f"a row of {what}", columns)]
        require(entries, f"{what} must not be empty")
        return fmpq_mat(
            len(rows), columns, [self.rational(entry, f"an entry of {what}") for entry in entries]
        )

    def instance(self, value: Any) -> Instance:
        """Its weights are the metric's diagonal, or all of its rows."""
        vectors, weights = fields(value, "the instance", "vectors", "weights", optional=["scalars"])
        width = len(items(weights, "the instance's weights"))
        rows, metric = self.matrix(vectors, "the vectors", width), fmpq_mat(width, width)
        if isinstance(weights[0], list):
            metric = self.matrix(weights, "the instance's weights", width)
            self.check_work(width**4 // 32)
        else:
            for k, weight in enumerate(weights):
                metric[k, k] = self.rational(weight, "a weight of the instance")
        scalars = items(value.get("scalars", []), "the scalars", most=MAX_CONDITIONS)
        return Instance(rows, metric, [self.rational(scalar, "a scalar") for scalar in scalars])

    def check_work(self, entries: int) -> None:
        bits = 200 + self._longest + self._denominator.bit_length()
        require(entries * bits <= MAX_WORK, f"the proof is too large: {entries} entries of about {bits} bits")

    def check_size(self, statement: Statement) -> None:
        size, forms = statement.dimension, [(len(g.operator.forms), len(g.points)) for g in statement.graphs]
        require(sum(count * points**2 for count, points in forms) <= MAX_PAIRS, "too many points")
        pairs = sum(count * (points + size) ** 2 for count, points in forms)
        terms = sum(len(q.terms) for q in (*statement.entries, *statement.criteria))
        matrices = sum(len(condition.entries) ** 2 for condition in statement.conditions)
        self.check_work(size**2 + pairs // 4 + size * terms + matrices // 8)

    def powers(self, term: list[Any]) -> dict[str, Any]:
        """Of the symbols in a term of a polynomial, which begins with its coefficient."""
        _, powers = items(term, "a term of a formula", 2)
        fields(powers, "the powers of a term", optional=self._ring.names())
        return dict(powers)

    def _polynomial(self, listed: Any, what: str) -> Poly:
        total = self._ring.constant(0)
        for term in items(listed, f"the terms of {what}", most=MAX_TERMS):
            powers = self.powers(term)
            exponents = tuple(index(powers.get(name, 0), "a power") for name in self._ring.names())
            require(sum(exponents) <= MAX_DEGREE, f"a formula's degree is above {MAX_DEGREE}")
            total += self._ring.from_dict({exponents: self.rational(term[0], "a coefficient")})
        return total

    def _weights(self, value: Any, what: str, count: int) -> list[tuple[Number, int]]:
        pairs = [items(pair, f"an entry of {what}", 2) for pair in items(value, what)]
        return [(self.number(w, "a coefficient"), index(k, f"{what}'s number", count)) for k, w in pairs]
