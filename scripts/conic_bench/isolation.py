"""Each run gets a process of its own: for its peak memory, and so that one that hangs can be ended."""

import multiprocessing
import resource
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from multiprocessing.connection import Connection

from threadpoolctl import threadpool_limits

from .records import Row


def peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


@contextmanager
def watchdog(limit: float) -> Iterator[None]:
    """End this process if the block runs well past the limit."""
    signal.setitimer(signal.ITIMER_REAL, 1.1 * limit + 3)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)


def isolated(run: Callable[[], Row], threads: int) -> Row:
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_child, args=(run, threads, sender))
    child.start()
    sender.close()
    try:
        return receiver.recv()
    except EOFError:
        child.join()
        return Row(status="time_limit" if child.exitcode == -signal.SIGALRM else "crashed")
    finally:
        child.kill()
        child.join()


def _child(run: Callable[[], Row], threads: int, sender: Connection) -> None:
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    with suppress(KeyboardInterrupt), threadpool_limits(threads):
        row = run()
        sender.send(replace(row, peak_mb=peak_mb()))
