"""Faces that only a semidefinite program reveals, as where a criterion is finite through a cancellation.

A ray is a Gram matrix that meets every constraint without its constant, and does not lower the objective. Its range
lies in the kernel of every feasible dual slack, and the constraints that it loosens have the multiplier 0. If the
highest ranks of the rays and of the dual slacks fill the space, that is the face. If not, the constraints whose
multipliers vanish are dropped, and the search for rays starts again.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from ..program.basis import Basis, scaled_basis
from ..program.directions import unbounded_directions, unseen_directions
from ..program.expression import Placement
from ..program.face import Face, evident_face, face_of, normal_form, with_goals
from ..program.frame import Frame
from ..program.gram import GramProgram
from ..program.standard import Standard
from ..program.ties import readings
from ..support import matrices, sparse
from ..support.arrays import Array, Mask
from ..support.matrices import Lazy
from .limit import Limit, Tick, homogeneous, limit_of

_ROUNDS = 12
_ACCURATE = 1e-5
_COSTLY_TO_REFINE = 250  # entries of a ray's factor


def first_face(program: GramProgram, tick: Tick, rounds: int = _ROUNDS) -> Face:
    """The face that elimination finds. If that leaves too many directions, rays decide among them."""
    face = evident_face(program, unbounded_directions(program))
    return face or deepest_face(program, face_of(program, unseen_directions(program)), tick, rounds)


def deepest_face(program: GramProgram, face: Face, tick: Tick, rounds: int = _ROUNDS) -> Face:
    """If no multipliers are feasible, the face is marked as unbounded, with no lift."""
    whole, first, ray = with_goals(program), face, None
    goals = np.arange(whole.count - len(program.objectives), whole.count)
    for _ in range(0 if face.unbounded else rounds):
        basis = scaled_basis(program, face.columns)
        frame = Frame(program, face, basis)
        problem, numbers = homogeneous(frame, whole, face.scalars, ~face.aside[: whole.count])
        if (limit := limit_of(whole, problem, numbers, tick)) is None:
            break
        if np.isin(goals[~face.aside[goals]], numbers[~limit.forced]).all():
            return replace(face, lift=None, unbounded=True) if face is first else face
        if face is first and not face.adds_scalars and not face.aside.any():
            ray = _placed(frame, limit)
        slack = face.aside.copy()
        slack[numbers[limit.loose if limit.is_complementary else ~limit.forced & (problem.identity > 0)]] = (
            True
        )
        drops_constraints = (slack != face.aside).any()
        has_kernel = limit.slack_factor.shape[1] < len(problem.C)
        if has_kernel and (limit.is_complementary or not drops_constraints):
            candidates = _directions(program, face, basis, limit, may_take_ray=True)
        elif drops_constraints:
            candidates = iter([(face.directions, face.exact)])
        else:
            break
        # Multipliers have just been found, so directions that would leave none are wrong.
        faces = (face_of(program, Z, slack, face.pinned, exact, ray) for Z, exact in candidates)
        if (deeper := next((candidate for candidate in faces if not candidate.unbounded), None)) is None:
            break
        face = deeper
    return face


def highest_rays(
    program: GramProgram, aside: Mask | None, tick: Tick
) -> Iterator[tuple[Array, Lazy | None, Placement, Mask]]:
    """A ray of the highest rank and the constraints that it loosens, with each reading of its range in turn."""
    whole, face = with_goals(program), face_of(program, unseen_directions(program), aside)
    frame = Frame(program, face, scaled_basis(program, face.columns))
    problem, numbers = homogeneous(frame, whole, face.scalars, ~face.aside[: whole.count])
    if (limit := limit_of(whole, problem, numbers, tick)) is None or not limit.E.size:
        return
    ray = Placement(frame.rows[program.basic_rows] @ limit.E, frame.own_scalars(limit.f))
    loose = np.isin(np.arange(whole.count), numbers[limit.loose])
    for exact in readings(program, ray.points, guesses=True):
        yield matrices.to_floats(exact), Lazy.of(exact), ray, loose
    yield ray.points, None, ray, loose


def confined(program: GramProgram, tick: Tick) -> GramProgram | None:
    """The other side: the program without the vectors and the slack that its constraints force to be zero.

    None if they force nothing. With the constants as multiples of a scalar t ≥ 0, the rays are the feasible points.
    """
    bare = replace(program, objectives=program.objectives[:1])
    shifts = face_of(bare, unseen_directions(program))
    basis = scaled_basis(bare, shifts.columns)
    every = np.arange(bare.count)
    scalars = sparse.widened(bare.scalar_weights[:, shifts.own], every, bare.constants[:, None])
    problem, numbers = homogeneous(Frame(bare, shifts, basis), bare, scalars, every >= 0)
    problem, numbers = _with_positive_scalar(problem), np.append(numbers, bare.count)
    limit = limit_of(with_goals(bare), problem, numbers, tick)
    if limit is None or limit.forced[-1]:
        return None
    equations = numbers[limit.forced & problem.signed]
    if not limit.slack_factor.size:
        return program.with_equations(equations) if len(equations) else None
    if limit.slack_factor.shape[1] == program.size:  # only the instance 0 is left
        return None
    allowed, exact = next(_directions(program, shifts, basis, limit, may_take_ray=False))
    if exact is None:
        return None
    free = np.delete(np.arange(program.size), normal_form(allowed)[0])
    projection = exact() * matrices.take(exact(), free).inv() * matrices.units(program.size, free).transpose()
    return program.confined(projection).with_equations(equations)


def _placed(frame: Frame, limit: Limit) -> Placement:
    """The limit's ray, as the program's basic vectors and scalars, with the shifts that the frame leaves out."""

    vectors = frame.rows[frame.program.basic_rows] @ limit.E
    return Placement(
        np.hstack([vectors, frame.face.directions * np.abs(vectors).max(initial=0)]),
        frame.own_scalars(limit.f),
    )


def _directions(
    program: GramProgram, face: Face, basis: Basis, limit: Limit, may_take_ray: bool
) -> Iterator[tuple[Array, Lazy | None]]:
    """The face's directions with the kernel of the limit's dual slack: its readings as rationals, and then as it is."""
    vectors = matrices.to_floats(basis.matrix(), program.is_complex)
    if limit.is_complementary and limit.E.size > _COSTLY_TO_REFINE:  # most often the ray can be read as it is
        rough = readings(
            program, np.hstack([face.directions, vectors @ limit.E]), guesses=True, roughest=_ACCURATE
        )
        yield from ((matrices.to_floats(exact), Lazy.of(exact)) for exact in rough)
    Z = np.hstack([face.directions, vectors @ limit.kernel])
    found = readings(program, Z, guesses=True)
    # Without strict complementarity the kernel has few correct digits. A ray that ties fix is then the surer step.
    if may_take_ray and limit.E.size and not limit.is_complementary:
        found = chain(
            readings(program, np.hstack([face.directions, vectors @ limit.E]), guesses=False), found
        )
    yield from ((matrices.to_floats(exact), Lazy.of(exact)) for exact in found)
    yield Z, None


def _with_positive_scalar(problem: Standard) -> Standard:
    A = replace(problem.A, dense=np.concatenate([problem.A.dense, 0 * problem.C[None]]))
    F = np.pad(sparse.dense(problem.F), ((0, 1), (0, 0)))
    F[:, -1] /= np.abs(F[:, -1]).max() or 1
    F[-1, -1] = 1
    equality, noise = np.append(problem.equality, False), np.max(problem.noise, initial=1)
    return replace(problem, A=A, b=np.zeros(len(A)), F=F, equality=equality, noise=noise)
