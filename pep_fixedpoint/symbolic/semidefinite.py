"""Is a symmetric matrix of rational functions positive semidefinite on a whole region?"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import reduce
from operator import add

from .ratio import Matrix, Ratio, product
from .region import Region
from .verdict import Finding, Status, together


def semidefinite(matrix: Matrix, names: Sequence[str], region: Region) -> Finding:
    """Decide `matrix` ⪰ 0 on `region`, where all its entries must be defined. `names` label its rows.

    Elimination gives a chain of principal minors. One negative minor refutes. If none is negative, the matrix
    is semidefinite wherever none is zero, and by continuity on the closure of that set. On a region with thin
    parts that may not be enough, and the characteristic polynomial decides.
    """
    minors = list(_minors(matrix, region.field(1)))

    def sign(rows: list[int], minor: Ratio) -> Finding:
        kind = "the diagonal entry of" if len(rows) == 1 else "the principal minor of"
        subject = f"{kind} {', '.join(names[i] for i in sorted(rows))} in the slack matrix"
        return region.nonnegative(minor).about(subject, "is negative")

    diagonal = (sign([i], row[i]) for i, row in enumerate(matrix))
    finding = together(sign(rows, minor) for rows, minor in minors)
    if finding.status is Status.REFUTED:
        return next((simple for simple in diagonal if simple.status is Status.REFUTED), finding)
    if finding.status is Status.UNDECIDED or region.solid:
        return finding
    if all(region.nonzero(minor.num).status is Status.PROVEN for _, minor in minors):
        return finding
    return together(
        region.nonnegative(total).about(
            f"the sum of the slack's principal minors of order {k}", "is negative"
        )
        for k, total in enumerate(_minor_sums(matrix), start=1)
    )


def _minors(matrix: Matrix, minor: Ratio) -> Iterator[tuple[list[int], Ratio]]:
    """Nested principal minors that are not identically zero, up to the rank, each with its rows."""
    work, left = [list(row) for row in matrix], list(range(len(matrix)))
    taken: list[int] = []
    while candidates := [i for i in left if work[i][i]]:
        p = min(candidates, key=lambda i: work[i][i].num.total_degree())
        left.remove(p)
        taken.append(p)
        minor = minor * work[p][p]
        yield list(taken), minor
        coupled = [i for i in left if work[i][p]]
        for place, i in enumerate(coupled):
            factor = work[i][p] / work[p][p]
            for j in coupled[place:]:
                work[i][j] = work[j][i] = work[i][j] - factor * work[p][j]
    # The diagonal that is left is zero, so every other entry must be zero too.
    for i in left:
        for j in left:
            if i < j and work[i][j]:
                yield [*taken, i, j], -minor * work[i][j] * work[i][j]


def _minor_sums(matrix: Matrix) -> Iterator[Ratio]:
    """The elementary symmetric functions of the eigenvalues, by the Faddeev–LeVerrier recursion."""
    power = matrix
    for k in range(1, len(matrix) + 1):
        total = reduce(add, (row[i] for i, row in enumerate(power))) / k
        yield total
        shifted = [[total - v if i == j else -v for j, v in enumerate(row)] for i, row in enumerate(power)]
        power = product(matrix, shifted)
