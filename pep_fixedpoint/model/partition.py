"""Blocks of coordinates: an unknown split of the space into orthogonal subspaces."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations

from ..expressions import Condition, Point, check_point, dot
from ..instances.snapshot import Snapshot
from .ledger import Ledger, Role
from .linear import Symmetric
from .span import Span
from .substitution import Substitution


class Partition:
    """`partition(v)` is the tuple of v's blocks, which add up to v. Make one with `Model.partition`."""

    def __init__(self, ledger: Ledger, number: int, count: int) -> None:
        self.ledger, self.space, self.number = ledger, ledger.space, number
        self._span = Span(count)
        self._splits: list[tuple[Point, tuple[Point, ...]]] = []

    def __len__(self) -> int:
        return self._span.width

    def __call__(self, v: Point) -> tuple[Point, ...]:
        check_point(v, self.space, "a partition")
        if self.space.tape is not None:
            self.space.tape.watch.refuse("blocks of coordinates are not supported")
        if (blocks := next((blocks for known, blocks in self._splits if known is v), None)) is not None:
            return blocks
        if (reduced := self._span.reduced(v)).is_known:
            return reduced.images
        parts = [self.ledger.new(Role.VALUE, f"block {k} of a vector") for k in range(len(self) - 1)]
        self.take_blocks(v, blocks := (*parts, v - sum(parts)))
        return blocks

    @property
    def blocks(self) -> list[Point]:
        """Of all the vectors that it has split."""
        return [block for _, blocks in self._splits for block in blocks]

    def take_blocks(self, v: Point, blocks: tuple[Point, ...]) -> None:
        """Each block lies in its subspace, so its own blocks are known too."""
        zero, is_new = Point.zero(self.space), False
        for k, block in enumerate(blocks):
            own = tuple(block if j == k else zero for j in range(len(self)))
            if (reduced := self._span.reduced(block)).is_known:
                for wanted, known in zip(own, reduced.images, strict=True):
                    self.ledger.assume_zero(wanted - known)
            else:
                self._span, is_new = self._span.including(reduced, own), True
        if is_new:
            self._splits.append((v, blocks))

    def conditions(self) -> Iterator[Condition]:
        for first, second in combinations(range(len(self)), 2):
            yield from (dot(a[first], b[second]) == 0 for _, a in self._splits for _, b in self._splits)

    def snapshot(self, rules: Substitution) -> Snapshot:
        graphs = tuple(
            tuple((rules.point(v), rules.point(blocks[k])) for v, blocks in self._splits)
            for k in range(len(self))
        )
        return Snapshot(Symmetric(0, 1), f"a partition into {len(self)} blocks", None, (), blocks=graphs)

    def __repr__(self) -> str:
        return f"<Partition: {len(self)} blocks>"
