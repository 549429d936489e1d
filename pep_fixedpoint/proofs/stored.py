"""What all proofs share: each is made from the contents of its file, and keeps them."""

from __future__ import annotations

import json
from typing import Any

from ..files import recursions, version_1
from ..files.reading import version_of
from ..files.writing import layout
from ..notation.printing import Printed
from ..support.storage import PathLike, write_atomically


class Stored(Printed):
    def __init__(self, document: Any) -> None:
        self._text = layout(document)

    def save(self, path: PathLike) -> None:
        """Write the file that `verify` checks."""
        write_atomically(path, self._text)

    def __reduce__(self) -> tuple[type[Stored], tuple[object]]:
        return type(self), (json.loads(self._text),)


def read_recursion(document: Any, name: str) -> recursions.RecursionFile:
    """A theorem or a rate, in any version."""
    if version_of(document, name, recursions.NEWEST) > 1:
        return recursions.read_recursion(document)
    return version_1.read_rate(document) if name == recursions.RATE else version_1.read_theorem(document)
