"""The two certificates of the thesis's Theorem 4.9, as printed there, for one n and symbolic t.

The thesis counts k = n + 1 points from 1. X_jj weighs the inequality between point j and the fixed point, and
2 X_{j,j+1} the one between neighbours. The checker assembles the slack (153) from those inequalities, not from F(X).
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import sympy
from flint import fmpq

from ...algebra.matrices import Matrix, product
from ...algebra.ratios import Number, Ratio
from ...checker.bounds import bound_obligations
from ...checker.identities import NO_SQUARES, SINGULAR
from ...claims.certificates import Bracket, Identity, Multipliers, Square
from ...claims.classes import Member, Operator
from ...claims.step_matrix import StepMatrix
from ...claims.terms import basic
from .field import Expr, Field
from .region import Region
from .steps import display, tex
from .verdict import Finding, Step, together

t = sympy.Symbol("t")
FIRMLY_NONEXPANSIVE = Operator([Member("cocoercive", {"L": fmpq(1)})])
"""The class of g = (I − T)/2."""

Block = tuple[Expr, Expr, Expr]  # the 2×2 matrix [[a, b], [b, c]]
_FIELD = Field([t])


@dataclass(frozen=True)
class Tridiagonal:
    """A certificate: C S Cᵀ = Diag(0, M), where M is Diag(`rest`) plus overlapping 2×2 `blocks`."""

    part: str
    equations: tuple[int, int, int]  # the thesis's numbers for X, the congruence and M
    assume: tuple[Expr, ...]
    bound: Expr
    diagonal: tuple[Expr, ...]  # X_jj
    beside: tuple[Expr, ...]  # X_{j,j+1}
    congruence: Matrix
    blocks: tuple[Block, ...]
    rest: tuple[Expr, ...]
    latex: tuple[str, str, str]  # the formulas of X, C and M

    def check(self) -> list[Step]:
        (of_x, of_c, of_m), (signs, congruent, semidefinite) = self.equations, self._findings()
        interval = " and ".join(f"${tex(relation)}$" for relation in self.assume)
        return [
            Step.of(
                self.part,
                f"The bound and the {len(self.diagonal + self.beside)} multipliers ({of_x}) are nonnegative "
                "on the whole interval",
                rf"\emph{{Upper bound for {interval}.}} With $k = {len(self.diagonal)}$ and $1 \le j < "
                rf"k$, take "
                rf"$\xi = {tex(self.bound)}$ and the nonnegative weights" + "\n" + self.latex[0],
                signs,
            ),
            Step.of(
                self.part,
                f"The congruence ({of_c}) is invertible there, and takes the slack (153) to Diag(0, M)",
                self.latex[1] + r" Then $C$ is invertible, and $C S C^\top = \operatorname{Diag}(0, M)$",
                congruent,
            ),
            Step.of(
                self.part,
                f"The tridiagonal M ({of_m}) is positive semidefinite there, as a sum of such 2x2 blocks",
                self.latex[2],
                semidefinite,
            ),
        ]

    def _findings(self) -> list[Finding]:
        """On the multipliers, on the congruence, and on M."""
        region, bound = Region([t], self.assume, _FIELD), _FIELD(self.bound)
        columns = [[(_FIELD(t), 0)] * j for j in range(1, len(self.diagonal))]
        method = StepMatrix(columns, FIRMLY_NONEXPANSIVE, "F", 1, "residual", "distance", 1, region.declared)
        pairs = [(0, 0, j, 0, _FIELD(value)) for j, value in enumerate(self.diagonal, 1)]
        pairs += [(0, 0, j + 1, j, _FIELD(2 * value)) for j, value in enumerate(self.beside, 1)]
        identity = Identity(Multipliers(pairs, [bound]), list(self._squares()), self.congruence)
        _, domain, obligations = bound_obligations(method.claim(), Bracket(bound, identity), region.finder)
        groups: list[list[Finding]] = [[], [], []]
        for own in obligations:
            is_on_congruence = own.failure == SINGULAR or own.relation == "zero"
            groups[1 if is_on_congruence else 2 if own.failure == NO_SQUARES else 0].append(
                region.explain(own, domain)
            )
        return list(map(together, groups))

    def _squares(self) -> Iterator[Square]:
        """M, as their sum."""
        yield from ((_FIELD(value), basic(j)) for j, value in enumerate(self.rest, 1))
        for j, block in enumerate(self.blocks, 1):
            a, b, c = map(_FIELD, block)
            yield c, {j: b / c, j + 1: 1}
            yield a - b * b / c, basic(j)


def _toeplitz(row: list[Ratio]) -> Matrix:
    return [[_FIELD(0)] * i + row[: len(row) - i] for i in range(len(row))]


def _bordered(top: Sequence[Number], block: Matrix) -> Matrix:
    return [[_FIELD(-2 * t), *top], *([_FIELD(0), *row] for row in block)]


def rotation_case(n: int) -> Tridiagonal:
    """Case 1, (154) to (164). It holds up to t < 1, past the point where it stops being tight."""
    k = sympy.Integer(n + 1)
    ratio, scale, inner = n / k, 1 / (k * (1 - t) * t), range(1, n + 1)
    a = [_FIELD(0), _FIELD(-t / (k * (1 - t)))]
    while len(a) < n + 1:
        a.append(a[-1] * _FIELD(2 - 1 / (k * (1 - t))) - a[-2] * _FIELD(ratio))
    sizes, lean = [j * ratio ** (n - j) / (k * n * t) for j in inner], k * t - n
    return Tridiagonal(
        part="Upper bound of case 1, for 1/2 <= t < 1",
        equations=(154, 158, 159),
        assume=(t >= sympy.S.Half, t < 1),
        bound=ratio**n / (4 * k) / t / (1 - t),
        diagonal=(*(scale * ((k + 1 - j) * t - 1) / k * ratio ** (n - j) for j in inner), 1 / (k * t)),
        beside=tuple(j / (2 * k * t) * ratio ** (n - j) for j in inner),
        congruence=_bordered(a, _toeplitz([_FIELD(1), *a[:-1]])),
        blocks=tuple((c * lean**2 / (k * (1 - t)), c * lean, c * k * (1 - t)) for c in sizes),
        rest=(sympy.S.Zero,) * (n + 1),
        latex=(
            display(
                [
                    r"X_{jj} = \frac{(k+1-j)t-1}{k^2 t(1-t)} \left(\frac{k-1}{k}\right)^{k-1-j}, \quad "
                    r"X_{kk} = \frac{1}{kt}, \quad X_{j,j+1} = \frac{j}{2kt} "
                    r"\left(\frac{k-1}{k}\right)^{k-1-j}."
                ]
            ),
            r"Let $a_1 = 0$, $a_2 = -\frac{t}{k(1-t)}$ and $a_j = (2 - \frac{1}{k(1-t)}) a_{j-1} - "
            r"\frac{k-1}{k} "
            r"a_{j-2}$. Let $C$ have the first row $(-2t, a^\top)$, and below it a zero column beside "
            r"the upper "
            r"triangular Toeplitz matrix with first row $(1, a_1, \dots, a_{k-1})$.",
            "with\n"
            + display(
                [
                    r"M = \sum_{j<k} \frac{j(1-t)}{(k-1)t} \left(\frac{k-1}{k}\right)^{k-1-j} v_j v_j^\top "
                    r"\succeq 0, \quad v_j = \frac{kt-k+1}{k(1-t)} e_j + e_{j+1}."
                ]
            ),
        ),
    )


def reflection_case(n: int) -> Tridiagonal:
    """Case 2, (165) to (174). The congruence includes the scaling D of (171)."""
    k, s, inner = sympy.Integer(n + 1), 2 * t - 1, range(1, n + 1)
    inverse = _toeplitz([_FIELD(1), *(_FIELD(-2 * t * (-s) ** power) for power in range(n))])
    top = product([[_FIELD(-2 * t)] * (n + 1)], inverse)[0]
    scaled = [[_FIELD(s ** (j - n)) * entry for entry in row] for j, row in enumerate(inverse, start=1)]
    main = [2 * s * (2 * t - (2 * j - 1) / (2 * t * k)) + 2 * j / k - 4 * t**2 for j in inner]
    main.append(s**2 - s / t * n / k)
    off = [sympy.S.Zero, *(j / k * (1 - t) / t for j in inner), sympy.S.Zero]
    return Tridiagonal(
        part=f"Upper bound of case 2, for {(1 + sympy.sqrt(n / k)) / 2} <= t <= 1",
        equations=(165, 169, 172),
        assume=(t >= (1 + sympy.sqrt(n / k)) / 2, t <= 1),
        bound=s ** (2 * n),
        diagonal=(
            *((4 * t * s - (4 * (j - 1) * t + 2) / k) * s ** (2 * (n - j)) for j in inner),
            2 - 2 / s * n / k,
        ),
        beside=tuple(j / (2 * t * k) * s ** (2 * (n - j)) for j in inner),
        congruence=_bordered(top, scaled),
        blocks=tuple((value, value, value) for value in off[1:-1]),
        rest=tuple(value - off[j] - off[j + 1] for j, value in enumerate(main)),
        latex=(
            display(
                [
                    r"X_{jj} = \left(4t(2t-1) - \frac{4(j-1)t+2}{k}\right) (2t-1)^{2(k-1-j)},",
                    r"X_{kk} = 2 - \frac{2(k-1)}{k(2t-1)}, \quad X_{j,j+1} = \frac{j}{2kt} "
                    r"(2t-1)^{2(k-1-j)}.",
                ]
            ),
            r"Let $U$ be upper triangular, with ones on the diagonal and $2t$ above it, and let $D$ "
            r"be diagonal "
            r"with $D_{jj} = (2t-1)^{j+1-k}$. Let $C$ have the first row $-2t(1, e^\top U^{-1})$, and "
            r"below it "
            r"a zero column beside $D U^{-1}$.",
            "with\n"
            + display(
                [
                    r"M = \left((2t-1)^2 - \frac{k-1}{k}\right) I + \sum_{j<k} \frac{j(1-t)}{kt} "
                    r"(e_j + e_{j+1})(e_j + e_{j+1})^\top \succeq 0."
                ]
            ),
        ),
    )
