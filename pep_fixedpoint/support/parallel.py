"""One map over local cores (joblib) or a Dask cluster, in which a failed item loses no other."""

from __future__ import annotations

import os
import pickle
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing, suppress
from numbers import Integral
from typing import Any, TypeVar

from .errors import InputError
from .progress import status_line
from .threads import one_thread

Item = TypeVar("Item")
Value = TypeVar("Value")

_WATCH = 0.2  # seconds between two looks at the parent process


def parallel_map(
    function: Callable[[Item], Value],
    items: Iterable[Item],
    *,
    jobs: int | None = None,
    client: Any = None,
    progress: bool | None = False,
    label: str = "",
) -> list[Value | Exception]:
    """`function(item)` for each item, in order. Where a call fails, its exception stands in the list.

    `jobs` is the number of processes: None or -1 for one a core, 1 to stay in this process. With `client`, a
    `dask.distributed.Client`, the calls run on its cluster. Each call gets one BLAS thread wherever it runs,
    so results do not depend on the number of workers. `progress` is as `shown` in `status_line`.
    """
    results = dict(completed(function, list(items), jobs=jobs, client=client, progress=progress, label=label))
    return [results[index] for index in range(len(results))]


def completed(
    function: Callable[[Item], Value],
    items: Sequence[Item],
    *,
    jobs: int | None = None,
    client: Any = None,
    progress: bool | None = False,
    label: str = "",
) -> Generator[tuple[int, Value | Exception]]:
    """Like `parallel_map`, but yields (position, result) as soon as each call ends."""
    if jobs is not None and (not isinstance(jobs, Integral) or (jobs < 1 and jobs != -1)):
        raise InputError(f"jobs must be a positive whole number, or -1 for all cores, not {jobs!r}")
    if client is not None and jobs is not None:
        raise InputError("give jobs (local cores) or client (a Dask cluster), not both")
    if client is not None and not hasattr(client, "submit"):
        raise InputError(f"client must be a dask.distributed.Client, not {type(client).__name__}")
    stream = _on_cores(function, items, jobs) if client is None else _on_cluster(function, items, client)
    with closing(stream), status_line(f"{label}: 0/{len(items)}", progress) as show:
        for count, result in enumerate(stream, start=1):
            show(f"{label}: {count}/{len(items)}")
            yield result


def _call(function: Callable[[Item], Value], index: int, item: Item) -> tuple[int, Value | Exception]:
    try:
        with one_thread():
            return index, function(item)
    except Exception as error:
        return index, _portable(error)


def _portable(error: Exception) -> Exception:
    """The error itself if it survives the trip between processes, else one that carries its text."""
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        return RuntimeError(f"{type(error).__name__}: {error}")
    return error


def _end_with(parent: int) -> None:
    """Run in each new worker. A parent that is killed cannot stop its workers, so they watch for its end."""
    starter = os.getppid()  # the parent, or a server that forks for it

    def watch() -> None:
        with suppress(OSError):
            while os.getppid() == starter:
                os.kill(parent, 0)  # sends nothing, and fails if there is no such process
                time.sleep(_WATCH)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def _on_cores(
    function: Callable[[Item], Value], items: Sequence[Item], jobs: int | None
) -> Generator[tuple[int, Value | Exception]]:
    from concurrent.futures import BrokenExecutor

    from joblib import Parallel, cpu_count, delayed

    workers = min(cpu_count() if jobs in (None, -1) else jobs, len(items))
    if workers <= 1:
        yield from (_call(function, index, item) for index, item in enumerate(items))
        return

    def run(indices: Iterable[int]) -> Iterator[tuple[int, Value | Exception]]:
        pool = Parallel(
            n_jobs=workers,
            return_as="generator_unordered",
            batch_size=1,
            initializer=_end_with,
            initargs=(os.getpid(),),
        )
        return pool(delayed(_call)(function, index, items[index]) for index in indices)

    waiting = dict.fromkeys(range(len(items)))
    while waiting:
        try:
            for index, result in run(list(waiting)):
                del waiting[index]
                yield index, result
        except Exception:
            # A worker died, as when memory runs out, or a value could not be sent between processes.
            # That stops the whole pool, so the oldest items are run one by one to find the cause.
            for index in list(waiting)[:workers]:
                del waiting[index]
                try:
                    yield from run([index])
                except BrokenExecutor as error:
                    yield index, RuntimeError(f"the worker process died: {str(error).splitlines()[0]}")
                except Exception as error:
                    yield index, error


def _on_cluster(
    function: Callable[[Item], Value], items: Sequence[Item], client: Any
) -> Generator[tuple[int, Value | Exception]]:
    from distributed import as_completed

    futures = {client.submit(_call, function, i, item, pure=False): i for i, item in enumerate(items)}
    try:
        for future in as_completed(futures, loop=client.loop):
            try:
                result = future.result()
            except Exception as error:
                result = futures[future], error
            yield result
    finally:
        client.cancel(list(futures))
