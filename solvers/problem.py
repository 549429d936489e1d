"""A conic program, and how to report its answer in the words of its source."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .affine.operator import Action, Operator
from .arrays import Array, norm, real_array, real_vector
from .cones import PSD, Cone, Intersection, smat
from .cones.layout import runs
from .errors import InputError, whole_number
from .linear.factors import is_semidefinite

if TYPE_CHECKING:
    from scipy.sparse import csr_array, sparray

#: The most variables, and the most rows, that a problem may have.
MAX_DIMENSION = 200_000_000


class Triple(NamedTuple):
    """A primal-dual point, or a ray."""

    x: Array
    y: Array
    s: Array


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

    A positive semidefinite matrix `P` adds ½⟨x, Px⟩ to the objective. The dual then maximises
    ⟨b, y⟩ − ½⟨x, Px⟩, with A*y + s = c + Px. A `P` that is not symmetric stands for its symmetric part.

    The other keywords change only the report. The objective is shown as `sign` × value + `offset`. With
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
    P: "csr_array | None" = None

    def __init__(
        self,
        c: ArrayLike,
        A: Any,
        b: ArrayLike | None,
        cones: Iterable[Cone | Intersection] | Cone | Intersection,
        *,
        P: "ArrayLike | sparray | None" = None,
        sign: int = 1,
        offset: float = 0.0,
        dualized: bool = False,
        name: str = "",
    ) -> None:
        listed = tuple(cones) if isinstance(cones, Iterable) else (cones,)
        n = sum(_dimension(cone) * count for cone, count in runs(listed))
        if n > MAX_DIMENSION:
            raise InputError(f"the cones have {n:,} coordinates; the limit is {MAX_DIMENSION:,}")
        cost = real_vector(c, "c")
        if len(cost) != n:
            hint = " (PSD(n) has n(n+1)/2: see svec)" if any(isinstance(k, PSD) for k in listed) else ""
            raise InputError(f"c has {len(cost)} entries, but the cones have {n} coordinates{hint}")
        right = real_vector([] if b is None else b, "b")
        if sign not in (1, -1):
            raise InputError(f"sign must be 1 or -1, not {sign!r}")
        if dualized and P is not None:
            raise InputError("a problem with a quadratic term P cannot be dualized")
        cost.flags.writeable = right.flags.writeable = False
        vars(self).update(
            c=cost,
            A=_constraints(A, (len(right), n)),
            b=right,
            cones=listed,
            P=None if P is None else _quadratic(P, n),
            sign=int(sign),
            offset=float(real_vector(offset, "offset", 1)[0]),
            dualized=bool(dualized),
            name=str(name),
        )

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of variables."""
        return len(self.b), len(self.c)

    def gradient(self, x: Array) -> Array:
        """The objective's gradient c + Px."""
        return self.c if self.P is None else self.c + self.P @ x

    def values(self, x: Array, y: Array) -> tuple[float, float]:
        """The primal and the dual objective, without `sign` and `offset`."""
        quadratic = 0.0 if self.P is None else float(x @ (self.P @ x)) / 2
        return float(self.c @ x) + quadratic, float(self.b @ y) - quadratic

    def measures(self, x: Array, y: Array, s: Array) -> Measures:
        """The measures (113) of a point, on this problem's own data. Cone membership is not checked."""
        primal, dual = self.values(x, y)
        gradient = self.gradient(x)
        cost_size = norm(self.c) + (0.0 if self.P is None else norm(gradient - self.c))
        return Measures(
            norm(self.A @ x - self.b) / (1 + norm(self.b)),
            norm(gradient - self.A.T @ y - s) / (1 + cost_size),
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
        quadratic = "" if self.P is None else ", quadratic objective"
        return f"Problem({name}{len(self.c)} variables, {len(self.b)} rows{quadratic}; cones {shown})"


def unchecked(
    c: Array,
    A: "csr_array | Operator",
    b: Array,
    cones: Sequence[Cone | Intersection],
    P: "csr_array | None" = None,
    offset: float = 0.0,
    sign: int = 1,
    dualized: bool = False,
) -> Problem:
    """A problem that shares arrays which are known to be valid, and which nobody will change."""
    problem = object.__new__(Problem)
    P = P if P is not None and P.nnz else None
    vars(problem).update(
        c=c, A=A, b=b, cones=tuple(cones), P=P, sign=sign, offset=offset, dualized=dualized, name=""
    )
    return problem


def with_rows(problem: Problem, A: "csr_array", b: Array) -> Problem:
    """The same problem with other equations, unchecked."""
    return unchecked(
        problem.c, A, b, problem.cones, problem.P, problem.offset, problem.sign, problem.dualized
    )


def sparse_matrix(problem: Problem) -> "csr_array":
    return problem.A.tocsr() if isinstance(problem.A, Operator) else problem.A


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
    return A if isinstance(A, Operator) else _canonical(A, "A")


def _quadratic(P: Any, n: int) -> "csr_array | None":
    from scipy import sparse

    if not sparse.issparse(P):
        P = np.atleast_2d(real_array(P, "P"))
    if P.shape != (n, n):
        raise InputError(f"P has shape {P.shape}, but c calls for {(n, n)}")
    P = _canonical(P, "P")
    P = _canonical(P / 2 + P.T / 2, "P")
    if not is_semidefinite(P):
        raise InputError("P is not positive semidefinite, so the problem is not convex")
    return P if P.nnz else None


def _canonical(given: "Array | sparray", what: str) -> "csr_array":
    from scipy import sparse

    if given.dtype.kind not in "biuf":
        raise InputError(f"{what} must be an array of real numbers")
    matrix = sparse.csr_array(given.astype(np.float64))
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    real_array(matrix.data, what)
    return matrix
