"""The bound of a theorem for every n, the induction behind it or behind a rate, and the runs that attain it."""

from __future__ import annotations

from collections.abc import Iterator
from decimal import ROUND_CEILING
from functools import cached_property

from ..algebra.ratios import Number, plain
from ..checker.families import Attainment, Complex
from ..checker.identities import read_identity
from ..checker.inductions import Piece
from ..claims.certificates import Identity, Induction
from ..claims.claim import Stage
from ..exact.signs import Signs
from ..notation import formula
from ..notation.formula import Formula, Term, bracketed, related, squared_norm, symbol
from ..notation.labels import label
from ..notation.page import Block, Display, Sentence, remark, whole_if_short
from ..support import matrices
from .along import weighted_conditions
from .coefficients import BASE, Letters, raised
from .decay import Decay
from .identity import as_factor, right_side
from .pieces import PieceNotation
from .recursion import Recursion
from .terms import before_a_point

_N, _K = symbol("n"), symbol("k")
_IN_N = Letters(exponent="n")
_DIGITS = 20


def conclusion(criterion: Formula, decay: Decay) -> list[Block]:
    rows = [
        related(criterion, "<=", formula.number(value, _DIGITS, ROUND_CEILING))
        + remark(related(_N, "=", symbol(str(n))))
        for n, value in decay.exceptions.items()
    ]
    others = remark(symbol("all other ", r"\text{all other }") + _N) if rows else Formula()
    blocks: list[Block] = [Display([*rows, related(criterion, "<=", bound_formula(decay)) + others])]
    base = related(BASE, "=", formula.number(matrices.fraction(decay.base), _DIGITS))
    return [*blocks, Sentence.of("where {}.", base)] if decay.base > 1 else blocks


def bound_formula(decay: Decay) -> Formula:
    if not decay.rate - 1:
        return _IN_N.value(decay.factor)
    power = raised(bracketed(_IN_N.value(decay.rate)), f"n - {decay.shift}" if decay.shift else "n")
    return formula.total([_IN_N.term(decay.factor, power.unbroken)], _DIGITS)


class Argument:
    """An induction that has passed the check, for n ≥ least. A rate's is told for the first step."""

    def __init__(self, method: Recursion, induction: Induction, pieces: list[Piece], least: int) -> None:
        self._method, self._induction, self._least = method, induction, least
        self._pieces, self._is_rate = {piece.part: piece for piece in pieces}, induction.constant is None

    @cached_property
    def potential(self) -> Formula:
        """It is written in the names of its own window, and in nothing later."""
        piece = self._pieces["step"]
        V = piece.windows[0].scope.quadratic(self._induction.potential)
        notation = self._notation(piece, len(piece.windows[0].stages))
        return related(label("V_0" if self._is_rate else "V_k"), "=", notation.quadratic(V, digits=_DIGITS))

    @cached_property
    def blocks(self) -> list[Block]:
        induction, least, blocks = self._induction, self._least, list[Block]()
        if least > 1:
            blocks.append(
                Sentence.of(
                    "The proof's file has a proof of its own for each {}.", _N + symbol(f" < {least}")
                )
            )
        if induction.invariants:
            since = related(_K, ">=", symbol(str(induction.first - induction.memory)))
            blocks += [Sentence.of("By induction, for every {},", since), Display(list(self._invariants()))]
        weights = [identity.multipliers for identity in induction.identities.values()]
        if forms := dict.fromkeys(pair[:2] for own in weights for pair in own.pairs):
            definitions = [self._method.inequalities.definition(*form) for form in forms]
            blocks += [
                Sentence.of("The classes give these inequalities for any two points:"),
                Display(definitions),
            ]
        if self._is_rate:
            blocks.append(Sentence.of("Expanding both sides shows that, from any state,"))
        else:
            upto = f"n - {induction.last}" if induction.last else "n"
            steps = related(symbol(str(induction.first)), "<=", _K) + symbol(f" < {upto}")
            blocks += [
                Sentence.of("For {}, let", related(_N, ">=", symbol(str(least)))),
                Display([self.potential]),
            ]
            blocks.append(Sentence.of("Expanding both sides shows that, for {},", steps))
        blocks.append(Display([self._identity(piece) for piece in self._pieces.values()]))
        if any(map(self._uses_equations, self._pieces.values())):
            blocks.append(Sentence.of("The terms that come from equations are zero."))
        return [
            *blocks,
            Sentence.of("No term on the right is negative there, and so the bound follows by induction."),
        ]

    def _uses_equations(self, piece: Piece) -> bool:
        conditions = piece.run.statement().conditions
        weights = self._induction.identities[piece.part].multipliers
        return any(
            conditions[k].is_equation
            for k in ([own[0] for own in weights.along] or range(len(conditions)))
            if weights.along or weights.entries
        )

    def _notation(self, piece: Piece, stages: int | None = None) -> PieceNotation:
        return PieceNotation(
            self._method, piece, piece.scheme.domain(piece.part, self._least, Signs()), stages
        )

    def _invariants(self) -> Iterator[Formula]:
        notation = self._method.stage(Stage(), "k")
        for point, vector in self._induction.invariants.items():
            yield related(
                label(f"{self._method.names.states[point]}_k"), "=", notation.factor(vector, _DIGITS)[1]
            )

    def _identity(self, piece: Piece) -> Formula:
        induction, notation, number = self._induction, self._notation(piece), piece.scope.number
        moment = 0 if self._is_rate else piece.windows[0].moment
        V, left = label(f"V_{notation.index(moment)}"), list[tuple[Number, Formula]]()
        if piece.part == "start":
            left = [(number(induction.constant), Formula()), (-1, V)]
        elif piece.part == "step":
            left = [(number(induction.rate), V), (-1, label(f"V_{notation.index(1)}"))]
        else:
            left = [
                (1, V),
                (-number(induction.scale), as_factor(notation.terms(piece.criterion, _DIGITS), _DIGITS)),
            ]
        groups = self._right_side(piece, read_identity(induction.identities[piece.part], number), notation)
        terms = (notation.letters.term(*term) for term in left)
        digits = formula.DIGITS if self._is_rate else _DIGITS  # a rate's weights are rounded floats
        return formula.total(terms, digits) + formula.joined(right_side(groups, digits))

    def _right_side(self, piece: Piece, identity: Identity, notation: PieceNotation) -> list[list[Term]]:
        term, statement = notation.letters.term, piece.run.statement()
        assumed = [
            term(weight, as_factor(notation.terms(quadratic, _DIGITS), _DIGITS))
            for weight, quadratic in weighted_conditions(statement, identity.multipliers)
            if weight
        ]
        pairs = []
        for number, form, i, j, weight in identity.multipliers.pairs:
            points = (notation.point_of(statement.graphs[number], k) for k in (i, j))
            pairs.append(term(weight, self._method.inequalities.name(number, form, points)))
        squares = (
            [term(1, symbol("a sum of squares", r"\text{a sum of squares}"))]
            if identity.squares is None
            else []
        )
        for weight, vector in identity.squares or ():
            lead, inside = notation.factor(vector, _DIGITS)
            squares.append(term(plain(weight * lead * lead), whole_if_short(squared_norm(inside))))
        return [[term(identity.rest or 0, Formula()), *assumed], pairs, squares]


def attained(method: Recursion, instance: Attainment) -> Iterator[Sentence]:
    def number(z: Complex) -> Formula:
        if not (z.im and z.turn):
            return _IN_N.value(z.re)
        root = symbol("i sqrt(", r"\mathrm{i}\sqrt{") + _IN_N.value(z.turn).unbroken + symbol(")", "}")
        return formula.total([_IN_N.term(z.re, Formula()), _IN_N.term(z.im, root.unbroken)], _DIGITS)

    def point(x: Complex, y: Complex) -> Formula:
        return bracketed(formula.joined(map(number, (x, y)), formula.COMMA))

    yield Sentence.of(
        f"The bound is attained {'in the complex plane' if instance.turn else 'on the real line'}."
    )
    for operator, own, graph in zip(
        method.claim.operators, method.names.operators, instance.graphs, strict=True
    ):
        name = before_a_point(operator, own)
        slope = number(graph.slope)
        corner = point(graph.corner, graph.corner_value)
        if graph.is_linear:
            yield Sentence.of("Let {} multiply by {}.", name, slope)
        elif not (graph.corner or graph.corner_value - graph.share):
            yield Sentence.of(
                "Let the graph of {} be the line through {} with the slope {}.", name, corner, slope
            )
        else:
            words = "Let the graph of {} run straight from {} to {}, with the slope {} on either side."
            yield Sentence.of(words, name, point(graph.share * 0, graph.share), corner, slope)
    states = zip(method.names.states, instance.first_state, strict=True)
    starts = (related(label(f"{name}_0"), "=", number(x)) for name, x in states)
    yield Sentence.of("Start from {}.", formula.joined(starts, formula.COMMA))
    if instance.unit != 1:
        yield Sentence.of("All these lengths are in a unit whose square is {}.", _IN_N.value(instance.unit))
