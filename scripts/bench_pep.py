"""Time the worst-case toolkit beside PEPit with Clarabel, in one run, and print the ratios.

    python scripts/bench_pep.py --out pep.csv [--sets bounds proofs models design threads growth]

Every measurement runs in a process of its own, after the imports and one tiny solve. It includes building the
model. The native path is given bare step matrices. A time under a second is the median of five runs.
"""

from __future__ import annotations

import argparse
import csv
import json
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

COLUMNS = ("set", "case", "n", "solver", "seconds", "peak_mb", "lower", "upper", "status")
SETS = ("bounds", "proofs", "models", "design", "threads", "growth")
Row = dict[str, Any]


def step_matrix(case: str, n: int) -> np.ndarray:
    i, j = np.indices((n + 1, n + 1))
    noise = 1 + 0.01 * np.random.default_rng(0).standard_normal(i.shape) if case == "noisy" else 1
    return np.triu(np.full(i.shape, 0.5) if case == "km" else (i + 1) / (j + 1) * noise, 1)


def pepit(case: str, n: int) -> tuple[Any, Any, str]:
    """PEPit's estimate. KM and Halpern are written as their recursions, which is quickest for it."""
    from PEPit import PEP
    from PEPit.examples import monotone_inclusions_variational_inequalities as examples
    from PEPit.operators import LipschitzOperator, LipschitzStronglyMonotoneOperatorCheap

    options = {"solver": "CLARABEL", "verbose": -1}
    if case == "proximal_point":
        return None, examples.wc_proximal_point(1, n, **options)[0], "optimal"
    if case == "accelerated_proximal_point":
        return None, examples.wc_accelerated_proximal_point(1, n, **options)[0], "optimal"
    if case == "optimistic_gradient":
        return None, examples.wc_optimistic_gradient(n, 0.25, 1, **options)[0], "optimal"
    problem = PEP()
    if case == "extragradient":
        F = problem.declare_function(LipschitzStronglyMonotoneOperatorCheap, mu=0, L=1)
        solution, x = F.stationary_point(), problem.set_initial_point()
        problem.set_initial_condition((x - solution) ** 2 <= 1)
        for _ in range(n):
            x = x - 0.5 * F.gradient(x - 0.5 * F.gradient(x))
        problem.set_performance_metric(F.gradient(x) ** 2)
        return None, problem.solve(solver="CLARABEL", verbose=0), "optimal"
    T = problem.declare_function(LipschitzOperator, L=1.0)
    solution, x0 = T.fixed_point()[0], problem.set_initial_point()
    problem.set_initial_condition((x0 - solution) ** 2 <= 1)
    x, moves, steps = x0, [], step_matrix(case, n)
    for k in range(n):
        if case == "noisy":
            moves.append(T.gradient(x) - x)
            x = sum((float(t) * move for t, move in zip(steps[:, k + 1], moves, strict=False)), x0)
        else:
            x = (x + T.gradient(x)) / 2 if case == "km" else (x0 + (k + 1) * T.gradient(x)) / (k + 2)
    problem.set_performance_metric(((x - T.gradient(x)) / 2) ** 2)
    return None, problem.solve(solver="CLARABEL", verbose=0), "optimal"


def task(case: str, n: int, solver: str, folder: str) -> Callable[[], tuple[Any, Any, str]]:
    """What is timed. It returns a lower bound, an upper bound or estimate, and a status."""
    if solver == "pepit":
        return partial(pepit, case, n)
    import pep_fixedpoint as pep

    def bound() -> Any:
        if case in pep.gallery.__all__:
            return getattr(pep.gallery, case)(n)
        return pep.worst_case(pep.Method(step_matrix(case, n)), pep.Nonexpansive())

    def ends(result: Any) -> tuple[Any, Any, str]:
        return float(result.lower), float(result.upper), str(getattr(result, "status", "proven"))

    if solver == "certify":
        solved = bound()
        return lambda: ends(solved.certify())
    if solver == "verify":
        bound().certify().save(f"{folder}/proof.json")
        return lambda: ends(pep.verify(f"{folder}/proof.json"))
    if solver == "optimize":
        return lambda: ends(pep.optimize_steps(n).bound)
    if solver == "nelder-mead":
        return partial(nelder_mead, n)
    return lambda: ends(bound())


def nelder_mead(n: int, evaluations: int = 1000) -> tuple[Any, Any, str]:
    """A derivative-free search, as in the thesis, but on the native back end's fast evaluations."""
    from scipy.optimize import minimize

    import pep_fixedpoint as pep

    def value(entries: np.ndarray) -> float:
        steps = np.zeros((n + 1, n + 1))
        steps[np.triu_indices(n + 1, 1)] = entries
        return pep.worst_case(pep.Method(steps)).value

    options = {"maxfev": evaluations, "adaptive": True}
    found = minimize(value, np.full(n * (n + 1) // 2, 0.5), method="Nelder-Mead", options=options)
    return None, found.fun, f"{found.nfev} evaluations"


def measure_here(case: str, n: int, solver: str) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        task("km", 1, "pepit" if solver == "pepit" else "native", folder)()
        run, times = task(case, n, solver, folder), []
        while len(times) < 5 and (not times or times[0] < 1):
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

    def compare(self, ours: Row, theirs: Row, target: str, factor: float = 1) -> None:
        def text(row: Row) -> str:
            return f"{row['solver']} {row['case']} n={row['n']}: {row['seconds']:.3g} s, {row['upper']:.8g}"

        speed = factor * theirs["seconds"] / ours["seconds"]
        print(f"{text(ours)}, {ours['status']}, {ours['peak_mb']:.0f} MB | {text(theirs)}")
        print(
            f"    speed ratio {speed:.3g}{f' against {factor:g} of those' * (factor != 1)} (target: {target})",
            flush=True,
        )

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
        both = dict(self.measure("km", 200, "certify"), solver="native+certify")
        both["seconds"] += self.measure("km", 200)["seconds"]
        self.compare(both, self.measure("km", 50, "pepit"), "at least 1")

    def models(self) -> None:
        sizes = {
            "proximal_point": 48,
            "accelerated_proximal_point": 48,
            "extragradient": 24,
            "optimistic_gradient": 23,
        }
        for case, n in sizes.items():
            self.compare(self.measure(case, n), self.measure(case, n, "pepit"), "at least 10")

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
