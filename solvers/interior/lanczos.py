"""How far a positive definite matrix can move in a direction."""

import numpy as np

from ..arrays import Array, norm
from ..linear.factors import probe

#: Below this order the whole spectrum is cheaper than the iteration.
_DIRECT_ORDER = 130
_MOST_STEPS, _STEPS_BETWEEN_LOOKS = 60, 5


def shrinkage(L: Array, D: Array, least: float, accuracy: float) -> float:
    """−λ_min(L⁻¹DL⁻*) to this relative accuracy, but no less than `least`. L is in Fortran order.

    Lanczos's method can miss the end of the spectrum, so a step from this estimate must be checked.
    """
    from scipy.linalg import blas, lapack

    n = len(L)
    if n < _DIRECT_ORDER:
        values = lapack.dsyevr(
            lapack.dsygst(D.T, L, lower=1)[0], compute_v=0, range="I", lower=1, il=1, iu=1
        )[0]
        return max(least, -float(values[0]))
    basis, diagonal, beside = np.empty((_MOST_STEPS, n)), np.empty(_MOST_STEPS), np.empty(_MOST_STEPS)
    v = probe(n)
    length = norm(v)
    for k in range(1, _MOST_STEPS + 1):
        basis[k - 1] = v / length
        v = blas.dtrsv(
            L, blas.dsymv(1.0, D.T, blas.dtrsv(L, basis[k - 1], lower=1, trans=1), lower=1), lower=1
        )
        overlaps = basis[:k] @ v
        v -= overlaps @ basis[:k]
        diagonal[k - 1], beside[k - 1] = overlaps[-1], (length := norm(v))
        exhausted = not length > 1e-10 * norm(overlaps)
        if k % _STEPS_BETWEEN_LOOKS == 0 or exhausted:
            values, vectors, _ = lapack.dstev(diagonal[:k], beside[: max(k - 1, 1)])
            doubt = length * abs(vectors[-1, 0])
            estimate = max(least, doubt - values[0])
            if exhausted or (
                k > _STEPS_BETWEEN_LOOKS and estimate - max(least, -values[0]) <= accuracy * estimate
            ):
                break
    return float(estimate)
