"""Run CSDP at the loosest tolerance that passes. Its three relative measures are those of the judge."""

import re
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

from . import judge
from .records import Row

TOLERANCES = 1e-6, 1e-7, 1e-8
#: By exit code. CSDP's primal problem is the dual of the SDPA file's.
_STATUSES = {0: "optimal", 1: "unbounded", 2: "infeasible", 3: "optimal"}
_MEASURES = "Relative primal infeasibility", "Relative dual infeasibility", "Real Relative Gap"


def is_installed() -> bool:
    return shutil.which("csdp") is not None


def _blas() -> str:
    """The BLAS that CSDP loads. The reference BLAS makes it several times slower than a tuned one."""
    if shutil.which("ldd") is None:
        return "unknown"
    listing = subprocess.run(["ldd", str(shutil.which("csdp"))], capture_output=True, text=True).stdout
    found = re.search(r"=> (\S*(?:blas|mkl)\S*)", listing)
    return "/".join(Path(found[1]).resolve().parts[-2:]) if found else "unknown"


def _number(output: str, label: str) -> float:
    found = re.search(rf"{label}: (\S+)", output)
    return float(found[1]) if found else float("inf")


def _attempt(path: Path, expected: str, limit: float, tolerance: float) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        settings = "".join(f"{name}={tolerance}\n" for name in ("axtol", "atytol", "objtol"))
        Path(folder, "param.csdp").write_text(settings)
        started = time.perf_counter()
        try:
            run = subprocess.run(
                ["csdp", path.resolve()], cwd=folder, capture_output=True, text=True, timeout=limit
            )
        except subprocess.TimeoutExpired:
            return Row(status="time_limit", method=_blas(), eps=tolerance)
        seconds = time.perf_counter() - started
    status = _STATUSES.get(run.returncode, "failed")
    error = max(abs(_number(run.stdout, label)) for label in _MEASURES)
    return Row(
        status=status,
        passed=judge.is_right(status, error, expected),
        seconds=seconds,
        iterations=run.stdout.count("Iter:"),
        error=error,
        objective=_number(run.stdout, "Dual objective value"),
        method=_blas(),
        eps=tolerance,
    )


def run_csdp(path: Path, expected: str, limit: float) -> Row:
    """The time includes the start of the process and the reading of the file."""
    for tolerance in TOLERANCES:
        row = _attempt(path, expected, limit, tolerance)
        if row.passed or row.status != "optimal":
            break
    return row
