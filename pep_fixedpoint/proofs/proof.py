"""A checked proof, and its file."""

from __future__ import annotations

import json
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError, InvalidProof
from ..notation import page
from ..notation.printing import Printed
from ..support import matrices
from ..support.storage import PathLike, write_atomically
from .checker import document as reading
from .checker import rates, theorems
from .checker.check import check, read_squares
from .rate_proof import RateProof
from .theorem_proof import TheoremProof
from .wording import Inequality, Story, Wording
from .wording.names import read_names
from .wording.weights import MARGIN
from .writing import layout

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Proof(Printed):
    """The theorem lower ≤ worst case ≤ upper. A Proof exists only once the exact check has passed."""

    def __init__(self, document: Any) -> None:
        statement, multipliers, lower, upper = check(document)
        self._text = layout(document)
        names = read_names(document["names"], statement) if "names" in document else None
        reading.require(
            names is None or document["claim"]["kind"] == "model", "only a model's claim has names"
        )
        self._wording = Wording(
            Story(document["claim"], statement, names),
            multipliers,
            read_squares(document["squares"], statement.dimension) if "squares" in document else None,
            None if lower is None else matrices.fraction(lower),
            matrices.fraction(upper),
        )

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
        """The bound that the multipliers prove."""
        return self._wording.ends[1]

    @property
    def tight(self) -> bool:
        """Whether a theorem says that the instance comes from operators of the classes."""
        return self._wording.tight

    @property
    def exact(self) -> bool:
        """Whether `lower` equals `upper`, so that both are the optimum itself."""
        return self.lower == self.upper

    @property
    def short(self) -> bool:
        """Whether it lists its squares, and so prints as one identity."""
        return self._wording.squares is not None

    @property
    def theorem(self) -> str:
        """What was proven, in words, from the checked claim alone."""
        return page.as_text(self._wording.theorem)

    def identity(self) -> str:
        """A short proof as one identity: the bound less the criterion is the weighted inequalities plus squares."""
        if not self.short:
            raise InputError("only a short proof lists its squares: use certify(short=True), or --short")
        return page.as_text(self._wording.identity)

    def inequalities(self, threshold: float = 0.0) -> list[Inequality]:
        """The inequalities whose weight exceeds `threshold` times the largest of their kind."""
        return self._wording.weights.inequalities(threshold)

    def table(self, threshold: float = MARGIN) -> str:
        """The inequalities and their weights. The smallest weights are only a margin, and are counted."""
        return self._wording.weights.table(0 if self.short else threshold)

    def latex(self, threshold: float = MARGIN, *, document: bool = False) -> str:
        """The theorem with its identity or its table: a fragment that names its packages, or a whole `document`."""
        packages = ["amsmath", *["longtable"] * (not self.short)]
        return page.latex_file(page.as_latex(self._page(threshold)), packages, document)

    def plot(self, ax: Axes | None = None, operator: int | str = 0) -> Axes:
        """A heat map of the weight on each pair of an operator's points. Give its name or its number."""
        return self._wording.weights.plot(ax, operator)

    def save(self, path: PathLike) -> None:
        """Write the file that `verify` checks."""
        write_atomically(path, self._text)

    def _page(self, threshold: float) -> list[page.Block]:
        theorem, proof = (page.Sentence([], heading) for heading in ("Theorem", "Proof"))
        return [theorem, *self._wording.theorem, proof, *self._wording.argument(threshold)]

    def __reduce__(self) -> tuple[type[Proof], tuple[object]]:
        return Proof, (document_of(self),)

    def __str__(self) -> str:
        return f"{self.theorem}\n\n{self.identity()}" if self.short else self.theorem

    def __repr__(self) -> str:
        return f"Proof(lower={self.lower!r}, upper={self.upper!r}, tight={self.tight})"

    def _repr_html_(self) -> str:
        return page.as_html(self._page(MARGIN))


def document_of(proof: Proof) -> dict[str, Any]:
    """What its file holds."""
    return dict(json.loads(proof._text))


def verify(path: PathLike) -> Proof | RateProof | TheoremProof:
    """Check the proof of a bound, a rate or a theorem exactly. Raises InvalidProof unless it proves its claim."""
    try:
        with Path(path).open("rb") as file:
            too_large = Path(path).stat().st_size > reading.MAX_BYTES
            blocks = 0 if too_large else (reading.MAX_BYTES >> 20) + 1  # a pipe has no size, and may not end
            content = b"".join(file.read(1 << 20) for _ in range(blocks))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if too_large or len(content) > reading.MAX_BYTES:
        raise InvalidProof(f"a proof file may have at most {reading.MAX_BYTES >> 20} MiB")
    document = reading.parse(content)
    name = document.get("format") if isinstance(document, dict) else None
    if name == theorems.FORMAT:
        return TheoremProof(document)
    return RateProof(document) if name == rates.FORMAT else Proof(document)
