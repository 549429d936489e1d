"""Exact proofs: making them, checking them, and saying what they prove."""

from .certification import certify
from .drafting import Recorder
from .proof import Proof, verify
from .rate_proof import RateProof
from .short import certify_shortly
from .theorem_proof import TheoremProof

__all__ = ["Proof", "RateProof", "Recorder", "TheoremProof", "certify", "certify_shortly", "verify"]
