"""A checked theorem for every n, and its file."""

from __future__ import annotations

import json
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from ..notation import page
from ..notation.formula import related, symbol
from ..notation.page import Block, Sentence
from ..notation.printing import Printed
from ..support import matrices
from ..support.numbers import to_count
from ..support.storage import PathLike, write_atomically
from .checker.theorems import check_theorem
from .decay import Decay
from .wording.inductive import Argument, Recurrence, conclusion
from .wording.whole import has_interpolation_theorems
from .writing import layout

if TYPE_CHECKING:
    import sympy


class TheoremProof(Printed):
    """A bound on the criterion after n steps, for every n ≥ 1. It exists only once the exact check has passed."""

    def __init__(self, document: Any) -> None:
        self._checked, self._text = check_theorem(document), layout(document)
        self._decay, self._operators = Decay.of(self._checked), document["claim"]["operators"]
        self._method = Recurrence(document["claim"], document["names"])
        self._argument = Argument(self._method, self._checked)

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
            case.reached is not None
            and matrices.fraction(case.reached) == self.at(n)
            and has_interpolation_theorems(self._operators, case.statement)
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
        return page.as_text(self._argument.blocks)

    def latex(self, *, document: bool = False) -> str:
        """The theorem and its proof: a fragment that names its packages, or a whole `document`."""
        return page.latex_file(page.as_latex(self._page()), ["amsmath"], document)

    def save(self, path: PathLike) -> None:
        """Write the file that `verify` checks."""
        write_atomically(path, self._text)

    def _theorem(self) -> list[Block]:
        blocks = [
            *self._method.blocks,
            Sentence.of("Then for every {},", related(symbol("n"), ">=", symbol("1"))),
        ]
        blocks += conclusion(self._method.criterion, self._decay)
        if self.tight:
            blocks.append(
                Sentence.of("The bound is tight: for every {}, an instance attains it.", symbol("n"))
            )
        elif self._checked.attainment is not None:
            least = related(symbol("n"), ">=", symbol(str(len(self._checked.cases) + 1)))
            blocks.append(Sentence.of("For every {}, an instance attains the bound.", least))
        return page.with_note_on_rounding(blocks)

    def _page(self) -> list[Block]:
        proof = page.with_note_on_rounding(self._argument.blocks)
        return [Sentence([], "Theorem"), *self._theorem(), Sentence([], "Proof"), *proof]

    def __reduce__(self) -> tuple[type[TheoremProof], tuple[object]]:
        return TheoremProof, (json.loads(self._text),)

    def __str__(self) -> str:
        return f"{self.theorem}\n\n{self.table()}"

    def __repr__(self) -> str:
        return f"TheoremProof(bound={self.bound}, tight={self.tight})"

    def _repr_html_(self) -> str:
        return page.as_html(self._page())
