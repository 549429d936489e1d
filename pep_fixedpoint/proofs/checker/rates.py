"""The checker of linear rates.

A Lyapunov function V_k is a quadratic form in the state before step k and in what the next `window` steps bring,
plus multiples of their function values. Two claims with the bound 0 are checked, as any other claim is:

    ‖state_0‖² − V_0 ≤ 0,        V_1 − ρ V_0 ≤ 0.

They hold from any state, and so at every step. Hence ‖state_k‖² ≤ V_k ≤ ρᵏ V_0.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from flint import fmpq

from .check import Multipliers, is_semidefinite, read_multipliers, remainder
from .document import Numbers, fields, index, require
from .statement import Statement
from .terms import Quadratic
from .windows import MAX_WINDOW, Window

FORMAT = "pep-fixedpoint-rate"
VERSION = 1
PARTS = ("positivity", "decrease")


class Part(NamedTuple):
    window: Window
    statement: Statement
    multipliers: Multipliers


def check_rate(document: Any) -> tuple[fmpq, list[Part]]:
    """ρ and the two claims, if the document proves them. Else InvalidProof."""
    require(isinstance(document, dict) and document.get("format") == FORMAT, f"the file is not a {FORMAT}")
    require(
        type(document.get("version")) is int and document["version"] == VERSION,
        f"this release reads rates of version {VERSION}",
    )
    keys = ("format", "version", "claim", "names", "rate", "window", "lyapunov", *PARTS)
    _, _, claim, _, rate, window, lyapunov, *weights = fields(document, "a rate's proof", *keys)
    numbers, steps = Numbers(), index(window, "the window", MAX_WINDOW + 1)
    rho = numbers.read(rate, "the rate")
    require(steps and rho >= 0, "the window must be positive, and the rate not negative")
    windows, parts = (Window(claim, steps, numbers), Window(claim, steps + 1, numbers)), []
    for own, statement, listed, name in zip(
        windows, claims(*windows, lyapunov, rho), weights, PARTS, strict=True
    ):
        multipliers = read_multipliers(listed, statement, numbers)
        numbers.check_work(statement.dimension**4 // 8 + len(statement.entries) ** 2)
        require(
            is_semidefinite(remainder(statement, multipliers, fmpq(0))),
            f"the weighted inequalities do not show {name}",
        )
        parts.append(Part(own, statement, multipliers))
    return rho, parts


def claims(short: Window, long: Window, lyapunov: Any, rho: fmpq) -> tuple[Statement, Statement]:
    steps, one = len(short.brought), fmpq(1)
    distance = Quadratic(fmpq(0), [(one, v, v) for v in short.states[0]])
    now, then = (long.lyapunov(lyapunov, first, steps) for first in (0, 1))
    return (
        short.maximising((one, distance), (-one, short.lyapunov(lyapunov, 0, steps))),
        long.maximising((one, then), (-rho, now)),
    )
