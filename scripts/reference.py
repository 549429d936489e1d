"""Write docs/reference.md from the docstrings of all public names. A test checks that the page is current.

python scripts/reference.py
"""

from __future__ import annotations

import inspect
import re
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from enum import Enum
from functools import cached_property
from pathlib import Path
from types import ModuleType
from typing import Any

import pep_fixedpoint as pep
import solvers
from pep_fixedpoint.expressions import Point, Quadratic
from pep_fixedpoint.instances.method_example import Example
from pep_fixedpoint.instances.model_example import ModelExample
from pep_fixedpoint.model.function import Function
from pep_fixedpoint.model.linear import LinearOperator
from pep_fixedpoint.model.operator import Operator
from pep_fixedpoint.model.partition import Partition
from pep_fixedpoint.model.sets import ConvexSet
from pep_fixedpoint.proofs.stored import Stored
from pep_fixedpoint.support.storage import write_atomically
from pep_fixedpoint.wording.weights import Inequality, Weights

PAGE = Path(__file__).parent.parent / "docs" / "reference.md"

# What calls return, with the members that are for users. None is all of them.
RETURNED: dict[type, str | None] = {
    Point: "named",
    Quadratic: "",
    Operator: "__call__ resolvent reflection assume_value",
    Function: """__call__ gradient subgradient assume_gradient prox minimize_linear divergence bregman_step line_search
        inexact_gradient epsilon_subgradient inexact_prox""",
    ConvexSet: "project minimize_linear",
    LinearOperator: "T",
    Partition: "",
    Example: None,
    ModelExample: None,
    Weights: "inequalities table plot",
    Inequality: None,
}
# Their members serve the engine, and the manual says which ones a class of one's own gives.
WITHOUT_MEMBERS = (pep.OperatorClass, solvers.Cone, BaseException)


def page() -> str:
    lines = [
        "# Reference",
        "",
        "Every public name, from its docstring. `python scripts/reference.py` writes this page.",
        "",
    ]
    lines += _module(pep, "pep")
    lines += ["## What calls return", ""]
    for kind, members in RETURNED.items():
        lines += _entry(f"`{kind.__name__}`", kind, None if members is None else members.split())
    lines += _module(solvers, "solvers")
    return "\n".join(lines).rstrip() + "\n"


def _module(module: ModuleType, prefix: str) -> Iterator[str]:
    yield from (f"## {prefix}", "")
    named = {name: getattr(module, name) for name in sorted(_public(module), key=str.lower)}
    for name, value in named.items():
        if not inspect.ismodule(value):
            yield from _entry(f"`{prefix}.{name}{_signature(value)}`", value, None)
    for name, value in named.items():
        if inspect.ismodule(value):
            yield from _module(value, f"{prefix}.{name}")


def _public(module: ModuleType) -> list[str]:
    own = (
        name for name, value in vars(module).items() if getattr(value, "__module__", "") == module.__name__
    )
    return getattr(module, "__all__", None) or [name for name in own if not name.startswith("_")]


def _entry(title: str, value: Any, members: list[str] | None) -> Iterator[str]:
    yield from (f"### {title}", "", _text(value), "")
    listed = (
        list(_members(value, members))
        if inspect.isclass(value) and not issubclass(value, WITHOUT_MEMBERS)
        else []
    )
    yield from [*listed, ""] if listed else []


def _members(kind: type, chosen: list[str] | None) -> Iterator[str]:
    if issubclass(kind, Enum):
        yield "- Values: " + ", ".join(f"`{member.value}`" for member in kind)
        return
    if (
        chosen is None
        and is_dataclass(kind)
        and (names := [f.name for f in fields(kind) if f.name[0] != "_"])
    ):
        yield "- Fields: " + ", ".join(f"`{name}`" for name in names)
    shared = vars(Stored) if issubclass(kind, Stored) else {}
    own = [name for name in {**vars(kind), **shared} if name[0] != "_"]
    for name in own if chosen is None else chosen:
        member = inspect.getattr_static(kind, name)
        if isinstance(member, property | cached_property):
            yield f"- `{name}`: {' '.join(_text(member).split())}"
        elif callable(member := getattr(kind, name)) and not inspect.isclass(member):
            title = (
                "a call " * (name == "__call__") + f"`{name.removeprefix('__call__')}{_signature(member)}`"
            )
            yield f"- {title}: {' '.join(_text(member).split())}"


def _signature(value: Any) -> str:
    is_made_for_users = inspect.isclass(value) and (
        issubclass(value, Enum | BaseException) or _is_result(value)
    )
    if is_made_for_users or not callable(value):
        return ""
    target = value.__init__ if inspect.isclass(value) else value
    parameters = [] if target is object.__init__ else inspect.signature(target).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    return str(inspect.Signature(bare))


def _is_result(kind: type) -> bool:
    has_own_init = not is_dataclass(kind) or issubclass(kind, WITHOUT_MEMBERS)
    return kind is pep.Proof or not (has_own_init or kind in (pep.Family, solvers.Graph, solvers.Settings))


def _text(value: Any) -> str:
    """The docstring, with what Markdown would misread escaped."""
    text = inspect.getdoc(value)
    if not text or text.startswith(f"{getattr(value, '__name__', '')}("):
        raise ValueError(
            f"{getattr(value, '__qualname__', None) or getattr(value, 'fget', None) or value.func} has no docstring"
        )
    parts = re.split(r"(`[^`]*`|^ {4}.*$)", _as_list(text), flags=re.MULTILINE)
    return "".join(part if k % 2 else re.sub(r"([*<\[])", r"\\\1", part) for k, part in enumerate(parts))


def _as_list(text: str) -> str:
    """Turn a section of arguments into a list."""
    head, found, arguments = text.partition("\nArgs:\n")
    listed = re.sub(r"^ {4}([\w, ]+):", r"- `\1`:", arguments, flags=re.MULTILINE) if found else ""
    return head + "\n" * bool(found) + re.sub(r"^ +", "  ", listed, flags=re.MULTILINE)


if __name__ == "__main__":
    write_atomically(PAGE, page())
