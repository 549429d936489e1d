"""Exact proofs. `document`, `statement` and `checker` are all that a sceptic needs to read."""

from .certification import certify
from .proof import Proof, verify

__all__ = ["Proof", "certify", "verify"]
