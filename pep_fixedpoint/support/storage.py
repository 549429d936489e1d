"""Atomic file writes: a reader sees the old file or the new one, never a part."""

from __future__ import annotations

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from .errors import InputError

PathLike = str | os.PathLike[str]

_KEPT_OF_NAME = 50  # characters, so that a draft's name stays under the 255 bytes that file systems allow


@contextmanager
def atomic_write(path: PathLike) -> Iterator[BinaryIO]:
    """A draft beside `path`, which takes its place if the block ends without an error."""
    target = Path(os.path.realpath(path))
    draft = target.parent / f".{target.name[:_KEPT_OF_NAME]}.{secrets.token_hex(4)}.partial"
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"cannot write {path}: it is not a regular file")
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None
    finally:
        with suppress(OSError):
            draft.unlink()


def write_atomically(path: PathLike, content: str | bytes) -> None:
    with atomic_write(path) as file:
        file.write(content.encode() if isinstance(content, str) else content)
