"""Thread limits for the time of a solve.

NumPy and SciPy each bring a BLAS with its own pool, and the idle threads of one spin against the work of the
other. So at most one pool keeps its threads: the one that does the large operations, if there are any.
No function here ever raises a pool's threads.
"""

from __future__ import annotations

import re
import threading
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import cache
from typing import Literal

from threadpoolctl import LibController, ThreadpoolController

Package = Literal["numpy", "scipy"]

#: From these orders on, a second thread saves more than it costs to wake.
_LARGE_GRAM = 300
_LARGE_SCHUR = 2000
#: The Schur complement is most of the work once its order is this many times the Gram matrix's.
_SCHUR_DOMINATES = 6
#: Wheels keep their BLAS in numpy.libs/ on Linux and Windows, and in numpy/.dylibs/ on macOS.
_BUNDLED = re.compile(r"[/\\](numpy|scipy)(?:\.libs|[/\\]\.dylibs)[/\\]")
#: The pools belong to the process, so two threads must not read and set them at the same time.
_SETTING = threading.Lock()


def blas_threads(size: int = 0, count: int = 0) -> AbstractContextManager[None]:
    """Limits for a Gram matrix of order `size` with `count` constraints."""
    if count >= max(_LARGE_SCHUR, _SCHUR_DOMINATES * size):
        return one_pool("scipy")
    return one_pool("numpy" if size >= _LARGE_GRAM else None)


def one_pool(busy: Package | None) -> AbstractContextManager[None]:
    """One thread for every BLAS but the one that the package `busy` calls."""
    controller = _blas()
    return _limited(controller, _idle(controller.lib_controllers, busy))


def one_thread() -> AbstractContextManager[None]:
    """One thread for every BLAS and OpenMP library, the user's too. Finding them can take milliseconds."""
    controller = _libraries()
    return _limited(controller, controller.lib_controllers)


def _libraries() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  (loads both BLAS libraries, so that they are found)

    return ThreadpoolController()


@cache
def _blas() -> ThreadpoolController:
    return _libraries().select(user_api="blas")


def _idle(pools: list[LibController], busy: Package | None) -> list[LibController]:
    if busy is None:
        return pools
    if any(_owner(pool) == busy for pool in pools):
        return [pool for pool in pools if _owner(pool) != busy]
    return [pool for pool in pools if _owner(pool)]  # `busy` calls the system's BLAS


def _owner(pool: LibController) -> str | None:
    match = _BUNDLED.search(pool.filepath)
    return match[1] if match else None


def _threaded(pools: Iterable[LibController]) -> list[LibController]:
    return [pool for pool in pools if (pool.num_threads or 1) > 1]


@contextmanager
def _limited(controller: ThreadpoolController, pools: list[LibController]) -> Iterator[None]:
    """Only a call that lowers a pool restores it, so calls that overlap may end in any order."""
    with ExitStack() as limit:
        with _SETTING:
            if threaded := _threaded(pools):
                chosen = controller.select(filepath=[pool.filepath for pool in threaded])
                limit.enter_context(chosen.limit(limits=1))
                # threadpoolctl ignores the call while another thread holds a limit. The counts that it noted
                # are then that thread's, and must not be put back after it has let go.
                if _threaded(threaded) == threaded:
                    limit.close()
        yield
