"""Upper bounds for every n at once, by induction along the run.

With x* = 0, a potential V_j is a quadratic form in x_0, x_j and g_j. Firm nonexpansiveness of g says that
A_j = ⟨g_j, x_j − g_j⟩ and B_j = ⟨Δg, Δx − Δg⟩, for the pair (j, j+1), are nonnegative. The identities

    V_0 = c ‖x_0‖²,     ρ V_j − V_{j+1} = a A_j + b B_j + squares,     V_n − ‖g_n‖² = a′ A_n + squares

with nonnegative weights give ‖g_n‖² ≤ c ρⁿ ‖x_0‖². Here a vector is a scalar symbol. This file has the data and the
words of three such proofs. They are checked as any theorem of a model is, with t as a parameter of the claim.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import sympy

from ...checker.inductions import PARTS, Piece, Scheme
from ...claims import certificates
from ...claims.certificates import Identity, Multipliers, Part
from ...claims.claim import Claim, Define, Evaluate, FreeVector, Include, Line, Stage, Symbols
from ...claims.terms import Quadratic, Vector, basic, squared_norm, within
from .field import Expr, Field
from .region import Region
from .steps import display, tex
from .tridiagonal import FIRMLY_NONEXPANSIVE, t
from .verdict import Finding, Step, together

j, n = sympy.symbols("j n")
start, x, g, g_next = VECTORS = sympy.symbols("x_0 x_j g_j g_{j+1}")
_FIELD = Field([j, n, t], ["k", "n", "t"])

Square = tuple[Expr, Expr]  # weight, vector


@dataclass(frozen=True)
class Induction:
    """The data of such a proof. In `end_squares`, `x` and `g` stand for x_n and g_n."""

    part: str
    assume: tuple[Expr, ...]  # on t and n
    update: Expr  # x_{j+1}
    potential: Expr
    constant: Expr  # c
    rate: Expr  # ρ
    star: Expr  # a
    pair: Expr  # b
    squares: tuple[Square, ...]
    end_star: Expr  # a′
    end_squares: tuple[Square, ...]

    @property
    def bound(self) -> Expr:
        return self.constant * self.rate**n

    def check(self) -> list[Step]:
        found = list(self._findings())

        def outcome(*relations: str, part: str | None = None) -> Finding:
            return together(
                own for at, relation, own in found if relation in relations and part in (None, at)
            )

        return [
            self._potential(outcome("nonzero")),
            self._start(outcome("zero", part="start")),
            self._step(outcome("zero", part="step")),
            self._end(outcome("zero", part="end")),
            self._signs(outcome("nonnegative", "nonzero")),
        ]

    def _findings(self) -> Iterator[tuple[Part, str, Finding]]:
        """For each obligation of the checker: its part, its relation, and how it came out."""
        region = Region([j, n, t], self.assume, _FIELD)
        # The operator is g, with g(0) = 0.
        opening: list[Line] = [FreeVector(), Include(0, {}, {}), within(basic(0), 1)]
        claim = Claim(
            [FIRMLY_NONEXPANSIVE],
            Stage(opening, [0]),
            [squared_norm(_vector(g))],
            Stage([Evaluate(0, 1)]),
            Stage([Evaluate(0, 1), Define(_vector(self.update))], [3]),
            symbols=Symbols(parameters=["t"], region=region.cells),
        )
        identities: dict[Part, Identity] = {
            "start": Identity(Multipliers(entries=[_FIELD(self.constant)]), [], rest=0),
            "step": _identity([(1, 0, self.star), (2, 1, self.pair)], self.squares),
            "end": _identity([(1, 0, self.end_star)], self.end_squares),
        }
        factors = _FIELD(self.constant), _FIELD(self.rate), 1
        induction = certificates.Induction(0, 0, 0, {}, _quadratic(self.potential), *factors, identities)
        scheme = Scheme.of(claim, induction)
        for part in PARTS:
            domain = scheme.domain(part, 1, region.finder)
            for obligation in Piece(scheme, part).obligations(induction, domain):
                yield part, obligation.relation, region.explain(obligation, domain)

    def _potential(self, finding: Finding) -> Step:
        return Step.of(
            self.part,
            f"The potential is defined for 0 <= j <= n:\nV_j = {_form(self.potential, False)}",
            rf"\emph{{{self.part_latex}}} For $0 \le j \le n$ let" + "\n"
            + display([f"V_j = {_form(self.potential, True)}."]),
            finding,
        )  # fmt: skip

    @property
    def part_latex(self) -> str:
        if not self.assume:
            return r"Upper bound for $n \ge 1$."
        return r"Upper bound for $n \ge 1$, " + ", ".join(f"${tex(r)}$" for r in self.assume) + "."

    def _start(self, finding: Finding) -> Step:
        return Step.of(
            self.part,
            f"Start: V_0 = {_times(self.constant, '|x_0|^2', False)}",
            "Then $V_0 = " + _times(self.constant, r"\|x_0\|^2", True) + "$.",
            finding,
        )

    def _step(self, finding: Finding) -> Step:
        def parts(latex: bool) -> list[str]:
            terms = [(self.star, "A_j"), (self.pair, "B_j"), *((w, _norm(v, latex)) for w, v in self.squares)]
            head = _times(self.rate, "V_j", latex) + " - V_{j+1}"
            return [head, *(_times(weight, name, latex) for weight, name in terms if weight != 0)]

        return Step.of(
            self.part,
            "Step, an identity in j and n: " + _equation(parts(False), "\n  "),
            r"Expanding both sides shows that for $0 \le j < n$" + "\n"
            + display([_equation(parts(True), " ") + ","]),
            finding,
        )  # fmt: skip

    def _end(self, finding: Finding) -> Step:
        def equation(latex: bool) -> str:
            last = {x: sympy.Symbol("x_n"), g: sympy.Symbol("g_n")}
            terms = [(self.end_star, "A_n"), *((w, _norm(v, latex, last)) for w, v in self.end_squares)]
            head = r"V_n - \|g_n\|^2" if latex else "V_n - |g_n|^2"
            return _equation([head, *(_times(weight, name, latex) for weight, name in terms)], " ")

        return Step.of(
            self.part,
            f"End: {equation(False)}",
            "and that\n" + display([equation(True) + "."]),
            finding,
        )

    def _signs(self, finding: Finding) -> Step:
        return Step.of(
            self.part,
            f"Every weight is defined and nonnegative for 0 <= j < n, so |g_n|^2 <= {self.bound} |x_0|^2",
            "Every weight is nonnegative in this range, so by induction\n"
            + display([r"\|g_n\|^2 \le V_n \le " + _times(self.bound, r"\|x_0\|^2", True) + "."]),
            finding,
        )


def _identity(pairs: Sequence[tuple[int, int, Expr]], squares: Sequence[Square]) -> Identity:
    multipliers = Multipliers([(0, 0, first, second, _FIELD(weight)) for first, second, weight in pairs])
    return Identity(multipliers, [(_FIELD(weight), _vector(vector)) for weight, vector in squares], rest=0)


def _vector(value: Expr) -> Vector:
    return {powers.index(1): _FIELD(weight) for powers, weight in sympy.Poly(value, *VECTORS).terms()}


def _quadratic(value: Expr) -> Quadratic:
    terms = []
    for powers, weight in sympy.Poly(value, *VECTORS).terms():
        u, v = (basic(k) for k, power in enumerate(powers) for _ in range(power))
        terms.append((_FIELD(weight), u, v))
    return Quadratic(terms=terms)


def _equation(parts: list[str], gap: str) -> str:
    return f"{parts[0]}{gap}= " + f"{gap}+ ".join(parts[1:])


def _times(weight: Expr, name: str, latex: bool) -> str:
    if weight in (1, -1):
        return name if weight == 1 else f"-{name}"
    written = tex(weight) if latex else str(weight)
    if weight.is_Add:
        written = rf"\left({written}\right)" if latex else f"({written})"
    return rf"{written}\,{name}" if latex else f"{written} {name}"


def _tidy(value: Expr) -> Expr:
    """The value factored, with 1 − t, which is not negative, in place of t − 1."""
    flipped = (
        (sympy.S.NegativeOne**e, (1 - t) ** e) if base == t - 1 else (base**e,)
        for base, e in sympy.factor(value).as_powers_dict().items()
    )
    return sympy.Mul(*(part for parts in flipped for part in parts))


def _combination(value: Expr, name: dict[tuple[Expr, ...], str], latex: bool) -> str:
    """A polynomial in the vectors, with `name` for each product of them."""
    poly = sympy.Poly(value, *VECTORS)
    terms = [(_tidy(poly.coeff_monomial(sympy.Mul(*key))), text) for key, text in name.items()]
    written = [
        " - " + _times(-weight, text, latex)
        if weight.could_extract_minus_sign()
        else " + " + _times(weight, text, latex)
        for weight, text in terms
        if weight != 0
    ]
    joined = "".join(written)
    return joined[3:] if joined.startswith(" + ") else "-" + joined[3:]


def _norm(vector: Expr, latex: bool, rename: dict[Expr, Expr] | None = None) -> str:
    inside = _combination(vector, {(v,): (rename or {}).get(v, v).name for v in VECTORS}, latex)
    return rf"\left\|{inside}\right\|^2" if latex else f"|{inside}|^2"


def _form(value: Expr, latex: bool) -> str:
    square, inner = (r"\|{0}\|^2", r"\langle {0}, {1}\rangle") if latex else ("|{0}|^2", "<{0}, {1}>")
    pairs = [(u, v) for i, u in enumerate(VECTORS) for v in VECTORS[i:]]
    return _combination(value, {(u, v): (square if u == v else inner).format(u, v) for u, v in pairs}, latex)


_k, _s, _half = n + 1, 2 * t - 1, sympy.S.Half
_km = x - 2 * t * g

# The thesis's multipliers (154), with the slack written as one square a step.
KM_ROTATION = Induction(
    part="Upper bound of case 1, for n >= 1 and 1/2 <= t < 1",
    assume=(t >= _half, t < 1),
    update=_km,
    potential=((n - j) * x**2 / (4 * (1 - t)) + j * x * g + j * (_k * t - 1) * g**2) / (n * _k * t),
    constant=1 / (4 * t * (1 - t) * _k),
    rate=n / _k,
    star=((_k - j) * t - 1) / (_k**2 * t * (1 - t)),
    pair=(j + 1) / (_k * t),
    squares=(((j + 1) * (1 - t) / (n * t), (x / 2 - (_k * t - n) * g) / (_k * (1 - t)) - g_next),),
    end_star=1 / (_k * t),
    end_squares=(),
)

# The thesis's multipliers (165). The squares are those of the diagonal dominance in (173) and (174).
KM_REFLECTION = Induction(
    part="Upper bound of case 2, for n >= 1, 1/2 < t <= 1 and (2t-1)^2 >= n/(n+1)",
    assume=(t > _half, t <= 1, _k * _s**2 >= n),
    update=_km,
    potential=x**2 - j * (x**2 - 4 * (1 - t) * x * g - (4 * t - 3) * g**2) / (_k * _s**2),
    constant=sympy.S.One,
    rate=_s**2,
    star=4 * t * _s - (4 * j * t + 2) / _k,
    pair=(j + 1) / (_k * t),
    squares=(((j + 1) * (1 - t) / (_k * t), x - g + (_km - g_next) / _s), (_s**2 - n / _k, x - g)),
    end_star=2 - 2 * n / (_k * _s),
    end_squares=((1 - n / (_k * _s**2), x - g),),
)

HALPERN = Induction(
    part="Upper bound, for n >= 1",
    assume=(),
    update=(start + (j + 1) * (x - 2 * g)) / (j + 2),
    potential=(start**2 + 2 * (j + 1) * (j * g**2 + g * (x - start))) / _k**2,
    constant=1 / _k**2,
    rate=sympy.S.One,
    star=sympy.S.Zero,
    pair=2 * (j + 1) * (j + 2) / _k**2,
    squares=(),
    end_star=2 / _k,
    end_squares=((sympy.S.One, start / _k - g),),
)
