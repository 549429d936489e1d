"""Checkpoints, and the other forms of a warm start."""

import os
import zipfile
import zlib
from collections.abc import Sequence
from typing import IO, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pep_fixedpoint.support.storage import atomic_write

from .arrays import Array, real_vector
from .errors import InputError
from .problem import Problem, Triple
from .result import Result

VERSION = 1

WarmStart = Result | Sequence[ArrayLike] | str | os.PathLike[str]


class Start(NamedTuple):
    x: Array
    s: Array
    balance: float


def save_checkpoint(path: str | os.PathLike[str], point: Triple, balance: float) -> None:
    with atomic_write(path) as file:
        np.savez(file, version=VERSION, x=point.x, y=point.y, s=point.s, balance=balance)


def _read_array(file: IO[bytes], name: str, length: int) -> Array:
    """One .npy member. Its header is checked first, so that it cannot claim any memory."""
    np.lib.format.read_magic(file)
    shape, _, dtype = np.lib.format.read_array_header_1_0(file)
    if dtype.kind not in "if" or shape not in ((length,), ()):
        raise InputError(f"its {name} has shape {shape}, but this problem needs {length} numbers")
    return real_vector(np.frombuffer(file.read(length * dtype.itemsize), dtype), f"its {name}", length)


def load_checkpoint(path: str | os.PathLike[str], problem: Problem) -> Start:
    try:
        with zipfile.ZipFile(path) as archive:

            def read(name: str, length: int = 1) -> Array:
                with archive.open(f"{name}.npy") as file:
                    return _read_array(file, name, length)

            if (version := read("version")[0]) != VERSION:
                raise InputError(f"it has version {version:g}, and only version {VERSION} is known")
            n = problem.shape[1]
            read("y", problem.shape[0])
            start = Start(read("x", n), read("s", n), float(read("balance")[0]))
            if not 1e-30 < start.balance < 1e30:
                raise InputError(f"its balance {start.balance} is out of range")
            return start
    except (InputError, OSError) as error:
        raise InputError(f"cannot resume from {path}: {getattr(error, 'strerror', None) or error}") from None
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, EOFError, RuntimeError):
        raise InputError(f"cannot resume from {path}: it is not a checkpoint, or it is damaged") from None


def starting_point(warm_start: WarmStart, problem: Problem) -> Start | None:
    """Read a Result, a checkpoint's path, or (x, y) or (x, y, s)."""
    if isinstance(warm_start, str | os.PathLike):
        return load_checkpoint(warm_start, problem)
    m, n = problem.shape
    balance = 1.0
    if isinstance(warm_start, Result):
        if warm_start.certificate is not None:
            return None
        balance = warm_start.balance
        warm_start = warm_start.x, warm_start.y, warm_start.s
    if not isinstance(warm_start, tuple | list) or len(warm_start) not in (2, 3):
        raise InputError("warm_start must be a Result, the path of a checkpoint, (x, y) or (x, y, s)")
    x = real_vector(warm_start[0], "the warm start's x", n)
    y = real_vector(warm_start[1], "the warm start's y", m)
    s = (
        real_vector(warm_start[2], "the warm start's s", n)
        if warm_start[2:]
        else problem.gradient(x) - problem.A.T @ y
    )
    return Start(x, s, balance)
