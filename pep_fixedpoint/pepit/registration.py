"""Makes `problem.solve(wrapper="pep_fixedpoint")` work after `import pep_fixedpoint`, without importing PEPit.

PEPit looks its wrappers up in one dictionary, and has no entry points. So the name is put there at once if PEPit
is loaded, and otherwise as soon as it is.
"""

from __future__ import annotations

import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType

from . import NAME

_HOME = "PEPit.wrappers"


def register() -> None:
    if _HOME in sys.modules:
        _enter(sys.modules[_HOME])
    else:
        sys.meta_path.insert(0, _Finder())


def _wrapper(verbose: int = 1) -> object:
    from .wrapper import Wrapper

    return Wrapper(verbose=verbose)


def _enter(wrappers: ModuleType) -> None:
    getattr(wrappers, "WRAPPERS", {}).setdefault(NAME, _wrapper)


class _Loader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _enter(module)


class _Finder:
    """It takes part in the import of that one module only."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name == _HOME else None
        if spec is None or not isinstance(spec.loader, SourceFileLoader):
            return None
        spec.loader = _Loader(spec.loader.name, spec.loader.path)
        return spec
