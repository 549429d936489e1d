"""Set the cost formulas of solvers/steps/costs.py beside the clock. Run it on a quiet machine.

    python scripts/calibrate_costs.py

Each problem is dominated by a few of the constants, which its line names. A column shows the measured time of
one step over the formula's, in the unit of this machine's matrix product. Only the ratio of the two columns
steers the solver, so multiply a constant where its lines stand out from the others by more than a factor of 2.
"""

import time
from collections.abc import Callable

import numpy as np
from conic_bench import chordal
from scipy import sparse
from threadpoolctl import threadpool_limits

from solvers import PSD, Cone, Exponential, Free, Nonnegative, Problem, SecondOrder, solve
from solvers.presolve.presolved import Presolved
from solvers.problems import max_cut, random_graph, random_sdp
from solvers.steps import costs
from solvers.steps.interior import Plan
from solvers.workspace import Workspace

PRODUCT_ORDER = 1000
#: The iterations of each method that are timed. The first few have set-up in them.
STEPS, SKIPPED = {"ncqnm": 40, "interior": 8}, 3


def banded(cones: list[Cone]) -> Problem:
    """A solvable problem in which each row meets three neighbouring variables."""
    rng = np.random.default_rng(0)
    parts = [rng.normal(size=cone.dimension) for cone in cones]
    x = np.concatenate([cone.project(z) for cone, z in zip(cones, parts, strict=True)])
    n = len(x)
    A = sparse.diags_array(list(rng.normal(size=(3, n - 2))), offsets=[0, 1, 2], shape=(n - 2, n)).tocsr()[
        ::2
    ]
    return Problem(x - np.concatenate(parts) + A.T @ rng.normal(size=A.shape[0]), A, A @ x, cones)


CASES: dict[str, Callable[[], Problem]] = {
    "calls": lambda: banded([Nonnegative(40)]),
    "groups": lambda: banded([SecondOrder(k) for k in range(3, 23)]),
    "coordinates, sparse terms": lambda: banded([Nonnegative(100_000)]),
    "bordered solves, scaling entries": lambda: banded([Free(1), SecondOrder(4)] * 5000),
    "root finding, few cones": lambda: banded([Exponential()] * 10),
    "root finding, many cones": lambda: banded([Exponential()] * 5000),
    "projection, two-sided block": lambda: banded([PSD(30)] * 5),
    "projection, one-sided block of 150": lambda: max_cut(random_graph(150, 0.5)),
    "projection, one-sided block of 600": lambda: max_cut(random_graph(600, 0.5)),
    "dense Schur complement": lambda: random_sdp(100, 2000, 3),
    "clique calls, pairs": lambda: chordal.as_problem("band", 2000),
    "factor flops": lambda: chordal.as_problem("strip", 2000),
}


def flops_per_second() -> float:
    square, times = np.random.default_rng(0).normal(size=(PRODUCT_ORDER, PRODUCT_ORDER)), []
    for _ in range(5):
        started = time.perf_counter()
        square @ square
        times.append(time.perf_counter() - started)
    return 2 * PRODUCT_ORDER**3 / min(times)


def step_seconds(problem: Problem, method: str) -> float:
    seconds = solve(problem, method, tol=0, max_iterations=STEPS[method]).history.seconds
    return float(np.median(np.diff(seconds[SKIPPED:])))


def main() -> None:
    with threadpool_limits(1):
        speed = flops_per_second()
        print(
            f"a matrix product runs at {speed:.2g} flops a second\n{'':<36}{'first-order':>12}{'interior':>12}"
        )
        for name, build in CASES.items():
            problem = build()
            lagrangian = Workspace().set_up(Presolved(problem, simplify=True).problem, tuned=True).lagrangian
            first_order = speed * step_seconds(problem, "ncqnm") / costs.first_order_step(lagrangian)
            interior = speed * step_seconds(problem, "interior") / (Plan(lagrangian).cost / costs.PATH_STEPS)
            print(f"{name:<36}{first_order:>12.2f}{interior:>12.2f}", flush=True)


if __name__ == "__main__":
    main()
