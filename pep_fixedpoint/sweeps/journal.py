"""The file from which a sweep resumes: a JSON header line, then one JSON line for each finished point."""

from __future__ import annotations

import json
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from ..errors import InputError
from ..support.storage import PathLike
from .fingerprint import fingerprint

FORMAT, VERSION = "pep-fixedpoint sweep", 2
Outcome = tuple[float, float, float, str, bool]  # value, lower, upper, status, tight
_LINE = 300  # characters; no line is longer


@contextmanager
def journal_at(path: PathLike, identity: object, count: int) -> Iterator[Journal]:
    """The record of the sweep that `identity` stands for. No other sweep can open it before the block ends."""
    path = Path(path)
    if path.exists() and not path.is_file():
        raise InputError(f"cannot write {path}: it is not a regular file")
    try:
        file = path.open("a+b")
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    with file:
        _lock(file, path)
        yield Journal(file, path, identity, count)


def _lock(file: BinaryIO, path: Path) -> None:
    """The system takes the lock away when the file is closed, or when its process ends in any way."""
    file.seek(0)
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        raise InputError(f"another sweep is writing {path}; wait for it, or name another file") from None
    except OSError as error:
        warnings.warn(f"cannot lock {path} ({error.strerror}), so run only one sweep on it", stacklevel=6)


class Journal:
    def __init__(self, file: BinaryIO, path: Path, identity: object, count: int) -> None:
        """It reads the results so far. A last line that was cut short is dropped from the file."""
        self.path, self._file, self._identity, self._count = path, file, identity, count
        data = file.read(_LINE * (2 * count + 2))
        lines = data.split(b"\n")
        if data:
            self._check(lines[0])
        self.done = dict(self._outcome(line, number) for number, line in enumerate(lines[1:-1], start=2))
        file.truncate(len(data) - len(lines[-1]))
        if len(lines) == 1:
            self._append({"format": FORMAT, "version": VERSION, "sweep": fingerprint(identity)})

    def add(self, index: int, outcome: Outcome) -> None:
        # The numbers are text, since JSON has no infinity.
        self._append([index, *map(repr, outcome[:3]), *outcome[3:]])

    def _append(self, record: object) -> None:
        try:
            self._file.write(json.dumps(record).encode() + b"\n")
            self._file.flush()
        except OSError as error:
            raise InputError(f"cannot write {self.path}: {error.strerror}") from None

    def _check(self, line: bytes) -> None:
        try:
            header = json.loads(line[:_LINE])
        except ValueError:
            header = None
        if not isinstance(header, dict) or header.get("format") != FORMAT:
            raise InputError(
                f"{self.path} exists and is not a sweep's file; name another file to resume from"
            )
        if (version := header.get("version")) not in (1, VERSION):
            raise InputError(f"{self.path} is of version {version}; this release reads 1 and {VERSION}")
        if header.get("sweep") != fingerprint(self._identity, is_deep=version > 1):
            raise InputError(
                f"{self.path} belongs to another sweep (its grid or function differs); name another file"
            )

    def _outcome(self, line: bytes, number: int) -> tuple[int, Outcome]:
        try:
            match json.loads(line[:_LINE]):
                case [int(index), str(value), str(lower), str(upper), str(status), bool(tight)]:
                    if 0 <= index < self._count and status.isidentifier():
                        return index, (float(value), float(lower), float(upper), status, tight)
        except ValueError:
            pass
        raise InputError(f"{self.path} is damaged at line {number}; delete that line, or name another file")
