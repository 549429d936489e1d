"""What docs/architecture.md promises of the source."""

import ast
import importlib
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import pep_fixedpoint as pep

ROOT = Path(pep.__file__).parent.parent
TRUSTED = ("pep_fixedpoint.algebra", "pep_fixedpoint.claims", "pep_fixedpoint.checker")
TOOLS = {
    "__future__",
    "collections",
    "dataclasses",
    "functools",
    "itertools",
    "math",
    "operator",
    "typing",
    "flint",
}
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for package in ("pep_fixedpoint", "solvers")
    for path in (ROOT / package).rglob("*.py")
}


def nodes(module):
    return ast.walk(ast.parse(MODULES[module].read_text(encoding="utf-8")))


def imports(module):
    """With those inside functions, and those for annotations."""
    package = module if MODULES[module].name == "__init__.py" else module.rpartition(".")[0]
    for node in nodes(module):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            members = (f"{source}.{alias.name}" for alias in node.names)
            yield from (member if member in MODULES else source for member in members)


def test_the_trusted_part_stands_apart_and_has_no_floats():
    trusted = [module for module in MODULES if module.startswith(TRUSTED)]
    assert len(trusted) > len(TRUSTED)
    for module in trusted:
        for name in imports(module):
            assert name in (*trusted, "pep_fixedpoint.errors") or name.partition(".")[0] in TOOLS, module
        assert not any(isinstance(getattr(node, "value", None), float) for node in nodes(module)), module


def test_no_imports_form_a_circle():
    graph = {module: (set(imports(module)) & MODULES.keys()) - {module} for module in MODULES}
    assert sorted(TopologicalSorter(graph).static_order()) == sorted(MODULES)


@pytest.mark.parametrize(
    ("module", "name"),
    [
        ("symbolic", "check_multipliers"),
        ("lyapunov", "Rate"),
        ("theorems", "Theorem"),
        ("theorems.cones", "Cone"),
        ("proofs.wording", "Weights"),
    ],
)
def test_released_names_stay_where_they_were(module, name):
    assert getattr(importlib.import_module(f"pep_fixedpoint.{module}"), name).__name__ == name
