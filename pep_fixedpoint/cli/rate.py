"""`pep-fixedpoint rate`: a KM run on a conic problem, beside its proven bound."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any

from ..conic_rate import check_km_rate, iterations_for
from ..errors import InputError
from . import common
from .drawing import plot_file, save_plot

if TYPE_CHECKING:
    from solvers import Problem


def register(subparsers: Any) -> None:
    parser = common.add_command(subparsers, "rate", "lay a conic solver run over KM's proven rate", run)
    add = parser.add_argument
    add("problem", metavar="PROBLEM", help="a problem file, a graph file, or a name from 'km-conic list'")
    add("-n", "--iterations", type=int, default=1000, help="the most KM steps (default 1000)")
    add("--step", default="0.95", help="the step length, with 1/2 <= t < 1 (default 0.95)")
    add("--plus", action="store_true", help="for a graph: theta+ in place of theta")
    add("--complement", action="store_true", help="for a graph: take its complement")
    add("--format", help="the file's format, if its content and ending do not tell")
    add("--seed", type=int, help="start at a random Z_0 of about unit length, and not at 0")
    add("--distance", help="a known bound on ||Z_0 - Z*|| (default: solve for Z*)")
    add("--tol", default="1e-6", help="say how many steps guarantee this ||grad f|| (default 1e-6)")
    add("--plot", type=plot_file, metavar="FILE", help="draw the run and the bound: .png, .pdf or .svg")


def run(args: argparse.Namespace) -> int:
    common.check_distinct(args.problem, args.plot)
    step, tolerance = common.real_from(args.step, "--step"), common.real_from(args.tol, "--tol")
    distance = None if args.distance is None else common.real_from(args.distance, "--distance")
    iterations_for(tolerance, 1, step)  # so that a bad value is refused before the run
    problem = _problem(args)
    start = None if args.seed is None else _random_start(problem, args.seed)
    with common.progress_line() as show:
        check = check_km_rate(problem, args.iterations, step, start=start, distance=distance, progress=show)
    if check.distance == 0:
        common.notice("Z_0 is a solution already; --seed N starts elsewhere")
    if args.plot:
        save_plot(args.plot, [check.plot])
    enough = iterations_for(tolerance, check.distance, step)
    text = f"{check}\n  {'enough':<9} {enough:,} steps guarantee ||grad f|| <= {float(tolerance):g}"
    common.report(args, text, check.to_dict() | {"tolerance": float(tolerance), "iterations_for": enough})
    return 0 if check.kept else 1


def _problem(args: argparse.Namespace) -> Problem:
    from solvers import Graph, lovasz_theta
    from solvers.cli.report import file_notes
    from solvers.cli.sources import load_any

    with file_notes(common.notice):
        found, _ = load_any(args.problem, args.format, None, False)
    if isinstance(found, Graph):
        return lovasz_theta(found, args.plus, args.complement)
    if args.plus or args.complement:
        raise InputError(f"--plus and --complement go with a graph, and {args.problem} is a conic problem")
    return found


def _random_start(problem: Problem, seed: int) -> Any:
    from numpy.random import default_rng

    from solvers import FixedPointMap

    if seed < 0:
        raise InputError(f"the seed must not be negative, not {seed}")
    dimension = FixedPointMap(problem).dimension
    return default_rng(seed).normal(0, dimension**-0.5, dimension)
