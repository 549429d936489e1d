"""Thread limits: who gets them, and that they end, however calls overlap."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from types import SimpleNamespace

import pytest
import scipy.linalg  # noqa: F401  (loads both BLAS libraries)
from threadpoolctl import ThreadpoolController, threadpool_limits

from pep_fixedpoint.support import threads
from pep_fixedpoint.support.threads import blas_threads


def counts():
    """The threads of NumPy's and SciPy's pools. Others, such as that of SCS, may be built without any."""
    return {pool.num_threads for pool in threads._blas().lib_controllers if threads._owner(pool)}


@pytest.fixture
def other_thread():
    """Calls functions in one other thread, while every pool has three threads that nobody holds."""
    if not counts():
        pytest.skip("this BLAS has no pool to control")
    controller = ThreadpoolController().select(user_api="blas")
    with ThreadPoolExecutor(1) as setter:
        before = setter.submit(controller.limit, limits=3).result()
    with ThreadPoolExecutor(1) as pool:
        yield lambda function, *arguments: pool.submit(function, *arguments).result()
    with before:
        pass


def test_nested_limits_end_with_the_outermost(other_thread):
    with blas_threads():
        with blas_threads(1000):
            assert counts() == {1}
        assert counts() == {1}
    assert counts() == {3}


def test_another_thread_can_set_limits_afterwards(other_thread):
    with blas_threads():
        pass
    with ExitStack() as theirs:
        other_thread(lambda: theirs.enter_context(threadpool_limits(2)))
        seen = other_thread(counts)
        other_thread(theirs.close)
    assert seen == {2}


@pytest.mark.parametrize("first_ends_first", [True, False])
def test_overlapping_solves_restore_the_pools(other_thread, first_ends_first):
    first, second = ExitStack(), ExitStack()
    other_thread(first.enter_context, blas_threads())
    second.enter_context(blas_threads())
    ends = [lambda: other_thread(first.close), second.close]
    for end in ends if first_ends_first else reversed(ends):
        end()
    assert counts() == {3}


@pytest.mark.skipif(
    not hasattr(sys.modules["threadpoolctl"], "get_cached_controller"), reason="needs threadpoolctl 3.8"
)
def test_a_limit_of_the_user_does_not_outlive_its_block(other_thread):
    theirs = ExitStack()
    other_thread(lambda: theirs.enter_context(threadpool_limits(2)))
    with blas_threads():
        other_thread(theirs.close)
    assert counts() == {3}


@pytest.mark.parametrize(
    ("numpy", "scipy"),
    [
        ("/env/numpy.libs/blas.so", "/env/scipy.libs/blas.so"),
        ("/numpy/env/numpy/.dylibs/blas.dylib", "/numpy/env/scipy/.dylibs/blas.dylib"),
        (r"C:\env\numpy.libs\blas.dll", r"C:\env\scipy.libs\blas.dll"),
        ("/usr/lib/blas.so", "/env/scipy.libs/blas.so"),
    ],
)
def test_the_busy_pool_is_found_on_every_system(numpy, scipy):
    pools = [SimpleNamespace(filepath=numpy), SimpleNamespace(filepath=scipy)]
    assert (threads._idle(pools, "numpy"), threads._idle(pools, "scipy")) == (pools[1:], pools[:1])


def test_a_blas_that_serves_both_keeps_its_threads():
    assert threads._idle([SimpleNamespace(filepath="/envs/numpy/lib/libmkl_rt.so")], "scipy") == []


def test_a_parallel_call_has_one_thread_in_libraries_that_it_loads_itself():
    script = """
from pep_fixedpoint.support.parallel import parallel_map
def most_threads(_):
    import scipy.linalg, threadpoolctl
    return max((pool["num_threads"] for pool in threadpoolctl.threadpool_info()), default=1)
print(parallel_map(most_threads, [0], jobs=1))
"""
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "2"}
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)
    assert done.stdout == "[1]\n", done.stderr
