"""Write a problem as a sparse SDPA file."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Array
from ..cones import PSD, Cone, Free, Intersection, Nonnegative, RotatedSecondOrder, SecondOrder, Zero
from ..errors import InputError
from ..forms import selection
from ..problem import Problem
from .entries import Integers, offsets, sparse_matrix
from .output import text_output
from .source import StrPath

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_LINES_AT_ONCE = 2**16


def write_sdpa(problem: Problem, path: StrPath) -> None:
    """Write the problem's dual, max ⟨b, y⟩ with c − A*y ∈ K*, as SDPA's minimisation of −⟨b, y⟩.

    An SDPA file or a θ problem keeps its value. Otherwise the file's first line says how its value gives
    the problem's objective. Free variables are split, and second-order cones become arrow matrices.
    """
    from scipy import sparse

    if problem.P is not None:
        raise InputError("SDPA cannot hold a quadratic objective")
    data, b, cones = _without_intersections(problem)
    blocks = [_block(cone) for cone in cones]
    sizes = [size for size, *_ in blocks if size]
    if not sizes:
        raise InputError("SDPA cannot hold a problem without variables")
    entries = sparse.coo_array(-data @ sparse.block_diag([block[3] for block in blocks], format="csr"))
    entries.sum_duplicates()
    entries.eliminate_zeros()
    number = np.repeat(np.arange(1, len(sizes) + 1), [len(i) for size, i, _, _ in blocks if size])
    i, j = (np.concatenate([block[k] for block in blocks]) + 1 for k in (1, 2))
    with text_output(path) as file:
        file.write(
            f'"objective of the source = {-problem.sign} * (value of this file) + {problem.offset!r}\n'
        )
        file.write(f"{len(b)}\n{len(sizes)}\n{' '.join(map(str, sizes))}\n")
        file.write(" ".join(map(repr, (0.0 - b).tolist())) + "\n")
        for start in range(0, entries.nnz, _LINES_AT_ONCE):
            part = slice(start, start + _LINES_AT_ONCE)
            place = entries.col[part]
            fields = (entries.row[part], number[place], i[place], j[place], entries.data[part])
            file.writelines(map("{} {} {} {} {!r}\n".format, *(field.tolist() for field in fields)))


def _without_intersections(problem: Problem) -> tuple[csr_array, Array, list[Cone]]:
    """c on top of A, then b and the cones. An intersection's further members hold copies of its block."""
    from scipy import sparse

    n = len(problem.c)
    cones = [cone.members[0] if isinstance(cone, Intersection) else cone for cone in problem.cones]
    originals = [np.empty(0, np.int64)]
    for start, cone in zip(offsets([cone.dimension for cone in cones]), problem.cones, strict=False):
        for member in cone.members[1:] if isinstance(cone, Intersection) else ():
            cones.append(member)
            originals.append(start + np.arange(cone.dimension))
    copied = selection(np.concatenate(originals), n)
    data = sparse.vstack([sparse.csr_array(problem.c[None]), problem.A.tocsr()])
    data = sparse.block_array([[data, None], [copied, -sparse.eye_array(copied.shape[0])]], format="csr")
    return data, np.concatenate([problem.b, np.zeros(copied.shape[0])]), cones


def _block(cone: Cone) -> tuple[int, Integers, Integers, csr_array]:
    """SDPA's block for s ∈ K*: its size, its entries (i, j), and the map from s to their values."""
    n = cone.dimension
    k = np.arange(n)
    if isinstance(cone, Zero):
        return 0, k[:0], k[:0], sparse_matrix(np.empty(0), k[:0], k[:0], (n, 0))
    if isinstance(cone, Nonnegative):
        return -n, k, k, selection(k, n)
    if isinstance(cone, Free):
        both = np.arange(2 * n)
        return -2 * n, both, both, sparse_matrix(np.repeat([1.0, -1.0], n), np.tile(k, 2), both, (n, 2 * n))
    if isinstance(cone, PSD):
        i, j = np.triu_indices(cone.order)
        return cone.order, i, j, sparse_matrix(np.where(i == j, 1.0, 0.5**0.5), k, k, (n, n))
    if isinstance(cone, SecondOrder):  # [[t, xᵀ], [x, tI]]
        arrow = selection(np.r_[0 * k, k[1:]], n).T
        return n, np.r_[k, 0 * k[1:]], np.r_[k, k[1:]], arrow
    if isinstance(cone, RotatedSecondOrder):  # [[2u, xᵀ], [x, vI]], with one more v for the case of no x
        arrow = selection(np.r_[np.minimum(k, 1), k[2:]], n).T.astype(float)
        arrow.data[0] = 2.0
        return n, np.r_[k, 0 * k[2:]], np.r_[k, k[2:]], arrow
    raise InputError(f"the cone {cone!r} cannot be written in SDPA format")
