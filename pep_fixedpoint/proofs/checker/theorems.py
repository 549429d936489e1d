"""The checker of theorems for every n ≥ 1.

The first few n may have proofs of their own, as any bound has. An induction takes all the later ones,
and an instance may show that its bound is attained.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from flint import fmpq

from .attainment import Attainment, span
from .check import check_size, instance_value, is_semidefinite, read_instance, read_multipliers, remainder
from .document import Numbers, fields, items, require
from .induction import Duty, Induction, Scheme
from .ratios import ONE, Denominators, Formulas, K, N, P, Place
from .runs import Run
from .signs import is_nonnegative, is_nonzero
from .statement import Statement

FORMAT = "pep-fixedpoint-theorem"
VERSION = 1
MAX_CASES = 64

_FAILURES = {"zero": "is not zero", "nonnegative": "may be negative", "nonzero": "may be zero"}


class Case(NamedTuple):
    upper: fmpq
    statement: Statement
    reached: fmpq | None
    """The criterion of its instance."""


class Checked(NamedTuple):
    cases: list[Case]
    """For n = 1, 2, …"""
    induction: Induction
    attainment: Attainment | None


def check_theorem(document: Any) -> Checked:
    """What the document proves. Else InvalidProof."""
    require(isinstance(document, dict) and document.get("format") == FORMAT, f"the file is not a {FORMAT}")
    version = document.get("version")
    require(type(version) is int and version == VERSION, f"this release reads theorems of version {VERSION}")
    keys = ("format", "version", "claim", "names", "cases", "induction", "instance")
    _, _, claim, _, listed, record, instance = fields(document, "a theorem", *keys)
    cases = [
        check_case(claim, n, case) for n, case in enumerate(items(listed, "the cases", most=MAX_CASES), 1)
    ]
    induction, least = Induction(claim, record), len(cases) + 1
    check_induction(induction, least)
    return Checked(cases, induction, None if instance is None else check_instance(induction, instance, least))


def check_induction(induction: Induction, least: int) -> None:
    """For every n from `least` on."""
    scheme = induction.scheme
    require(
        scheme.first + scheme.last <= least,
        "the induction begins after the first n that has no proof of its own",
    )
    require(
        not scheme.claim["criterion"]["assumptions"], "what the criterion assumes holds after n steps only"
    )
    require(scheme.first or is_always_defined(scheme.claim), "the criterion need not be defined at the start")
    _check_duties(induction.duties(), scheme, least)


def check_instance(induction: Induction, record: Any, least: int) -> Attainment:
    attainment = Attainment(induction, record)
    _check_duties(attainment.duties(), span(induction.scheme), least)
    return attainment


def is_always_defined(claim: Any) -> bool:
    """Whether the criterion assumes nothing, and meets only operators that have one value at every point."""
    run = concrete_run(claim)
    run.measure()
    operators = {met.operator for met in run.meetings[run.at_start[0] :]}
    return operators <= run.single_valued and len(run.assumptions) == run.at_start[1]


def _check_duties(duties: Iterable[Duty], scheme: Scheme, least: int) -> None:
    for duty in duties:
        holds = all(is_done(duty, place, scheme.base) for place in ranges(duty.part, scheme, least))
        require(holds, f"in the {duty.part} of the induction, {duty.what} {_FAILURES[duty.relation]}")


def ranges(part: str, scheme: Scheme, least: int) -> Iterator[Place]:
    """Together they reach every k and n of a part, as their own k and n run through 0, 1, 2, …"""
    base = scheme.base
    if part == "start":
        yield Place(None, N + least)
    elif part == "end":
        yield Place(K + least, None, P * base**least)
    else:
        late = max(scheme.first, least - scheme.last - 1)
        yield from (Place(k, N + least, base**k) for k in range(scheme.first, late))
        yield Place(K + late, K + late + 1 + scheme.last + N, P * base**late)


def is_done(duty: Duty, place: Place, base: fmpq) -> bool:
    top, bottom = place.polynomial(duty.value.num), place.polynomial(duty.value.den)
    if duty.relation == "zero":
        return not duty.value
    return is_nonzero(top, base) if duty.relation == "nonzero" else is_nonnegative(top * bottom, base)


def concrete_run(claim: Any) -> Run:
    """From the start, where k is a number."""
    return Run(claim, lambda k: Formulas(Place() if k is None else Place(ONE * k), Denominators()))


def unrolled(claim: Any, n: int) -> Statement:
    """The claim of n steps."""
    run = concrete_run(claim)
    for _ in range(n):
        run.step()
    return run.statement(run.measure())


def check_case(claim: Any, n: int, case: Any) -> Case:
    upper, weights, listed = fields(case, "a case", "upper", "multipliers", "instance")
    statement, numbers = unrolled(claim, n), Numbers()
    upper, multipliers = numbers.read(upper, "a case's bound"), read_multipliers(weights, statement, numbers)
    instance = None if listed is None else read_instance(listed, statement, numbers)
    check_size(statement, numbers)
    numbers.check_work(statement.dimension**4 // 32)
    require(is_semidefinite(remainder(statement, multipliers, upper)), f"the case n = {n} is not proven")
    return Case(upper, statement, None if instance is None else instance_value(statement, instance))
