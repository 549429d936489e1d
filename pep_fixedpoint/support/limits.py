"""Size limits, checked before memory is taken."""

from __future__ import annotations

from . import memory
from .errors import InputError
from .numbers import to_count

MAX_UPDATES = 2000
_BYTES_PER_ENTRY = 700  # of the step matrix: the native back end holds about 90 arrays of that size


def check_updates(n: object) -> int:
    """The number of updates as an int, if a method of that size can be analysed."""
    count = to_count(n, "n")
    if count > MAX_UPDATES:
        needed = _gigabytes(_BYTES_PER_ENTRY * min(count, 10**100) ** 2)
        raise InputError(f"n = {count} would need about {needed} of memory; the limit is n = {MAX_UPDATES}")
    return count


def available_memory() -> float:
    """The bytes that this process may take: the machine's, or fewer in a container or under `ulimit -v`."""
    return min(memory.installed(), memory.container_limit(), memory.address_space_left())


def check_memory(needed: float, what: str, remedy: str) -> None:
    available = available_memory()
    if needed > available:
        raise InputError(
            f"{what} would need about {_gigabytes(needed)} of memory, "
            f"and {_gigabytes(available)} is available; {remedy}"
        )


def _gigabytes(size: float) -> str:
    return f"{size / 1e9:,.1f} GB"
