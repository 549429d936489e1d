"""Making exact proofs and putting them in words. The folder `checker` decides them."""

from .certification import certify
from .proof import Proof, verify

__all__ = ["Proof", "certify", "verify"]
