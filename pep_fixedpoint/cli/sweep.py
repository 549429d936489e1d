"""`pep-fixedpoint sweep`: bounds of named methods over n, step lengths and class parameters."""

from __future__ import annotations

import argparse
import sys
from fractions import Fraction
from functools import partial
from typing import Any

from .. import criteria
from ..analysis import worst_case
from ..errors import InputError
from ..sweeps.running import MAX_POINTS, grid_points, sweep
from . import common
from .drawing import plot_file, save_plot, writable

_VALUES = "VALUES is a list such as 1,2,5, or a range FIRST:LAST[:STEP] that includes its end."


def register(subparsers: Any) -> None:
    parser = common.add_command(subparsers, "sweep", "tabulate bounds over n, steps or class parameters", run)
    parser.epilog = _VALUES
    parser.add_argument("method", nargs="+", metavar="METHOD", help=", ".join(common.METHOD_NAMES))
    parser.add_argument("-n", required=True, metavar="VALUES", help="the numbers of updates")
    parser.add_argument("--step", metavar="VALUES", help="KM's constant step lengths (default 1/2)")
    common.add_class_arguments(parser)
    parser.add_argument("--initial", default="distance", help=common.INITIAL)
    parser.add_argument(
        "--vary",
        action="append",
        default=[],
        metavar="NAME=VALUES",
        help="a parameter of the class, as in --operator contractive --vary q=0.5:0.9:0.1",
    )
    parser.add_argument("--jobs", type=int, help="the number of processes (default: one a core)")
    parser.add_argument(
        "--resume", type=writable, metavar="FILE", help="keep results in FILE, and skip those in it"
    )
    parser.add_argument("--out", type=writable, metavar="FILE", help="write the table as CSV")
    parser.add_argument("--plot", type=plot_file, metavar="FILE", help="draw the table: .png, .pdf or .svg")


def run(args: argparse.Namespace) -> int:
    # Only KM has a step length, so the other methods get one row for each n, with no step.
    points = grid_points(_grid(args))
    for point in points:
        if "step" in point and point["method"] != "km":
            point["step"] = ""
    points = list({tuple(point.values()): point for point in points}.values())
    criteria.expand(args.criterion, 0)
    if args.resume and args.resume in (args.out, args.plot):
        raise InputError("--resume needs a file of its own")
    table = sweep(
        partial(_bound, args.operator, args.criterion, args.initial),
        points,
        jobs=args.jobs,
        progress=sys.stderr.isatty(),
        resume=args.resume,
        key=f"{args.operator} {args.criterion}" + ("" if args.initial == "distance" else f" {args.initial}"),
    )
    if len(table.failures) == len(table):
        raise InputError(table.failures[0].error)
    if args.out:
        table.save(args.out)
    if args.plot:
        save_plot(args.plot, [table.plot])
    symbol = _class(args.operator, next(row.point for row in table if not row.error)).symbol
    quantity = criteria.describe(args.criterion, "n", symbol)
    start = criteria.initial_text(args.initial, symbol)
    head = f"worst case of {quantity}, for {symbol} {args.operator} and {start} <= 1"
    common.report(args, f"{head}\n{table}", {"quantity": quantity, "rows": [row.to_dict() for row in table]})
    return 0 if all(row.status in ("optimal", "unbounded") for row in table) else 1


def _grid(args: argparse.Namespace) -> dict[str, list[Any]]:
    names = [name.lower().replace("_", "-") for name in args.method]
    for name in names:
        if name not in common.METHOD_NAMES:
            raise InputError(f"unknown method {name!r}: use {', '.join(common.METHOD_NAMES)}")
    counts = _values(args.n, "-n")
    if any(n.denominator != 1 or n < 0 for n in counts):
        raise InputError(f"-n must list whole numbers of at least 0, not {args.n}")
    grid: dict[str, list[Any]] = {"method": names, "n": [int(n) for n in counts]}
    if args.step is not None:
        if "km" not in names:
            raise InputError("--step goes with the method km only")
        grid["step"] = _values(args.step, "--step")
    for item in args.vary:
        name, _, values = item.partition("=")
        if name not in ("q", "L", "alpha", "beta", "mu", "rho") or name in grid or not values:
            raise InputError(
                f"write --vary as NAME=VALUES, once for each of q, L, alpha, beta, mu or rho, not {item!r}"
            )
        grid[name] = _values(values, f"--vary {name}")
    return grid


def _values(text: str, flag: str) -> list[Fraction]:
    values: list[Fraction] = []
    for item in text.split(","):
        numbers = [common.real_from(part, flag) for part in item.split(":")]
        if len(numbers) == 1:
            values += numbers
            continue
        first, last, step = [*numbers, Fraction(1)][:3]
        if len(numbers) > 3 or step <= 0 or last < first or (last > first and step > last - first):
            raise InputError(
                f"{flag}: write a range as FIRST:LAST[:STEP], with 0 < STEP <= LAST - FIRST, not {item}"
            )
        if len(values) + (last - first) // step >= MAX_POINTS:
            raise InputError(f"{flag} lists more than the limit of {MAX_POINTS:,} values")
        values += [first + i * step for i in range((last - first) // step + 1)]
    return values


def _class(text: str, point: Any) -> Any:
    key, _, fixed = text.partition(":")
    varied = [f"{name}={value}" for name, value in point.items() if name not in ("method", "n", "step")]
    if varied and any("=" not in item for item in fixed.split(",") if item):
        raise InputError(
            f"with --vary, name the other constants and leave the varied ones out, as in {key}:L=1"
        )
    if twice := next((name for name in point if f",{name}=" in f",{fixed}"), None):
        raise InputError(f"{twice} is varied, so leave it out of {text}")
    listed = ",".join([fixed, *varied] if fixed else varied)
    return common.operator_from(f"{key}:{listed}" if listed else key)


def _bound(operator_text: str, criterion: str, initial: str, **point: Any) -> Any:
    operator = _class(operator_text, point)
    step = str(point["step"]) if point.get("step", "") != "" else None
    named = argparse.Namespace(method=point["method"], n=point["n"], step=step, q=None, layout=None)
    return worst_case(common.method_from(named, operator), operator, criterion=criterion, initial=initial)
