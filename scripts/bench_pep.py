"""Time the worst-case toolkit beside PEPit with Clarabel, and CSDP if it is installed, and print the ratios.

    python scripts/bench_pep.py --out pep.csv [--sets bounds proofs models functions design threads growth]

Every measurement runs in a process of its own, after the imports and one tiny solve. It includes building the
model. A time is the median of three runs, or of nine if a run takes under a second.
"""

from __future__ import annotations

import argparse
import csv
import json
import os
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from pep_bench.gradient_models import METHODS
from pep_bench.models import FEW_ROWS, MANY_ROWS
from pep_bench.tasks import task

COLUMNS = ("set", "case", "n", "solver", "seconds", "peak_mb", "lower", "upper", "status")
SETS = ("bounds", "proofs", "models", "functions", "design", "threads", "growth")
Row = dict[str, Any]


def measure_here(case: str, n: int, solver: str) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        task("km", 1, solver if solver in ("pepit", "solve_pepit") else "native", Path(folder))()
        run, times = task(case, n, solver, Path(folder)), []
        while len(times) < (9 if times and times[0] < 1 else 3):
            start = time.perf_counter()
            lower, upper, status = run()
            times.append(time.perf_counter() - start)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return {
        "seconds": statistics.median(times),
        "peak_mb": peak,
        "lower": lower,
        "upper": upper,
        "status": status,
    }


class Benchmark:
    def __init__(self) -> None:
        self.rows: list[Row] = []
        self.name = ""
        self._known: dict[tuple[str, int, str], Row] = {}

    def measure(self, case: str, n: int, solver: str = "native") -> Row:
        if (case, n, solver) not in self._known:
            limits = (
                dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), "1")
                if solver == "one-thread"
                else {}
            )
            command = [sys.executable, "-W", "ignore", __file__, "--measure", case, str(n), solver]
            done = subprocess.run(
                command, env=os.environ | limits, check=True, stdout=subprocess.PIPE, text=True
            )
            self._known[case, n, solver] = json.loads(done.stdout.splitlines()[-1])
        self.rows.append(
            {"set": self.name, "case": case, "n": n, "solver": solver} | self._known[case, n, solver]
        )
        return self.rows[-1]

    def compare(self, ours: Row, theirs: Row, target: str, factor: float = 1) -> float:
        def text(row: Row) -> str:
            return f"{row['solver']} {row['case']} n={row['n']}: {row['seconds']:.3g} s, {row['upper']:.8g}"

        speed = factor * theirs["seconds"] / ours["seconds"]
        print(
            f"{text(ours)}, {ours['status']}, {ours['peak_mb']:.0f} MB | {text(theirs)}, {theirs['status']}"
        )
        print(
            f"    speed ratio {speed:.3g}{f' against {factor:g} of those' * (factor != 1)} (target: {target})",
            flush=True,
        )
        return speed

    def bounds(self) -> None:
        for case, target in (("km", 100), ("halpern", 100), ("noisy", 12)):
            self.compare(self.measure(case, 50), self.measure(case, 50, "pepit"), f"at least {target}")
        for case in ("km", "halpern"):
            self.compare(self.measure(case, 500), self.measure(case, 50, "pepit"), "at least 2, under 1 GB")
        self.compare(
            self.measure("noisy", 100), self.measure("noisy", 50, "pepit"), "at least 1/3, under 2 GB"
        )

    def proofs(self) -> None:
        for case in ("km", "halpern", "noisy"):
            for solver in ("certify", "verify"):
                self.compare(
                    self.measure(case, 50, solver), self.measure(case, 50), "at least 1/3, or under 1 s"
                )
        self.compare(self.measure("km", 200, "native+certify"), self.measure("km", 50, "pepit"), "at least 1")

    def models(self) -> None:
        ratios = []
        for sizes, target in ((FEW_ROWS, 30), (MANY_ROWS, 15)):
            for build, n in sizes.items():
                ours = self.measure(build.__name__, n)
                speed = self.compare(ours, self.measure(build.__name__, n, "pepit"), f"at least {target}")
                ratios += [speed] * (sizes is FEW_ROWS)
                if shutil.which("csdp"):
                    self.compare(ours, self.measure(build.__name__, n, "csdp"), "none")
        mean = statistics.geometric_mean(ratios)
        print(f"geometric mean of the first {len(ratios)} beside PEPit: {mean:.3g} (target: at least 100)")
        for case in ("km", "halpern"):
            self.compare(
                self.measure(case, 500, "model"), self.measure(case, 500), "at least 1/5, under 1 GB"
            )

    def functions(self) -> None:
        for solver in ("native", "solve_pepit"):
            ratios = [
                self.compare(self.measure(name, n, solver), self.measure(name, n, "pepit"), "at least 20")
                for name, n in ((build.__name__, n) for build, n in METHODS.items())
            ]
            print(
                f"geometric mean of {solver}: {statistics.geometric_mean(ratios):.3g} (target: at least 50)"
            )
        self.compare(
            self.measure("silver_steps", 63), self.measure("silver_steps", 63, "pepit"), "at least 15"
        )
        for case in ("gradient_descent", "fast_gradient"):
            ours = self.measure(case, 200, "native+certify")
            self.compare(ours, self.measure(case, 50, "pepit"), "at least 1, under 2 GB")

    def design(self) -> None:
        ours = self.measure("full", 10, "optimize")
        self.compare(ours, self.measure("noisy", 10, "pepit"), "at least 1", factor=100)
        self.compare(ours, self.measure("full", 10, "nelder-mead"), f"none; the optimum is {1 / 121:.8g}")

    def threads(self) -> None:
        for case, n in (("km", 50), ("noisy", 50), ("km", 500), ("noisy", 80)):
            self.compare(
                self.measure(case, n), self.measure(case, n, "one-thread"), "at least 1, within noise"
            )

    def growth(self) -> None:
        for case in ("km", "halpern", "noisy"):
            ours = (10, 20, 30, 50, 80, 100) if case == "noisy" else (10, 20, 50, 100, 200, 500)
            for solver, sizes in (("native", ours), ("pepit", (10, 20, 30, 50))):
                times = (f"n={n}: {self.measure(case, n, solver)['seconds']:.3g} s" for n in sizes)
                print(f"{case}, {solver}: {', '.join(times)}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--sets", nargs="+", choices=SETS, default=SETS)
    parser.add_argument("--out", type=Path, help="save the measurements as CSV")
    parser.add_argument("--measure", nargs=3, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.measure:
        print(json.dumps(measure_here(args.measure[0], int(args.measure[1]), args.measure[2])))
        return
    benchmark = Benchmark()
    for name in args.sets:
        benchmark.name = name
        print(f"\n== {benchmark.name}")
        getattr(benchmark, benchmark.name)()
    if args.out:
        with args.out.open("w", newline="") as file:
            writer = csv.DictWriter(file, COLUMNS)
            writer.writeheader()
            writer.writerows(benchmark.rows)


if __name__ == "__main__":
    main()
