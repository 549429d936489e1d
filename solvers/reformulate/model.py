"""The chain of forms from the user's problem to the one that is solved."""

import copy
from typing import Protocol

from ..affine.operator import Operator
from ..arrays import Array
from ..chordal.pattern import Patterned
from ..cones import Intersection, Zero
from ..cones.layout import runs
from ..problem import Problem, Triple
from .cliques import Cliques
from .copies import Freed, Lifted, WithoutZeros, curved_columns, dense_columns
from .equilibrate import Equilibrated, Scales, scales_of


class Form(Protocol):
    problem: Problem

    def forward(self, x: Array, s: Array) -> tuple[Array, Array]:
        """A pair of the old form in the new one."""

    def back(self, point: Triple, ray: bool = False) -> Triple:
        """A point, or a ray, of the new form in the old one."""


class Model:
    """`problem` has the value of `source`, no intersection or pattern, and P on free variables only."""

    def __init__(self, source: Problem, simplify: bool, earlier: "Model | None" = None) -> None:
        """An `earlier` model with the same A and cones lends its scaling."""
        self.source = self.problem = self.lifted = source
        self._forms: list[Form] = []
        if self._has(Intersection):
            self._add(Lifted(source))
            self.lifted = self.problem
        simplify = simplify and not isinstance(self.problem.A, Operator)
        if simplify and self._has(Zero):
            self._add(WithoutZeros(self.problem))
        patterns = [cone.pattern for cone, _ in runs(self.problem.cones) if isinstance(cone, Patterned)]
        self.overlapping = any(pattern.overlapping for pattern in patterns)
        if patterns:
            self._add(Cliques(self.problem))
        curved = curved_columns(self.problem)
        if (awkward := curved | dense_columns(self.problem) if simplify else curved).any():
            self._add(Freed(self.problem, awkward))
        #: True if the forms so far follow from A and the cones alone, whatever c and P are.
        self._plain: bool = not curved.any() and not patterns
        #: True if A is scaled just as in the earlier model.
        self.like_earlier = earlier is not None and earlier._plain and self._plain
        self._scales: Scales | None = None
        if simplify:
            self._scales = earlier._scales if earlier and self.like_earlier else scales_of(self.problem)
        if self._scales:
            self._add(Equilibrated(self.problem, self._scales))

    def _has(self, kind: type) -> bool:
        return any(isinstance(cone, kind) for cone, _ in runs(self.problem.cones))

    def _add(self, form: Form) -> None:
        self._forms.append(form)
        self.problem = form.problem

    def rescaled(self, scales: Scales) -> "Model":
        """A copy with one more scaling."""
        other = copy.copy(self)
        other._forms = list(self._forms)
        other._add(Equilibrated(self.problem, scales))
        return other

    def forward(self, x: Array, s: Array) -> tuple[Array, Array]:
        for form in self._forms:
            x, s = form.forward(x, s)
        return x, s

    def back(self, point: Triple, ray: bool = False) -> tuple[Triple, Triple]:
        """The point in the source's form, and in its lifted form."""
        lifted = point
        for form in reversed(self._forms):
            point = form.back(point, ray)
            if not isinstance(form, Lifted):
                lifted = point
        return point, lifted

    def reported(self, value: float) -> float:
        """A value of the objective, in the sense that the source asks for."""
        return self.source.sign * value + self.source.offset
