"""Checks on the parameters of generated problems."""

from __future__ import annotations

from numbers import Integral

import numpy as np

from ..errors import InputError

MAX_ORDER = 10_000
"""The most vertices of a generated graph, and the largest order of a generated SDP."""
MAX_ENTRIES = 100_000_000
"""The most nonzeros of a generated constraint matrix."""


def check_integer(name: str, value: object, low: int, high: int) -> None:
    if not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InputError(f"{name} must be a whole number from {low} to {high}, not {value!r}")


def check_probability(name: str, value: float) -> None:
    if not 0 <= value <= 1:
        raise InputError(f"{name} must lie between 0 and 1, not {value!r}")


def generator(seed: int) -> np.random.Generator:
    check_integer("the seed", seed, 0, 2**63)
    return np.random.default_rng(seed)
