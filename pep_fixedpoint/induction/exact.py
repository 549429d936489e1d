"""An induction for a conjecture's own formula."""

from __future__ import annotations

from collections.abc import Iterator

from ..algebra.ratios import Ratio
from ..checker.inductions import Scheme
from ..wording.decay import Decay
from .ansatz import Scale
from .conjecture import Conjecture
from .formulas import ONE, N, ratio
from .plans import Goal, Plan
from .proving import Found, Prover

_LONGEST_END = 5  # steps, past which a cone takes minutes


def prove_exactly(prover: Prover, conjecture: Conjecture) -> Found | None:
    for plan in _plans(conjecture):
        scheme = prover.scheme(plan, conjecture.form.base)
        if (found := prover.prove(scheme, plan, _goal(conjecture, plan, scheme))) is not None:
            return found
    return None


def _plans(conjecture: Conjecture) -> Iterator[Plan]:
    """The cheap and likely ones first. A potential's degree is often twice that of the bound."""
    form = conjecture.form
    degree = max(form.factor.num.total_degree(), form.factor.den.total_degree())
    if _has_fixed_rate(form):
        usual = max(degree, 2) if degree else 0
        yield Plan(usual)
        yield Plan(max(2 * degree, 1), delay=1)
        yield Plan(usual, memory=1)
    if form.base == 1:
        yield Plan(degree + 1, knows_n=True)
    if not _has_fixed_rate(form):
        yield Plan(degree + 1, delay=1, knows_n=True)
        # A formula that begins late tends to need as many steps at the end that are treated apart.
        ends = range(max(conjecture.least, 2), _LONGEST_END + 1)
        yield from (Plan(degree + 1, last=last, knows_n=True) for last in ends[:2])
        yield Plan(degree + 1, memory=1, knows_n=True)


def _has_fixed_rate(form: Decay) -> bool:
    return form.rate.num.is_constant() and form.rate.den.is_constant()


def _goal(conjecture: Conjecture, plan: Plan, scheme: Scheme) -> Goal:
    factor, rate = conjecture.form.factor, conjecture.form.rate
    least = max(conjecture.least, scheme.first + scheme.last)
    if not factor:
        return Goal([Scale(0, 1)], rate, ONE, least)
    if not plan.knows_n:
        scale = ratio(1 / factor / rate**scheme.last)
        return Goal([Scale(rate**scheme.first, scale)], rate, scale.den, least)
    shares = []
    for power in range(plan.degree - factor.den.total_degree() + 1):
        constant, scale = (Ratio(poly * N**power, ONE) for poly in (factor.num, factor.den))
        shares.append(Scale(constant * rate**scheme.first, scale / rate**scheme.last))
    return Goal(shares, rate, ONE, least)
