"""The tight rates of KM (Theorem 4.9 of the thesis) and of Halpern's iteration (Theorem 4.14)."""

from __future__ import annotations

from dataclasses import replace

import sympy

from ... import methods
from ...errors import InputError
from ...support.numbers import to_count
from . import attained
from .field import Expr
from .induction import HALPERN, KM_REFLECTION, KM_ROTATION, g, j, t, x
from .induction import n as any_n
from .multipliers import check_multipliers
from .region import Region
from .steps import display, identity, tex
from .tridiagonal import reflection_case, rotation_case
from .verdict import Step, Verdict, together

MAX_N = 50
_SETTING = "Let T be nonexpansive on a real Hilbert space, T x* = x*, and g_j = (x_j - T x_j)/2."
_SETTING_LATEX = (
    r"Let $T$ be a nonexpansive map of a real Hilbert space, let $T x_* = x_*$, "
    r"and let $g_j = (x_j - T x_j)/2$."
)
_NOTATION = (
    "Put x* = 0. As T is nonexpansive, A_j = <g_j, x_j - g_j> >= 0 and\n"
    "B_j = <g_j - g_{j+1}, x_j - x_{j+1} - g_j + g_{j+1}> >= 0"
)
_NOTATION_LATEX = "Put $x_* = 0$. As $T$ is nonexpansive, these two quantities are nonnegative:\n" + display(
    [
        r"A_j = \langle g_j, x_j - g_j\rangle, \quad "
        r"B_j = \langle g_j - g_{j+1}, x_j - x_{j+1} - g_j + g_{j+1}\rangle."
    ]
)
_SLACK_LATEX = (
    r"For weights $X$ and a number $\xi$, let $S$ be the matrix, in $x_0, g_0, \dots, g_n$, of the form "
    r"$\xi \|x_0\|^2 - \|g_n\|^2 - \sum_j X_{jj} A_{j-1} - 2 \sum_j X_{j,j+1} B_{j-1}$. "
    r"If $X \ge 0$ and $S \succeq 0$, then $\|g_n\|^2 \le \xi \|x_0\|^2$."
)


def prove_km(n: int | None = None) -> Verdict:
    """Check KM's tight rate for every step t in [½, 1]: for every n at once, or for one n.

    For one n the check follows the thesis, through its tridiagonal certificates and their congruences.
    """
    count = _count(n)
    if count == 0:
        return _without_updates()
    steps = [_inequalities(), _intervals(count)]
    if n is None:
        steps += [*_no_update(), *KM_ROTATION.check(), *KM_REFLECTION.check()]
        bounds = [KM_ROTATION.bound, KM_REFLECTION.bound]
    else:
        cases = [rotation_case(int(n)), reflection_case(int(n))]
        bounds = [case.bound for case in cases]
        steps[1] = replace(steps[1], latex=steps[1].latex + "\n" + _SLACK_LATEX)
        steps += [step for case in cases for step in case.check()]
    first, second = (
        (case.constant.subs(any_n, count), case.rate.subs(any_n, count))
        for case in (KM_ROTATION, KM_REFLECTION)
    )
    steps += [attained.km_rotation(count, *first), attained.km_reflection(*second)]
    if n is not None:
        same = (
            identity(c * rate**count, bound) for (c, rate), bound in zip((first, second), bounds, strict=True)
        )
        steps.append(
            Step.of(attained.PART, f"After {n} updates these are the upper bounds", "", together(same))
        )
    end = (1 + sympy.sqrt(count / (count + 1))) / 2
    scope = "every n >= 0" if n is None else f"n = {n}"
    return Verdict(
        f"{_SETTING}\nKM, x_{{j+1}} = (1 - t) x_j + t T x_j, has for {scope} the tight bound\n"
        f"  case 1: |g_n|^2 <= {bounds[0]} |x_0 - x*|^2   if 1/2 <= t <= {end}\n"
        f"  case 2: |g_n|^2 <= {bounds[1]} |x_0 - x*|^2   if {end} < t <= 1",
        tuple(steps),
        _statement(
            "(1-t) x_j + t T x_j",
            n,
            rf"\begin{{cases}} {tex(bounds[0])} & \text{{if }} \frac12 \le t \le {tex(end)}, \\ "
            rf"{tex(bounds[1])} & \text{{if }} {tex(end)} < t \le 1. \end{{cases}}",
        ),
    )


def prove_halpern(n: int | None = None) -> Verdict:
    """Check Halpern's tight rate 1/(n+1)²: for every n at once, or for one n from its step matrix."""
    count = _count(n)
    if count == 0:
        return _without_updates()
    bound = HALPERN.bound.subs(any_n, count)
    if n is None:
        steps = [*_no_update(), *HALPERN.check()]
    else:
        # ‖Δx‖² − ‖ΔT‖² is four times A or B.
        pairs: dict[tuple[int, int | str], Expr] = {(n, "*"): HALPERN.end_star.subs(any_n, n) / 4}
        pairs |= {(i, i + 1): HALPERN.pair.subs({any_n: n, j: i}) / 4 for i in range(n)}
        steps = list(check_multipliers(methods.halpern(n), pairs, bound).steps)
    scope = "every n >= 0" if n is None else f"n = {n}"
    return Verdict(
        f"{_SETTING}\nHalpern's iteration, x_{{j+1}} = (x_0 + (j+1) T x_j)/(j+2), has for {scope} the "
        f"tight bound\n"
        f"  |g_n|^2 <= {bound} |x_0 - x*|^2",
        (
            *([_inequalities()] if n is None else []),
            *steps,
            attained.halpern_rotation(count, HALPERN.update, bound),
        ),
        _statement("(x_0 + (j+1) T x_j)/(j+2)", n, tex(bound) + "."),
    )


def _count(n: int | None) -> Expr:
    if n is None:
        return any_n
    if to_count(n, "n") > MAX_N:
        raise InputError(
            f"the proof for one n is limited to n = {MAX_N}; leave n out, and it is proven for every n"
        )
    return sympy.Integer(n)


def _statement(update: str, n: int | None, factor: str) -> str:
    scope = r"every $n \ge 0$" if n is None else f"$n = {n}$"
    formula = display([rf"\|g_n\|^2 \le \|x_0 - x_*\|^2 \cdot {factor}"])
    return f"{_SETTING_LATEX}\nIf $x_{{j+1}} = {update}$, then for {scope}\n{formula}\nThe bound is tight."


def _inequalities() -> Step:
    """For differences x and g of two points and of their residuals, ‖x‖² − ‖x − 2g‖² = 4⟨g, x − g⟩."""
    return Step.of("Setting", _NOTATION, _NOTATION_LATEX, identity(x**2 - (x - 2 * g) ** 2, 4 * g * (x - g)))


def _intervals(n: Expr) -> Step:
    """The cases meet where (n+1)(2t−1)² = n. That point lies strictly between ½ and 1."""
    excess = (n + 1) * (2 * t - 1) ** 2 - n
    findings = []
    for side, assume in ((1, [t >= 1]), (-1, [sympy.Eq(2 * t, 1)])):
        region = Region([t], [*assume, n >= 1])
        value = region.field(side * excess)
        findings += [region.sign(value), region.sign(value, is_nonzero=True)]
    return Step.of(
        "Setting",
        "For n >= 1, case 1 has t < 1 and case 2 has t > 1/2",
        r"For $n \ge 1$ the two cases meet at a point strictly between $\frac12$ and $1$.",
        together(findings).about("the meeting point", "is not between 1/2 and 1"),
    )


def _no_update() -> list[Step]:
    return [
        Step.of(
            "n = 0, where the bound is 1",
            "|x_0|^2 - |g_0|^2 = 2 A_0 + |x_0 - g_0|^2, and T = -I makes both terms zero",
            r"For $n = 0$ the factor is $1$. It holds as $\|x_0\|^2 - \|g_0\|^2 = 2 A_0 + \|x_0 - g_0\|^2$, "
            r"and $T = -I$ attains it.",
            together(
                [
                    identity(x**2 - g**2, slack := 2 * g * (x - g) + (x - g) ** 2),
                    identity(slack.subs(g, x), sympy.S.Zero),
                ]
            ),
        )
    ]


def _without_updates() -> Verdict:
    return Verdict(
        f"{_SETTING}\nFor n = 0 the tight bound is\n  |g_0|^2 <= |x_0 - x*|^2",
        (_inequalities(), *_no_update()),
        _SETTING_LATEX + r" Then $\|g_0\|^2 \le \|x_0 - x_*\|^2$, and the bound is tight.",
    )
