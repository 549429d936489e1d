"""Benchmark the conic solver beside SCS, Clarabel and CSDP. Needs a POSIX system.

    python scripts/bench_conic.py run --data DIR --out results.csv [--sets theta random] [--part 1/2]
    python scripts/bench_conic.py summary results.csv

DIR holds dimacs/*.clq.b, sdplib/*.dat-s with values.csv, and sdplib-hard/ with maxG32.dat-s and qpG11.dat-s.
Every run is appended to the CSV file when it ends, and runs that are already there are skipped. Several parts
may write to one file at the same time. CSDP is the program `csdp`; give it a tuned BLAS, as NumPy has.
"""

import argparse
import os
import re
import sys
from pathlib import Path

SETS = (
    "everyday",
    "resolve",
    "theta",
    "degenerate",
    "random",
    "sdplib",
    "sparse",
    "chordal",
    "scaling",
    "keller6",
    "iterations",
)
SOLVERS = ("auto", "scs", "clarabel", "csdp", "km")
THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def part(text: str) -> tuple[int, int]:
    found = re.fullmatch(r"(\d+)/(\d+)", text)
    if found is None or not 1 <= int(found[1]) <= int(found[2]):
        raise argparse.ArgumentTypeError("write it as I/K, with I from 1 to K")
    return int(found[1]), int(found[2])


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("it must be at least 1")
    return int(text)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    commands = parser.add_subparsers(dest="command", required=True)
    add = commands.add_parser("run", help="run the cases that the CSV file lacks").add_argument
    add("--data", type=Path, help="the folder of public test data")
    add("--out", type=Path, required=True, help="the CSV file")
    add("--sets", nargs="+", choices=SETS, default=SETS, help="default: all, in this order")
    add("--only", nargs="+", metavar="PATTERN", default=["*"], help="cases whose name fits, as in 'keller4*'")
    add("--solvers", nargs="+", choices=SOLVERS, default=SOLVERS)
    add("--redo", action="store_true", help="run again what the file has; the last row counts")
    add("--part", type=part, default=(1, 1), metavar="I/K", help="take every K-th case, from the I-th")
    add("--threads", type=positive, default=1, help="for all solvers (default: 1)")
    add("--time-limit", type=float, metavar="S", help="in place of each set's own limit")
    add(
        "--km-iterations", type=positive, default=20_000, metavar="N", help="cap on a KM run (default: 20000)"
    )
    add("--km-seconds", type=float, default=10.0, metavar="S", help="cap on a KM run (default: 10)")
    add("--scs-linear-solver", default="auto", choices=("auto", "qdldl", "mkl", "cpu_indirect"))
    add("--list", action="store_true", help="only print the runs that would be made")
    commands.add_parser("summary", help="compare with the targets").add_argument(
        "files", type=Path, nargs="+"
    )
    return parser.parse_args()


def main() -> int:
    arguments = parse_arguments()
    try:
        if arguments.command == "summary":
            from conic_bench import records, summary

            print(summary.report([row for file in arguments.files for row in records.read(file)]))
        else:
            # The libraries read these as they load, so they are imported only now.
            os.environ.update(dict.fromkeys(THREAD_VARIABLES, str(arguments.threads)))
            from conic_bench import runner

            runner.run(arguments)
    except (ValueError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("interrupted; the same command goes on from here", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
