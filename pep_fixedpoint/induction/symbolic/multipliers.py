"""Check multipliers with symbols in them, for any method, class and criterion."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from itertools import chain
from typing import Any

import sympy

from ... import criteria
from ...algebra.ratios import plain
from ...checker.bounds import bound_obligations
from ...checker.obligations import Obligation
from ...claims.certificates import Bracket, Identity, Multipliers
from ...claims.classes import Member, Operator
from ...claims.step_matrix import StepMatrix
from ...claims.terms import Quadratic, basic
from ...errors import InputError
from ...operators import Nonexpansive
from ...stating import quadratic
from .field import Expr, expression
from .inputs import Inequalities, relations, step_matrix, weights
from .region import Region
from .steps import defined
from .verdict import Finding, Status, Step, Verdict, together
from .wording import claim_text, pair_text, weights_latex

_PART = "Upper bound"
_NONEXPANSIVE = Nonexpansive()


def check_multipliers(
    method: Any,
    multipliers: Mapping[tuple[Any, Any], Any],
    bound: Any,
    *,
    operator: Any = _NONEXPANSIVE,
    criterion: criteria.Criterion = "residual",
    initial: str = "distance",
    assume: Any = (),
) -> Verdict:
    """Do `multipliers` prove criterion ≤ `bound` · ‖x_0 − x*‖² for all parameters that meet `assume`?

    `method` is a Method, or a step matrix with SymPy entries. `multipliers` maps a pair (i, j) or (i, "*") to
    the weight of its inequality, or to one weight for each inequality of the class. `operator` is a class, or
    a list of forms (a, b, c), each for a‖Δx‖² + 2b⟨Δx, ΔT⟩ + c‖ΔT‖² ≥ 0. With `initial="residual"` the bound
    is relative to the first residual. Every symbol stands for a real number.
    """
    steps, inequalities, rate = step_matrix(method), Inequalities.of(operator), expression(bound, "the bound")
    n = len(steps) - 1
    given = weights(multipliers, n, len(inequalities.forms))
    objective, *others = criteria.expand(criterion, n)
    if others:
        raise InputError(
            "least(...) has no single quadratic form: check a weighted mean of its parts instead"
        )
    if initial not in ("distance", "residual"):
        raise InputError(f'initial must be "distance" or "residual", not {initial!r}')
    named = {f"the multiplier of {pair_text(key, n, inequalities)}": value for key, value in given.items()}
    # A tuple of the two parts keeps the denominators of both.
    data = {
        f"steps[{i}, {j}]": sympy.Tuple(*_parts(value))
        for i, row in enumerate(steps)
        for j, value in enumerate(row)
    }
    data |= {
        f"entry {i} of form {k}": v for k, form in enumerate(inequalities.forms) for i, v in enumerate(form)
    }
    data["the bound"] = rate
    region = Region({s for value in (data | named).values() for s in value.free_symbols}, relations(assume))
    inhabited = region.inhabited()
    if not inhabited and len(region.symbols) <= 1:
        raise InputError("no value of the parameter satisfies the assumptions")

    stated, field = _stated(steps, inequalities, region), region.field
    first = basic(0 if initial == "distance" else n + 1)
    excess = Quadratic(terms=[*quadratic(objective, {}).terms, (-field(rate), first, first)])
    stated = replace(stated, criterion=[excess], initial=initial)
    pairs = [(0, form, i + 1, (j + 1) % (n + 2), field(value)) for (i, j, form), value in given.items()]
    _, domain, obligations = bound_obligations(
        stated.claim(), Bracket(0, Identity(Multipliers(pairs))), region.finder
    )
    subjects: dict[tuple[int, ...], str] = dict(zip((pair[:-1] for pair in pairs), named, strict=True))

    def of_slack(obligation: Obligation) -> Finding:
        return region.explain(obligation, domain, _subject(obligation.place, stated))

    signs = [defined(named, region)]
    while (obligation := next(obligations)).relation != "zero":  # the first identity follows the signs
        signs.append(region.explain(obligation, domain, subjects.get(obligation.place, "")))
    checks = [
        Step.of(_PART, "The steps, the class and the bound are defined", "", defined(data, region)),
        Step.of(
            _PART,
            "Every multiplier is defined and nonnegative",
            weights_latex(given, n, inequalities),
            together(signs),
        ),
    ]
    if all(step.status is not Status.REFUTED for step in checks):
        checks.append(
            Step.of(
                _PART,
                "The slack, bound - criterion - weighted inequalities, is positive semidefinite",
                "The right side minus the left side, minus this weighted sum, is a positive semidefinite "
                "quadratic form in $x_0 - x_*$ and the residuals, as its principal minors show.",
                together(map(of_slack, chain([obligation], obligations))),
            )
        )
    if not inhabited:
        doubt = Finding(Status.UNDECIDED, ("no parameters were found that satisfy the assumptions",))
        checks.append(Step.of(_PART, "The assumptions can be met", "", doubt))
    text, latex = claim_text(criterion, (rate, initial), steps, inequalities, region)
    return Verdict(text, tuple(checks), latex)


def _parts(value: Expr) -> tuple[Expr, Expr]:
    """The real and imaginary parts of a step, in which every symbol is real."""
    if not value.has(sympy.I):
        return value, sympy.S.Zero
    real = {symbol: sympy.Dummy(real=True) for symbol in value.free_symbols}
    back = {dummy: symbol for symbol, dummy in real.items()}
    first, second = value.xreplace(real).as_real_imag()
    return first.xreplace(back), second.xreplace(back)


def _stated(steps: list[list[Expr]], inequalities: Inequalities, region: Region) -> StepMatrix:
    """Its criterion and its initial condition are still to be set."""
    parts = [[_parts(steps[i][j]) for i in range(j)] for j in range(1, len(steps))]
    columns = [[(plain(region.field(a)), plain(region.field(b))) for a, b in column] for column in parts]
    forms = ([plain(region.field(entry)) for entry in form] for form in inequalities.forms)
    operator = Operator([Member("form", dict(zip("abc", form, strict=True))) for form in forms])
    if inequalities.scale is None:
        return StepMatrix(columns, operator, "T", 1, "residual", "distance", 1, region.declared)
    unit = plain(region.field(inequalities.scale))
    return StepMatrix(columns, operator, "F", unit, "residual", "distance", 1, region.declared)


def _subject(rows: tuple[int, ...], method: StepMatrix) -> str:
    """What the checker means by a minor with these rows."""
    if not rows:
        return "a sum of the slack's principal minors"
    names = ["x_0 - x*", *(f"g_{j}" for j in sorted(set(method.iterates()[2])))]
    if method.is_complex:
        names = [own for name in names for own in (name, f"i({name})")]
    kind = "the diagonal entry of" if len(rows) == 1 else "the principal minor of"
    return f"{kind} {', '.join(names[k] for k in sorted(rows))} in the slack matrix"
