"""Whether a function runs just the code of the release of PEPit whose rows the tests have compared with ours.

Its rows need not be written out then, which would take longer than most solves.
"""

from __future__ import annotations

import hashlib
import inspect
from pathlib import Path

import PEPit

_DIGEST = "12fd7f5b7da7b6fd869d961a5ad6464f8775fe7252cd00afdf4eb4268d6ef21c"  # of PEPit 0.5.1


def is_as_released(function: PEPit.Function) -> bool:
    is_patched = any(
        callable(item) and not isinstance(item, PEPit.Function) for item in vars(function).values()
    )
    has_own_methods = all(map(_has_only_its_own_methods, type(function).__mro__[:-1]))
    return has_own_methods and not is_patched and not function.list_of_class_psd and _digest() == _DIGEST


def _has_only_its_own_methods(kind: type) -> bool:
    if not kind.__module__.startswith("PEPit."):
        return False
    for name, item in vars(kind).items():
        is_data = not (callable(item) or hasattr(item, "__get__")) or name in ("__dict__", "__weakref__")
        code = getattr(getattr(item, "__func__", item), "__code__", None)
        place = None if code is None else (code.co_filename, code.co_qualname)
        if not is_data and place != (inspect.getfile(kind), f"{kind.__name__}.{name}"):
            return False
    return True


def _digest() -> str:
    home, digest = Path(PEPit.__file__).parent, hashlib.sha256()
    for pattern in ("function.py", "functions/*.py", "operators/*.py"):
        for path in sorted(home.glob(pattern)):
            digest.update(path.read_bytes())
    return digest.hexdigest()
