"""What a search has found, as a `Theorem` that tells the proven from the seen."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from itertools import groupby

from ..model.recursion import Written
from ..notation.formula import symbol
from ..notation.page import Block, Sentence
from ..proofs import TheoremProof
from ..wording.decay import Decay
from ..wording.induction import conclusion
from ..wording.recursion import Recursion
from .cases import Cases
from .conjecture import Conjecture
from .theorem import Theorem


def proven(proof: TheoremProof, cases: Cases, guess: Conjecture | None) -> Theorem:
    """`guess` is a lower formula that is not proven."""
    agrees, notes, conjecture = _agreeing(proof.at, cases), [], None
    if agrees and not proof.tight:
        notes.append(f"The bound was seen to equal the computed worst case for n = {_listed(agrees)}.")
    if cases.values and max(cases.values) not in agrees:
        n, value = max(cases.values.items())
        notes.append(
            f"The bound need not be tight: the computed worst case for n = {n} is {value / proof.at(n):.3g} of it."
        )
    if guess is not None:
        decay = _for_every_n(guess, cases)
        conjecture, tested = decay.expression(), _listed(_agreeing(guess.form.at, cases))
        formula = replace(decay, exceptions={}).expression()
        notes.append(f"The worst case is {formula} for n = {tested}, but that formula is not proven.")
    return Theorem(
        "proven", proof.bound, proof.tight, cases.values, agrees, conjecture, " ".join(notes), _proof=proof
    )


def without_leftovers(theorem: Theorem, count: int) -> Theorem:
    """Says that some hypotheses of the model were left out."""
    if not count:
        return theorem
    note = (
        "The model has hypotheses on points that the method never uses. They were left out, as they do not change "
        "the first worst cases. The values, and whether the bound is tight, refer to the model without them."
    )
    return replace(theorem, message=f"{theorem.message} {note}".strip())


def conjectured(guess: Conjecture, cases: Cases, written: Written | None, obstacle: str) -> Theorem:
    decay = _for_every_n(guess, cases)
    bound, agrees = decay.expression(), _agreeing(decay.at, cases)
    statement: list[Block] = [Sentence.of("Conjecture: for every {},", symbol("n >= 1", r"n \ge 1"))]
    if written is None:
        statement += conclusion(symbol("criterion", r"\text{criterion}"), decay)
    else:
        method = Recursion(written.claim, written.names)
        statement = [
            *method.hypotheses,
            *method.measured("n"),
            *statement,
            *conclusion(method.criterion("n"), decay),
        ]
    message = f"It is the computed worst case for n = {_listed(agrees)}. It is not proven: {obstacle}."
    return Theorem("conjectured", bound, False, cases.values, agrees, bound, message, _statement=statement)


def not_found(cases: Cases, obstacle: str) -> Theorem:
    return Theorem(
        "not found",
        None,
        False,
        cases.values,
        (),
        None,
        f"No theorem was found: {obstacle}" + ("." if obstacle[-1].isalnum() else ""),
    )


def _for_every_n(guess: Conjecture, cases: Cases) -> Decay:
    """Before its formula holds, it has the worst cases themselves."""
    decay = guess.form.simplified(guess.least)
    first = (n for n in range(1, guess.least) if not cases.agrees(n, decay.at(n)))
    return replace(decay, exceptions={n: cases.estimate(n) for n in first})


def _agreeing(bound: Callable[[int], Fraction | None], cases: Cases) -> tuple[int, ...]:
    return tuple(n for n in cases.values if cases.agrees(n, bound(n)))


def _listed(numbers: tuple[int, ...]) -> str:
    runs = ([n for _, n in run] for _, run in groupby(enumerate(numbers), key=lambda pair: pair[1] - pair[0]))
    return ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 2 else ", ".join(map(str, run)) for run in runs)
