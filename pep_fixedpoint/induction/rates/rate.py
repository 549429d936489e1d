"""The result of `Model.rate`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from ...claims.claim import Claim
from ...claims.run import Run
from ...claims.terms import Vector
from ...errors import InputError, InvalidProof, SolverError
from ...files.names import RecursionNames
from ...files.reading import Reader
from ...files.recursions import MAX_WINDOW
from ...files.version_1 import rates as version_1
from ...files.writing import Record
from ...model.recursion import Recursion
from ...notation import formula, page
from ...notation.printing import Printed
from ...proofs import RateProof
from ...support.arrays import Array
from ...support.storage import PathLike
from ...support.threads import blas_threads
from ...wording import recursion as wording
from ..leftovers import keep_the_solution
from . import certification
from .centring import NoSolution
from .inequalities import Inequalities
from .search import Threshold, threshold

_SHOWN_DIGITS = 7
_MOST_VECTORS = 24  # past which the multipliers take many minutes
_IS_TRIAL = ContextVar("is_trial", default=False)


@dataclass(frozen=True, eq=False, repr=False)
class Rate(Printed):
    """The least ρ for which a quadratic Lyapunov function shows ‖state_k − fixed‖² ≤ V_k ≤ ρᵏ V_0.

    It is computed in floating point, when first asked for. `certify` turns it into a theorem.
    """

    _claim: Claim
    _window: int
    _names: RecursionNames
    _is_replayed: bool

    tight = False
    """A method may be faster than any such function shows."""

    @classmethod
    def of(cls, claim: Record, window: int, names: Record) -> Rate:
        """For the `claim` and the `names` of a rate's file of version 1. A window that is too large is refused."""
        _check_window(window)
        restated = version_1.read_claim(claim, window, Reader()).claim
        return _of_small_window(restated, window, version_1.read_names(names, restated))

    @property
    def value(self) -> float:
        """ρ. It is 1 or more if no convergence is shown, and infinite if there is no Lyapunov function at all."""
        return self._threshold.upper

    @property
    def upper(self) -> float:
        """The same."""
        return self.value

    @property
    def lower(self) -> float:
        """The highest rate for which none was found."""
        return self._threshold.lower

    @property
    def converges(self) -> bool:
        """Whether ρ is below 1."""
        return self.value < 1

    @property
    def status(self) -> str:
        """Either "optimal" or "no rate below 1"."""
        return "optimal" if self.converges else "no rate below 1"

    @property
    def lyapunov(self) -> str:
        """V_0 as a formula: that of the proof."""
        return self.certify().lyapunov

    def save(self, path: PathLike) -> None:
        """Write the file of its proof, which `verify` checks."""
        self.certify().save(path)

    def latex(self, *, document: bool = False) -> str:
        """The theorem and its proof: a fragment that names its packages, or a whole `document`."""
        return self.certify().latex(document=document)

    def certify(self) -> RateProof:
        """A proof of a rate within a relative 1e-5, checked in exact arithmetic before it is returned."""
        if not self._is_replayed:
            raise SolverError("this rate is only a trial of optimize_model; certify the one that it returns")
        with blas_threads(), np.errstate(all="ignore"):
            return certification.certify(
                self._inequalities, self.value, self._require_solution(), self._names
            )

    @cached_property
    def _inequalities(self) -> Inequalities:
        return Inequalities(self._claim, self._window)

    @cached_property
    def _threshold(self) -> Threshold:
        with blas_threads(), np.errstate(all="ignore"):
            return threshold(self._inequalities)

    def _require_solution(self) -> Array:
        if self._threshold.y is None:
            raise SolverError("there is no Lyapunov function of this form, for any rate")
        return self._threshold.y

    def _page(self) -> list[page.Block]:
        method = wording.Recursion(self._claim, self._names).hypotheses
        if self._threshold.y is None:
            return [
                *method,
                page.Sentence.of(
                    "No quadratic Lyapunov function exists for this window, so it shows no rate below 1."
                ),
            ]
        rho = formula.related(
            formula.symbol("rho", r"\rho"), "=", formula.decimal(Fraction(self.value), _SHOWN_DIGITS)
        )
        verdict = "" if self.converges else " So it shows no rate below 1."
        words = f"With a window of {self._window}, the best rate that a quadratic Lyapunov function shows"
        return [
            *method,
            page.Sentence.of(f"{words} for the squared distance is {{}}.{verdict}", rho),
        ]

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_inequalities"}

    def __float__(self) -> float:
        return self.value

    def __str__(self) -> str:
        return page.as_text(self._page())

    def __repr__(self) -> str:
        return f"Rate(value={self.value!r}, status={self.status!r})"

    def _repr_html_(self) -> str:
        return page.as_html(self._page())


def find_rate(recursion: Recursion, window: int) -> Rate:
    """For `Model.rate`. A window that is too large is refused at once."""
    _check_window(window)
    keep_the_solution(recursion)
    written = recursion.written()
    try:
        rate = _of_small_window(written.claim, window, written.names)
    except NoSolution as failure:
        if not (recursion.has_rounded_floats and _are_at_solution(failure.misses, written.claim)):
            raise
        # Float weights that miss their sum by rounding keep the solution only where those constants are 0.
        written = recursion.written(failure.misses)
        rate = _of_small_window(written.claim, window, written.names)
    if rate._is_replayed:
        recursion.replay(written)
    return rate


def _are_at_solution(misses: Sequence[Vector], claim: Claim) -> bool:
    """Whether they are made of the solution and the values there, and of no other point that the step uses."""
    known = {k for own in Run(claim, None).evaluations for k in own.point | own.value}
    return bool(misses) and all(miss.keys() <= known for miss in misses)


def _check_window(window: int) -> None:
    if window > MAX_WINDOW:
        raise InputError(f"the window may have at most {MAX_WINDOW} steps, not {window}")


def _of_small_window(claim: Claim, window: int, names: RecursionNames) -> Rate:
    rate = Rate(claim, window, names, not _IS_TRIAL.get())
    try:
        size = rate._inequalities.statements[1].dimension
    except InvalidProof:
        size = _MOST_VECTORS + 1
    if size > _MOST_VECTORS:
        raise InputError(f"a window and one more step may have at most {_MOST_VECTORS} vectors; shorten it")
    return rate


@contextmanager
def trial_rates() -> Iterator[None]:
    """A search that builds hundreds of rates skips their replays. None of them can then be certified."""
    token = _IS_TRIAL.set(True)
    try:
        yield
    finally:
        _IS_TRIAL.reset(token)
