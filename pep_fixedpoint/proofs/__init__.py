"""Proofs that have passed the exact check, as a user holds them: to print, to save, and to verify again."""

from ..exact.drafting import Recorder
from .certifying import certify, certify_shortly, verify
from .proof import Proof
from .rate_proof import RateProof
from .theorem_proof import TheoremProof

__all__ = ["Proof", "RateProof", "Recorder", "TheoremProof", "certify", "certify_shortly", "verify"]
