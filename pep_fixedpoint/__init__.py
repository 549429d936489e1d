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
