"""`pep-fixedpoint sample`: the distribution of a criterion over the feasible Gram matrices."""

from __future__ import annotations

import argparse
from functools import partial
from typing import Any

from ..sampling.sampler import SAMPLERS, sample
from ..support.storage import write_atomically
from . import common
from .drawing import plot_file, save_plot, writable


def register(subparsers: Any) -> None:
    parser = common.add_command(subparsers, "sample", "sample the average case of a method", run)
    common.add_method_arguments(parser)
    common.add_class_arguments(parser)
    parser.add_argument("--size", type=int, default=10_000, help="the number of values (default 10000)")
    parser.add_argument("--seed", type=int, default=0, help="the random seed (default 0)")
    parser.add_argument(
        "--sampler", default=SAMPLERS[0], help="hit-and-run (default), or rejection for n <= 1"
    )
    parser.add_argument(
        "--plot", type=plot_file, metavar="FILE", help="draw the PDF and CDF: .png, .pdf or .svg"
    )
    parser.add_argument("--out", type=writable, metavar="FILE", help="write the values as CSV")


def run(args: argparse.Namespace) -> int:
    operator = common.operator_from(args.operator)
    method = common.method_from(args, operator)
    with common.progress_line() as show:
        result = sample(
            method,
            operator,
            args.criterion,
            args.size,
            args.seed,
            args.sampler,
            progress=lambda share: show(f"sampling: {share:.0%}"),
        )
    if args.out:
        write_atomically(args.out, "value\n" + "".join(f"{value!r}\n" for value in result.values.tolist()))
    if args.plot:
        save_plot(args.plot, [partial(result.plot, kind=kind) for kind in ("pdf", "cdf")])
    common.report(args, result, result.to_dict())
    return 0
