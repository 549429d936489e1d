"""`pep-fixedpoint optimize`: search for the steps with the least worst case."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path
from typing import Any

from ..design import optimize_steps
from ..errors import InputError
from ..sdp import Status
from . import common
from .drawing import writable


def register(subparsers: Any) -> None:
    parser = common.add_command(subparsers, "optimize", "search for the steps with the least worst case", run)
    parser.add_argument("-n", type=int, required=True, help="the number of updates")
    common.add_class_arguments(parser)
    parser.add_argument("--family", default="full", help="full, schedule, constant or memory")
    parser.add_argument("--memory", type=int, help="earlier residuals in each update, for the family memory")
    parser.add_argument("--initial", default="distance", help=common.INITIAL)
    parser.add_argument(
        "--mean-weight", type=float, default=0.0, metavar="W", help="weigh in the sampled mean"
    )
    parser.add_argument("--restarts", type=int, default=2, help="the number of searches (default 2)")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, help="processes for the searches (default: one a core)")
    parser.add_argument(
        "--save", "--out", type=writable, metavar="FILE", help="write the method as .json or .csv, for bound"
    )
    parser.add_argument(
        "--certify", type=writable, metavar="FILE", help="prove the bound exactly, and save the proof"
    )


def run(args: argparse.Namespace) -> int:
    if args.save and Path(args.save).suffix.lower() not in (".json", ".csv"):
        raise InputError(f"--save writes .json or .csv, not {args.save!r}")
    common.check_distinct(args.save, args.certify)
    design = optimize_steps(
        args.n,
        common.operator_from(args.operator),
        args.family,
        args.seed,
        criterion=args.criterion,
        initial=args.initial,
        memory=args.memory,
        restarts=args.restarts,
        mean_weight=args.mean_weight,
        jobs=args.jobs,
        progress=sys.stderr.isatty(),
    )
    method, bound = design.method, design.bound
    values = bound.to_dict() | {
        "bound": bound.to_dict(),
        "method": {"n": method.n, "steps": method.steps.tolist()},
    }
    values |= {"history": design.history, "restarts": design.restarts, "mean": design.mean}
    if args.save:
        method.save(args.save)
        common.notice(f"saved the method as {args.save}")
    if args.certify:
        proof = bound.certify()
        proof.save(args.certify)
        values["proof"] = {"file": args.certify} | common.proof_values(proof)
        common.notice(f"checked the proof exactly, and saved it as {args.certify}")
    common.report(args, design, values)
    return int(design.interrupted or bound.status != Status.OPTIMAL)
