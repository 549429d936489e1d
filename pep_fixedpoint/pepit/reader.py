"""From a PEPit problem to a model. Its leaves are taken in the order in which they were made, which is the method's."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import PEPit
from PEPit.operators import LinearOperator as PepitLinearOperator

from ..expressions import Point, Quadratic, Semidefinite, least, norm2
from ..model import Model
from ..model.function import LINE_SEARCH, Term
from ..model.ledger import Role
from ..model.linear import LinearOperator
from ..model.model import question_of
from ..model.operator import Operator
from ..model.partition import Partition
from ..model.sets import ConvexSet
from ..model.terms import AffineGradient
from ..notation.labels import LONGEST
from ..support.deadline import in_time
from .classes import declare, pepit_name
from .leaves import Leaves, collected
from .question import PepitQuestion
from .source import Source


class _Triple(NamedTuple):
    operator: Operator
    x: PEPit.Point
    gradient: PEPit.Point
    value: PEPit.Expression


class _Split(NamedTuple):
    partition: Partition
    vector: PEPit.Point
    blocks: list[PEPit.Point]


class Reader:
    def __init__(self, source: Source) -> None:
        self.source, self.model = source, Model()
        self._ledger = self.model._ledger
        self.leaves = Leaves(self._ledger.space)
        self._operators = {function: declare(self.model, function) for function in source.known}
        self._levels: list[tuple[PEPit.Expression, Quadratic]] = []
        self._uses = self._count_uses()
        self._run()
        if not self._ledger.meanings:  # a problem in scalars alone
            self.model.point()
        self._take_names()
        self._name_the_values()
        self._assume()
        self.criterion = least(map(self.leaves.quadratic, source.criteria))

    def question(self, criterion: Quadratic | None = None) -> PepitQuestion:
        """By default for the problem's own criterion."""
        operators = {function.counter: operator for function, operator in self._operators.items()}
        return PepitQuestion.of(question_of(self.model, criterion or self.criterion), self.leaves, operators)

    def _run(self) -> None:
        """Give each leaf its vector, and let the operators meet their points as soon as those are known."""
        triples, roles, points = list(self._triples()), self._roles(), self.leaves.points
        due: dict[int, list[_Triple]] = {}
        for triple in triples:
            due.setdefault(max(_newest(triple.x), _newest(triple.gradient)), []).append(triple)
        splits = {split.blocks[0].counter: split for split in self._splits() if len(split.blocks) > 1}
        for counter in in_time([-1, *sorted(self._uses)]):
            linear = next(
                (triple for triple in due.get(counter, ()) if _is_linear_value(triple, counter)), None
            )
            role = roles.get(counter, Role.VALUE)
            if linear is not None:
                points[counter] = linear.operator.evaluate(self.leaves.point(linear.x), role)
            elif (split := splits.get(counter)) is not None:
                blocks = split.partition(self.leaves.point(split.vector))
                points |= {
                    leaf.counter: block for leaf, block in zip(split.blocks[:-1], blocks, strict=False)
                }
            elif counter >= 0 and counter not in points:
                points[counter] = self._ledger.new(role, f"PEPit's leaf point {counter}")
                self._ledger.solutions += [points[counter]] * (role == Role.SOLUTION)
            for triple in due.get(counter, ()):
                x = self.leaves.point(triple.x)
                if triple is not linear and not self._is_idle_normal(triple, x):
                    triple.operator.take_value(x, self.leaves.point(triple.gradient))
                if isinstance(triple.operator, Term):
                    self._levels.append((triple.value, triple.operator.level(x)))

    def _take_names(self) -> None:
        """Those that the script gave its functions and points."""
        for function, operator in self._operators.items():
            if name := _name_of(function):
                self._ledger.rename(operator.number, name)
        points = {id(x): x for x in (*self.source.starts, *(triple.x for triple in self._triples()))}
        for point in points.values():
            if name := _name_of(point):
                self.leaves.point(point).named(name)

    def _is_idle_normal(self, triple: _Triple, x: Point) -> bool:
        """PEPit gives a set a normal wherever a sum's value is asked for. Inside the set that leaves no interior."""
        if not isinstance(triple.operator, ConvexSet):
            return False
        own = [leaf for leaf in triple.gradient.decomposition_dict if self._uses[leaf.counter] == 1]
        if not own or not triple.operator.contains(x):
            return False
        weight = triple.gradient.decomposition_dict[own[0]]
        self.leaves.points[own[0].counter] = self.leaves.point(own[0] - triple.gradient / weight)
        return True

    def _triples(self) -> Iterator[_Triple]:
        for function, operator in self._operators.items():
            yield from (_Triple(operator, *triple) for triple in function.list_of_points)
            if isinstance(function, PepitLinearOperator) and isinstance(operator, LinearOperator):
                yield from (_Triple(operator.partner, *triple) for triple in function.T.list_of_points)

    def _splits(self) -> Iterator[_Split]:
        for listed in self.source.partitions:
            partition = self.model.partition(listed.d)
            yield from (_Split(partition, vector, blocks) for vector, blocks in listed.blocks_dict.items())

    def _roles(self) -> dict[int, Role]:
        triples = [triple for function in self.source.functions for triple in function.list_of_points]
        solutions = {
            x.counter for x, g, _ in triples if x.get_is_leaf() and (g is x or not g.decomposition_dict)
        }
        shares = {g.counter for x, g, _ in triples if x.counter in solutions and g.get_is_leaf()}
        roles = dict.fromkeys((x.counter for x in self.source.starts), Role.POINT) | dict.fromkeys(
            shares, Role.SHARE
        )
        return roles | dict.fromkeys(solutions, Role.SOLUTION)

    def _count_uses(self) -> Counter[int]:
        """For each leaf, the number of points and products that have it. A sum's own points only repeat its terms'."""
        source = self.source
        triples = [triple for f in source.functions if f.get_is_leaf() for triple in f.list_of_points]
        points = [*source.starts, *(point for x, g, _ in triples for point in (x, g))]
        points += [
            p for part in source.partitions for v, blocks in part.blocks_dict.items() for p in (v, *blocks)
        ]
        points += [part for f in source.known for part in vars(f).values() if isinstance(part, PEPit.Point)]
        expressions = [
            *source.criteria,
            *(row.expression for row in source.rows),
            *(f for _, _, f in triples),
        ]
        expressions += [entry for matrix in source.matrices.values() for entry in matrix.flat]
        pairs = {
            key
            for expression in in_time(expressions)
            for key in expression.decomposition_dict
            if isinstance(key, tuple)
        }
        groups = (*pairs, *(point.decomposition_dict for point in points))
        return Counter(leaf.counter for leaves in groups for leaf in leaves)

    def _name_the_values(self) -> None:
        """Solve "PEPit's expression is the function's value" for the scalar leaves, one leaf at a time."""
        scalars, waiting = self.leaves.scalars, self._levels

        def unknown(expression: PEPit.Expression) -> list[PEPit.Expression]:
            keys = (key for key in expression.decomposition_dict if isinstance(key, PEPit.Expression))
            return sorted((key for key in keys if key.counter not in scalars), key=lambda key: key.counter)

        while waiting:
            later = []
            for expression, level in waiting:
                if len(leaves := unknown(expression)) > 1:
                    later.append((expression, level))
                elif leaves:
                    weight = expression.decomposition_dict[leaves[0]]
                    rest = self.leaves.quadratic(expression - weight * leaves[0])
                    scalars[leaves[0].counter] = collected([level, -rest]) / weight
                elif not (difference := collected([level, -self.leaves.quadratic(expression)])).is_zero:
                    self.model.assume(difference == 0)
            if len(later) == len(waiting):
                self.leaves.scalar(unknown(later[0][0])[0].counter)
            waiting = later

    def _assume(self) -> None:
        source, leaves = self.source, self.leaves
        for row in in_time(source.rows):
            slack = -leaves.quadratic(row.expression)
            is_equation = row.equality_or_inequality == "equality"
            self.model.assume(slack == 0 if is_equation else replace(slack >= 0, ends=self._ends(row)))
        for matrix in source.matrices.values():
            self.model.assume(
                Semidefinite(tuple(tuple(map(leaves.quadratic, in_time(row))) for row in matrix))
            )
        for function, operator in self._operators.items():
            if isinstance(operator, ConvexSet) and math.isfinite(function.R):
                centre = leaves.point(function.center)
                self.model.assume(*(norm2(x - centre) <= function.R**2 for x, _ in operator.graph))
            if pepit_name(function) == "NonexpansiveOperator" and function.v is not None:
                operator.displacement = leaves.point(function.v)
        self._ledger.relaxations += source.relaxations
        if any(str(row.name).startswith("exact_linesearch") for row in source.rows):
            self._ledger.relaxations.append(LINE_SEARCH)

    def _ends(self, row: PEPit.Constraint) -> tuple[int, int, int] | None:
        """Its families come after those of the model's own operators."""
        ends = self.source.ends.get(row)
        return None if ends is None else (len(self.model._inventory.members) + ends[0], *ends[1:])


def _name_of(item: PEPit.Point | PEPit.Function) -> str:
    name = item.get_name()
    return name.strip()[:LONGEST] if isinstance(name, str) else ""


def _newest(point: PEPit.Point) -> int:
    return max((leaf.counter for leaf in point.decomposition_dict), default=-1)


def _is_linear_value(triple: _Triple, counter: int) -> bool:
    """Whether the leaf is a linear operator's value at a known point. The operator then chooses its vector."""
    is_linear = isinstance(triple.operator, LinearOperator | AffineGradient)
    return is_linear and triple.gradient.counter == counter and _newest(triple.x) < counter
