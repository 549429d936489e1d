"""A user's claim and multipliers in words and in LaTeX."""

from __future__ import annotations

import sympy

from ...criteria import Criterion, describe
from .field import Expr
from .inputs import Inequalities
from .region import Region
from .steps import display, tex


def pair_text(key: tuple[int, int, int], n: int, inequalities: Inequalities) -> str:
    i, j, k = key
    return f"({i}, {'*' if j > n else j})" + (f", inequality {k}" if len(inequalities.forms) > 1 else "")


def weights_latex(given: dict[tuple[int, int, int], Expr], n: int, inequalities: Inequalities) -> str:
    rows = [
        rf"\lambda^{{({k + 1})}}_{{{i},{'*' if j > n else j}}} = {tex(value)}"
        for (i, j, k), value in given.items()
    ]
    opening = "Sum the inequalities for the pairs of points, with the nonnegative weights\n"
    return opening + display(rows) if rows else "No inequality is needed."


def claim_text(
    criterion: Criterion,
    bound: tuple[Expr, str],
    steps: list[list[Expr]],
    inequalities: Inequalities,
    region: Region,
) -> tuple[str, str]:
    n, (rate, initial) = len(steps) - 1, bound
    symbol = "T" if inequalities.scale is None else "F"
    first = "||x_0 - x*||^2" if initial == "distance" else describe("residual", 0, symbol)
    where = " and ".join(map(str, region.assume))
    text = (
        f"Claim: for every {symbol} that is {inequalities.name}" + (f", and {where}" if where else "") + ",\n"
        f"  {describe(criterion, n, symbol)} <= ({rate}) {first}"
    )
    r = "g" if symbol == "T" else "F"
    left = {
        "residual": rf"\|{r}(x_{{{n}}})\|^2",
        "residual_sum": rf"\sum_{{j=0}}^{{{n}}} \|{r}(x_j)\|^2",
        "inner_product": rf"\langle {r}(x_{{{n}}}), x_{{{n}}} - x_*\rangle",
        "distance": rf"\|x_{{{n}}} - x_*\|^2",
    }.get(criterion if isinstance(criterion, str) else "", r"\text{the criterion}")
    dx, dy = r"\|x-y\|^2", rf"\|{symbol}x-{symbol}y\|^2"
    mixed = rf"\operatorname{{Re}}\langle x-y, {symbol}x-{symbol}y\rangle"
    forms = [
        " + ".join(rf"\left({tex(w)}\right) {v}" for w, v in ((a, dx), (2 * b, mixed), (c, dy)) if w != 0)
        or "0"
        for a, b, c in inequalities.forms
    ]
    link = "$g = (I - T)/2$" if inequalities.scale is None else f"$T = I - {tex(2 / inequalities.scale)} F$"
    latex = "\n".join(
        [
            *(f"Assume ${tex(relation)}$." for relation in region.assume),
            f"Let ${symbol}$ satisfy, for all $x$ and $y$,",
            display([rf"{form} \ge 0" for form in forms]),
            rf"Let {link}, $T x_* = x_*$ and $x_j = x_0 + \sum_{{i<j}} t_{{ij}} (T x_i - x_i)$, with",
            display(["(t_{ij}) = " + tex(sympy.Matrix(steps)) + "."]),
            "Then",
            display(
                [
                    rf"{left} \le \left({tex(rate)}\right) "
                    + (r"\|x_0 - x_*\|^2." if initial == "distance" else rf"\|{r}(x_0)\|^2.")
                ]
            ),
        ]
    )
    return text, latex
