"""A problem in SCS's form, min ⟨c, x⟩ with Ax + s = b and s ∈ K, from its primal or its dual side."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from solvers import PSD, Nonnegative, Problem
from solvers.arrays import Array

Point = tuple[Array, Array, Array]


@dataclass(frozen=True)
class Form:
    name: str
    data: dict[str, Any]
    cone: dict[str, Any]
    #: The points (x, y, s) of the problem that can be read from SCS's answer. The best one counts.
    points: Callable[[dict[str, Any]], list[Point]]


def _layout(problem: Problem) -> tuple[np.ndarray, np.ndarray, list[int]]:
    """The nonnegative coordinates, the PSD coordinates, and the orders of the blocks."""
    if not all(isinstance(cone, Nonnegative | PSD) for cone in problem.cones):
        raise ValueError("the benchmark takes nonnegative and PSD cones only")
    sizes = [cone.dimension for cone in problem.cones]
    in_psd = np.repeat([isinstance(cone, PSD) for cone in problem.cones], sizes)
    orders = [cone.order for cone in problem.cones if isinstance(cone, PSD)]
    return np.flatnonzero(~in_psd), np.flatnonzero(in_psd), orders


def dual_form(problem: Problem) -> Form:
    """SCS's variable is y, with c − A*y ∈ K."""
    linear, psd, orders = _layout(problem)
    order = np.r_[linear, psd]
    back = np.argsort(order)
    data = {"A": sparse.csc_matrix(problem.A.tocsr()[:, order].T), "b": problem.c[order], "c": -problem.b}
    return Form(
        "dual", data, {"l": len(linear), "s": orders}, lambda a: [(a["y"][back], a["x"], a["s"][back])]
    )


def primal_form(problem: Problem) -> Form:
    """SCS's variable is x. A row with a slack of its own becomes an inequality, as a user would write it."""
    linear, psd, orders = _layout(problem)
    A, (m, n) = sparse.csc_array(problem.A.tocsr()), problem.shape
    slacks = linear[(np.diff(A.indptr)[linear] == 1) & (problem.c[linear] == 0)]
    inequalities, first = np.unique(A.indices[A.indptr[slacks]], return_index=True)
    slacks = slacks[first]
    weights = A.data[A.indptr[slacks]]
    rows = np.r_[np.setdiff1d(np.arange(m), inequalities), inequalities]
    columns, equations = np.r_[np.setdiff1d(linear, slacks), psd], m - len(slacks)
    signs = np.r_[np.ones(equations), np.sign(weights)]
    top = sparse.diags_array(signs) @ A[:, columns].tocsr()[rows]
    data = {
        "A": sparse.csc_matrix(sparse.vstack([top, -sparse.eye_array(len(columns))])),
        "b": np.r_[signs * problem.b[rows], np.zeros(len(columns))],
        "c": problem.c[columns],
    }

    def points(answer: dict[str, Any]) -> list[Point]:
        x, y, s = np.empty(n), np.empty(m), np.empty(n)
        x[columns], x[slacks] = answer["s"][m:], answer["s"][equations:m] / np.abs(weights)
        s[columns], s[slacks] = answer["y"][m:], answer["y"][equations:m] * np.abs(weights)
        y[rows] = -signs * answer["y"][:m]
        other = x.copy()
        other[columns] = answer["x"]
        return [(x, y, s), (other, y, s)]

    return Form("primal", data, {"z": equations, "l": len(linear), "s": orders}, points)


FORMS = {"primal": primal_form, "dual": dual_form}
