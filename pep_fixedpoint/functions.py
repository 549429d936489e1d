"""Classes of functions. Most are a range of curvature, and any may add conditions of its own."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from numbers import Number
from typing import NamedTuple, Protocol, runtime_checkable

from .curvature import Curvature
from .errors import InputError
from .expressions import Condition, Point, Quadratic, dot, norm2
from .operators import Form, NamedConstants, OperatorClass, Reader
from .space import Space
from .support.numbers import Real, show, to_real

Range = tuple[Real, Real | None]
"""The least and the greatest curvature. None is infinite."""


class Oracle(NamedTuple):
    """What is known of a function at one point."""

    x: Point
    gradient: Point
    value: Quadratic


@runtime_checkable
class Blocks(Protocol):
    """A model's partition of the coordinates."""

    space: Space

    def __call__(self, v: Point) -> tuple[Point, ...]: ...
    def __len__(self) -> int: ...


class FunctionClass(OperatorClass):
    """A class of functions. As a class of operators it stands for their gradients. `A & B` is an intersection.

    A class of your own gives any of `curvature`, `conditions` and `pair_conditions`.
    """

    symbol = "f"
    is_function = True

    @property
    def curvature(self) -> Range | None:
        """(μ, L), if f − μ‖·‖²/2 and L‖·‖²/2 − f are convex."""
        return None

    def conditions(self, points: Sequence[Oracle]) -> Iterable[Condition]:
        """What else holds at the points that a method meets. The one at a solution, if there is any, comes first."""
        return ()

    def pair_conditions(self, a: Oracle, b: Oracle) -> Iterable[Condition]:
        """What else holds for any two of those points, in either order."""
        return ()

    @property
    def differentiable(self) -> bool:
        """Whether a point has only one gradient."""
        return self.constants[1] is not None

    @property
    def tight(self) -> bool:
        """Whether all data that meet the conditions come from a function in the class."""
        curvature = self.exact_curvature
        return (
            curvature is not None
            and not self.has_conditions
            and (self.gradient_bound is None or not curvature.mu)
        )

    @property
    def has_conditions(self) -> bool:
        own, base = type(self), FunctionClass
        return own.conditions is not base.conditions or own.pair_conditions is not base.pair_conditions

    @property
    def gradient_bound(self) -> Fraction | None:
        return None

    @property
    def exact_curvature(self) -> Curvature | None:
        if self.curvature is None:
            return None
        mu, L = self.curvature
        return Curvature(to_real(mu, "mu"), None if L is None else to_real(L, "L"))

    @property
    def forms(self) -> tuple[Form, ...]:
        return () if (curvature := self.exact_curvature) is None else (curvature.form,)

    @property
    def constants(self) -> tuple[Fraction, Fraction | None]:
        """A function that need not be convex states no μ, so that a method's steps are measured by L alone."""
        curvature = self.exact_curvature
        return (Fraction(0), None) if curvature is None else (max(curvature.mu, Fraction(0)), curvature.L)

    @property
    def _names(self) -> list[str]:
        return [name for name in super()._names if not self._is_other_field(getattr(self, name))]

    def _is_other_field(self, value: object) -> bool:
        """A class of one's own may have fields that are no constants."""
        return value is None or not (isinstance(value, Number) or type(self).__module__ == __name__)

    def __post_init__(self) -> None:
        super().__post_init__()
        curvature = self.exact_curvature
        if curvature is not None and curvature.L is not None:
            self._require(curvature.L > 0, "L > 0")
            self._require(curvature.mu < curvature.L, "mu < L (for mu = L, use ConvexQuadratic)")

    def __and__(self, other: OperatorClass) -> FunctionClass:
        if not isinstance(other, FunctionClass):
            raise InputError(f"a class of functions can only be intersected with another, not with {other}")
        members = tuple(dict.fromkeys(_members(self) + _members(other)))
        return FunctionIntersection(members) if len(members) > 1 else members[0]

    def __str__(self) -> str:
        words = getattr(self, "key", None) or re.sub(r"(?<=[a-z])(?=[A-Z])", " ", type(self).__name__).lower()
        words = words.replace("-", " ").replace("lipschitz", "Lipschitz")
        return f"{words} ({self._values()})" if self.parameters else words


@dataclass(frozen=True)
class Convex(FunctionClass):
    """Closed, proper and convex. It need not be differentiable, nor finite everywhere."""

    key = "convex"

    @property
    def curvature(self) -> Range:
        return 0, None


@dataclass(frozen=True)
class StronglyConvex(FunctionClass):
    """f − μ‖·‖²/2 is convex."""

    mu: Real
    key = "strongly-convex"

    @property
    def curvature(self) -> Range:
        return self.mu, None


@dataclass(frozen=True)
class SmoothConvex(FunctionClass):
    """Convex, with an L-Lipschitz gradient."""

    L: Real
    key = "smooth-convex"

    @property
    def curvature(self) -> Range:
        return 0, self.L


@dataclass(frozen=True, kw_only=True)
class SmoothStronglyConvex(FunctionClass, NamedConstants):
    """μ-strongly convex, with an L-Lipschitz gradient."""

    mu: Real
    L: Real
    key = "smooth-strongly-convex"
    usage = "mu=..., L=..."

    @property
    def curvature(self) -> Range:
        return self.mu, self.L


@dataclass(frozen=True)
class Smooth(FunctionClass):
    """With an L-Lipschitz gradient, and not necessarily convex."""

    L: Real
    key = "smooth"

    @property
    def curvature(self) -> Range:
        return -self.L, self.L


@dataclass(frozen=True)
class WeaklyConvex(FunctionClass):
    """f + ρ‖·‖²/2 is convex. With L, so is L‖·‖²/2 − f."""

    rho: Real
    L: Real | None = None
    key = "weakly-convex"

    @property
    def curvature(self) -> Range:
        return -self.rho, self.L


@dataclass(frozen=True)
class LipschitzConvex(FunctionClass):
    """Convex, with subgradients of norm at most M."""

    M: Real
    key = "lipschitz-convex"

    @property
    def curvature(self) -> Range:
        return 0, None

    @property
    def gradient_bound(self) -> Fraction:
        return self.parameters["M"]


@dataclass(frozen=True, kw_only=True)
class ConvexQuadratic(FunctionClass, NamedConstants):
    """A quadratic function whose Hessian has its eigenvalues between μ and L."""

    mu: Real = 0
    L: Real
    key = "convex-quadratic"
    usage = "mu=..., L=..."

    def __post_init__(self) -> None:
        OperatorClass.__post_init__(self)
        self._require(self.mu <= self.L and self.L > 0, "mu <= L and L > 0")

    @property
    def curvature(self) -> Range:
        return self.mu, self.L

    @property
    def forms(self) -> tuple[Form, ...]:
        mu, L = self.parameters["mu"], self.parameters["L"]
        return ((-mu * L, (mu + L) / 2, Fraction(-1)),)


@dataclass(frozen=True)
class SupportFunction(FunctionClass):
    """x ↦ max ⟨g, x⟩ over the g of a closed convex set, such as a norm. With M, all ‖g‖ are at most that."""

    M: Real | None = None
    key = "support"

    @property
    def curvature(self) -> Range:
        return 0, None


class BlockSmoothConvex(FunctionClass):
    """Convex, and L[k]-smooth along block k of a model's partition. Bounds are upper bounds only."""

    key = "block-smooth-convex"
    differentiable = True

    def __init__(self, partition: Blocks, L: Sequence[Real]) -> None:
        if not isinstance(partition, Blocks):
            raise InputError(f"BlockSmoothConvex takes a model.partition(d), not {type(partition).__name__}")
        self.partition, self.L = partition, [partition.space.read(value, "L") for value in _listed(L)]
        if len(self.L) != len(partition) or min(self.L) <= 0:
            given = ", ".join(map(show, self.L))
            raise InputError(f"BlockSmoothConvex needs {len(partition)} constants L > 0, but got {given}")

    def pair_conditions(self, a: Oracle, b: Oracle) -> Iterator[Condition]:
        above_tangent = a.value - b.value - dot(b.gradient, a.x - b.x)
        for L, at_a, at_b in zip(self.L, self.partition(a.gradient), self.partition(b.gradient), strict=True):
            yield above_tangent >= norm2(at_a - at_b) / (2 * L)


@dataclass(frozen=True)
class FunctionIntersection(FunctionClass):
    """The functions that lie in all of `classes`."""

    classes: tuple[FunctionClass, ...]

    def __post_init__(self) -> None:
        if any(isinstance(member, ConvexQuadratic | SupportFunction) for member in self.classes):
            raise InputError(
                "quadratic functions and support functions cannot be intersected with another class"
            )
        mu, L = self.curvature or (0, None)
        if L is not None and mu >= L:
            raise InputError(f"no function is {self}, or only a quadratic one")
        if mu > 0 and self.gradient_bound is not None:
            raise InputError(f"no function is {self}, since its gradients would grow without limit")

    @property
    def members(self) -> tuple[FunctionClass, ...]:
        return self.classes

    @property
    def curvature(self) -> Range | None:
        known = [c for member in self.classes if (c := member.exact_curvature) is not None]
        upper = min((c.L for c in known if c.L is not None), default=None)
        return (max(c.mu for c in known), upper) if known else None

    @property
    def gradient_bound(self) -> Fraction | None:
        return min((M for member in self.classes if (M := member.gradient_bound) is not None), default=None)

    @property
    def has_conditions(self) -> bool:
        return any(member.has_conditions for member in self.classes)

    @property
    def differentiable(self) -> bool:
        return any(member.differentiable for member in self.classes)

    def conditions(self, points: Sequence[Oracle]) -> Iterator[Condition]:
        return (condition for member in self.classes for condition in member.conditions(points))

    def pair_conditions(self, a: Oracle, b: Oracle) -> Iterator[Condition]:
        return (condition for member in self.classes for condition in member.pair_conditions(a, b))

    def with_exact_constants(self, read: Reader) -> FunctionIntersection:
        return FunctionIntersection(tuple(member.with_exact_constants(read) for member in self.classes))

    @property
    def _names(self) -> list[str]:
        return []

    def __str__(self) -> str:
        return " and ".join(map(str, self.classes))


def check_function_class(kind: object) -> FunctionClass:
    if isinstance(kind, FunctionClass):
        return kind
    if isinstance(kind, OperatorClass):
        raise InputError(f"{type(kind).__name__} is a class of operators: use model.operator for it")
    raise InputError(f"the class of functions must be an instance such as Convex(), not {kind!r}")


def _members(kind: FunctionClass) -> tuple[FunctionClass, ...]:
    return kind.classes if isinstance(kind, FunctionIntersection) else (kind,)


def _listed(constants: object) -> list[object]:
    return list(constants) if isinstance(constants, Iterable) else [constants]
