"""The command line's grammar."""

from __future__ import annotations

import argparse
from typing import Any

from pep_fixedpoint.support.console import Parser

from ..io.graphs import GRAPH_FORMATS
from ..io.problems import PROBLEM_FORMATS
from ..settings import METHODS, PRESETS, Settings
from . import commands

_EPILOG = """examples:
  km-conic solve theta1.dat-s --tol 1e-8 --output solution.json
  km-conic theta brock200_2.clq --complement --plus
  km-conic theta paley:101

exit code: 0 for an answer (infeasible and unbounded too), 1 for a run cut short, 2 for bad input"""


def parser() -> argparse.ArgumentParser:
    top = Parser(
        prog="km-conic",
        description="Solve linear, second-order and semidefinite programs.",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    top.add_version()
    choices = top.add_subparsers(metavar="COMMAND", required=True)

    def command(name: str, run: Any, purpose: str) -> argparse.ArgumentParser:
        sub = choices.add_parser(name, help=purpose, description=purpose[0].upper() + purpose[1:] + ".")
        sub.add_argument("--json", action="store_true", help="print one JSON object")
        sub.set_defaults(run=run)
        return sub

    solve = command("solve", commands.solve_problem, "solve a conic problem")
    _source(solve, "PROBLEM", "an SDPA, SeDuMi or CBF file", PROBLEM_FORMATS)
    _relaxation(solve)
    _solver_options(solve)

    theta = command("theta", commands.solve_theta, "compute the Lovasz number of a graph, with a sure bound")
    _source(theta, "GRAPH", "a graph file", GRAPH_FORMATS)
    theta.add_argument("--plus", action="store_true", help="Schrijver's tighter number")
    theta.add_argument("--complement", action="store_true", help="of the complement, which bounds cliques")
    which = theta.add_mutually_exclusive_group()
    which.add_argument("--index", type=int, metavar="K", help="graph K of the file, from 0")
    which.add_argument("--all", action="store_true", help="every graph of a file that holds several")
    _solver_options(theta)

    info = command("info", commands.describe, "describe a problem or a graph")
    _source(info, "FILE", "a problem or graph file", PROBLEM_FORMATS + GRAPH_FORMATS)
    info.add_argument("--index", type=int, metavar="K", help="graph K of the file, from 0")
    _relaxation(info)

    command("list", commands.list_families, "list the built-in graphs and problems")
    return top


def _source(sub: argparse.ArgumentParser, name: str, what: str, formats: tuple[str, ...]) -> None:
    sub.add_argument("source", metavar=name, help=f"{what}, or a name from 'km-conic list'")
    sub.add_argument(
        "--format", type=str.lower, choices=formats, help="the file's format (default: detected)"
    )


def _relaxation(sub: argparse.ArgumentParser) -> None:
    sub.add_argument("--relax-integers", action="store_true", help="treat integer variables as continuous")


def _solver_options(sub: argparse.ArgumentParser) -> None:
    default = Settings()
    add = sub.add_argument_group("solver").add_argument
    add("--method", type=str.lower, choices=METHODS, help=f"default: {default.method}")
    add("--preset", choices=PRESETS, help="'thesis' runs the algorithm of Lieder (2018) as printed")
    add(
        "--tol", type=float, metavar="X", help=f"largest relative residual and gap (default: {default.tol:g})"
    )
    add("--time-limit", type=float, metavar="S", help="stop after S seconds, with the best point so far")
    add("--max-iterations", type=int, metavar="N", help=f"default: {default.max_iterations}")
    add("--step", type=float, metavar="T", help="the step length, in (0, 1]")
    add("--memory", type=int, metavar="R", help="how many pairs NCQNM stores")
    add = sub.add_argument_group("files and progress").add_argument
    add("-o", "--output", metavar="FILE", help="save the solution as JSON")
    add("--checkpoint", metavar="FILE", help="save the state there at intervals, and at the end")
    add("--checkpoint-interval", type=float, metavar="S", help=f"default: {default.checkpoint_interval:g}")
    start = sub.add_mutually_exclusive_group().add_argument
    start("--resume", metavar="FILE", help="go on from a checkpoint")
    start("--warm-start", metavar="FILE", help="start from a saved solution")
    add(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="show progress on standard error (default: if that is a terminal)",
    )
