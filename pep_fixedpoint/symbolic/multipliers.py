"""Check multipliers with symbols in them, for any method, class and criterion."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

import sympy

from .. import criteria
from ..errors import InputError
from ..operators import Nonexpansive
from .inputs import Inequalities, relations, step_matrix, weights
from .ratio import Expr, Field, Matrix, expression
from .region import Region
from .semidefinite import semidefinite
from .slack import Term, Vector, assemble, basis_names, minus, run
from .steps import defined, nonnegative
from .verdict import Finding, Status, Step, Verdict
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

    copies = _copies(steps, region.field)
    terms = (
        term
        for x, g in copies
        for term in _terms(x, g, given, inequalities, objective, (rate, initial), region.field)
    )
    slack = assemble(terms, len(copies) * (n + 2), region.field)
    names = [*basis_names(n), *(f"i({name})" for name in basis_names(n))]
    checks = [
        Step.of(_PART, "The steps, the class and the bound are defined", "", defined(data, region)),
        Step.of(
            _PART,
            "Every multiplier is defined and nonnegative",
            weights_latex(given, n, inequalities),
            nonnegative(named, region),
        ),
    ]
    if all(step.status is not Status.REFUTED for step in checks):
        checks.append(
            Step.of(
                _PART,
                "The slack, bound - criterion - weighted inequalities, is positive semidefinite",
                "The right side minus the left side, minus this weighted sum, is a positive semidefinite "
                "quadratic form in $x_0 - x_*$ and the residuals, as its principal minors show.",
                semidefinite(slack, names, region),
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


def _copies(steps: list[list[Expr]], field: Field) -> list[tuple[list[Vector], list[Vector]]]:
    """The run's vectors v; with complex steps, v and iv in the real basis of twice the size.

    The sum of a form over both copies is the real matrix [[Re, −Im], [Im, Re]] of the Hermitian one.
    """
    parts = [[_parts(value) for value in row] for row in steps]
    real: Matrix = [[field(a) for a, _ in row] for row in parts]
    x, g = run(real, field)
    if all(b == 0 for row in parts for _, b in row):
        return [(x, g)]
    zero = g[-1]
    turned = [[zero[0], *v[1:]] for v in run([[field(b) for _, b in row] for row in parts], field)[0]]
    return [
        ([a + b for a, b in zip(x, turned, strict=True)], [v + zero for v in g]),
        ([minus(zero, b) + a for a, b in zip(x, turned, strict=True)], [zero + v for v in g]),
    ]


def _terms(
    x: list[Vector],
    g: list[Vector],
    given: dict[tuple[int, int, int], Expr],
    inequalities: Inequalities,
    objective: list[criteria.Term],
    bound: tuple[Expr, str],
    field: Field,
) -> Iterator[Term]:
    """The terms of bound · initial − criterion − Σ multiplier · inequality."""
    if inequalities.scale is None:
        residuals, y = g, [minus(minus(u, v), v) for u, v in zip(x, g, strict=True)]
    else:
        residuals = y = [[entry * field(inequalities.scale) for entry in v] for v in g]
    vectors = x[:-1] + residuals[:-1]

    def vector(weights: dict[int, Fraction]) -> Vector:
        total = g[-1]
        for i, weight in weights.items():
            total = minus(total, [entry * field(sympy.Rational(-weight)) for entry in vectors[i]])
        return total

    first = x[0] if bound[1] == "distance" else residuals[0]
    yield field(bound[0]), first, first
    for weight, left, right in objective:
        yield field(sympy.Rational(-weight)), vector(left), vector(right)
    for (i, j, k), multiplier in given.items():
        (a, b, c), dx, dy = inequalities.forms[k], minus(x[i], x[j]), minus(y[i], y[j])
        for factor, u, v in ((a, dx, dx), (2 * b, dx, dy), (c, dy, dy)):
            yield -field(multiplier) * field(factor), u, v
