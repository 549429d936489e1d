"""The encoding that a text file declares."""

from __future__ import annotations

import codecs

_BYTE_ORDER_MARKS = {  # UTF-32 comes first, since its little-endian mark starts with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, if the data starts with the byte order mark of one."""
    return next((name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
