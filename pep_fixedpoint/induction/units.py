"""Units in which a method has short numbers, even if its constants are long ones such as L = π.

A cone's faces are read as simple fractions. So each unknown is measured against its own size in these units.
"""

from __future__ import annotations

from flint import fmpq

from ..algebra.ratios import Number
from ..checker.inductions import Piece
from .formulas import ratio
from .quantities import Expansion

_SHORT = 1000  # the parts of a fraction that does no harm


class Units:
    """An operator's values are measured by the length of the step that they enter."""

    def __init__(self, step: Piece) -> None:
        run, self._of_operator = step.run, dict[int, fmpq]()
        points = [met.point for met in run.evaluations] + run.state
        for met in run.evaluations[run.start_size :]:
            for weight in (x[k] for k in met.value for x in points if len(met.value) == 1 and k in x):
                self._of_operator.setdefault(met.operator, 1 / _long_size(weight))

    def size(self, expansion: Expansion, part: Piece, factor: Number = 1) -> fmpq:
        """Of a multiple of a quadratic. It is 1 unless that is long."""
        vectors, scalars = dict[int, fmpq](), dict[int | None, fmpq]()
        for met in part.run.evaluations:
            unit = scalars[met.scalar] = self._of_operator.get(met.operator, fmpq(1))
            vectors |= {k: unit for k in met.value if len(met.value) == 1 and met.value != met.point}
        key = max(expansion, default=(), key=len)
        units = [scalars.get(key[0], 1)] if len(key) == 1 else [vectors.get(k, 1) for k in key]
        for unit in units:
            factor = factor * unit
        return _long_size(factor * expansion.get(key, 1))


def _long_size(number: Number) -> fmpq:
    size = abs(ratio(number).num.leading_coefficient()) if number else fmpq(1)
    return size if max(size.p, size.q) > _SHORT else fmpq(1)
