"""Open a text file for atomic writing, compressed if its name ends in .gz."""

import gzip
import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from ..atomic import atomic_write
from .source import StrPath


@contextmanager
def text_output(path: StrPath) -> Iterator[IO[str]]:
    if not os.fspath(path).lower().endswith(".gz"):
        with atomic_write(path) as file:
            yield file
        return
    with (
        atomic_write(path, "wb") as raw,
        gzip.GzipFile("", "wb", compresslevel=6, fileobj=raw, mtime=0) as packed,
        io.TextIOWrapper(packed, encoding="utf-8", newline="\n") as text,
    ):
        yield text
