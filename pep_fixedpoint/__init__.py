from .errors import InputError, InvalidProof, SolverError
from .estimates import estimate_constants
from .expressions import dot, least, norm2
from .methods import Method, contractive_halpern, dual_halpern, halpern, km, picard, trace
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
    StronglyMonotone,
)
from . import rates
from .analysis import to_cvxpy, worst_case
from .bound import Bound
from .sdp import Status
from .proofs import Proof, verify
from .model import Model
from . import gallery
