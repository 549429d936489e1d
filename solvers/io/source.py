"""The one place where a file becomes bytes: size limits, compression, encodings and line ends."""

from __future__ import annotations

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import warnings
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pep_fixedpoint.support.text import wide_encoding

from ..errors import InputError

StrPath = str | os.PathLike[str]

MAX_BYTES = 2**30
"""The largest file that is read, after unpacking."""
MAX_EXPANSION = 200
"""How far a compressed file may grow, once it has passed ``ALWAYS_UNPACKED`` bytes."""
ALWAYS_UNPACKED = 2**26

_UNPACKERS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_LOOKALIKES = {"\ufeff": "", "\u200b": "", "\u00a0": " ", "\u202f": " ", "\u2212": "-", "“": '"', "”": '"'}
# The marks in '50%' and in '1.#INF', which Windows prints for infinity, belong to the number.
_NOT_IN_A_NUMBER = rb"(?!(?<=\d%)(?!\S)|(?<=\d\.#)[A-Z])"


class FileWarning(UserWarning):
    """A file was read, but something in it had to be interpreted."""


def notice(*messages: str) -> None:
    for message in messages:
        warnings.warn(message, FileWarning, stacklevel=2)


@contextmanager
def naming(path: StrPath) -> Iterator[None]:
    """Put the file's name in front of every complaint about it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{os.fspath(path)}: {error}") from None


def suffix(path: StrPath) -> str:
    """The extension in lower case, looking through that of a compressor."""
    return Path(re.sub(r"\.(gz|bz2|xz)$", "", Path(path).name.lower())).suffix


def unpack_limit(packed: int) -> int:
    return min(MAX_BYTES, max(ALWAYS_UNPACKED, MAX_EXPANSION * packed))


def read_bytes(path: StrPath) -> bytes:
    """The file's content, unpacked if it is compressed."""
    data = io.BytesIO()
    try:
        with open(path, "rb") as file:
            stated = os.fstat(file.fileno()).st_size
            # A pipe states no size, so the limit is also watched while reading.
            while max(stated, data.tell()) <= MAX_BYTES and (chunk := file.read(2**22)):
                data.write(chunk)
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror}") from None
    if max(stated, data.tell()) > MAX_BYTES:
        raise InputError(f"the file is larger than the limit of {MAX_BYTES >> 20} MiB")
    return _unpack(data.getvalue())


def _unpack(data: bytes) -> bytes:
    if data.startswith(b"PK\x03\x04"):
        raise InputError("this is a zip archive or a workbook: unpack it, or save the sheet as CSV")
    opener = next((opener for magic, opener in _UNPACKERS.items() if data.startswith(magic)), None)
    if opener is None:
        return data
    limit, size = unpack_limit(len(data)), 0
    try:
        with opener(io.BytesIO(data)) as stream:
            while size <= limit and (chunk := stream.read(2**20)):
                size += len(chunk)
        if size > limit:
            raise InputError(f"the file unpacks to more than its limit of {limit >> 20} MiB")
        with opener(io.BytesIO(data)) as stream:
            return stream.read()
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"the compressed data are damaged ({error})") from None


def as_text(data: bytes) -> bytes:
    """Like `as_utf8`, with plain spaces, signs and quotes in place of those that word processors put."""
    text = as_utf8(data)
    if not text.isascii():
        for odd, plain in _LOOKALIKES.items():
            text = text.replace(odd.encode(), plain.encode())
    if not text.strip():
        raise InputError("the file is empty")
    return text


def as_utf8(data: bytes) -> bytes:
    """Text as UTF-8 with Unix line ends. Bytes of a legacy code page pass through unchanged."""
    encoding = wide_encoding(data)
    if encoding is None and data[:4].count(0) == 2:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    if encoding is not None:
        try:
            data = data.decode(encoding).encode()
        except UnicodeError:
            raise InputError(f"this is neither {encoding.upper()} text nor a known binary format") from None
    data = data.rstrip(b"\x00\x1a").replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if b"\x00" in data:
        line = data.count(b"\n", 0, data.index(0)) + 1
        raise InputError(f"line {line}: binary data where text was expected")
    return data.removeprefix(codecs.BOM_UTF8)


def without_comments(text: bytes, marks: bytes) -> bytes:
    """Cut every line at the first of the characters in ``marks``. Line numbers do not change."""
    if not any(mark in text for mark in marks):
        return text
    return re.sub(b"[" + re.escape(marks) + b"]" + _NOT_IN_A_NUMBER + b".*", b"", text)


def quoted(token: bytes) -> str:
    """A piece of a file, made short and safe for a one-line message."""
    return repr(token[:40].decode(errors="replace") + "…" * (len(token) > 40))
