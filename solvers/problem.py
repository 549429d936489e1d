"""A conic program, and how to report its answer in the words of its source."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .affine.operator import Action, Operator
from .arrays import Array, norm, real_array, real_vector
from .cones import PSD, Cone, Intersection, smat
from .errors import InputError, whole_number

if TYPE_CHECKING:
    from scipy.sparse import csr_array

#: The most variables, and the most rows, that a problem may have.
MAX_DIMENSION = 200_000_000


class Measures(NamedTuple):
    """R_P, R_D and the signed gap of (113)."""

    primal_residual: float
    dual_residual: float
    gap: float

    @property
    def worst(self) -> float:
        return float(np.abs(self).max())


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Problem:
    """Minimise ⟨c, x⟩ subject to Ax = b and x ∈ K, where K is the product of `cones` in their order.

    The dual is: maximise ⟨b, y⟩ subject to A*y + s = c and s ∈ K*. `A` is a dense or sparse matrix, an
    `Operator`, a SciPy LinearOperator, or None (with `b` None) for no rows. Arrays are copied.

    The keywords change only the report. The objective is shown as `sign` × value + `offset`. With
    `dualized`, the source's own problem is the dual above: the value is then ⟨b, y⟩, and the words
    infeasible and unbounded describe that dual.
    """

    c: Array
    A: "csr_array | Operator"
    b: Array
    cones: tuple[Cone | Intersection, ...]
    sign: int
    offset: float
    dualized: bool
    name: str

    def __init__(
        self,
        c: ArrayLike,
        A: Any,
        b: ArrayLike | None,
        cones: Iterable[Cone | Intersection] | Cone | Intersection,
        *,
        sign: int = 1,
        offset: float = 0.0,
        dualized: bool = False,
        name: str = "",
    ) -> None:
        listed = tuple(cones) if isinstance(cones, Iterable) else (cones,)
        n = sum(_dimension(cone) for cone in listed)
        if n > MAX_DIMENSION:
            raise InputError(f"the cones have {n:,} coordinates; the limit is {MAX_DIMENSION:,}")
        cost = real_vector(c, "c")
        if len(cost) != n:
            hint = " (PSD(n) has n(n+1)/2: see svec)" if any(isinstance(k, PSD) for k in listed) else ""
            raise InputError(f"c has {len(cost)} entries, but the cones have {n} coordinates{hint}")
        right = real_vector([] if b is None else b, "b")
        if sign not in (1, -1):
            raise InputError(f"sign must be 1 or -1, not {sign!r}")
        cost.flags.writeable = right.flags.writeable = False
        vars(self).update(
            c=cost,
            A=_constraints(A, (len(right), n)),
            b=right,
            cones=listed,
            sign=int(sign),
            offset=float(real_vector(offset, "offset", 1)[0]),
            dualized=bool(dualized),
            name=str(name),
        )

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of variables."""
        return len(self.b), len(self.c)

    def measures(self, x: Array, y: Array, s: Array) -> Measures:
        """The measures (113) of a point, on this problem's own data. Cone membership is not checked."""
        primal, dual = float(self.c @ x), float(self.b @ y)
        return Measures(
            norm(self.A @ x - self.b) / (1 + norm(self.b)),
            norm(self.c - self.A.T @ y - s) / (1 + norm(self.c)),
            (dual - primal) / (1 + abs(primal) + abs(dual)),
        )

    def blocks(self, vector: ArrayLike) -> list[Array]:
        """Split x or s into one array for each cone. A PSD block comes as a symmetric matrix."""
        flat = real_vector(vector, "the vector", len(self.c))
        parts = np.split(flat, np.cumsum([cone.dimension for cone in self.cones], dtype=int))[:-1]
        leading = [cone.members[0] if isinstance(cone, Intersection) else cone for cone in self.cones]
        return [smat(part) if isinstance(k, PSD) else part for k, part in zip(leading, parts, strict=True)]

    def upper_bound(self, y: Array) -> float | None:
        """A guaranteed upper bound on the reported objective from any y, if the problem knows one."""
        return None

    def __repr__(self) -> str:
        counts = Counter(map(repr, self.cones))
        kinds = [kind if count == 1 else f"{count} × {kind}" for kind, count in counts.items()]
        shown = ", ".join(kinds[:6] + ["…"] * (len(kinds) > 6)) or "none"
        name = f"{self.name!r}: " if self.name else ""
        return f"Problem({name}{len(self.c)} variables, {len(self.b)} rows; cones {shown})"


def _dimension(cone: object) -> int:
    if not isinstance(cone, Cone | Intersection):
        raise InputError(f"cones must be a list of cones such as Nonnegative(3); it holds {cone!r}")
    return whole_number(getattr(cone, "dimension", None), f"the dimension of {type(cone).__name__}")


def _constraints(A: Any, shape: tuple[int, int]) -> "csr_array | Operator":
    from scipy import sparse

    if hasattr(A, "rmatvec"):
        A = Action(A.shape, A.matvec, A.rmatvec)
    elif not isinstance(A, Operator) and not sparse.issparse(A):
        A = np.atleast_2d(real_array([] if A is None else A, "A"))
        if A.size == 0 and 0 in shape:
            A = A.reshape(shape)
    if tuple(A.shape) != shape:
        raise InputError(f"A has shape {tuple(A.shape)}, but b and c call for {shape}")
    if isinstance(A, Operator):
        return A
    if A.dtype.kind not in "biuf":
        raise InputError("A must be an array of real numbers")
    matrix = sparse.csr_array(A.astype(np.float64))
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    real_array(matrix.data, "A")
    return matrix
