"""The files of theorems for every n and of linear rates, in their present version. Both hold a claim with a step."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..algebra.ratios import require
from ..claims.certificates import Bracket, Coordinates, Curve, Family, Identity, Induction, Multipliers, Part
from ..claims.claim import (
    Claim,
    Define,
    Evaluate,
    FreeScalar,
    FreeVector,
    Include,
    Line,
    Resolve,
    Stage,
    Symbols,
)
from ..claims.classes import Operator, Rule
from ..claims.run import Run, whole_run
from ..claims.terms import Condition
from . import writing
from .names import RecursionNames
from .reading import Reader, choice, fields, index, items
from .writing import Record

THEOREM, RATE = "pep-fixedpoint-theorem", "pep-fixedpoint-rate"
NEWEST = 2

MAX_CASES = 64
MAX_LINES = 1000  # of a stage
MAX_LISTED = 40  # operators, rules, early steps, or points of a state
MAX_OUTSIDE = 12  # steps before an induction, and after it
MAX_WINDOW = 20
MAX_SUMMANDS = 400  # of one kind in an identity with formulas

_FAMILY = ("start", "state", "step", "end")
_LINE_SIZES = {"vector": 0, "scalar": 0, "define": 1, "evaluate": 3, "resolve": 4, "include": 5, "assume": 1}


@dataclass(frozen=True)
class RecursionFile:
    claim: Claim
    names: RecursionNames
    induction: Induction
    cases: Sequence[Bracket] = ()
    family: Family | None = None

    def __post_init__(self) -> None:
        claim, names = self.claim, self.names
        sizes = len(claim.operators), len(claim.start.state), len(Run(claim, 0).constants)
        require(
            sizes == tuple(map(len, (names.operators, names.states, names.constants))), "the names do not fit"
        )

    def document(self) -> Record:
        claim, names, is_rate = self.claim, self.names, self.induction.constant is None
        document: Record = {
            "format": RATE if is_rate else THEOREM,
            "version": NEWEST,
            "claim": _claim_record(claim),
        }
        document["names"] = {
            "operators": list(names.operators),
            "states": list(names.states),
            "constants": list(names.constants),
            "points": [[k, name] for k, name in names.points.items()],
        }
        document["induction"] = _induction_record(self.induction)
        if not is_rate:
            document["cases"] = list(map(_case_record, self.cases))
            document["instance"] = None if self.family is None else _family_record(self.family)
        return document


def read_recursion(document: dict[str, Any]) -> RecursionFile:
    is_rate = document["format"] == RATE
    keys = ("claim", "names", "induction", "format", "version", *([] if is_rate else ["cases", "instance"]))
    record, labels, proof, *_ = fields(document, "the proof", *keys)
    claim, read = _read_claim(record)
    operators, states, constants, points = (
        items(listed, "a list of names")
        for listed in fields(labels, "the names", "operators", "states", "constants", "points")
    )
    letters = {index(k, "a named vector"): name for k, name in (items(row, "a name", 2) for row in points)}
    names = RecursionNames(operators, states, constants, letters)
    induction = _read_induction(proof, read, is_rate)
    if is_rate:
        check_work(claim, induction.memory + 1, read)
        return RecursionFile(claim, names, induction)
    family = read_family(document["instance"], read)
    return RecursionFile(claim, names, induction, read_cases(document["cases"], claim), family)


def check_work(claim: Claim, n: int, read: Reader) -> None:
    """For an identity on n steps that leaves its squares to the checker."""
    statement = whole_run(claim, n)[1]
    read.check_size(statement)
    read.check_work(statement.dimension**4 // 32)


def read_cases(listed: Any, claim: Claim) -> list[Bracket]:
    cases = []
    for n, case in enumerate(items(listed, "the cases", most=MAX_CASES), 1):
        (upper, weights, given), read = fields(case, "a case", "upper", "multipliers", "instance"), Reader()
        identity = Identity(read.multipliers(weights))
        instance = None if given is None else read.instance(given)
        cases.append(Bracket(read.rational(upper, "a case's bound"), identity, instance))
        check_work(claim, n, read)
    return cases


def _case_record(case: Bracket) -> Record:
    multipliers, instance = writing.multipliers(case.identity.multipliers), writing.instance(case.instance)
    return {"upper": writing.number(case.upper), "multipliers": multipliers, "instance": instance}


def _read_claim(record: Any) -> tuple[Claim, Reader]:
    keys = ("symbols", "operators", "start", "early", "step", "measure", "criterion", "relaxed")
    declared, operators, start, early, step, measure, criterion, is_relaxed = fields(
        record, "the claim", *keys
    )
    counter, horizon, powers = fields(declared, "the symbols", "counter", "horizon", "powers")
    require((counter, horizon) == ("k", "n") and isinstance(is_relaxed, bool), "no such claim")
    fields(powers, "the powers", optional=["p"])
    read = Reader([counter, horizon, *powers])
    claim = Claim(
        [_read_operator(entry, Reader()) for entry in items(operators, "the operators", most=MAX_LISTED)],
        _read_stage(start, Reader()),
        [read.quadratic(criterion)],
        _read_stage(measure, read),
        _read_stage(step, read),
        [_read_stage(stage, Reader()) for stage in items(early, "the early steps", most=MAX_LISTED)],
        Symbols(counter, horizon, {name: read.rational(base, "a base") for name, base in powers.items()}),
        is_relaxed=is_relaxed,
    )
    return claim, read


def _claim_record(claim: Claim) -> Record:
    symbols, operators = claim.symbols, []
    assert claim.step is not None
    require(not symbols.parameters, "a file has no parameters")
    for operator in claim.operators:
        rules = [[points, writing.condition(condition)] for points, condition in operator.rules]
        operators.append(writing.operator_class(operator) | {"rules": rules, "kept": operator.keeps_values})
    powers = {name: str(base) for name, base in symbols.powers.items()}
    return {
        "symbols": {"counter": symbols.counter, "horizon": symbols.horizon, "powers": powers},
        "operators": operators,
        "start": _stage_record(claim.start),
        "early": list(map(_stage_record, claim.early)),
        "step": _stage_record(claim.step),
        "measure": _stage_record(claim.measure),
        "criterion": writing.quadratic(claim.criteria[0]),
        "relaxed": claim.is_relaxed,
    }


def _read_operator(entry: Any, read: Reader) -> Operator:
    operator = read.operator(entry, "rules", "kept")
    rows = (items(row, "a rule", 2) for row in items(entry["rules"], "the rules", most=MAX_LISTED))
    rules = [
        Rule(index(points, "a rule's number of points"), read.condition(condition))
        for points, condition in rows
    ]
    require(isinstance(entry["kept"], bool), "kept must be true or false")
    return replace(operator, rules=rules, keeps_values=entry["kept"])


def _read_stage(record: Any, read: Reader) -> Stage:
    lines, state = fields(record, "a stage", "lines", "state")
    points = [index(k, "a point of the state") for k in items(state, "the state", most=MAX_LISTED)]
    return Stage(
        [_read_line(row, read) for row in items(lines, "the lines of a stage", most=MAX_LINES)], points
    )


def _read_line(row: Any, read: Reader) -> Line:
    kind = choice(next(iter(items(row, "a line")), None), "the kind of a line", _LINE_SIZES)
    _, *given = items(row, f"a line {kind}", 1 + _LINE_SIZES[kind])
    if kind in ("vector", "scalar"):
        return FreeVector() if kind == "vector" else FreeScalar()
    if kind in ("define", "assume"):
        return Define(read.vector(given[0])) if kind == "define" else read.condition(given[0])
    operator, is_adjoint = index(given[0], "an operator's number"), bool(index(given[1], "its side", 2))
    if kind == "evaluate":
        return Evaluate(operator, index(given[2], "a point"), is_adjoint)
    if kind == "resolve":
        return Resolve(operator, index(given[2], "a point"), read.number(given[3], "a step"), is_adjoint)
    scalar = None if given[4] is None else index(given[4], "a function's value")
    return Include(operator, read.vector(given[2]), read.vector(given[3]), is_adjoint, scalar)


def _stage_record(stage: Stage) -> Record:
    def row(line: Line) -> list[object]:
        match line:
            case FreeVector() | FreeScalar():
                return ["vector" if isinstance(line, FreeVector) else "scalar"]
            case Define(vector):
                return ["define", writing.vector(vector)]
            case Evaluate(operator, point, is_adjoint):
                return ["evaluate", operator, int(is_adjoint), point]
            case Resolve(operator, z, step, is_adjoint):
                return ["resolve", operator, int(is_adjoint), z, writing.number(step)]
            case Include(operator, x, y, is_adjoint, scalar):
                return ["include", operator, int(is_adjoint), writing.vector(x), writing.vector(y), scalar]
            case Condition():
                return ["assume", writing.condition(line)]

    return {"lines": list(map(row, stage.lines)), "state": list(stage.state)}


def _read_induction(record: Any, read: Reader, is_rate: bool) -> Induction:
    if not is_rate:
        return read_theorem_induction(record, read)
    window, potential, rate, step, end = fields(
        record, "the induction", "window", "potential", "rate", "step", "end"
    )
    memory = index(window, "the window", MAX_WINDOW + 1)
    identities: dict[Part, Identity] = {
        "step": Identity(read.multipliers(step)),
        "end": Identity(read.multipliers(end)),
    }
    V, rho = read.quadratic(potential), read.rational(rate, "the rate")
    return Induction(memory, -memory, memory, {}, V, None, rho, 1, identities)


def read_theorem_induction(record: Any, read: Reader, *others: str) -> Induction:
    keys = (
        "first",
        "last",
        "memory",
        "invariants",
        "potential",
        "constant",
        "rate",
        "scale",
        "start",
        "step",
        "end",
    )
    values = fields(record, "the induction", *keys, *others)
    first, last, memory = (index(count, "a number of steps", MAX_OUTSIDE + 1) for count in values[:3])
    rows = (
        items(row, "an invariant", 2)
        for row in items(record["invariants"], "the invariants", most=MAX_LISTED)
    )
    invariants = {index(point, "an invariant's point"): read.vector(vector) for point, vector in rows}
    constant, rate, scale = read.numbers(values[5:8], "the factors of the bound")
    start, step, end = (_read_identity(part, read) for part in values[8:11])
    V = read.quadratic(record["potential"])
    return Induction(
        first, last, memory, invariants, V, constant, rate, scale, {"start": start, "step": step, "end": end}
    )


def _read_identity(record: Any, read: Reader) -> Identity:
    pairs, conditions, squares, rest = fields(
        record, "a part of the induction", "pairs", "conditions", "squares", "rest"
    )
    rows = (
        items(row, "a condition's weight", 3)
        for row in items(conditions, "the conditions", most=MAX_SUMMANDS)
    )
    along = [(index(number, "a condition"), *read.square([weight, v])) for number, weight, v in rows]
    listed = list(map(read.square, items(squares, "the squares", most=MAX_SUMMANDS)))
    return Identity(
        Multipliers(read.pairs(pairs, MAX_SUMMANDS), along=along), listed, rest=read.number(rest, "the rest")
    )


def _induction_record(induction: Induction) -> Record:
    potential, rate = writing.quadratic(induction.potential), writing.number(induction.rate)
    if induction.constant is None:
        weights: Record = {
            part: writing.multipliers(own.multipliers) for part, own in induction.identities.items()
        }
        return {"window": induction.memory, "potential": potential, "rate": rate, **weights}
    record: Record = {"first": induction.first, "last": induction.last, "memory": induction.memory}
    record["invariants"] = [[point, writing.vector(vector)] for point, vector in induction.invariants.items()]
    record |= {"potential": potential, "constant": writing.number(induction.constant), "rate": rate}
    record["scale"] = writing.number(induction.scale)
    for part, identity in induction.identities.items():
        record[part] = {
            "pairs": writing.pairs(identity.multipliers),
            "conditions": [
                [k, writing.number(w), writing.vector(v)] for k, w, v in identity.multipliers.along
            ],
            "squares": writing.squares(identity.squares or ()),
            "rest": writing.number(identity.rest),
        }
    return record


def read_family(record: Any, read: Reader) -> Family | None:
    def vectors(listed: Any, count: int | None = None) -> list[Coordinates]:
        pairs = (
            read.numbers(pair, "a vector's coordinates", 2) for pair in items(listed, "the vectors", count)
        )
        return [(a, b) for a, b in pairs]

    if record is None:
        return None
    unit, turn, factor, curves, *_ = fields(
        record, "the instance", "unit", "turn", "factor", "operators", *_FAMILY
    )
    graphs = [Curve(*vectors(curve, 4)) for curve in items(curves, "the instance's operators")]
    scales = read.numbers([unit, turn], "the scales of the instance")
    return Family(
        scales[0], scales[1], vectors([factor])[0], graphs, {key: vectors(record[key]) for key in _FAMILY}
    )


def _family_record(family: Family) -> Record:
    def vectors(listed: Sequence[Coordinates]) -> list[list[object]]:
        return [list(map(writing.number, pair)) for pair in listed]

    record: Record = {"unit": writing.number(family.unit), "turn": writing.number(family.turn)}
    record |= {"factor": vectors([family.factor])[0], "operators": list(map(vectors, family.curves))}
    return record | {key: vectors(family.vectors[key]) for key in _FAMILY}
