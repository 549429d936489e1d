"""Open a text file for atomic writing, compressed if its name ends in .gz."""

import gzip
import io
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, BinaryIO

from pep_fixedpoint.support.storage import atomic_write

from .source import StrPath


@contextmanager
def text_output(path: StrPath) -> Iterator[IO[str]]:
    with ExitStack() as stack:
        file: BinaryIO | gzip.GzipFile = stack.enter_context(atomic_write(path))
        if os.fspath(path).lower().endswith(".gz"):
            file = stack.enter_context(gzip.GzipFile("", "wb", compresslevel=6, fileobj=file, mtime=0))
        text = io.TextIOWrapper(file, encoding="utf-8", newline="\n")
        stack.callback(text.detach)  # flushes it, and leaves the file open
        yield text
