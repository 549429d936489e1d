"""Thread limits for the time of a solve.

NumPy and SciPy each bring a BLAS with its own pool, and the idle threads of one spin against the work of the
other. So at most one pool keeps its threads: the one that does the large operations, if there are any.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

_LARGE_GRAM = 300
_LARGE_SCHUR = 2000


@cache
def _pools() -> tuple[Any, ...]:
    import scipy.linalg  # noqa: F401  (loads SciPy's BLAS, so that it is found)

    return tuple(ThreadpoolController().select(user_api="blas").lib_controllers)


@contextmanager
def blas_threads(size: int = 0, count: int = 0) -> Iterator[None]:
    """Limits for a Gram matrix of order `size` with `count` constraints. It never raises a pool's threads."""
    busy = (
        "scipy.libs"
        if count >= max(_LARGE_SCHUR, 6 * size)
        else "numpy.libs"
        if size >= _LARGE_GRAM
        else None
    )
    pools = _pools()
    if busy and not any(busy in pool.filepath for pool in pools):  # one BLAS serves both
        pools = ()
    # A pool that is already at one thread is left alone, so solves that overlap in time restore it properly.
    idle = (pool for pool in pools if not (busy and busy in pool.filepath))
    before = [(pool, threads) for pool in idle if (threads := pool.num_threads) > 1]
    try:
        for pool, _ in before:
            pool.set_num_threads(1)
        yield
    finally:
        for pool, threads in before:
            pool.set_num_threads(threads)
