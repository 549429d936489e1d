"""Keeping the BLAS thread pools of NumPy and SciPy from fighting each other."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

#: Below this matrix order, waking a second thread costs more than it saves.
THREADED_ORDER = 800


@cache
def _pools() -> list[Any]:
    """The loaded BLAS libraries. Finding them takes milliseconds, so it is done once."""
    import scipy.linalg  # noqa: F401  (loads SciPy's BLAS)
    from threadpoolctl import ThreadpoolController

    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


@contextmanager
def one_pool(order: int) -> Iterator[None]:
    """Leave threads only to SciPy's pool, which does the eigendecompositions, and only at a large order."""
    pools = _pools()
    if order >= THREADED_ORDER:
        pools = [pool for pool in pools if "numpy" in pool.filepath and len(pools) > 1]
    # A pool already at one thread is not touched, so solves that overlap in time restore it properly.
    limited = [(pool, count) for pool in pools if (count := pool.get_num_threads() or 1) > 1]
    try:
        for pool, _ in limited:
            pool.set_num_threads(1)
        yield
    finally:
        for pool, count in limited:
            pool.set_num_threads(count)
