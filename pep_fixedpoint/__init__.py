"""Tight, provable worst-case bounds for fixed-point and splitting methods.

    import pep_fixedpoint as pep
    print(pep.worst_case(pep.km(50), pep.Nonexpansive()))

The mathematics is that of F. Lieder, Projection Based Methods for Conic Linear Programming, PhD thesis,
Düsseldorf, 2018. "The thesis" and numbers such as (180) refer to it.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import gallery, rates
from .analysis import to_cvxpy, worst_case
from .bound import Bound
from .design import Design, Family, optimize_model, optimize_steps
from .errors import InputError, InvalidProof, SolverError
from .estimates import Estimates, estimate_constants
from .expressions import dot, least, norm2
from .methods import Method, contractive_halpern, dual_halpern, halpern, km, picard, trace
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
from .proofs import Proof, verify
from .sdp import Status

if TYPE_CHECKING:
    from . import plots
    from .conic_rate import check_km_rate, iterations_for
    from .methods.files import read_method
    from .sampling import Sample, sample
    from .sweeps import Sweep, sweep
    from .symbolic import Verdict, check_multipliers, prove_halpern, prove_km

# These load on first use, so that a simple bound does not wait for them.
_LATER = {
    "conic_rate": ("check_km_rate", "iterations_for"),
    "methods.files": ("read_method",),
    "sampling": ("Sample", "sample"),
    "sweeps": ("Sweep", "sweep"),
    "symbolic": ("Verdict", "check_multipliers", "prove_halpern", "prove_km"),
}

__all__ = [
    "S1",
    "S2",
    "Averaged",
    "Bound",
    "Cocoercive",
    "Contractive",
    "Design",
    "Estimates",
    "Family",
    "InputError",
    "InvalidProof",
    "Lipschitz",
    "LipschitzMonotone",
    "Method",
    "Model",
    "Monotone",
    "NegativelyComonotone",
    "Nonexpansive",
    "OperatorClass",
    "Proof",
    "Sample",
    "SolverError",
    "Status",
    "StronglyMonotone",
    "Sweep",
    "Verdict",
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
    "sweep",
    "to_cvxpy",
    "trace",
    "verify",
    "worst_case",
]


def __getattr__(name: str) -> Any:
    if name == "plots":
        return import_module(f"{__name__}.plots")
    for module, names in _LATER.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
