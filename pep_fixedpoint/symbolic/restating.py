"""An induction in SymPy's symbols, restated for the one checker of inductions in `proofs/checker/induction.py`.

That checker says what must hold. The signs are then decided on a `Region`, since the step t is a symbol too.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import sympy

from ..proofs.checker import induction as checker
from ..proofs.checker.ratios import RING, Ratio
from .ratio import Expr, Field
from .region import Region
from .verdict import Finding, holds

if TYPE_CHECKING:
    from .induction import Induction

j, n, t = sympy.symbols("j n t")
start, x, g, g_next = VECTORS = sympy.symbols("x_0 x_j g_j g_{j+1}")

_UNUSED = sympy.Symbol("p")
_FIELD = Field([j, n, _UNUSED, t])
_AT_THE_END = Field([n, n, _UNUSED, t])  # where the checker's k stands for n
_FIRMLY_NONEXPANSIVE = {"class": [{"name": "cocoercive", "L": "1"}]}


def findings(proof: Induction) -> Iterator[tuple[checker.Duty, Finding]]:
    regions = {
        part: Region([], [*proof.assume, *([j >= 0, j <= n - 1] if part == "step" else [n >= 1])])
        for part in checker.PARTS
    }
    for duty in checker.Induction(_claim(proof), _record(proof)).duties():
        region, value = (
            regions[duty.part],
            (_AT_THE_END if duty.part == "end" else _FIELD).factored(duty.value),
        )
        if duty.relation == "zero":
            yield duty, holds(not duty.value, f"the two sides differ by a multiple of {value}")
        elif duty.relation == "nonzero":
            yield duty, region.nonzero(region.field(value).num).about(f"{duty.what}, {value},", "is zero")
        else:
            yield duty, region.nonnegative(region.field(value)).about(f"{duty.what}, {value},", "is negative")


def _claim(proof: Induction) -> dict[str, Any]:
    """The operator is g, with g(0) = 0, and ‖x_0‖ ≤ 1."""
    stage = {
        "vectors": 1,
        "scalars": 0,
        "meetings": [[0, 0, _vector(x), _vector(g), None]],
        "assumptions": [],
    }
    within = {"expression": _quadratic(-(start**2)) | {"constant": "1"}, "relation": ">="}
    return {
        "operators": [_FIRMLY_NONEXPANSIVE],
        "kept": [],
        "start": stage
        | {"meetings": [[0, 0, [], [], None]], "assumptions": [within], "state": [_vector(start)]},
        "early": [],
        "step": stage | {"state": [_vector(proof.update)]},
        "criterion": stage | {"value": _quadratic(g**2)},
    }


def _record(proof: Induction) -> dict[str, Any]:
    def sums(pairs: Sequence[tuple[int, int, Expr]], squares: Sequence[tuple[Expr, Expr]]) -> dict[str, Any]:
        return {
            "pairs": [[0, 0, first, second, _formula(weight)] for first, second, weight in pairs],
            "conditions": [],
            "squares": [[_formula(weight), _vector(vector)] for weight, vector in squares],
            "rest": "0",
        }

    last = [(weight.subs(n, j), vector.subs(n, j)) for weight, vector in proof.end_squares]
    return {"first": 0, "last": 0, "memory": 0, "base": "1", "invariants": []} | {
        "potential": _quadratic(proof.potential),
        "constant": _formula(proof.constant),
        "rate": _formula(proof.rate),
        "scale": "1",
        "start": sums([], []) | {"conditions": [[0, _formula(proof.constant), [[0, "1"]]]]},
        "step": sums([(1, 0, proof.star), (2, 1, proof.pair)], proof.squares),
        "end": sums([(1, 0, proof.end_star.subs(n, j))], last),
    }


def _formula(value: Expr) -> Ratio:
    own = _FIELD(value)
    return Ratio(RING.from_dict(own.num.to_dict()), RING.from_dict(own.den.to_dict()))


def _vector(value: Expr) -> list[list[Any]]:
    return [[powers.index(1), _formula(weight)] for powers, weight in sympy.Poly(value, *VECTORS).terms()]


def _quadratic(value: Expr) -> dict[str, Any]:
    terms = []
    for powers, weight in sympy.Poly(value, *VECTORS).terms():
        terms.append(
            [_formula(weight), *([[k, "1"]] for k, power in enumerate(powers) for _ in range(power))]
        )
    return {"constant": "0", "terms": terms}
