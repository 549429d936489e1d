"""The change of scalars between the values of a function, which a claim speaks of, and a program's gaps.

    f_k = f_0 + ⟨g_0, x_k − x_0⟩ + Q(x_k − x_0, g_k − g_0) + φ_k,

with Q as in `curvature.py`. The gap φ_k takes the number of f_k. A linear term added to the function changes no gap.
"""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction

from .expression import Expression, Term, form_terms
from .graph import NO_SCALAR, Graph, Values

_ONE = Fraction(1)
_ROUNDING = Fraction(1, 10**13)


def values_from_gaps(graphs: Iterable[Graph]) -> dict[int, Expression]:
    return _changes(graphs, _ONE)


def gaps_from_values(graphs: Iterable[Graph]) -> dict[int, Expression]:
    return _changes(graphs, -_ONE)


def gaps_on_a_line(
    graphs: Iterable[Graph], share: Fraction, only: Container[int] | None = None
) -> dict[int, Expression]:
    """Each gap, or some, as that share of ⟨z, p⟩. It is ½ for a quadratic function."""
    return {
        gap: Expression.of((share * w, u, v) for w, u, v in form_terms(values.curvature.form, x, y))
        for values, gap, x, y in _points_with_gaps(graphs)
        if only is None or gap in only
    }


def in_gaps(expression: Expression, values: Mapping[int, Expression], rounded: bool) -> Expression:
    """An expression in a claim's scalars, for its program. Float weights that cancel leave no trace of f_0."""
    changed = expression.substituted(values)
    if changed is expression or not rounded:
        return changed
    noise = _ROUNDING * max(map(abs, expression.scalars.values()))
    kept = {k: weight for k, weight in changed.scalars.items() if k in values or abs(weight) > noise}
    return replace(changed, scalars=kept)


def _changes(graphs: Iterable[Graph], sign: Fraction) -> dict[int, Expression]:
    changes = {}
    for values, gap, x, y in _points_with_gaps(graphs):
        terms: list[Term] = form_terms(values.curvature.remainder, x, y)
        if values.first_gradient is not None:
            terms.append((values.curvature.unit, values.first_gradient, x))
        first = int(values.scalars[0])
        scalars = {gap: _ONE} | ({} if first == NO_SCALAR else {first: sign})
        changes[gap] = Expression.of(((sign * w, u, v) for w, u, v in terms), scalars)
    return changes


def _points_with_gaps(graphs: Iterable[Graph]) -> Iterator[tuple[Values, int, int, int]]:
    for graph in graphs:
        if graph.values is not None:
            points = zip(
                graph.values.gaps.tolist(), graph.inputs.tolist(), graph.outputs.tolist(), strict=True
            )
            yield from ((graph.values, gap, x, y) for gap, x, y in points if gap != NO_SCALAR)
