"""`pep-fixedpoint figures`: the thesis's sixteen figures and six more, from fresh computations."""

from __future__ import annotations

import argparse
from typing import Any

from . import common


def register(subparsers: Any) -> None:
    parser = common.add_command(subparsers, "figures", "compute and draw the thesis's figures, and more", run)
    add = parser.add_argument
    add("names", nargs="*", metavar="FIGURE", help="numbers or names from --list (default: all)")
    add("--out", default="figures", metavar="DIR", help="the folder to write to (default: figures)")
    sizes = parser.add_mutually_exclusive_group()
    for size, text in (
        ("quick", "small sizes, for a first look"),
        ("full", "the thesis's sizes; very slow"),
    ):
        sizes.add_argument(f"--{size}", dest="size", action="store_const", const=size, help=text)
    add("--dimacs", metavar="DIR", help="a folder of graph files (default: generated graphs)")
    add("--benchmarks", metavar="DIR", help="draw the speed comparisons from DIR/pep.csv and DIR/conic.csv")
    add("--jobs", type=int, help="the number of processes (default: one a core)")
    add("--recompute", action="store_true", help="compute again what the saved data already holds")
    add("--list", action="store_true", help="list the figures, and stop")


def run(args: argparse.Namespace) -> int:
    from ..figures import Study, make_figures, select

    chosen = select(args.names)
    if args.list:
        titles = {figure.name: figure.title for figure in chosen}
        common.report(args, "\n".join(f"{name:<24}{title}" for name, title in titles.items()), titles)
        return 0
    study = Study(args.size or "default", args.dimacs, args.benchmarks)
    with common.progress_line() as show:
        made = make_figures(chosen, study, args.out, jobs=args.jobs, recompute=args.recompute, progress=show)
    for name, cause in made.failed.items():
        common.notice(f"pep-fixedpoint: {name} failed: {cause}")
    lines = [str(path) for path in made.files if path.suffix == ".png"]
    lines.append(f"{len(lines)} drawn, as PNG and PDF; {made.computed} cases computed, {made.reused} reused")
    files = [str(path) for path in made.files]
    values = {"files": files, "computed": made.computed, "reused": made.reused, "failed": made.failed}
    common.report(args, "\n".join(lines), values)
    return 1 if made.failed else 0
