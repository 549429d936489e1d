"""Find the step matrix of a plain Python function by running it on symbols."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import Any, NoReturn

import numpy as np

from ..errors import InputError
from ..support.limits import check_updates
from ..support.numbers import Exact, Gaussian, gaussian, to_exact
from .method import Method

# Float weights such as 1/3 and 1 − 1/3 miss 1 by rounding. A larger miss is a fault of the method.
_ROUNDING = 1e-12
# Products of floats grow by 53 bits each. They are cut far below the floats' own rounding.
_GRID = 2**320


def trace(function: Callable[[Any, Any, int], Any], n: int) -> Method:
    """The method that `function(T, x0, n)` carries out. The function returns its last iterate.

    Each distinct point at which it evaluates T becomes an iterate, and so does the point it returns. A
    function that evaluates T twice in a round therefore gives a method with 2n updates.
    """
    iterates: list[tuple[Exact, ...]] = []
    numbers: dict[tuple[Exact, ...], int] = {}

    def T(x: Any) -> _Symbol:
        steps = _steps_of(x, "T is applied to")
        if not iterates and steps:
            raise _refusal("T must first be applied to x0")
        if steps not in numbers:
            numbers[steps] = check_updates(len(iterates))
            iterates.append(steps)
        weights = dict(enumerate(steps))
        weights[numbers[steps]] = Fraction(1)
        return _Symbol({_START: Fraction(1), **weights}, x.inexact)

    last = _steps_of(function(T, _Symbol({_START: Fraction(1)}, False), check_updates(n)), "it returns")
    # With zero steps a round repeats its point. The repeats are kept, so that there are still n updates.
    count = max(n, len(iterates) - (bool(iterates) and last == iterates[-1]))
    matrix = np.zeros((count + 1, count + 1), dtype=object)
    for j, steps in enumerate(iterates[:count] + [last] * (count + 1 - min(count, len(iterates)))):
        matrix[: len(steps), j] = steps
    return Method(matrix, getattr(function, "__name__", "traced").replace("<lambda>", "traced method"))


_START = -1


def _steps_of(x: Any, role: str) -> tuple[Exact, ...]:
    """The t_i in x = x_0 + Σ t_i (T x_i − x_i), without trailing zeros."""
    if not isinstance(x, _Symbol):
        raise _refusal(f"{role} {type(x).__name__}, not one point built from x0 and values of T")
    total = x.weights.get(_START, Fraction(0))
    if abs(complex(total - 1)) > (_ROUNDING if x.inexact else 0):
        shown = complex(total) if isinstance(total, Gaussian) else float(total)
        raise _refusal(
            f"{role} a combination whose weights sum to {shown:.12g}, not 1, so it moves fixed points"
        )
    used = max((i for i, t in x.weights.items() if t), default=_START)
    steps = tuple(x.weights.get(i, Fraction(0)) for i in range(used + 1))
    return tuple(_shortened(t * (1 / total)) for t in steps) if x.inexact else steps


def _shortened(t: Exact) -> Exact:
    if isinstance(t, Gaussian):
        return gaussian(_shortened(t.real).real, _shortened(t.imag).real)
    return t if t.denominator <= _GRID else Fraction(t.numerator * _GRID // t.denominator, _GRID)


def _refusal(reason: str) -> InputError:
    return InputError(f"not a fixed-step method: {reason}")


def _refuses(reason: str) -> Callable[..., NoReturn]:
    def refuse(*args: Any, **kwargs: Any) -> NoReturn:
        raise _refusal(reason)

    return refuse


class _Symbol:
    """A combination of x_0 and the moves T x_i − x_i. It supports what a fixed-step method may do."""

    def __init__(self, weights: dict[int, Exact], inexact: bool) -> None:
        self.weights, self.inexact = weights, inexact

    def __add__(self, other: Any) -> _Symbol:
        if not isinstance(other, _Symbol):
            if np.isscalar(other) and other == 0:  # the start of sum()
                return self.copy()
            raise _refusal("it adds a constant to a point")
        weights = dict(self.weights)
        for i, t in other.weights.items():
            weights[i] = weights[i] + t if i in weights else t
        return _Symbol(weights, self.inexact or other.inexact)

    def __mul__(self, other: Any) -> _Symbol:
        if isinstance(other, _Symbol):
            raise _refusal("it multiplies two points, and steps must not depend on the iterates")
        factor = _factor(other)
        inexact = self.inexact or isinstance(other, float | complex | np.inexact)
        return _Symbol({i: t * factor for i, t in self.weights.items()}, inexact)

    def __truediv__(self, other: Any) -> _Symbol:
        if isinstance(other, _Symbol):
            raise _refusal("it divides by a point, and steps must not depend on the iterates")
        quotient = self * (1 / _factor(other))
        return _Symbol(quotient.weights, self.inexact or isinstance(other, float | complex | np.inexact))

    def __neg__(self) -> _Symbol:
        return self * -1

    def __sub__(self, other: Any) -> _Symbol:
        return self + -other

    def __rsub__(self, other: Any) -> _Symbol:
        return -self + other

    def copy(self) -> _Symbol:
        return _Symbol(self.weights, self.inexact)

    def _become(self, other: _Symbol) -> _Symbol:
        """In-place arithmetic changes every name for the point, as it does for an array."""
        self.weights, self.inexact = other.weights, other.inexact
        return self

    def __iadd__(self, other: Any) -> _Symbol:
        return self._become(self + other)

    def __isub__(self, other: Any) -> _Symbol:
        return self._become(self - other)

    def __imul__(self, other: Any) -> _Symbol:
        return self._become(self * other)

    def __itruediv__(self, other: Any) -> _Symbol:
        return self._become(self / other)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        linear = {np.add: "add", np.subtract: "sub", np.multiply: "mul", np.divide: "truediv"}
        if method != "__call__" or options or ufunc not in linear:
            raise _refusal(f"it applies numpy.{ufunc.__name__} to a point")
        a, b = inputs
        return getattr(a, f"__{linear[ufunc]}__")(b) if a is self else getattr(b, f"__r{linear[ufunc]}__")(a)

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> _Symbol:
        if function is np.copy:
            return self.copy()
        if function is np.zeros_like:
            return self * 0
        raise _refusal(
            f"it applies numpy's {function.__name__} to a point; only sums and multiples are fixed steps"
        )

    def __getattr__(self, name: str) -> NoReturn:
        if name.startswith("_"):
            raise AttributeError(name)
        raise _refusal(f"it uses the attribute {name!r} of a point; only sums and multiples are fixed steps")

    __radd__ = __add__
    __rmul__ = __mul__
    __pos__ = copy
    __lt__ = __le__ = __gt__ = __ge__ = __bool__ = _refuses("it branches on the value of a point")
    __eq__ = __ne__ = _refuses("it compares points")
    __abs__ = __pow__ = __rtruediv__ = __float__ = __complex__ = _refuses("it is not linear in the points")
    __matmul__ = __rmatmul__ = _refuses("it takes an inner or matrix product with a point")
    __getitem__ = __setitem__ = __iter__ = __len__ = _refuses("it looks at the coordinates of a point")
    __array__ = _refuses("it turns a point into an array; use x0 as it is given")


def _factor(value: Any) -> Exact:
    if isinstance(value, np.ndarray) and value.ndim:
        raise _refusal("it multiplies a point by an array, and a step must be one number")
    return to_exact(value.item() if isinstance(value, np.ndarray) else value, "a step")
