"""What the commands print."""

from __future__ import annotations

import json
import sys
from typing import Any


def tell(message: str) -> None:
    """One line on standard error, free of control characters that a file or its name may bring."""
    line = "".join(c if c.isprintable() else repr(c)[1:-1] for c in message)
    print(f"km-conic: {line}", file=sys.stderr)


def show(text: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, errors="replace").decode(encoding), flush=True)


def show_json(record: dict[str, Any]) -> None:
    print(json.dumps(record, allow_nan=False))


def aligned(record: dict[str, Any]) -> str:
    return "\n".join(f"{name:<16} {value}" for name, value in record.items())
