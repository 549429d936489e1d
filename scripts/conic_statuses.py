"""Count right, missing and wrong statuses on generated problems with no interior, beside SCS and Clarabel.

    python scripts/conic_statuses.py [--seeds 20]

All three solve the same CVXPY models with their default tolerances. Nothing is timed.
"""

import argparse
import warnings
from collections import Counter

import cvxpy as cp
from conic_bench.degenerate import DISGUISES, KINDS, Known, as_model, generate

import solvers

#: Each solver with its options. The two first-order solvers get the same limit, and Clarabel has its own.
SOLVERS = {
    "auto": (solvers.CvxpySolver(), {"max_iterations": 5000}),
    "SCS": ("SCS", {"max_iters": 5000}),
    "Clarabel": ("CLARABEL", {}),
}
VERDICTS = ("right", "no claim", "wrong")


def verdict(known: Known, name: str) -> str:
    model, (solver, options) = as_model(known), SOLVERS[name]
    try:
        model.solve(solver=solver, **options)
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # a panic of Clarabel is no Exception
        if name == "auto" or not (isinstance(error, cp.SolverError) or "Panic" in type(error).__name__):
            raise
        return "no claim"
    return known.verdict(model.status, model.value)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "--seeds", type=int, default=20, help="problems of each kind and disguise (default: 20)"
    )
    seeds = range(parser.parse_args().seeds)
    warnings.simplefilter("ignore")
    print(f"Each cell has: {' / '.join(VERDICTS)}\n\n| kind | {' | '.join(SOLVERS)} |\n|---|---|---|---|")
    for kind in KINDS:
        problems = [generate(kind, disguise, seed) for disguise in DISGUISES for seed in seeds]
        counts = [Counter(verdict(known, name) for known in problems) for name in SOLVERS]
        cells = [" / ".join(str(count[word]) for word in VERDICTS) for count in counts]
        print(f"| {kind} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
