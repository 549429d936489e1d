"""A digest of a function and of what it refers to, which is the same in another process."""

from __future__ import annotations

import hashlib
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from ..methods import Method
from ..support.code import with_nested

_DEEPEST = 30
_PACKAGES = ("pep_fixedpoint", "solvers")


def fingerprint(value: object, is_deep: bool = True) -> str:
    """A deep one looks into the user's own classes and modules. Otherwise those count by their names alone."""
    digest = hashlib.sha256()
    for token in _Walk(is_deep).tokens(value, (), None):
        digest.update(token.encode(errors="backslashreplace") + b"\0")
    return digest.hexdigest()


class _Walk:
    def __init__(self, is_deep: bool) -> None:
        self._is_deep = is_deep
        self._opened: set[object] = set()

    def tokens(self, value: Any, above: tuple[int, ...], user: FunctionType | None) -> Iterator[str]:
        """`user` is the function that refers to the value."""
        if id(value) in above or len(above) > _DEEPEST:
            return
        parts: list[Any] = []
        match value:
            case FunctionType() if self._opens_function(value, user):
                user, code = value, value.__code__
                cells = [c.cell_contents for c in value.__closure__ or () if "empty" not in repr(c)[-8:]]
                used = {name: value.__globals__[name] for name in _names(code) if name in value.__globals__}
                parts = [code, value.__defaults__, value.__kwdefaults__, cells, used]
            case ModuleType() if user is not None and self._is_own(value.__name__):
                parts = [{name: vars(value)[name] for name in _names(user.__code__) if name in vars(value)}]
            case type() if self._is_own(value.__module__) and self._is_first_visit(value):
                members = {name: item for name, item in vars(value).items() if _is_written(name, item)}
                parts = [value.__qualname__, value.__bases__, members]
            case FunctionType() | ModuleType() | type():
                yield getattr(value, "__qualname__", value.__name__)
            case staticmethod() | classmethod() if self._is_deep:
                parts = [value.__func__]
            case property() if self._is_deep:
                parts = [value.fget]
            case CodeType():
                parts = [value.co_code, value.co_consts, value.co_names, value.co_varnames]
            case partial():
                parts = [value.func, value.args, value.keywords]
            case MethodType():
                parts = [value.__func__, value.__self__]
            case Method():
                parts = [value.exact_steps]
            case np.ndarray() | np.generic():
                parts = [value.tolist() if value.dtype.itemsize <= 16 else repr(value)]
            case Mapping():
                parts = [part for pair in value.items() for part in pair]
            case list() | tuple():
                parts = list(value)
            case set() | frozenset():
                parts = sorted(map(repr, value))
            case _ if " at 0x" in repr(value):
                call = getattr(type(value), "__call__", None)  # noqa: B004
                parts = [type(value), getattr(value, "__dict__", None), call]
            case _:
                yield repr(value)
                if self._is_own(type(value).__module__):  # its repr may leave something out
                    parts = [type(value), getattr(value, "__dict__", None)]
        yield str(len(parts))
        for part in parts:
            yield from self.tokens(part, (*above, id(value)), user)

    def _opens_function(self, function: FunctionType, user: FunctionType | None) -> bool:
        is_near = user is None or user.__module__ == function.__module__
        if not self._is_deep:
            return is_near
        return (is_near or self._is_own(function.__module__)) and self._is_first_visit(function)

    def _is_first_visit(self, value: object) -> bool:
        is_first = value not in self._opened
        self._opened.add(value)
        return is_first

    def _is_own(self, name: str | None) -> bool:
        """Whether a module is the user's: neither Python's, nor an installed package, nor this project."""
        if not self._is_deep or not name or name.partition(".")[0] in _PACKAGES:
            return False
        if name == "__main__" or name not in sys.modules:
            return True
        file = getattr(sys.modules[name], "__file__", None)
        if file is None or not {"site-packages", "dist-packages"}.isdisjoint(Path(file).parts):
            return False
        return not file.startswith(sysconfig.get_path("stdlib"))


def _is_written(name: str, member: object) -> bool:
    """False for what Python itself keeps on a class, and may change."""
    is_special = name.startswith(("__", "_abc_")) or (name.startswith("_") and name.endswith("_"))
    return isinstance(member, FunctionType) or not is_special


def _names(code: CodeType) -> list[str]:
    return [name for own in with_nested(code) for name in own.co_names]
