"""Proofs with symbols: the theorems on KM and Halpern for every n, and a checker for your own multipliers."""

from .multipliers import check_multipliers
from .theorems import prove_halpern, prove_km
from .verdict import Verdict

__all__ = ["Verdict", "check_multipliers", "prove_halpern", "prove_km"]
