"""Where proofs come from: a solved program, or a file."""

from __future__ import annotations

from fractions import Fraction

from ..exact.certification import bound_file
from ..exact.drafting import Recorder
from ..exact.short.search import short_bound_file
from ..files import reading, recursions
from ..sdp import Solution
from ..support.storage import PathLike
from .proof import Proof
from .rate_proof import RateProof
from .theorem_proof import TheoremProof


def certify(recorder: Recorder, solution: Solution, scale: Fraction) -> Proof:
    """True values are `scale` times the program's."""
    return Proof(bound_file(recorder, solution, scale).document())


def certify_shortly(recorder: Recorder, solution: Solution, scale: Fraction) -> Proof:
    return Proof(short_bound_file(recorder, solution, scale).document())


def verify(path: PathLike) -> Proof | RateProof | TheoremProof:
    """Check the proof of a bound, a rate or a theorem exactly. Raises InvalidProof unless it proves its claim."""
    document = reading.load(path)
    if (name := reading.get(document, "format")) == recursions.THEOREM:
        return TheoremProof(document)
    return RateProof(document) if name == recursions.RATE else Proof(document)
