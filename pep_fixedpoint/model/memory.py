"""What a user's function can keep between its calls: in a closure, a global, a default or an object."""

from __future__ import annotations

import dis
import functools
import random
import sys
import sysconfig
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from types import (
    BuiltinMethodType,
    FunctionType,
    GeneratorType,
    MethodType,
    MethodWrapperType,
    ModuleType,
    SimpleNamespace,
)

import numpy as np

from ..errors import InputError
from ..support.code import with_nested

REMEDY = "make what it remembers a part of the state, or a function of k"

_MOST_OBJECTS = 200_000  # that are looked at. A change in any others is left to the replay
_LIBRARIES = tuple(sysconfig.get_paths()[key] for key in ("stdlib", "purelib", "platlib"))
_OWN_PACKAGE = __name__.partition(".")[0]
_PLAIN = (int, float, complex, str, bytes, Fraction, np.generic, type(None))


class Memory:
    """A copy of all that some functions can reach, as far as it belongs to the user's own program."""

    def __init__(self, functions: Mapping[str, object]) -> None:
        """The keys are what a message calls them."""
        self._functions, self._before = functions, _contents(functions)

    @property
    def whole_numbers(self) -> set[int]:
        """Those that it holds. A step that treats some k apart most likely names that k."""
        numbers = (value for _, value in self._before.values() if isinstance(value, int | float | np.integer))
        return {int(number) for number in numbers if 0 <= number < sys.maxsize}

    def require_unchanged(self) -> None:
        after = _contents(self._functions)
        for place, (owner, value) in (after | self._before).items():
            if place not in self._before or place not in after or not _is_same(value, after[place][1]):
                raise InputError(
                    f"{owner} has changed {place[-1]!r}, so it depends on more than k and the state; {REMEDY}"
                )


def _is_same(a: object, b: object) -> bool:
    return a is b or (type(a) is type(b) and isinstance(a, _PLAIN) and repr(a) == repr(b))


def _contents(functions: Mapping[str, object]) -> dict[tuple[int, object, str], tuple[str, object]]:
    """Each value and the function that reaches it, by its holder, its key there, and the nearest name."""
    waiting = deque((owner, function, owner) for owner, function in functions.items())
    contents: dict[tuple[int, object, str], tuple[str, object]] = {}
    seen: dict[int, object] = {}
    attributes: set[str] = set()
    while waiting and len(contents) < _MOST_OBJECTS:
        owner, holder, name = waiting.popleft()
        if isinstance(holder, _PLAIN) or id(holder) in seen:
            continue
        seen[id(holder)] = holder
        for key, value in _parts(holder, attributes):
            nearest = key if isinstance(key, str) else name
            contents[id(holder), key, nearest] = owner, value
            waiting.append((owner, value, nearest))
    return contents


def _parts(holder: object, attributes: set[str]) -> Iterable[tuple[str | int, object]]:
    """`attributes` collects the names in the user's code. Of a module, only those are followed."""
    if isinstance(holder, FunctionType):
        return _of_function(holder, attributes)
    if isinstance(holder, ModuleType):
        is_followed = _is_users(holder.__name__)
        return [(name, value) for name, value in vars(holder).items() if is_followed and name in attributes]
    if isinstance(holder, type):
        own = [base for base in holder.__mro__ if _is_users(base.__module__)]
        return [item for base in own for item in vars(base).items() if item[0] != "__slotnames__"]
    parts: list[tuple[str | int, object]] = list(enumerate(_of_builtin(holder)))
    if _is_users(type(holder).__module__) or isinstance(holder, SimpleNamespace):
        parts += _of_instance(holder)
    return parts


def _of_function(function: FunctionType, attributes: set[str]) -> Iterator[tuple[str | int, object]]:
    yield from vars(function).items()
    if not _is_users(function.__globals__.get("__name__")):
        return
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # it has no value yet
            yield name, cell.cell_contents
    yield from (function.__kwdefaults__ or {}).items()
    unnamed = list(function.__defaults__ or ())
    for code in with_nested(function.__code__):
        attributes.update(code.co_names)
        unnamed += code.co_consts
        names = (step.argval for step in dis.get_instructions(code) if step.opname.endswith("_GLOBAL"))
        yield from ((name, function.__globals__[name]) for name in names if name in function.__globals__)
    yield from enumerate(unnamed)


def _of_builtin(holder: object) -> Iterable[object]:
    if isinstance(holder, dict):
        return [*holder, *holder.values()]
    if isinstance(holder, list | tuple | set | frozenset | deque):
        return holder
    if isinstance(holder, np.ndarray):
        return holder.ravel()[:_MOST_OBJECTS].tolist()
    if isinstance(holder, MethodType):
        return holder.__self__, holder.__func__
    if isinstance(holder, BuiltinMethodType | MethodWrapperType):
        return (holder.__self__,)
    if isinstance(holder, functools.partial):
        return holder.func, holder.args, holder.keywords
    if isinstance(holder, property | staticmethod | classmethod):
        return (holder.fget if isinstance(holder, property) else holder.__func__,)
    return _of_stream(holder)


def _of_stream(holder: object) -> Iterable[object]:
    """How far an iterator or a random generator has come."""
    if isinstance(holder, GeneratorType):
        frame = holder.gi_frame
        return () if frame is None else (frame.f_lasti, *frame.f_locals.values())
    if isinstance(holder, np.random.Generator):
        return (repr(holder.bit_generator.state),)
    if isinstance(holder, random.Random) and not isinstance(holder, random.SystemRandom):
        return (hash(holder.getstate()),)
    if isinstance(holder, Iterator) and type(holder).__module__ in ("builtins", "itertools"):
        return repr(holder), getattr(holder, "__length_hint__", int)()
    return ()


def _of_instance(holder: object) -> Iterator[tuple[str | int, object]]:
    """A cached property is worked out once, and so remembers nothing."""
    kind = type(holder)
    yield "__class__", kind
    for name in (*getattr(holder, "__dict__", ()), *getattr(kind, "__slots__", ())):
        if not isinstance(getattr(kind, name, None), functools.cached_property):
            yield name, getattr(holder, name, None)


def _is_users(module: object) -> bool:
    """Libraries change caches of their own, which are no memory of a method."""
    name = module if isinstance(module, str) else "__main__"
    if name.partition(".")[0] in (_OWN_PACKAGE, *sys.stdlib_module_names) and name != "__main__":
        return False
    return not (getattr(sys.modules.get(name), "__file__", None) or "").startswith(_LIBRARIES)
