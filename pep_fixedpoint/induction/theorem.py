"""The result of `Model.theorem`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from ..errors import SolverError
from ..notation import page
from ..notation.page import Block, Sentence
from ..notation.printing import Printed
from ..proofs import TheoremProof
from ..support.storage import PathLike

if TYPE_CHECKING:
    import sympy


@dataclass(frozen=True, eq=False, repr=False)
class Theorem(Printed):
    """A bound on the criterion after n steps, as a formula in n. Only an exact check for every n makes it "proven"."""

    status: Literal["proven", "conjectured", "not found"]
    bound: sympy.Expr | None
    """In the symbol n, for n ≥ 1. None if the status is "not found"."""
    tight: bool
    """Whether it is also proven that an instance attains the bound, for every n."""
    values: dict[int, float]
    """The worst cases that were computed, by n. Every formula was tested on them."""
    agrees: tuple[int, ...]
    """Those n at which the bound was seen to equal the worst case."""
    conjecture: sympy.Expr | None
    """The formula that the worst cases follow, where that is not proven. A proven `bound` then lies above it."""
    message: str
    """What was seen and not proven, and why."""
    _statement: Sequence[Block] = field(kw_only=True, default=())
    """Of a conjecture."""
    _proof: TheoremProof | None = field(kw_only=True, default=None)

    @property
    def potential(self) -> str:
        """V_k as a formula: that of the proof."""
        return self.certify().potential

    def certify(self) -> TheoremProof:
        """The proof, which has passed the exact check."""
        if self._proof is None:
            raise SolverError(f'there is no proof, as the status is "{self.status}". {self.message}')
        return self._proof

    def save(self, path: PathLike) -> None:
        """Write the proof's file, which `verify` checks."""
        self.certify().save(path)

    def latex(self, *, document: bool = False) -> str:
        """The theorem and its proof: a fragment that names its packages, or a whole `document`."""
        return self.certify().latex(document=document)

    def _page(self) -> list[Block]:
        statement = list(self._statement) if self._proof is None else self._proof._theorem()
        return [*statement, Sentence([self.message])] if self.message else statement

    def __str__(self) -> str:
        return page.as_text(self._page())

    def __repr__(self) -> str:
        return f"Theorem(status={self.status!r}, bound={self.bound}, tight={self.tight})"

    def _repr_html_(self) -> str:
        return page.as_html(self._page())
