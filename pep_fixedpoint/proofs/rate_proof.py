"""A checked linear rate, and its file."""

from __future__ import annotations

import json
from fractions import Fraction
from typing import Any

from ..notation import formula, page
from ..notation.formula import related, symbol
from ..notation.labels import label
from ..notation.page import Block, Display, Sentence
from ..notation.printing import Printed
from ..support import matrices
from ..support.storage import PathLike, write_atomically
from .checker.rates import check_rate
from .wording import Weights
from .wording.stationary import Stationary
from .writing import layout


class RateProof(Printed):
    """The theorem ‖state_k − fixed‖² ≤ V_k ≤ upperᵏ · V_0. It exists only once the exact check has passed."""

    def __init__(self, document: Any) -> None:
        rho, self._parts = check_rate(document)
        self._text, self._rho = layout(document), matrices.fraction(rho)
        self._wordings = [Stationary(part.window, document["names"]) for part in self._parts]
        self._lyapunov = document["lyapunov"]

    @property
    def upper(self) -> Fraction:
        """The rate that is proven."""
        return self._rho

    @property
    def lyapunov(self) -> str:
        """V_0 as a formula."""
        return self._wordings[0].lyapunov(self._lyapunov).text

    @property
    def theorem(self) -> str:
        """What was proven, in words, from the checked claim alone."""
        return page.as_text(self._theorem())

    def table(self) -> str:
        """The weights of the inequalities that prove it."""
        return page.as_text(self._argument())

    def latex(self, *, document: bool = False) -> str:
        """The theorem and its proof: a fragment that names its packages, or a whole `document`."""
        return page.latex_file(page.as_latex(self._page()), ["amsmath", "longtable"], document)

    def save(self, path: PathLike) -> None:
        """Write the file that `verify` checks."""
        write_atomically(path, self._text)

    def _theorem(self) -> list[Block]:
        wording, rho = self._wordings[0], formula.number(self._rho)
        V = wording.lyapunov(self._lyapunov)
        decay = formula.multiple(formula.bracketed(rho) + symbol("^k"), label("V_0"))
        blocks: list[Block] = [
            *wording.method(),
            Sentence.of("Let"),
            Display([V]),
            Sentence.of("and let {} be the same with every index raised by {}.", label("V_k"), label("k")),
            Sentence.of("Then for every {},", related(label("k"), ">=", symbol("0"))),
            Display([related(related(wording.distance(), "<=", label("V_k")), "<=", decay)]),
        ]
        return page.with_note_on_rounding(blocks)

    def _argument(self) -> list[Block]:
        less_distance = label("V_0") + symbol(" - (squared distance)", r" - \text{(squared distance)}")
        decrease = formula.multiple(formula.number(self._rho), label("V_0")) + symbol(" - ") + label("V_1")
        blocks: list[Block] = []
        for difference, wording, part in zip(
            (less_distance, decrease), self._wordings, self._parts, strict=True
        ):
            blocks.append(
                Sentence.of(
                    "Less these inequalities, with these weights, {} is a sum of squares.", difference
                )
            )
            blocks += Weights(wording.story, part.multipliers).blocks(0)
        return [*blocks, Sentence.of("The weights are rounded here, and exact in the proof's file.")]

    def _page(self) -> list[Block]:
        return [Sentence([], "Theorem"), *self._theorem(), Sentence([], "Proof"), *self._argument()]

    def __reduce__(self) -> tuple[type[RateProof], tuple[object]]:
        return RateProof, (json.loads(self._text),)

    def __str__(self) -> str:
        return self.theorem

    def __repr__(self) -> str:
        return f"RateProof(upper={self.upper!r})"

    def _repr_html_(self) -> str:
        return page.as_html(self._page())
