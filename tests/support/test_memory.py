"""The memory limit, in a container and under `ulimit -v`."""

import math
import sys

import pytest

from pep_fixedpoint import InputError
from pep_fixedpoint.support import limits, memory


@pytest.mark.parametrize(
    ("groups", "files", "limit"),
    [
        ("0::/\n", {"memory.max": "2000\n"}, 2000),
        ("0::/a/b\n", {"a/b/memory.max": "max\n", "a/memory.max": "3000\n", "c/memory.max": "1\n"}, 3000),
        ("0::/a\n", {"a/memory.max": "max\n"}, math.inf),
        ("5:cpu:/a\n4:memory:/docker/f0\n0::/\n", {"memory/memory.limit_in_bytes": "4000\n"}, 4000),
        (
            "4:memory:/job\n",
            {"memory/job/memory.limit_in_bytes": "5000", "memory/memory.limit_in_bytes": str(2**63 - 4096)},
            5000,
        ),
        (None, {}, math.inf),
    ],
)
def test_control_groups(tmp_path, groups, files, limit):
    contents = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (contents | ({"proc/self/cgroup": groups} if groups else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert memory.container_limit(tmp_path) == limit


def test_work_past_the_container_is_refused(monkeypatch):
    monkeypatch.setattr(memory, "container_limit", lambda: 1e8)
    limits.check_memory(1e8, "this", "do less")
    with pytest.raises(InputError, match=r"this would need about 0.2 GB .* 0.1 GB is available; do less"):
        limits.check_memory(2e8, "this", "do less")


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_address_space_that_is_mapped_already_is_not_available(monkeypatch):
    import resource

    with open("/proc/self/status") as status:
        mapped = next(1024 * int(line.split()[1]) for line in status if line.startswith("VmSize"))
    monkeypatch.setattr(resource, "getrlimit", lambda _: (mapped + 10**8, resource.RLIM_INFINITY))
    assert limits.available_memory() == pytest.approx(1e8, rel=0.1)
