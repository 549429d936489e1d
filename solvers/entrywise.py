"""Whether a ray would be an exact certificate if each entry of the data changed by a small fraction of itself.

A test of norms passes a ray that misses only in a tiny entry, though that entry is what lets a large solution
exist: exp(x) ≤ t and x ≥ 25 have a ray that misses by 1e-11. This test does not depend on any units.
"""

from typing import TYPE_CHECKING, cast

import numpy as np

from .affine.operator import Operator, absolute_products
from .arrays import Array, LinearMap, norm, products
from .cones import PSD, Cone, Exponential, Free, Nonnegative, RotatedSecondOrder, SecondOrder, Zero
from .cones.layout import Group, group_cones
from .cones.power import PowerStack
from .cones.psd import Triangle
from .presolve.rounding import lost_entries
from .problem import Problem

if TYPE_CHECKING:
    from scipy.sparse import csr_array

#: The fraction by which an entry may change.
_CHANGE = 1e-6
#: An entry that is lost in its row may vanish, or have the other sign.
_SIGN_CHANGE = 2.0
#: An iterate has noise where the certificate has zeros. Entries below these shares of the largest are
#: taken for noise in turn, and one success is enough.
_NOISE_LEVELS = (0.0, 1e-14, 1e-12, 1e-10, 1e-8, 1e-6, 1e-4)


def _without_noise(ray: Array, data: Array) -> list[Array]:
    """The versions of the ray that keep at least half of ⟨data, ray⟩."""
    sizes = np.abs(ray)
    versions = [ray * (sizes > level * sizes.max()) for level in _NOISE_LEVELS]
    distinct = {np.count_nonzero(version): version for version in versions}.values()
    return [version for version in distinct if data @ version >= data @ ray / 2]


def _allowed_changes(M: "csr_array | Operator") -> tuple[LinearMap, LinearMap]:
    """The products with the matrix of the amounts by which the entries may change, and with its transpose."""
    if isinstance(M, Operator):
        across, down = absolute_products(M)
        return lambda x: _CHANGE * across(x), lambda y: _CHANGE * down(y)
    return products(M, np.where(lost_entries(M), _SIGN_CHANGE, _CHANGE) * np.abs(M.data))[:2]


def separates(problem: Problem, y: Array) -> bool:
    """For a y with ⟨b, y⟩ > 0 and −A*y near K*."""
    groups, sizes = group_cones(cast(tuple[Cone, ...], problem.cones)), _allowed_changes(problem.A)[1]
    for version in _without_noise(y, problem.b):
        s, room = -(problem.A.T @ version), sizes(np.abs(version))
        if all(_within_reach(group, s, room, dual=True) for group in groups):
            return True
    return False


def improves(problem: Problem, x: Array) -> bool:
    """For an x in K with ⟨c, x⟩ < 0, and Ax and Px near zero."""
    groups = group_cones(cast(tuple[Cone, ...], problem.cones))
    maps = [(M, _allowed_changes(M)[0]) for M in (problem.A, problem.P) if M is not None]
    for version in _without_noise(x, -problem.c):
        room = _CHANGE * np.abs(version)
        vanishes = all((np.abs(M @ version) <= sizes(np.abs(version))).all() for M, sizes in maps)
        if vanishes and all(_within_reach(group, version, room, dual=False) for group in groups):
            return True
    return False


def _within_reach(group: Group, vector: Array, allowed: Array, dual: bool) -> bool:
    """Whether the blocks enter the cone, or its dual, if each entry moves by what is allowed."""
    cone, v, room = group.cone, group.take(vector), group.take(allowed)
    raised, shrunk = v + room, np.maximum(np.abs(v) - room, 0.0)
    if isinstance(cone, Free | Zero):
        return isinstance(cone, Free) != dual or not shrunk.any()
    if isinstance(cone, Nonnegative):
        return bool((raised >= 0).all())
    if isinstance(cone, SecondOrder):
        return _below_mean(raised[:, :1], np.ones(1), shrunk[:, 1:])
    if isinstance(cone, RotatedSecondOrder):
        return _below_mean(2**0.5 * raised[:, :2], np.full(2, 0.5), shrunk[:, 2:])
    if isinstance(cone, PowerStack):
        k = cone.alpha.shape[1]
        return _below_mean(raised[:, :k] / (cone.alpha if dual else 1.0), cone.alpha, shrunk[:, k:])
    if isinstance(cone, Exponential):
        return _in_exponential(v, room, dual)
    if isinstance(cone, PSD):
        return _is_semidefinite(Triangle(cone.order), raised, np.where(shrunk > 0, v, 0.0))
    # Of any other cone only the projection is known, so a block counts as a whole.
    misses = [cone.project(-block) if dual else block - cone.project(block.copy()) for block in v]
    return all(norm(miss) <= norm(limit) for miss, limit in zip(misses, room, strict=True))


def _below_mean(bases: Array, weights: Array, tails: Array) -> bool:
    """Whether each tail is no longer than the weighted geometric mean of its bases."""
    return bool((bases >= 0).all() and (np.linalg.norm(tails, axis=1) <= (bases**weights).prod(axis=1)).all())


def _in_exponential(v: Array, room: Array, dual: bool) -> bool:
    """(u, v, w) is in the dual cone if (u − v, −u, w) is in the cone itself."""
    r, s, t = (v[:, 0] - v[:, 1], -v[:, 0], v[:, 2]) if dual else v.T
    r_room, s_room, t_room = (room[:, 0] + room[:, 1], room[:, 0], room[:, 2]) if dual else room.T
    r, t = r - r_room, t + t_room
    with np.errstate(all="ignore"):
        inside = (s > 0) & (t > 0) & (r <= s * np.log(t / s))
    return bool((inside | ((np.abs(s) <= s_room) & (r <= 0) & (t >= 0))).all())


def _is_semidefinite(triangle: Triangle, raised: Array, beside: Array) -> bool:
    """For the diagonal of `raised` and the other entries of `beside`. Scaled, a small row counts like a large one."""
    on_diagonal = triangle.rows == triangle.columns
    M, diagonal = triangle.unpack(np.where(on_diagonal, raised, beside)), raised[:, on_diagonal]
    if (diagonal < 0).any() or M[diagonal == 0].any():
        return False
    scale = np.where(diagonal > 0, diagonal, 1.0) ** -0.5
    return bool(np.linalg.eigvalsh(scale[:, :, None] * M * scale[:, None, :]).min() >= -_CHANGE)
