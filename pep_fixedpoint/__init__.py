"""Tight, provable worst-case bounds for fixed-point and splitting methods.

    import pep_fixedpoint as pep
    print(pep.worst_case(pep.km(50), pep.Nonexpansive()))

The mathematics is that of F. Lieder, Projection Based Methods for Conic Linear Programming, PhD thesis,
Düsseldorf, 2018. "The thesis" and numbers such as (180) refer to it.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from .pepit.registration import register as _register_with_pepit

if TYPE_CHECKING:
    from . import gallery, plots, rates
    from .analysis import to_cvxpy, worst_case
    from .bound import Bound
    from .conic_rate import check_km_rate, iterations_for
    from .design import Design, Family, optimize_model, optimize_steps
    from .errors import InputError, InvalidProof, SolverError
    from .estimates import Estimates, estimate_constants
    from .expressions import dot, least, norm2, semidefinite
    from .functions import (
        BlockSmoothConvex,
        Convex,
        ConvexQuadratic,
        FunctionClass,
        LipschitzConvex,
        Smooth,
        SmoothConvex,
        SmoothStronglyConvex,
        StronglyConvex,
        SupportFunction,
        WeaklyConvex,
    )
    from .induction.rates import Rate
    from .induction.symbolic import Verdict, check_multipliers, prove_halpern, prove_km
    from .induction.theorem import Theorem
    from .methods import Method, contractive_halpern, dual_halpern, halpern, km, picard, trace
    from .methods.files import read_method
    from .model import Model
    from .operators import (
        S1,
        S2,
        Averaged,
        Cocoercive,
        Contractive,
        Lipschitz,
        LipschitzMonotone,
        Monotone,
        NegativelyComonotone,
        Nonexpansive,
        OperatorClass,
        StronglyMonotone,
    )
    from .pepit.solving import solve_pepit
    from .proofs import Proof, RateProof, TheoremProof, verify
    from .restriction import Pair
    from .sampling import Sample, sample
    from .sdp import Status
    from .sweeps import Sweep, sweep

# Each name loads on first use. A simple bound then waits for nothing else, and `solvers` can import `support`.
_HOMES = {
    "analysis": "to_cvxpy worst_case",
    "bound": "Bound",
    "conic_rate": "check_km_rate iterations_for",
    "design": "Design Family optimize_model optimize_steps",
    "errors": "InputError InvalidProof SolverError",
    "estimates": "Estimates estimate_constants",
    "expressions": "dot least norm2 semidefinite",
    "functions": """BlockSmoothConvex Convex ConvexQuadratic FunctionClass LipschitzConvex Smooth SmoothConvex
        SmoothStronglyConvex StronglyConvex SupportFunction WeaklyConvex""",
    "induction.rates": "Rate",
    "methods": "Method contractive_halpern dual_halpern halpern km picard trace",
    "methods.files": "read_method",
    "model": "Model",
    "operators": """S1 S2 Averaged Cocoercive Contractive Lipschitz LipschitzMonotone Monotone
        NegativelyComonotone Nonexpansive OperatorClass StronglyMonotone""",
    "pepit.solving": "solve_pepit",
    "proofs": "Proof RateProof TheoremProof verify",
    "restriction": "Pair",
    "sampling": "Sample sample",
    "sdp": "Status",
    "sweeps": "Sweep sweep",
    "induction.symbolic": "Verdict check_multipliers prove_halpern prove_km",
    "induction.theorem": "Theorem",
}
_MODULES = ("gallery", "plots", "rates")

__all__ = [
    "S1",
    "S2",
    "Averaged",
    "BlockSmoothConvex",
    "Bound",
    "Cocoercive",
    "Contractive",
    "Convex",
    "ConvexQuadratic",
    "Design",
    "Estimates",
    "Family",
    "FunctionClass",
    "InputError",
    "InvalidProof",
    "Lipschitz",
    "LipschitzConvex",
    "LipschitzMonotone",
    "Method",
    "Model",
    "Monotone",
    "NegativelyComonotone",
    "Nonexpansive",
    "OperatorClass",
    "Pair",
    "Proof",
    "Rate",
    "RateProof",
    "Sample",
    "Smooth",
    "SmoothConvex",
    "SmoothStronglyConvex",
    "SolverError",
    "Status",
    "StronglyConvex",
    "StronglyMonotone",
    "SupportFunction",
    "Sweep",
    "Theorem",
    "TheoremProof",
    "Verdict",
    "WeaklyConvex",
    "check_km_rate",
    "check_multipliers",
    "contractive_halpern",
    "dot",
    "dual_halpern",
    "estimate_constants",
    "gallery",
    "halpern",
    "iterations_for",
    "km",
    "least",
    "norm2",
    "optimize_model",
    "optimize_steps",
    "picard",
    "plots",
    "prove_halpern",
    "prove_km",
    "rates",
    "read_method",
    "sample",
    "semidefinite",
    "solve_pepit",
    "sweep",
    "to_cvxpy",
    "trace",
    "verify",
    "worst_case",
]

_register_with_pepit()


def __getattr__(name: str) -> object:
    if name in _MODULES or name in _HOMES:
        return import_module(f"{__name__}.{name}")
    for module, names in _HOMES.items():
        if name in names.split():
            globals()[name] = getattr(import_module(f"{__name__}.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
