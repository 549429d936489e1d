"""A time limit that long loops heed, however deep they lie. It belongs to one block of one thread."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

import numpy as np

Item = TypeVar("Item")

_DEADLINE = ContextVar("deadline", default=math.inf)
_BRIEF = 3e9  # operations, which no machine takes long for
_SLOWEST = 1e9  # operations a second, which every machine reaches
_TRIAL_ORDER, _TRIALS = 300, 3  # of the products that show this machine's speed


class OutOfTime(Exception):
    """Whoever has set the deadline catches it."""


@contextmanager
def until(deadline: float) -> Iterator[None]:
    """`deadline` is on the clock of `time.monotonic`. An earlier one of an outer block stays."""
    token = _DEADLINE.set(min(deadline, _DEADLINE.get()))
    try:
        yield
    finally:
        _DEADLINE.reset(token)


def check_time(operations: float = 0.0) -> None:
    """Before a call that cannot be interrupted, give its floating-point operations: it must be able to end in time."""
    deadline = _DEADLINE.get()
    if deadline < math.inf:
        left = deadline - time.monotonic()
        may_not_fit = operations > max(_BRIEF, left * _SLOWEST)
        if left < 0 or (may_not_fit and operations > left * max(_speed() for _ in range(_TRIALS))):
            raise OutOfTime


def in_time(items: Iterable[Item]) -> Iterator[Item]:
    """The items, with a check before each."""
    return iter(items) if _DEADLINE.get() == math.inf else _checked(items)


def _checked(items: Iterable[Item]) -> Iterator[Item]:
    for item in items:
        check_time()
        yield item


def _speed() -> float:
    """Operations a second in a matrix product. No factorisation is faster."""
    matrix, start = np.ones((_TRIAL_ORDER, _TRIAL_ORDER)), time.perf_counter()
    np.matmul(matrix, matrix)
    return 2 * _TRIAL_ORDER**3 / (time.perf_counter() - start)
