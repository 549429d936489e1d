"""A fixed-step method, held as its step matrix."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..notation import formula, page
from ..notation.formula import Formula
from ..notation.labels import label
from ..support.deadline import in_time
from ..support.limits import check_updates
from ..support.numbers import Exact, Gaussian, show, to_exact
from ..support.storage import PathLike
from .writing import write_steps

_SHOWN = 12  # updates, in a notebook
_DIGITS = 4  # of the parts of their fractions


class Method:
    """The method x_j = x_0 + Σ_{i<j} steps[i, j] (T x_i − x_i), for j = 1 … n.

    `steps` is strictly upper triangular, of order n + 1. Entries may be floats, Fractions or complex. They
    are kept exactly, and a float stands for its binary value. `name` is a label for printing only.
    """

    def __init__(self, steps: Any, name: str | None = None) -> None:
        self._entries = _square(steps, "the step matrix", extra=1)
        self._name = name
        self._steps = _floats(self._entries, "steps")
        below = np.argwhere(np.tril(self._entries != 0))
        if len(below):
            i, j = below[0]
            raise InputError(
                f"the step matrix must be strictly upper triangular, but steps[{i}, {j}] is not zero; "
                "transpose it, or use Method.from_h for the H-matrix form"
            )

    def __reduce__(self) -> tuple[type[Method], tuple[np.ndarray, str | None]]:
        """A copy is built anew, since pickle would make its arrays writeable."""
        return Method, (self._entries, self._name)

    @classmethod
    def from_h(cls, h: Any, name: str | None = None) -> Method:
        """The method x_{k+1} = x_k − Σ_{j≤k} h[k, j] (x_j − T x_j), with h lower triangular of order n."""
        entries = _exact(_square(h, "the H-matrix", extra=0), "h")
        above = np.argwhere(np.triu(entries != 0, 1))
        if len(above):
            k, j = above[0]
            raise InputError(f"the H-matrix must be lower triangular, but h[{k}, {j}] is not zero")
        n = len(entries)
        steps = np.full((n + 1, n + 1), Fraction(0), dtype=object)
        for j in range(n):
            steps[j, j + 1 :] = np.cumsum(entries[j:, j])
        return cls(steps, name)

    @property
    def steps(self) -> NDArray[Any]:
        """The step matrix in floating point, read-only."""
        return self._steps

    @cached_property
    def exact_steps(self) -> NDArray[np.object_]:
        """The step matrix as Fractions, read-only. Complex entries have Fractions as `.real` and `.imag`."""
        exact = _exact(self._entries, "steps")
        exact.flags.writeable = False
        return exact

    @property
    def n(self) -> int:
        """The number of updates. T is evaluated n + 1 times, the last time for the residual."""
        return len(self._steps) - 1

    @property
    def h(self) -> NDArray[Any]:
        """The H-matrix of `from_h`, in floating point."""
        return self._h[:, :-1].astype(self._steps.dtype)

    @property
    def name(self) -> str:
        """A label for printing."""
        return self._name or "fixed-step method"

    @cached_property
    def _h(self) -> NDArray[np.object_]:
        return np.diff(self.exact_steps, axis=1).T

    def run(self, T: Callable[[Any], Any], x0: Any) -> NDArray[Any]:
        """The iterates x_0 … x_n on a real operator, stacked along a new first axis."""
        start = np.asarray(x0)
        iterates = [start.astype(np.result_type(start, self._steps))]
        moves = []
        # Each iterate is built on the one before, so rounding errors shrink as the iterates do.
        for row in self.h:
            image = np.asarray(T(iterates[-1].copy()[()]))
            if image.shape != start.shape:
                raise InputError(f"T maps a point of shape {start.shape} to one of shape {image.shape}")
            moves.append(image - iterates[-1])
            iterates.append(np.asarray(iterates[-1] + sum(row[i] * moves[i] for i in np.flatnonzero(row))))
        return np.array(iterates)

    def formulas(self, digits: int = 6) -> str:
        """The updates, one a line, in the H-matrix form with r_j = T x_j − x_j."""
        lines = []
        for k, row in enumerate(self._h):
            terms = "".join(_term(h, j, digits) for j, h in enumerate(row) if h)
            lines.append(f"x_{k + 1} = x_{k}{terms}")
        return "\n".join([*lines, "where r_j = T x_j - x_j"])

    def save(self, path: PathLike) -> None:
        """Write the exact steps as JSON or CSV, by the file's ending. `read_method` reads them back."""
        write_steps(self.exact_steps, path)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Method) and np.array_equal(self.exact_steps, other.exact_steps)

    def __hash__(self) -> int:
        return hash((self._steps + 0).tobytes())

    def _page(self) -> list[page.Block]:
        rows = [_update(k, row) for k, row in enumerate(np.diff(self.exact_steps[:, : _SHOWN + 1], axis=1).T)]
        residual = formula.related(label("r_j"), "=", formula.symbol("T x_j - x_j"))
        heading = page.Sentence([f"{self.name}, n = {self.n}, with ", residual, ":"])
        return [heading, page.Display(rows + [formula.ELLIPSIS] * (self.n > _SHOWN))] if rows else [heading]

    def _repr_html_(self) -> str:
        return page.as_html(self._page())

    def __repr__(self) -> str:
        return f"<Method: {self.name}, n = {self.n}>"


def _update(k: int, row: NDArray[np.object_]) -> Formula:
    def term(h: Exact, j: int) -> formula.Term:
        if not isinstance(h, Gaussian):
            return h, label(f"r_{j}")
        parts = formula.total([(h.real, Formula()), (h.imag, formula.symbol("i", r"\mathrm{i}"))], _DIGITS)
        return Fraction(1), formula.multiple(formula.bracketed(parts), label(f"r_{j}"))

    terms = [(Fraction(1), label(f"x_{k}")), *(term(h, j) for j, h in enumerate(row) if h)]
    return formula.related(label(f"x_{k + 1}"), "=", formula.total(terms, _DIGITS))


def _term(h: Exact, j: int, digits: int) -> str:
    if isinstance(h, Gaussian):
        return f" + ({show(h)}) r_{j}"
    size = show(abs(h)) if h.denominator < 10_000 else f"{float(abs(h)):.{digits}g}"
    return f" {'-' if h < 0 else '+'} {size} r_{j}"


def _square(matrix: Any, what: str, extra: int) -> NDArray[Any]:
    """A private copy of a square matrix of order n + extra."""
    if hasattr(matrix, "shape") and len(matrix.shape) == 2:
        check_updates(max(max(matrix.shape) - extra, 0))
    try:
        entries = np.array(matrix.toarray() if hasattr(matrix, "toarray") else matrix)
    except ValueError:
        raise InputError(f"{what} must be square, but its rows differ in length") from None
    if entries.size == 0 and not extra:
        return np.zeros((0, 0))
    if entries.ndim != 2 or entries.shape[0] != entries.shape[1] or entries.size == 0:
        hint = "; for a list of KM step lengths use km(n, steps)" if entries.ndim == 1 else ""
        raise InputError(f"{what} must be square, but its shape is {entries.shape}{hint}")
    check_updates(len(entries) - extra)
    if entries.dtype.kind not in "iufcO":
        raise InputError(f"{what} must hold numbers, not {entries.dtype.name}")
    return entries


def _exact(entries: NDArray[Any], name: str) -> NDArray[np.object_]:
    exact = np.full(entries.shape, Fraction(0), dtype=object)
    for i, j in in_time(np.argwhere(entries != 0).tolist()):
        value = entries[i, j]
        exact[i, j] = value if type(value) is Fraction else to_exact(value, f"{name}[{i}, {j}]")
    return exact


def _floats(entries: NDArray[Any], name: str) -> NDArray[Any]:
    try:
        values = (_exact(entries, name) if entries.dtype == object else entries).astype(complex)
    except OverflowError:
        raise InputError(f"an entry of {name} is too large for floating point") from None
    bad = np.argwhere(~np.isfinite(values))
    if len(bad):
        i, j = bad[0]
        raise InputError(f"{name}[{i}, {j}] must be finite, not {entries[i, j]}")
    steps = values if values.imag.any() else values.real.copy()
    steps.flags.writeable = False
    return steps
