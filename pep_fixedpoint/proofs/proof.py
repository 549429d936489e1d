"""A checked proof, and its file."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING, Any

from ..algebra.ratios import require
from ..checker import check_bound
from ..errors import InputError
from ..exact.signs import Signs
from ..files.bounds import read_bound
from ..notation import page
from ..support import matrices
from ..wording.bound import Wording
from ..wording.method import MethodNotation
from ..wording.weights import MARGIN, Inequality
from .stored import Stored

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Proof(Stored):
    """The theorem lower ≤ worst case ≤ upper. A Proof exists only once the exact check has passed."""

    def __init__(self, document: Any) -> None:
        self._file, claim = read_bound(document)
        stated = self._file.stated
        names = self._file.names
        bracket = self._file.bracket
        lower = self._file.lower
        proven = check_bound(claim, bracket, Signs())
        require(lower is None or proven.reached >= lower, "the instance does not reach the lower bound")
        super().__init__(document)
        self._statement = proven.statement
        self._wording = Wording(
            MethodNotation(stated, proven.statement, names),
            bracket.identity.multipliers,
            bracket.identity.squares,
            None if lower is None else matrices.fraction(lower),
            matrices.fraction(proven.upper),
            proven.is_tight,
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
        packages = ["amsmath"] if self.short else ["amsmath", "longtable"]
        return page.latex_file(page.as_latex(self._page(threshold)), packages, document)

    def plot(self, ax: Axes | None = None, operator: int | str = 0) -> Axes:
        """A heat map of the weight on each pair of an operator's points. Give its name or its number."""
        return self._wording.weights.plot(ax, operator)

    def _page(self, threshold: float) -> list[page.Block]:
        theorem, proof = (page.Sentence([], heading) for heading in ("Theorem", "Proof"))
        return [theorem, *self._wording.theorem, proof, *self._wording.argument(threshold)]

    def __str__(self) -> str:
        return f"{self.theorem}\n\n{self.identity()}" if self.short else self.theorem

    def __repr__(self) -> str:
        return f"Proof(lower={self.lower!r}, upper={self.upper!r}, tight={self.tight})"

    def _repr_html_(self) -> str:
        return page.as_html(self._page(MARGIN))
