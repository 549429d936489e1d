"""A claim with a step, as its reader sees it. Every line of its stages is printed, in the way it was written."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import chain, count

from ..algebra.ratios import Number, Ratio, variable
from ..claims.claim import Claim, Define, Evaluate, FreeScalar, FreeVector, Include, Line, Resolve, Stage
from ..claims.classes import Rule
from ..claims.run import Run, met_again, met_at_start
from ..claims.terms import Condition, Quadratic, Vector, basic, combination
from ..errors import InvalidProof
from ..files.names import Named, Names, RecursionNames
from ..notation import formula
from ..notation.formula import Formula, Term, applied, bracketed, related, symbol
from ..notation.labels import label
from ..notation.page import Block, Display, Sentence, whole_if_short
from ..support import matrices
from . import classes
from .coefficients import Letters
from .method import MethodNotation
from .terms import Inequalities, Multiple, Notation, before_a_point, membership

_SPARE = {"point": "yzuwqr", "free": "edc", "value": "ghv", "scalar": "st", "constant": "ab"}
_ALL_ROWS = 10**6
_MAXIMAL = "Let {} be maximal: each value and each resolvent that its class makes unique exists."

Tree = list[tuple[Number, "Formula | Tree"]]
"""A sum, with further sums in brackets."""


class Recursion:
    def __init__(self, claim: Claim, names: RecursionNames) -> None:
        self.claim, self.names = claim, names
        self._letters: dict[object, str] = {}
        self._run = Run(claim, variable(claim.symbols.horizon))
        start = self._run.statement(Quadratic())
        self.start = MethodNotation(claim, start, self._start_names())
        """The notation of the constants."""
        used = sum(bool(operator.forms) for operator in claim.operators)
        self.inequalities = Inequalities(claim.operators, names.operators, self.start.glossary.taken, used)

    def stage(self, stage: Stage, index: str, following: str = "") -> StageNotation:
        """Its state has the first index, and the state that it ends in the second."""
        return StageNotation(self, stage, index, following)

    def criterion(self, index: str) -> Formula:
        return self.stage(self.claim.measure, index).quadratic(self.claim.criteria[0])

    def letter(self, kind: str, role: object) -> str:
        """One that nothing else has. It is the same for a role, however often that is asked for."""
        if (kind, role) not in self._letters:
            names = self.names
            given = (
                *names.operators,
                *names.states,
                *names.constants,
                *names.points.values(),
                *self._letters.values(),
            )
            used = {label(name.partition("_")[0].rstrip("*'")).tex for name in given if name}
            options = chain(_SPARE[kind], (f"{_SPARE[kind][0]}{k}" for k in count(1)))
            self._letters[kind, role] = next(letter for letter in options if label(letter).tex not in used)
        return self._letters[kind, role]

    @cached_property
    def hypotheses(self) -> list[Block]:
        """All but those on the state after n steps."""
        claim, start, blocks = self.claim, self.start, list[Block]()
        for number, (operator, name) in enumerate(zip(claim.operators, self.names.operators, strict=True)):
            blocks.append(classes.of_operator(operator, name))
            if not (operator.keeps_values or operator.is_unique()):
                value = applied(before_a_point(operator, name), symbol(".", r"\cdot"))
                blocks.append(
                    Sentence.of("After the sign {}, {} is the set of them all.", symbol("in", r"\in"), value)
                )
            if self._must_be_maximal(number):
                blocks.append(Sentence.of(_MAXIMAL, label(name)))
            for rule in operator.rules:
                points = formula.joined(self.inequalities.points[: rule.points], formula.COMMA)
                if not operator.is_total():
                    points = membership(points, operator, name)
                blocks += [Sentence.of("For all {}, let", points), Display([self._rule(number, rule)])]
        blocks += start.on_primes()
        rows = [*start.updates(_ALL_ROWS)[0], *map(start.condition, start.assumptions)]
        rows += [
            row for k, stage in enumerate(claim.early) for row in self.stage(stage, str(k), str(k + 1)).rows()
        ]
        first = related(symbol("k"), ">=", symbol(str(len(claim.early))))
        blocks += _under(Sentence.of("In a real Hilbert space, let"), rows)
        return blocks + _under(
            Sentence.of("For every {}, let", first), self.stage(claim.steps[-1], "k", "{k+1}").rows()
        )

    def measured(self, index: str) -> list[Block]:
        """What the criterion defines and assumes."""
        return _under(
            Sentence.of("After {} steps, let", symbol(index)), self.stage(self.claim.measure, index).rows()
        )

    def _must_be_maximal(self, number: int) -> bool:
        """A potential may ask an operator where the method does not. One built-in inequality can be extended there."""
        operator, lines = self.claim.operators[number], self.claim.measure.lines
        extends = len(operator.forms) == 1 and operator.members[0].name != "form" and not operator.rules
        is_asked = any(isinstance(line, Evaluate | Resolve) and line.operator == number for line in lines)
        return operator.kind == "operator" and is_asked and not extends

    def _rule(self, number: int, rule: Rule) -> Formula:
        own, name = StageNotation(self, Stage(), "", ""), self.names.operators[number]
        del own.names[len(self._run.constants) :]
        for x in self.inequalities.points[: rule.points]:
            own.names += [x, applied(before_a_point(self.claim.operators[number], name), x)]
            own.scalars.append(applied(label(name), x))
        return own.condition(rule.condition)

    def _start_names(self) -> Names:
        """A free point that the first state is made from comes before it."""
        run, named = self._run, list[tuple[str, Vector]]()
        given_by_operators = {max(own.value, default=-1) for own in run.evaluations}
        for k, (name, x) in enumerate(zip(self.names.constants, run.constants, strict=True)):
            if name is not None or not (x in run.state or max(x, default=-1) in given_by_operators):
                named.append((name or self.letter("constant", k), x))
        named += [(f"{name}_0", x) for name, x in zip(self.names.states, run.state, strict=True)]
        for k, own in enumerate(run.evaluations):
            if all(x != own.point for _, x in named):
                is_solution = not own.point and "x*" not in (*self.names.constants, *self.names.operators)
                named.append(("x*" if is_solution else self.letter("constant", ("point", k)), own.point))
        linear = [own for own in run.evaluations if self.claim.operators[own.operator].is_linear]
        vectors = [Named(name, x, tuple(own[:2] for own in linear if own.point == x)) for name, x in named]
        free = set(run.constant_scalars) - {own.scalar for own in run.evaluations}
        return Names(self.names.operators, vectors, {k: self.letter("scalar", k) for k in sorted(free)})

    @property
    def constants(self) -> tuple[list[Vector], list[int]]:
        return self._run.constants, self._run.constant_scalars


class StageNotation(Notation):
    """A name for each vector and scalar of a stage. A combination that is used once has none, and stands in place."""

    def __init__(self, recursion: Recursion, stage: Stage, index: str, following: str) -> None:
        self._recursion, self._stage, self._index = recursion, stage, index
        self._claim, self._letters = recursion.claim, Letters()
        self._constants, scalars = recursion.constants
        states = recursion.names.states
        self.names: list[Formula | None] = [None] * len(self._constants) + [
            label(f"{s}_{index}") for s in states
        ]
        self.scalars = list(map(recursion.start.scalar, scalars))
        self.following = [label(f"{name}_{following}") for name in states[: len(stage.state)]]
        self._definitions: dict[int, Vector] = {}
        self._uses = Counter([*stage.state, *(k for line in stage.lines for k in _mentioned(line))])
        if stage is self._claim.measure:
            self._uses.update(_mentioned(Condition([self._claim.criteria[0]])))
        self._points = {k for line in stage.lines for k in _points_of(line)}
        self._roles, self._met = Counter[str](), set[tuple[int, int]]()
        self._rows = [row for number, line in enumerate(stage.lines) for row in self._read(number, line)]

    def rows(self) -> list[Formula]:
        """Its lines, and then the points of the next state that have another name too."""
        pairs = zip(self.following, self._stage.state, strict=True)
        return self._rows + [
            related(name, "=", self._update(basic(k))) for name, k in pairs if self.names[k] != name
        ]

    def scalar(self, number: int) -> Formula:
        return self.scalars[number]

    def factor(self, vector: Vector, digits: int) -> Multiple:
        return 1, self._sum(self._tree(vector))

    def summands(self, multiples: list[Multiple]) -> list[Term]:
        return sorted((self._letters.term(*multiple) for multiple in multiples), key=lambda term: term[0] < 0)

    def _read(self, number: int, line: Line) -> Iterator[Formula]:
        """Names what the line brings, and gives its rows."""
        match line:
            case FreeVector():
                self.names.append(self._name(len(self.names), "free"))
            case FreeScalar():
                self.scalars.append(self._sequence("scalar"))
            case Define(vector):
                yield from self._define(vector)
            case Condition():
                yield self.condition(line)
            case Evaluate() | Resolve():
                yield from self._evaluate(number, line)
            case Include(operator, x, y):
                point, value = self._sum(self._tree(x)), self._sum(self._tree(y))
                at_point = self._meet(line, point)
                yield (
                    related(at_point, "=", value)
                    if self._has_one_value(operator)
                    else related(value, "in", at_point)
                )

    def _define(self, vector: Vector) -> Iterator[Formula]:
        k = len(self.names)
        self._definitions[k] = vector
        self.names.append(None)
        is_shared = self._uses[k] > 1 and len(self._tree(vector)) > 1
        is_constant = self._constant(k) is not None
        if (
            k in self._stage.state
            or k in self._given_names
            or ((k in self._points or is_shared) and not is_constant)
        ):
            update, self.names[k] = self._update(vector), (name := self._name(k, "point"))
            yield related(name, "=", update)

    def _evaluate(self, number: int, line: Evaluate | Resolve) -> Iterator[Formula]:
        k, operator = len(self.names), self._claim.operators[line.operator]
        place = k + 1 if isinstance(line, Resolve) else line.point
        point = (
            self._name(place, "point") if isinstance(line, Resolve) else self._sum(self._tree(basic(place)))
        )
        at_point, is_known = self._meet(line, point), (line.operator, place) in self._met
        self._met.add((line.operator, place))
        self.names.append(at_point if self._has_one_value(line.operator) else self._name(k, "value"))
        if isinstance(line, Resolve):
            self.names.append(point)
            yield related(
                point, "=", self._sum([*self._distributed(basic(line.z)), *self._tree({k: -line.step})])
            )
        if self.names[k] != at_point and (self._uses[k] or isinstance(line, Resolve)):
            yield related(self._sum(self._tree(basic(k))), "in", at_point)
        elif isinstance(line, Evaluate) and not (
            is_known or operator.is_total() or self._is_met_before(number)
        ):
            yield membership(point, operator, self._recursion.names.operators[line.operator])

    def _is_met_before(self, number: int) -> bool:
        """Whether a line's point is in the operator's domain because of the start, or of the last step."""
        claim, stage = self._claim, self._stage
        is_last = stage is claim.measure and all(
            number in met_again(claim, step, stage) for step in claim.steps
        )
        return is_last or number in met_at_start(claim, stage)

    def _meet(self, line: Evaluate | Resolve | Include, point: Formula) -> Formula:
        """The operator at the point. A function's value there is named too."""
        operator, name = self._claim.operators[line.operator], self._recursion.names.operators[line.operator]
        if isinstance(line, Include) and line.scalar is not None:
            raise InvalidProof("only the start may name a function's value")
        if operator.is_function:
            self.scalars.append(applied(label(name), point).unbroken)
        return whole_if_short(applied(before_a_point(operator, name, line.is_adjoint), point))

    def _has_one_value(self, operator: int) -> bool:
        return self._claim.operators[operator].keeps_values or self._claim.operators[operator].is_unique()

    @property
    def _given_names(self) -> Mapping[int, str]:
        return self._recursion.names.points if self._stage is self._claim.step else {}

    def _name(self, k: int, kind: str) -> Formula:
        if k in self._stage.state:
            return self.following[self._stage.state.index(k)]
        return (
            label(f"{self._given_names[k]}_{self._index}") if k in self._given_names else self._sequence(kind)
        )

    def _sequence(self, kind: str) -> Formula:
        self._roles[kind] += 1
        role = self._stage is self._claim.measure, self._roles[kind]
        return label(f"{self._recursion.letter(kind, role)}_{self._index}")

    def _constant(self, k: int) -> Vector | None:
        """A vector in the start's basic ones, if it is a constant or is defined as a rational combination of those."""
        if k < len(self._constants):
            return self._constants[k]
        own = self._definitions.get(k)
        if own is None or any(j >= len(self._constants) or isinstance(w, Ratio) for j, w in own.items()):
            return None
        return combination(*((w, self._constants[j]) for j, w in own.items()))

    def _tree(self, vector: Vector) -> Tree:
        tree: Tree = []
        for k, w in vector.items():
            inner: Tree
            if (name := self.names[k]) is not None:
                inner = [(1, name)]
            elif (constant := self._constant(k)) is not None:
                inner = [
                    (matrices.scalar(c), item) for c, item in self._recursion.start.combination(constant)
                ]
            else:
                inner = self._tree(self._definitions[k])
            tree += [(w * c, part) for c, part in inner] if w == 1 or len(inner) < 2 else [(w, inner)]
        return tree

    def _distributed(self, vector: Vector) -> Tree:
        """A factor of the whole is multiplied in."""
        tree = self._tree(vector)
        if len(tree) == 1 and isinstance(inner := tree[0][1], list):
            return [(tree[0][0] * w, part) for w, part in inner]
        return tree

    def _update(self, vector: Vector) -> Formula:
        return self._sum(self._distributed(vector))

    def _sum(self, tree: Tree) -> Formula:
        parts = ((w, bracketed(self._sum(part)) if isinstance(part, list) else part) for w, part in tree)
        return formula.total(self._letters.term(w, part) for w, part in parts)


def _mentioned(line: Line) -> list[int]:
    match line:
        case Define(vector):
            return list(vector)
        case Evaluate(_, k) | Resolve(_, k):
            return [k]
        case Include(_, x, y):
            return [*x, *y]
        case Condition(entries):
            return [k for q in entries for _, u, v in q.terms for k in u | v]
    return []


def _points_of(line: Line) -> list[int]:
    if isinstance(line, Include) and list(line.point.values()) == [1]:
        return list(line.point)
    return [line.point] if isinstance(line, Evaluate) else []


def _under(heading: Sentence, rows: list[Formula]) -> list[Block]:
    return [heading, Display(rows)] if rows else []
