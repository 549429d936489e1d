"""A place where a release had these names, and where they can still be imported."""

from .induction.symbolic import Verdict, check_multipliers, prove_halpern, prove_km

__all__ = ["Verdict", "check_multipliers", "prove_halpern", "prove_km"]
