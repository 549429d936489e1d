"""What the machine, a container and `ulimit -v` each allow this process, in bytes. Infinity means no limit."""

from __future__ import annotations

import ctypes
import math
import os
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path, PurePosixPath

_ASSUMED_MEMORY = 16e9  # where the system does not tell


def installed() -> float:
    if sys.platform == "win32":
        kibibytes = ctypes.c_ulonglong(0)
        ctypes.windll.kernel32.GetPhysicallyInstalledSystemMemory(ctypes.byref(kibibytes))
        return 1024.0 * kibibytes.value or _ASSUMED_MEMORY
    try:
        pages = os.sysconf("SC_PHYS_PAGES")
        return float(pages * os.sysconf("SC_PAGE_SIZE")) if pages > 0 else _ASSUMED_MEMORY
    except (OSError, ValueError):
        return _ASSUMED_MEMORY


def address_space_left() -> float:
    """RLIMIT_AS, less what is mapped already: the libraries alone reserve hundreds of megabytes."""
    if sys.platform == "win32":
        return math.inf
    import resource

    limit, _ = resource.getrlimit(resource.RLIMIT_AS)
    if limit == resource.RLIM_INFINITY:
        return math.inf
    pages = _text(Path("/proc/self/statm")).partition(" ")[0]
    return max(0.0, limit - float(pages or 0) * resource.getpagesize())


@cache
def container_limit(root: Path = Path("/")) -> float:
    """The lowest limit of this process's control group and of those above it. It is read once."""
    limits = (_text(file).strip() for file in _limit_files(root))
    return min((float(limit) for limit in limits if limit.isdecimal()), default=math.inf)


def _limit_files(root: Path) -> Iterator[Path]:
    """A container may see its own group as the top one, so every level up to the top is tried."""
    for line in _text(root / "proc/self/cgroup").splitlines():
        controllers, _, group = line.partition(":")[2].partition(":")
        if not controllers:  # version 2
            mount, name = root / "sys/fs/cgroup", "memory.max"
        elif "memory" in controllers.split(","):
            mount, name = root / "sys/fs/cgroup" / controllers, "memory.limit_in_bytes"
        else:
            continue
        own = PurePosixPath(group.lstrip("/"))
        yield from (mount / level / name for level in (own, *own.parents))


def _text(file: Path) -> str:
    try:
        return os.fsdecode(file.read_bytes())
    except OSError:
        return ""
