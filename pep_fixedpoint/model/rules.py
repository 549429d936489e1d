"""What a model knows of an operator besides its class, as the rules of a claim."""

from __future__ import annotations

from collections.abc import Iterator

from ..claims import terms
from ..claims.claim import Define
from ..claims.classes import Rule
from ..claims.terms import Scope, basic
from ..functions import Oracle
from .counter import NoFormula, Watch
from .operator import Operator
from .recorder import Recorder
from .start import Start

_LISTS = (1, 2, 3, 30)  # of points, on which a class's conditions must be those of each point alone


def record_rules(operator: Operator, start: Start | None) -> tuple[list[Rule], Recorder]:
    """With the recorder that has seen the constants which they use."""
    single, recorder = _recorded(operator, start, 1, is_pair=False)
    for count in _LISTS if single and start is not None else ():
        whole, _ = _recorded(operator, start, count, is_pair=False)
        wanted = (
            condition for k in range(count) for condition in _recorded(operator, start, count, False, k)[0]
        )
        forms = [_expanded(condition) for condition in whole]
        if not all(_expanded(condition) in forms for condition in wanted):
            raise NoFormula(f"the conditions of {operator.name} at one point depend on the others")
    pairs, other = _recorded(operator, start, 2, is_pair=True)
    recorder.unknowns |= other.unknowns
    return [*(Rule(1, own) for own in single), *(Rule(2, own) for own in pairs)], recorder


def _recorded(
    operator: Operator, start: Start | None, count: int, is_pair: bool, only: int | None = None
) -> tuple[list[terms.Condition], Recorder]:
    """The conditions on so many unknown points, or on only one of them, with their combinations worked out."""
    recorder = Recorder(operator.space, Watch(), start, 2 * count)
    with recorder.running():
        x = recorder.state
        points = [Oracle(x[2 * k], x[2 * k + 1], recorder.new_scalar()) for k in range(count)]
        chosen = points if only is None else [points[only]]
        for condition in operator.pair_conditions(*points) if is_pair else operator.point_conditions(chosen):
            recorder.assume(condition)
    return ([] if start is None else list(_conditions(operator, recorder, start, count))), recorder


def _conditions(
    operator: Operator, recorder: Recorder, start: Start, count: int
) -> Iterator[terms.Condition]:
    vectors = list(map(basic, range(start.size + 2 * count)))
    scope = Scope(vectors, range(len(start.scalars) + count), lambda number: number)
    for line in recorder.lines[count:]:
        if isinstance(line, Define):
            vectors.append(scope.vector(line.vector))
        elif isinstance(line, terms.Condition):
            yield scope.condition(line)
        else:
            raise NoFormula(f"the conditions of {operator.name} bring points or numbers of their own")


def _expanded(condition: terms.Condition) -> object:
    return condition.is_equation, list(map(terms.expanded, condition.entries))
