"""A checked theorem for every n, and its file."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING, Any

from flint import fmpq

from ..checker import check_theorem
from ..exact.signs import Signs
from ..files.recursions import THEOREM
from ..notation import page
from ..notation.formula import related, symbol
from ..notation.page import Block, Sentence
from ..support import matrices
from ..support.numbers import to_count
from ..wording.decay import Decay
from ..wording.induction import Argument, attained, conclusion
from ..wording.recursion import Recursion
from .stored import Stored, read_recursion

if TYPE_CHECKING:
    import sympy


class TheoremProof(Stored):
    """A bound on the criterion after n steps, for every n ≥ 1. It exists only once the exact check has passed."""

    def __init__(self, document: Any) -> None:
        file = read_recursion(document, THEOREM)
        self._checked = proven = check_theorem(file.claim, file.cases, file.induction, file.family, Signs())
        super().__init__(document)
        self._decay = Decay.of(proven, file.claim.symbols.powers.get("p", fmpq(1)))
        self._method = Recursion(file.claim, file.names)
        self._argument = Argument(self._method, file.induction, proven.pieces, len(proven.cases) + 1)

    @property
    def bound(self) -> sympy.Expr:
        """In the symbol n. It is a `Piecewise` if the first few n need bounds of their own."""
        return self._decay.expression()

    def at(self, n: int) -> Fraction:
        """The bound after n steps."""
        value = self._decay.at(to_count(n, "n", 1))
        assert value is not None
        return value

    @property
    def tight(self) -> bool:
        """Whether the file also proves that the bound is attained, for every n."""
        return self._checked.attainment is not None and all(
            case.is_tight and case.reached == matrices.scalar(self.at(n))
            for n, case in enumerate(self._checked.cases, 1)
        )

    @property
    def potential(self) -> str:
        """V_k as a formula."""
        return self._argument.potential.text

    @property
    def theorem(self) -> str:
        """What was proven, in words, from the checked claim alone."""
        return page.as_text(self._theorem())

    def table(self) -> str:
        """The induction: the potential, and three identities with their weights."""
        return page.as_text(self._proof())

    def latex(self, *, document: bool = False) -> str:
        """The theorem and its proof: a fragment that names its packages, or a whole `document`."""
        return page.latex_file(page.as_latex(self._page()), ["amsmath"], document)

    def _proof(self) -> list[Block]:
        instance = self._checked.attainment
        runs = () if instance is None else attained(self._method, instance)
        return page.with_note_on_rounding([*self._argument.blocks, *runs])

    def _theorem(self) -> list[Block]:
        blocks = [
            *self._method.hypotheses,
            *self._method.measured("n"),
            Sentence.of("Then for every {},", related(symbol("n"), ">=", symbol("1"))),
        ]
        blocks += conclusion(self._method.criterion("n"), self._decay)
        if self.tight:
            blocks.append(
                Sentence.of("The bound is tight: for every {}, an instance attains it.", symbol("n"))
            )
        elif self._checked.attainment is not None:
            least = related(symbol("n"), ">=", symbol(str(len(self._checked.cases) + 1)))
            blocks.append(Sentence.of("For every {}, an instance attains the bound.", least))
        return page.with_note_on_rounding(blocks)

    def _page(self) -> list[Block]:
        return [Sentence([], "Theorem"), *self._theorem(), Sentence([], "Proof"), *self._proof()]

    def __str__(self) -> str:
        return f"{self.theorem}\n\n{self.table()}"

    def __repr__(self) -> str:
        return f"TheoremProof(bound={self.bound}, tight={self.tight})"

    def _repr_html_(self) -> str:
        return page.as_html(self._page())
