"""A checked proof, and its file."""

from __future__ import annotations

import json
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError, InvalidProof
from ..support import matrices
from ..support.storage import PathLike, write_atomically
from .checker import document as reading
from .checker.check import check
from .wording import Inequality, Wording

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Proof:
    """The theorem lower ≤ worst case ≤ upper. A Proof exists only once the exact check has passed."""

    def __init__(self, document: Any) -> None:
        statement, multipliers, lower, upper = check(document)
        self._text = _layout(document)
        reached = None if lower is None else matrices.fraction(lower)
        self._wording = Wording(document["claim"], statement, multipliers, reached, matrices.fraction(upper))

    @property
    def lower(self) -> Fraction | None:
        """The value of the proof's instance, rounded down. None if no exact instance was found.

        If `tight` is false, the instance meets the class's inequalities but need not come from an operator.
        Then `lower` only shows that these inequalities prove nothing below it. For a minimum, all this is
        true of `upper` instead.
        """
        return self._wording.ends[0]

    @property
    def upper(self) -> Fraction | None:
        return self._wording.ends[1]

    @property
    def tight(self) -> bool:
        return self._wording.tight

    @property
    def theorem(self) -> str:
        """What was proven, in words, from the checked claim alone."""
        return self._wording.theorem()

    def inequalities(self, threshold: float = 0.0) -> list[Inequality]:
        """The inequalities whose weight exceeds `threshold` times the largest of their kind."""
        return self._wording.inequalities(threshold)

    def table(self, threshold: float = 1e-5) -> str:
        """The inequalities and their weights. The smallest weights are only a margin, and are counted."""
        return self._wording.table(threshold)

    def latex(self, threshold: float = 1e-5) -> str:
        """The theorem and the table as a LaTeX fragment, which needs amsmath and longtable."""
        return self._wording.latex(threshold)

    def plot(self, ax: Axes | None = None, operator: int = 0) -> Axes:
        """A heat map of the weight on each pair of an operator's points."""
        from ..plots.weights import plot_weights

        return plot_weights(*self._wording.matrix(operator), ax)

    def save(self, path: PathLike) -> None:
        write_atomically(path, self._text)

    def __reduce__(self) -> tuple[type[Proof], tuple[object]]:
        return Proof, (json.loads(self._text),)

    def __str__(self) -> str:
        return self.theorem

    def __repr__(self) -> str:
        return f"Proof(lower={self.lower!r}, upper={self.upper!r}, tight={self.tight})"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(self.theorem)


def verify(path: PathLike) -> Proof:
    """Check a proof file in exact arithmetic. Raises InvalidProof unless it proves its claim."""
    try:
        with Path(path).open("rb") as file:
            too_large = Path(path).stat().st_size > reading.MAX_BYTES
            blocks = 0 if too_large else (reading.MAX_BYTES >> 20) + 1  # a pipe has no size, and may not end
            content = b"".join(file.read(1 << 20) for _ in range(blocks))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if too_large or len(content) > reading.MAX_BYTES:
        raise InvalidProof(f"a proof file may have at most {reading.MAX_BYTES >> 20} MiB")
    return Proof(reading.parse(content))


def _layout(value: Any, depth: int = 0) -> str:
    """JSON with one key, or one row of a table, on each line."""
    pad = "\n" + " " * (depth + 1)
    if isinstance(value, dict):
        lines = (f"{json.dumps(key)}: {_layout(item, depth + 1)}" for key, item in value.items())
        return "{" + pad + f",{pad}".join(lines) + pad[:-1] + "}" + "\n" * (depth == 0)
    if isinstance(value, list) and value and isinstance(value[0], list | dict):
        return "[" + pad + f",{pad}".join(map(json.dumps, value)) + pad[:-1] + "]"
    return json.dumps(value)
