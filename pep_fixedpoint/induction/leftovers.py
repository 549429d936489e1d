"""Which of a model's hypotheses belong to a method, and which are left over from an earlier analysis.

Leaving one out can only make a theorem stronger. So the test below decides what is printed, and never what is true.
"""

from __future__ import annotations

import math
from collections.abc import Callable

from ..bound import Bound
from ..model.operator import Meeting
from ..model.recursion import Recursion
from ..model.start import Fact

_TESTED_STEPS = (1, 2, 8)
_MOST_TESTS = 12
_SAME = 1e-5  # relative


def drop_leftovers(recursion: Recursion, solve: Callable[[int], Bound]) -> int:
    """A hypothesis on a point that the method never uses stays only if the worst case changes without it.

    Returns the number of those that were left out.
    """
    facts, needed = recursion.survey()
    kept, values = facts.hypotheses, dict[int, float]()
    foreign = {fact: facts.foreign(fact, needed) for fact in kept}
    unknowns = set().union(*foreign.values())
    solutions = set(filter(facts.is_solution, unknowns))

    def worst_case(hypotheses: list[Fact], n: int) -> float:
        recursion.keep(hypotheses)
        return solve(n).upper

    def changes_nothing(fewer: list[Fact], n: int) -> bool:
        if n not in values:
            values[n] = worst_case(kept, n)
        return math.isfinite(values[n]) and math.isclose(worst_case(fewer, n), values[n], rel_tol=_SAME)

    groups = [
        unknowns - solutions,
        *({unknown} for unknown in sorted(unknowns - solutions, reverse=True)[:_MOST_TESTS]),
    ]
    if sum(map(facts.is_solution, unknowns | (needed - facts.definitions.keys()))) > 1:
        groups += [{unknown} for unknown in sorted(solutions, reverse=True)[:_MOST_TESTS]]
    for group in groups:
        fewer = [fact for fact in kept if not foreign[fact] & group]
        if len(fewer) < len(kept) and all(changes_nothing(fewer, n) for n in _TESTED_STEPS):
            kept = fewer
    recursion.keep(kept)
    return len(facts.hypotheses) - len(kept)


def keep_the_solution(recursion: Recursion) -> None:
    """A rate holds from any state. All that it needs is what the operators are at its solution."""
    facts, needed = recursion.survey()
    given = [fact for fact in facts.hypotheses if isinstance(fact.source, Meeting) and fact.source.is_assumed]
    linked = needed.union(*(own for fact in given if (own := facts.closure(fact.unknowns)) & needed))
    recursion.keep(
        [fact for fact in (*given, *facts.definitions.values()) if not facts.foreign(fact, linked)]
    )
