"""A checked linear rate, and its file."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from ..checker import check_rate
from ..exact.signs import Signs
from ..files.recursions import RATE
from ..notation import formula, page
from ..notation.formula import related, symbol
from ..notation.labels import label
from ..notation.page import Block, Display, Sentence
from ..support import matrices
from ..wording.induction import Argument
from ..wording.recursion import Recursion
from .stored import Stored, read_recursion


class RateProof(Stored):
    """The theorem ‖state_k − fixed‖² ≤ V_k ≤ upperᵏ · V_0. It exists only once the exact check has passed."""

    def __init__(self, document: Any) -> None:
        file = read_recursion(document, RATE)
        pieces = check_rate(file.claim, file.induction, Signs())
        super().__init__(document)
        self._rho, self._method = matrices.fraction(file.induction.rate), Recursion(file.claim, file.names)
        self._argument = Argument(self._method, file.induction, pieces, 0)

    @property
    def upper(self) -> Fraction:
        """The rate that is proven."""
        return self._rho

    @property
    def lyapunov(self) -> str:
        """V_0 as a formula."""
        return self._argument.potential.text

    @property
    def theorem(self) -> str:
        """What was proven, in words, from the checked claim alone."""
        return page.as_text(self._theorem())

    def table(self) -> str:
        """The weights of the inequalities that prove it."""
        return page.as_text(self._proof())

    def latex(self, *, document: bool = False) -> str:
        """The theorem and its proof: a fragment that names its packages, or a whole `document`."""
        return page.latex_file(page.as_latex(self._page()), ["amsmath"], document)

    def _theorem(self) -> list[Block]:
        decay = formula.multiple(formula.bracketed(formula.number(self._rho)) + symbol("^k"), label("V_0"))
        blocks: list[Block] = [
            *self._method.hypotheses,
            *self._method.measured("k"),
            Sentence.of("Let"),
            Display([self._argument.potential]),
            Sentence.of("and let {} be the same with every index raised by {}.", label("V_k"), label("k")),
            Sentence.of("Then for every {},", related(label("k"), ">=", symbol("0"))),
            Display([related(related(self._method.criterion("k"), "<=", label("V_k")), "<=", decay)]),
        ]
        return page.with_note_on_rounding(blocks)

    def _proof(self) -> list[Block]:
        return page.with_note_on_rounding(self._argument.blocks)

    def _page(self) -> list[Block]:
        return [Sentence([], "Theorem"), *self._theorem(), Sentence([], "Proof"), *self._proof()]

    def __str__(self) -> str:
        return self.theorem

    def __repr__(self) -> str:
        return f"RateProof(upper={self.upper!r})"

    def _repr_html_(self) -> str:
        return page.as_html(self._page())
