"""Solutions as JSON files."""

from __future__ import annotations

import json
import math
from dataclasses import dataclass, field
from typing import Any

from ..arrays import Array, real_vector
from ..errors import InputError
from ..result import Result, Status
from .output import text_output
from .source import StrPath, as_text, naming, read_bytes

FORMAT = "km-conic solution"
#: Version 2 adds the status "stalled", and 3 the reductions. A result is written in the oldest that holds it.
VERSIONS = 1, 2, 3


@dataclass(frozen=True, eq=False)
class Solution:
    """A stored result. The fields mean what they do in `Result`."""

    status: Status
    objective: float
    x: Array = field(repr=False)
    y: Array = field(repr=False)
    s: Array = field(repr=False)
    certificate: Array | None = field(repr=False)
    reductions: tuple[Array, ...] = field(default=(), repr=False)


def json_summary(result: Result) -> dict[str, Any]:
    """The result's scalars. JSON has no infinity, so null stands for it."""
    return {
        name: None if isinstance(value, float) and not math.isfinite(value) else value
        for name, value in result.summary().items()
    }


def write_solution(result: Result, path: StrPath) -> None:
    """Write the summary, x, y, s and any certificate as JSON. Every number keeps all its bits."""
    version = 3 if result.reductions else 2 if result.status is Status.STALLED else 1
    record = {"format": FORMAT, "version": version, "problem": result.problem.name, **json_summary(result)}
    if not math.isfinite(result.objective):
        record["objective"] = str(result.objective)
    for name in ("x", "y", "s", "certificate"):
        vector = getattr(result, name)
        record[name] = None if vector is None else vector.tolist()
    if result.reductions:
        record["reductions"] = [step.tolist() for step in result.reductions]
    lines = (f" {json.dumps(name)}: {json.dumps(value, allow_nan=False)}" for name, value in record.items())
    with text_output(path) as file:
        file.write("{\n" + ",\n".join(lines) + "\n}\n")


def read_solution(path: StrPath) -> Solution:
    """Read a file of `write_solution`."""
    with naming(path):
        record = _record(as_text(read_bytes(path)))
        if record.get("status") not in list(Status):
            raise InputError(f"'status' must be one of {', '.join(Status)}")
        objective = record.get("objective")
        if objective not in ("inf", "-inf", "nan"):
            objective = real_vector(objective, "'objective'", 1)[0]
        x, y, s = (real_vector(record.get(name), repr(name)) for name in "xys")
        if len(x) != len(s):
            raise InputError(f"'x' has {len(x)} entries, but 's' has {len(s)}")
        ray = (
            None if record.get("certificate") is None else real_vector(record["certificate"], "'certificate'")
        )
        if not isinstance(steps := record.get("reductions", []), list):
            raise InputError("'reductions' must be a list of vectors")
        chain = tuple(real_vector(step, "each of 'reductions'") for step in steps)
        return Solution(Status(record["status"]), float(objective), x, y, s, ray, chain)


def _record(text: bytes) -> dict[str, Any]:
    try:
        record = json.loads(text.decode(errors="replace"))
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: this is not JSON ({error.msg})") from None
    except (RecursionError, ValueError):
        raise InputError("the JSON is nested too deeply, or holds an integer that is too long") from None
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise InputError(f"this is not a solution file: its 'format' must be {FORMAT!r}")
    if record.get("version") not in VERSIONS:
        raise InputError(
            f"only versions 1 to 3 are read, but the file has {str(record.get('version'))[:20]!r}"
        )
    return record
