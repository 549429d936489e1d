"""Operator classes. Each is a few quadratic forms that are nonnegative on every pair of points."""

from __future__ import annotations

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, fields, is_dataclass
from fractions import Fraction
from typing import ClassVar, Self

import numpy as np

from .errors import InputError
from .support.numbers import Real, show, to_real

Form = tuple[Fraction, Fraction, Fraction]
"""(a, b, c) stands for a‖Δx‖² + 2b Re⟨Δx, Δy⟩ + c‖Δy‖² ≥ 0, where y is the operator's value at x."""

Reader = Callable[[object, str], Fraction]
"""Takes a number and its name, and gives its exact value."""

_ZERO, _HALF, _ONE = Fraction(0), Fraction(1, 2), Fraction(1)


class OperatorClass:
    """A class of operators. `A & B` is the intersection of two classes."""

    key: ClassVar[str]
    """The name in proof files and on the command line."""

    symbol: str = "F"
    """"T" if the class is stated for a map whose fixed point is sought, "F" if its zero is, and "f" for a function."""

    is_function: ClassVar[bool] = False
    """Whether it is a class of functions, which stands for their gradients."""

    @property
    def forms(self) -> tuple[Form, ...]:
        raise InputError(
            f"{type(self).__name__} states no inequalities: a class of operators gives its `forms`. "
            "State any other condition with model.assume"
        )

    @property
    def tight(self) -> bool:
        """Whether all data that satisfy the forms come from an operator in the class.

        With one form this is Kirszbraun's theorem (Proposition 4.15 of the thesis), after a change of
        variables. With several there is no such theorem.
        """
        return len(self.forms) == 1

    @property
    def members(self) -> tuple[OperatorClass, ...]:
        return (self,)

    @property
    def parameters(self) -> dict[str, Fraction]:
        return {name: to_real(getattr(self, name), name) for name in self._names}

    @property
    def _names(self) -> list[str]:
        return [field.name for field in fields(self)] if is_dataclass(self) else []

    def with_exact_constants(self, read: Reader) -> Self:
        """The same class, with each float among its constants replaced by the fraction that it is read as."""
        exact = copy(self)
        for name in self._names:
            if isinstance(given := getattr(self, name), float | np.floating):
                object.__setattr__(exact, name, read(given, name))
        return exact

    @property
    def constants(self) -> tuple[Fraction, Fraction | None]:
        """μ and L: the strong monotonicity and the Lipschitz constant that the class states."""
        return self.parameters.get("mu", _ZERO), self.parameters.get("L")

    def __post_init__(self) -> None:
        for name, value in self.parameters.items():
            self._require(value >= 0, f"{name} >= 0")
            self._require(value == 0 or 1e-100 < value < 1e100, f"{name} between 1e-100 and 1e100")

    def _require(self, holds: bool, condition: str) -> None:
        if not holds:
            raise InputError(f"{type(self).__name__} needs {condition}, but got {self._values()}")

    def _values(self) -> str:
        return ", ".join(f"{name} = {show(value)}" for name, value in self.parameters.items())

    def __and__(self, other: OperatorClass) -> OperatorClass:
        if not isinstance(other, OperatorClass):
            return NotImplemented
        if other.is_function:
            return other & self
        members = tuple(dict.fromkeys(self.members + other.members))
        return Intersection(members) if len(members) > 1 else members[0]

    def __str__(self) -> str:
        words = self.key.replace("-", " ").replace("lipschitz", "Lipschitz")
        words = f"in the class ({words.upper()})" if words in ("s1", "s2") else words
        return f"{words} ({self._values()})" if self.parameters else words


@dataclass(frozen=True)
class Nonexpansive(OperatorClass):
    """‖Tx − Ty‖ ≤ ‖x − y‖."""

    key = "nonexpansive"
    symbol = "T"

    @property
    def forms(self) -> tuple[Form, ...]:
        return ((_ONE, _ZERO, -_ONE),)

    @property
    def constants(self) -> tuple[Fraction, Fraction | None]:
        return _ZERO, _ONE


@dataclass(frozen=True)
class Lipschitz(OperatorClass):
    """‖Tx − Ty‖ ≤ L‖x − y‖, for any L ≥ 0."""

    L: Real
    key = "lipschitz"
    symbol = "T"

    @property
    def forms(self) -> tuple[Form, ...]:
        return ((self.parameters["L"] ** 2, _ZERO, -_ONE),)


@dataclass(frozen=True)
class Contractive(OperatorClass):
    """‖Tx − Ty‖ ≤ q‖x − y‖, with 0 ≤ q ≤ 1."""

    q: Real
    key = "contractive"
    symbol = "T"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require(self.q <= 1, "q <= 1 (Lipschitz takes any constant)")

    @property
    def forms(self) -> tuple[Form, ...]:
        return Lipschitz(self.q).forms

    @property
    def constants(self) -> tuple[Fraction, Fraction | None]:
        return _ZERO, self.parameters["q"]


@dataclass(frozen=True)
class Averaged(OperatorClass):
    """T = (1 − α) I + α N with N nonexpansive, for 0 < α ≤ 1. α = ½ is firm nonexpansiveness."""

    alpha: Real
    key = "averaged"
    symbol = "T"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require(0 < self.alpha <= 1, "0 < alpha <= 1")

    @property
    def forms(self) -> tuple[Form, ...]:
        alpha = self.parameters["alpha"]
        return ((2 * alpha - 1, 1 - alpha, -_ONE),)

    @property
    def constants(self) -> tuple[Fraction, Fraction | None]:
        return _ZERO, _ONE


class UnnamedConstant(InputError, TypeError):
    """Bad input, and also what Python itself raises for an argument that must have a keyword."""


class NamedConstants(OperatorClass):
    """A class whose constants are easily confused, and so must be given by name."""

    usage: ClassVar[str]

    def __new__(cls, *unnamed: object, **named: object) -> Self:
        is_built_in = cls.__module__.startswith(
            f"{__package__}."
        )  # a user's subclass may have a constructor of its own
        if unnamed and is_built_in:
            raise UnnamedConstant(f"give {cls.__name__}'s constants by name: {cls.usage}")
        return super().__new__(cls)


@dataclass(frozen=True, init=False)
class Cocoercive(NamedConstants):
    """⟨Fx − Fy, x − y⟩ ≥ β‖Fx − Fy‖². Give `beta`, or the thesis's `L` = 1/β."""

    L: Real
    key = "cocoercive"
    usage = "Cocoercive(L=...), or Cocoercive(beta=...) with beta = 1/L"

    def __init__(self, *, L: Real | None = None, beta: Real | None = None) -> None:
        if (L is None) == (beta is None):
            raise InputError("Cocoercive needs exactly one of L and beta = 1/L")
        name, given = ("L", L) if beta is None else ("beta", beta)
        value = to_real(given, name)
        if value <= 0:
            raise InputError(f"Cocoercive needs {name} > 0, but got {name} = {show(value)}")
        object.__setattr__(self, "L", L if beta is None else 1 / value)
        object.__setattr__(self, "_given", (name, given))
        self.__post_init__()

    def with_exact_constants(self, read: Reader) -> Cocoercive:
        name, given = vars(self)["_given"]
        return Cocoercive(**{name: read(given, name)})

    @property
    def beta(self) -> Real:
        return 1 / self.L

    @property
    def forms(self) -> tuple[Form, ...]:
        return ((_ZERO, _HALF, -1 / self.parameters["L"]),)


@dataclass(frozen=True)
class Monotone(OperatorClass):
    """⟨Fx − Fy, x − y⟩ ≥ 0. The operator may have several values at a point."""

    key = "monotone"

    @property
    def forms(self) -> tuple[Form, ...]:
        return ((_ZERO, _HALF, _ZERO),)


@dataclass(frozen=True)
class StronglyMonotone(OperatorClass):
    """⟨Fx − Fy, x − y⟩ ≥ μ‖x − y‖²."""

    mu: Real
    key = "strongly-monotone"

    @property
    def forms(self) -> tuple[Form, ...]:
        return ((-self.parameters["mu"], _HALF, _ZERO),)


@dataclass(frozen=True)
class NegativelyComonotone(OperatorClass):
    """⟨Fx − Fy, x − y⟩ ≥ −ρ‖Fx − Fy‖², with ρ ≥ 0."""

    rho: Real
    key = "negatively-comonotone"

    @property
    def forms(self) -> tuple[Form, ...]:
        return ((_ZERO, _HALF, self.parameters["rho"]),)


@dataclass(frozen=True, kw_only=True)
class _Between(NamedConstants):
    mu: Real = 0
    L: Real
    usage = "mu=..., L=..."

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require(self.mu < self.L, "mu < L")


@dataclass(frozen=True, kw_only=True)
class S1(_Between):
    """The thesis's (S1): I − 2F/(L + μ) is an (L − μ)/(L + μ)-contraction. See (206)."""

    key = "s1"

    @property
    def forms(self) -> tuple[Form, ...]:
        mu, L = self.parameters["mu"], self.parameters["L"]
        return ((-mu * L / (L + mu), _HALF, -1 / (L + mu)),)


@dataclass(frozen=True, kw_only=True)
class S2(_Between):
    """The thesis's (S2): F is μ-strongly monotone and 1/L-cocoercive. Bounds are upper bounds only."""

    key = "s2"

    @property
    def forms(self) -> tuple[Form, ...]:
        return Cocoercive(L=self.L).forms + (StronglyMonotone(self.mu).forms if self.mu else ())


@dataclass(frozen=True, kw_only=True)
class LipschitzMonotone(_Between):
    """F is L-Lipschitz and μ-strongly monotone (μ = 0 unless given). Bounds are upper bounds only."""

    key = "lipschitz-monotone"

    @property
    def forms(self) -> tuple[Form, ...]:
        return Lipschitz(self.L).forms + StronglyMonotone(self.mu).forms


@dataclass(frozen=True)
class NormalCone(OperatorClass):
    """The normal cone of a closed convex set. Its one form is one-sided: ⟨y_i, x_i − x_j⟩ ≥ 0."""

    key = "normal-cone"

    @property
    def forms(self) -> tuple[Form, ...]:
        return Monotone().forms


@dataclass(frozen=True)
class Intersection(OperatorClass):
    """The operators that lie in all of `classes`. It is stated for F if any of them is."""

    classes: tuple[OperatorClass, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "symbol", "F" if any(c.symbol == "F" for c in self.classes) else "T")
        mu, L = self.constants
        if L is not None and mu >= L:
            raise InputError(f"an intersection needs mu < L, but got mu = {show(mu)}, L = {show(L)}")
        slopes = [_ZERO, _ONE, *(value for member in self.classes for value in member.parameters.values())]
        if not any(all(a + 2 * b * w + c * w * w >= 0 for a, b, c in self.forms) for w in slopes):
            raise InputError(f"no operator is {self}")

    @property
    def members(self) -> tuple[OperatorClass, ...]:
        return self.classes

    def with_exact_constants(self, read: Reader) -> Intersection:
        return Intersection(tuple(member.with_exact_constants(read) for member in self.classes))

    @property
    def forms(self) -> tuple[Form, ...]:
        return tuple(form for member in self.classes for form in member.forms)

    @property
    def constants(self) -> tuple[Fraction, Fraction | None]:
        mus, limits = zip(*(member.constants for member in self.classes), strict=True)
        return max(mus), min((L for L in limits if L is not None), default=None)

    def __str__(self) -> str:
        return " and ".join(map(str, self.classes))


def check_class(operator: object) -> OperatorClass:
    if not isinstance(operator, OperatorClass):
        raise InputError(f"the operator class must be an instance such as Nonexpansive(), not {operator!r}")
    return operator
