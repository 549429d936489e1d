"""The file of a bound for one number of steps, in all of its versions."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, cast

from flint import fmpq, fmpq_mat

from ..algebra.ratios import Number, require
from ..claims.certificates import Bracket, Identity, Square
from ..claims.claim import Claim, FreeScalar, FreeVector, Include, Line, Stage
from ..claims.classes import Member, Operator
from ..claims.run import whole_run
from ..claims.step_matrix import StepMatrix
from ..claims.terms import Condition, Quadratic, total
from . import writing
from .names import Names
from .reading import MAX_CONDITIONS, MAX_SIZE, Reader, choice, fields, get, index, items, version_of
from .writing import Record

FORMAT = "pep-fixedpoint-proof"
NEWEST = 5

_SIDES = {False: ("points", "values"), True: ("adjoint_points", "adjoint_values")}


@dataclass(frozen=True)
class BoundFile:
    stated: Claim | StepMatrix
    names: Names | None
    bracket: Bracket
    lower: fmpq | None
    """What the bracket's instance is said to reach. For a minimum, both ends are those of minus its criterion."""

    def document(self) -> Record:
        stated, identity = self.stated, self.bracket.identity
        ends = [self.lower, self.bracket.upper]
        if isinstance(stated, Claim) and stated.minimizes:
            ends = [None if end is None else -end for end in reversed(ends)]
        document: Record = {"format": FORMAT, "version": None}
        document["claim"] = _model_record(stated) if isinstance(stated, Claim) else _method_record(stated)
        if self.names is not None:
            document["names"] = self.names.record()
        document["lower"], document["upper"] = map(writing.number, ends)
        document["multipliers"] = writing.multipliers(identity.multipliers)
        if identity.squares is None:
            document["congruence"] = writing.matrix(cast(fmpq_mat, identity.congruence))
        else:
            document["squares"] = writing.squares(identity.squares)
        document["instance"] = writing.instance(self.bracket.instance)
        return document | {"version": _oldest_version(document)}


def read_bound(document: Any) -> tuple[BoundFile, Claim]:
    """With the claim that it stands for. A file that would take too long to check is refused."""
    version, read = version_of(document, FORMAT, NEWEST), Reader()
    evidence = "squares" if "squares" in document else "congruence"
    keys = ("claim", "lower", "upper", "multipliers", evidence, "instance", "format", "version")
    record, lower, upper, weights, given, listed, *_ = fields(document, "a proof", *keys, optional=["names"])
    is_method = choice(get(record, "kind"), "the claim's kind", ("method", "model")) == "method"
    stated = _read_method(record, read) if is_method else _read_model(record, read)
    claim = stated.claim() if isinstance(stated, StepMatrix) else stated
    require(version == (right := _oldest_version(document)), f"this proof must have the version {right}")
    require(not (is_method and "names" in document), "only a model's claim has names")

    statement = whole_run(claim)[1]
    size, multipliers = statement.dimension, read.multipliers(weights)
    require(size, "the claim has no vectors")
    require(len(multipliers.entries) == len(statement.entries), "each assumption needs one weight")
    if evidence == "squares":
        identity = Identity(multipliers, squares=list(_read_squares(given, size)))
    else:
        identity = Identity(multipliers, congruence=read.matrix(given, "the congruence", size))
    sign, lower, upper = (-1, upper, lower) if claim.minimizes else (1, lower, upper)
    require((lower is None) == (listed is None), "a lower bound and an instance go together")
    instance = None if listed is None else read.instance(listed)
    bracket = Bracket(sign * read.rational(upper, "the upper bound"), identity, instance)
    lower = None if lower is None else sign * read.rational(lower, "the lower bound")
    read.check_size(statement)
    names = Names.read(document["names"], statement) if "names" in document else None
    return BoundFile(stated, names, bracket, lower), claim


def _oldest_version(document: dict[str, Any]) -> int:
    """That has all of the document's parts."""
    claim = document["claim"]
    classes = [entry.get("class") for entry in claim.get("operators", [claim])]
    if any(
        member["name"] == "form" for members in classes if isinstance(members, list) for member in members
    ):
        return 5
    if "names" in document or "squares" in document:
        return 4
    if "scalars" in claim or claim.get("operator") == "f":
        return 3
    return 2 if "goal" in claim else 1


def _read_squares(value: Any, size: int) -> Iterator[Square]:
    for square in items(value, "the squares", most=size):
        own = Reader()  # each square has denominators of its own, and only one is used at a time
        yield own.square(square)
        own.check_work(size**2 * len(value) // 16)


def _read_model(record: Any, read: Reader) -> Claim:
    keys = ("dimension", "operators", "assumptions", "criterion", "kind")
    optional = ("scalars", "goal", "relaxed")
    dimension, entries, assumed, criterion, _ = fields(record, "the claim", *keys, optional=optional)
    require(
        record.get("goal", "minimum") == "minimum" and record.get("relaxed", True) is True, "no such claim"
    )
    size = index(dimension, "the dimension", MAX_SIZE + 1)
    lines: list[Line] = [FreeVector()] * size
    lines += [FreeScalar()] * index(record.get("scalars", 0), "the number of scalars")
    operators = []
    for number, entry in enumerate(items(entries, "the operators")):
        sides = [False, True] if get(entry, "kind") == "linear" else [False]
        scalars = ["scalars"] if get(entry, "kind") == "function" else []
        operators.append(read.operator(entry, *(key for side in sides for key in _SIDES[side]), *scalars))
        require(operators[-1].is_function == bool(scalars), "a function needs a range of curvature")
        included = [line for side in sides for line in read_graph(entry, number, side, read)]
        if operators[-1].is_linear or operators[-1].constants.get("diameter") is not None:
            read.check_work(len(included) ** 2 * size)  # it has a condition on every two points
        lines += included
    conditions = list(map(read.condition, items(assumed, "the assumptions", most=MAX_CONDITIONS)))
    criteria = list(map(read.quadratic, items(criterion, "the criterion")))
    minimizes, start = "goal" in record, Stage([*lines, *conditions])
    criteria = [total([(-1, q)]) for q in criteria] if minimizes else criteria
    return Claim(operators, start, criteria, minimizes=minimizes, is_relaxed="relaxed" in record)


def read_graph(entry: dict[str, Any], number: int, is_adjoint: bool, read: Reader) -> list[Include]:
    """An operator's points and values."""
    x = read.vectors(entry[_SIDES[is_adjoint][0]], "an operator's points")
    y = read.vectors(entry[_SIDES[is_adjoint][1]], "an operator's values", len(x))
    lines = [Include(number, point, value, is_adjoint) for point, value in zip(x, y, strict=True)]
    if "scalars" not in entry:
        return lines
    scalars = items(entry["scalars"], "the values", len(x))
    return [
        replace(line, scalar=index(k, "a function's value")) for line, k in zip(lines, scalars, strict=True)
    ]


def _model_record(claim: Claim) -> Record:
    lines, entries = claim.start.lines, []
    for number, operator in enumerate(claim.operators):
        entry = writing.operator_class(operator)
        own = [x for x in lines if isinstance(x, Include) and x.operator == number]
        for is_adjoint in [False, True] if operator.kind == "linear" else [False]:
            points, values = _SIDES[is_adjoint]
            entry[points] = [writing.vector(line.point) for line in own if line.is_adjoint == is_adjoint]
            entry[values] = [writing.vector(line.value) for line in own if line.is_adjoint == is_adjoint]
        entries.append(entry | ({"scalars": [line.scalar for line in own]} if operator.is_function else {}))
    record: Record = {
        "kind": "model",
        "dimension": sum(isinstance(line, FreeVector) for line in lines),
        "scalars": sum(isinstance(line, FreeScalar) for line in lines),
        "operators": entries,
        "assumptions": [writing.condition(line) for line in lines if isinstance(line, Condition)],
        "criterion": [writing.quadratic(total([(-1, q)]) if claim.minimizes else q) for q in claim.criteria],
    }
    return (
        record
        | ({"goal": "minimum"} if claim.minimizes else {})
        | ({"relaxed": True} if claim.is_relaxed else {})
    )


def _read_method(record: Any, read: Reader) -> StepMatrix:
    letter = choice(record.get("operator"), "the operator", ("T", "F", "f"))
    keys = (
        "steps",
        "class",
        "criterion",
        "initial",
        "radius",
        "kind",
        "operator",
        *([] if letter == "T" else ["unit"]),
    )
    columns, members, criterion, initial, radius, *_ = fields(record, "the claim", *keys)

    def step(value: Any) -> tuple[Number, Number]:
        real, imaginary = items(value, "a complex step", 2) if isinstance(value, list) else (value, "0")
        return read.rational(real, "a step"), read.rational(imaginary, "a step")

    listed = items(columns, "the steps", most=MAX_SIZE // 2)
    steps = [list(map(step, items(column, f"the steps of x_{j}", j))) for j, column in enumerate(listed, 1)]
    read.check_work(len(steps) ** 2)
    if letter == "f":
        mu, L = (
            read.rational(value, "a constant") for value in fields(members, "a function's class", "mu", "L")
        )
        operator = Operator([Member("function", {"mu": mu, "L": L, "M": None})])
    else:
        operator = read.operator_class(members)
    quadratics: str | list[Quadratic] = (
        criterion
        if isinstance(criterion, str)
        else list(map(read.quadratic, items(criterion, "the criterion")))
    )
    unit, radius = read.rational(record.get("unit", "1"), "the unit"), read.rational(radius, "the radius")
    return StepMatrix(steps, operator, letter, unit, quadratics, initial, radius)


def _method_record(method: StepMatrix) -> Record:
    entry, criterion = writing.operator_class(method.operator), method.criterion
    record: Record = {
        "kind": "method",
        "steps": [[[str(a), str(b)] if b else str(a) for a, b in column] for column in method.columns],
        "class": {"mu": entry["mu"], "L": entry["L"]} if method.letter == "f" else entry["class"],
        "operator": method.letter,
        "criterion": criterion if isinstance(criterion, str) else list(map(writing.quadratic, criterion)),
        "initial": method.initial,
        "radius": str(method.radius),
    }
    return record | ({} if method.letter == "T" else {"unit": str(method.unit)})
