"""The benchmark's CSV file: one row for each run of one solver on one case."""

import csv
import io
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

VERSION = 1
NAN = float("nan")


@dataclass(frozen=True, kw_only=True)
class Row:
    version: int = VERSION
    set: str = ""
    case: str = ""
    solver: str = ""
    threads: int = 1
    limit: float = NAN
    status: str = ""
    #: The answer is right by the recomputed measures, and came within the limit.
    passed: bool = False
    #: Set-up included. A run that has not passed counts at the limit, whatever this says.
    seconds: float = NAN
    iterations: int = 0
    #: Iterations that used the linearised update and no eigendecomposition.
    updates: int = 0
    #: The largest of R_P, R_D and |gap|, recomputed.
    error: float = NAN
    objective: float = NAN
    #: The published value, "infeasible" or "unbounded", where one is known.
    expected: str = ""
    #: The step rules that ran, or SCS's formulation.
    method: str = ""
    eps: float = NAN
    #: The process's peak resident memory.
    peak_mb: float = NAN
    #: In the scaling study: the matrix order, two times, and the solve's memory in vectors of its dimension.
    order: int = 0
    iteration_seconds: float = NAN
    dsyevd_seconds: float = NAN
    vectors: float = NAN

    @property
    def key(self) -> tuple[str, str, str]:
        return self.set, self.case, self.solver

    @property
    def counted_seconds(self) -> float:
        return self.seconds if self.passed else self.limit


def append(path: Path, row: Row) -> None:
    """Add a row in a single write, so that rows of several processes do not mix."""
    text = io.StringIO()
    writer = csv.DictWriter(text, [field.name for field in fields(Row)], lineterminator="\n")
    with open(path, "ab", buffering=0) as file:
        if file.tell() == 0:
            writer.writeheader()
        writer.writerow(asdict(row))
        file.write(text.getvalue().encode())


def read(path: Path) -> list[Row]:
    with open(path, newline="", encoding="utf-8-sig") as file:
        records: list[Any] = [record for record in csv.DictReader(file) if record.get("version") != "version"]
    names = {field.name for field in fields(Row)}
    for line, record in enumerate(records, 2):
        if record.get("version") != str(VERSION) or record.keys() != names or None in record.values():
            raise ValueError(f"{path}, line {line}: not a benchmark row of version {VERSION}")
    kinds: dict[str, Any] = {field.name: type(field.default) for field in fields(Row)}
    for record in records:
        record.update({name: kind(record[name]) for name, kind in kinds.items() if kind is not bool})
        record["passed"] = record["passed"] == "True"
    return [Row(**record) for record in records]
