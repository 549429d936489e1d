"""The multipliers of a solution, as duals of PEPit's own rows.

A known class is stated anew, so its rows cannot be followed by name. Two rows are the same if they have the same
values on random instances. What has no twin is found by least squares. That need not give a dual solution, as for a
linear operator at other inputs, so the result says how far it is from one.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import PEPit
from scipy.sparse import csr_array

from ..program.constraints import Constraints
from ..program.expression import Placement
from ..program.face import with_goals
from ..program.gram import GramProgram
from ..sdp import Solution
from ..support.arrays import Array, Indices, Mask, cleaned, hermitian, lowest_eigenvalue
from .question import PepitQuestion

Sent = Sequence[PEPit.Constraint | PEPit.PSDMatrix]

FEASIBLE = 1e-9
"""The error up to which duals count as a dual solution."""

_SAME = 1e-9
_KEYS = 3  # instances that tell rows apart
_IDLE_WEIGHTS = (0.0, *10.0 ** np.arange(8))  # relative to the other duals; tried in turn


class Duals(NamedTuple):
    of_rows: list[Array | float]
    slack: Array
    error: float
    """By how much a matrix is indefinite or a scalar fails to cancel, relative to the terms that are added up."""


def recovered_duals(
    question: PepitQuestion, solution: Solution, sent: Sent, corrected: Mapping[PEPit.PSDMatrix, Array]
) -> Duals:
    assert solution.certificate is not None
    program = with_goals(solution.certificate.frame.program)
    y = np.append(solution.certificate.best.y, 1.0)[: program.count]
    rows = _Rows(sent, corrected)
    duals = np.zeros(rows.count)

    ours, theirs = _on_random_instances(question, program, rows, _KEYS)
    is_open = rows.is_equation.copy()
    matched = _match_matrices(program, ours, rows, theirs)
    for own, places in matched:
        duals[places] = y[own] / (2 - np.eye(len(own)))
    for places in rows.matrices:
        is_open[places] = ~np.isin(places, [p for _, taken in matched for p in taken.flat])
    is_in_block = np.isin(
        np.arange(program.count), [program.pair_count + k for block in program.blocks for k in block.flat]
    )
    for k in np.flatnonzero((y != 0) & ~is_in_block):
        twins = rows.is_single & (rows.is_equation == program.equalities[k]) & _is_same(theirs, ours[k])
        if twins.any():
            duals[np.argmax(twins)] += y[k]

    if is_open.any() and cleaned(y @ ours - duals @ theirs, np.abs(y) @ np.abs(ours)).any():
        ours, theirs = _on_random_instances(question, program, rows, int(is_open.sum()) + _KEYS)
        left = y @ ours - duals @ theirs
        duals[is_open] += np.linalg.lstsq(rows.symmetrised(theirs)[is_open].T, left, rcond=_SAME)[0]
    # An equation that was solved for a scalar holds on all instances. Its dual makes that scalar cancel.
    is_idle = _is_same(theirs, np.zeros(theirs.shape[1]), np.abs(theirs).max(initial=0))
    is_solved, scalars = rows.is_equation & is_idle, rows.matrix[:, rows.scalars]
    duals[is_solved] -= np.linalg.lstsq(scalars[is_solved].toarray().T, duals @ scalars)[0]
    return _with_idle_rows(rows, duals, is_idle)


def _with_idle_rows(rows: _Rows, duals: Array, is_idle: Mask) -> Duals:
    """A row ‖v‖² ≤ 0, or a zero on a diagonal, has no multiplier here. Enough of it makes a matrix semidefinite."""
    extra = np.zeros(rows.count)
    for k in np.flatnonzero(is_idle & (rows.is_single | rows.is_diagonal)):
        row = rows.matrix[[k]].toarray()[0]
        gram = rows.gram_part(row)
        for sign in (1, -1) if rows.is_equation[k] else (1,):
            if not row[rows.scalars].any() and lowest_eigenvalue(-sign * gram) >= -_SAME * np.abs(gram).max():
                extra[k] = sign / (np.abs(gram).max() or 1)
    size, found = float((np.abs(duals) @ abs(rows.matrix)).max(initial=0)) or 1.0, []
    for weight in _IDLE_WEIGHTS if extra.any() else (0.0,):
        found.append(rows.judged(duals + weight * size * extra, size))
        if found[-1].error <= FEASIBLE:
            break
    return min(found, key=lambda candidate: candidate.error)


class _Rows:
    """The slack of each row and each entry of a matrix, over the leaves' inner products, their scalars and 1."""

    def __init__(self, sent: Sent, corrected: Mapping[PEPit.PSDMatrix, Array]) -> None:
        self.size, self.places = PEPit.Point.counter, list[Indices]()
        self.scalars = slice(
            self.size**2, self.size**2 + PEPit.Expression.counter - 1
        )  # the objective is the last
        expressions, signs, equations = list[PEPit.Expression](), [], []
        for item in sent:
            is_single = isinstance(item, PEPit.Constraint)
            entries = (
                np.array(item.expression) if is_single else corrected.get(item, item.matrix_of_expressions)
            )
            self.places.append(len(expressions) + np.arange(entries.size).reshape(entries.shape))
            expressions += list(entries.flat)
            signs += [-1.0 if is_single else 1.0] * entries.size
            equations += [is_single and item.equality_or_inequality == "equality"] * entries.size
        self.count, self.is_single, self.is_equation = len(signs), np.array(signs) < 0, np.array(equations)
        self.matrices = [places for places in self.places if np.ndim(places)]
        self.is_diagonal = np.isin(np.arange(self.count), [k for m in self.matrices for k in m.diagonal()])
        lengths = [len(expression.decomposition_dict) for expression in expressions]
        weights = [weight for expression in expressions for weight in expression.decomposition_dict.values()]
        columns = [column for expression in expressions for column in self._columns(expression)]
        self.matrix = csr_array(
            (np.repeat(signs, lengths) * weights, columns, np.cumsum([0, *lengths])),
            shape=(self.count, self.size**2 + PEPit.Expression.counter + 1),
        )

    def gram_part(self, row: Array) -> Array:
        return hermitian(row[: self.size**2].reshape(self.size, self.size))

    def judged(self, duals: Array, size: float) -> Duals:
        total = duals @ self.matrix
        slack, matrices = -self.gram_part(total), [duals[places] for places in self.matrices]
        signed = duals[self.is_single & ~self.is_equation]
        lowest = min(signed.min(initial=0), *map(lowest_eigenvalue, [slack, *matrices]))
        error = max(-lowest, np.abs(total[self.scalars]).max(initial=0)) / size
        return Duals([duals[k] if np.ndim(k) else float(duals[k]) for k in self.places], slack, error)

    def symmetrised(self, values: Array) -> Array:
        means = values.copy()
        for places in self.matrices:
            means[places] = (values[places] + values[places.T]) / 2
        return means

    def _columns(self, expression: PEPit.Expression) -> Iterator[int]:
        for key in expression.decomposition_dict:
            if isinstance(key, tuple):
                yield key[0].counter * self.size + key[1].counter
            else:
                yield self.size**2 + getattr(key, "counter", PEPit.Expression.counter)


def _on_random_instances(
    question: PepitQuestion, program: GramProgram, rows: _Rows, count: int
) -> tuple[Array, Array]:
    """The slacks of the program's constraints and of PEPit's rows, with one column an instance."""
    rng, ours, leaves = np.random.default_rng(0), [], []
    A, numbers = Constraints.of(program, program.table, np.ones(program.count, dtype=bool))
    for _ in range(count):
        basic, scalars = rng.standard_normal((program.size, 2)), rng.standard_normal(program.scalar_count)
        ours.append(
            A.apply(basic @ basic.T)[np.argsort(numbers)]
            + program.constants
            + (program.scalar_weights @ scalars)[:-1]
        )
        vectors, values = question.leaf_values(Placement(program.table @ basic, scalars))
        leaves.append(np.concatenate([(vectors @ vectors.T).ravel(), values, [1.0]]))
    return np.transpose(ours), rows.matrix @ np.transpose(leaves)


def _match_matrices(
    program: GramProgram, ours: Array, rows: _Rows, theirs: Array
) -> list[tuple[Indices, Indices]]:
    """Each matrix inequality that has a twin, with the twin's entries. A zero on PEPit's diagonal has no row here."""
    largest, waiting = np.abs(theirs).max(initial=0), []
    for places in rows.matrices:
        is_kept = ~_is_same(theirs[places.diagonal()], np.zeros(_KEYS), largest * _SAME)
        waiting.append(places[np.ix_(is_kept, is_kept)])
    matched = []
    for own in (program.pair_count + block for block in program.blocks):
        lower = np.tril_indices(len(own))
        for k, places in enumerate(waiting):
            if places.shape == own.shape and _is_same(theirs[places[lower]], ours[own[lower]], largest).all():
                matched.append((own, waiting.pop(k)))
                break
    return matched


def _is_same(a: Array, b: Array, size: float | None = None) -> Array:
    return np.all(np.abs(a - b) <= _SAME * (np.abs(b).max() if size is None else size), axis=-1)
