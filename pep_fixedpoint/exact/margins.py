"""How much of its value a point gives up, to lie far enough inside to survive as exact numbers."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

_MARGINS = (2e-8, 3e-7, 1e-5, 1e-3, 1.0)  # the relative loss, tried in turn


def shares(best: float, deep: float, margins: Iterable[float] = _MARGINS) -> Iterator[float]:
    """How far to move from the point with the value `best` towards the one with the value `deep`."""
    for margin in margins:
        yield (
            min(margin * (abs(best) or abs(deep)) / abs(deep - best), 1.0)
            if deep != best
            else min(1e6 * margin, 1)
        )
