"""SciPy's LAPACK and BLAS, called in place on arrays that are allocated once.

SciPy's Python wrappers lack stedc and ormtr and allocate on each call, so this takes the function pointers
that SciPy exports to Cython.
"""

import ctypes
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np


@cache
def _capsule_readers() -> tuple[Any, Any]:
    name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)
    pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    return name(("PyCapsule_GetName", ctypes.pythonapi)), pointer(("PyCapsule_GetPointer", ctypes.pythonapi))


@cache
def _routine(name: str) -> Any:
    from scipy.linalg import cython_blas, cython_lapack

    capsule = cython_lapack.__pyx_capi__.get(name) or cython_blas.__pyx_capi__[name]
    get_name, get_pointer = _capsule_readers()
    signature = get_name(capsule)
    if b" int *" not in signature:
        raise RuntimeError(f"SciPy's {name} does not take 32-bit integers: {signature.decode()}")
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * signature.count(b"*"))(get_pointer(capsule, signature))


def bind(name: str, dtype: type, *arguments: Any) -> Callable[[], None]:
    """Fix the arguments of the routine `name` (without its s or d) and return the call.

    A str, int or float is a constant. A ctypes.c_int or ctypes.c_void_p may be changed between calls. The
    caller keeps the arrays alive.
    """

    def address(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            return ctypes.c_void_p(value.ctypes.data)
        if isinstance(value, str):
            return value.encode()
        if isinstance(value, float):
            value = ctypes.c_float(value) if dtype is np.float32 else ctypes.c_double(value)
        elif isinstance(value, int):
            value = ctypes.c_int(value)
        return value if isinstance(value, ctypes.c_void_p) else ctypes.byref(value)

    return partial(_routine(("s" if dtype is np.float32 else "d") + name), *map(address, arguments))
