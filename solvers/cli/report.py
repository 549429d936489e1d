"""What the commands print."""

from __future__ import annotations

import json
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from ..io import FileWarning


def tell(message: str) -> None:
    """One line on standard error, free of control characters that a file or its name may bring."""
    line = "".join(c if c.isprintable() else repr(c)[1:-1] for c in message)
    print(f"km-conic: {line}", file=sys.stderr)


@contextmanager
def file_notes(say: Callable[[str], None]) -> Iterator[None]:
    """Show warnings as plain notes, and a reader's every time."""
    with warnings.catch_warnings():
        warnings.simplefilter("always", FileWarning)
        warnings.showwarning = lambda message, *_, **__: say(f"note: {message}")
        yield


def show(text: str) -> None:
    print(text, flush=True)


def show_json(record: dict[str, Any]) -> None:
    print(json.dumps(record, allow_nan=False))


def aligned(record: dict[str, Any]) -> str:
    return "\n".join(f"{name:<16} {value}" for name, value in record.items())
