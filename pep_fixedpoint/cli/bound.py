"""`pep-fixedpoint bound`: the worst case of a named method or of a step file."""

from __future__ import annotations

import argparse
from typing import Any

from ..analysis import worst_case
from ..sdp import Status
from . import common
from .drawing import plot_file, save_plot, writable


def register(subparsers: Any) -> None:
    parser = common.add_command(subparsers, "bound", "bound the worst case of a fixed-step method", run)
    common.add_method_arguments(parser)
    common.add_class_arguments(parser)
    parser.add_argument("--radius", default="1", help="the bound on the initial quantity, not its square")
    parser.add_argument("--initial", default="distance", help=common.INITIAL)
    parser.add_argument(
        "--solver", type=str.lower, default="auto", help="auto, native, clarabel, scs, mosek or km"
    )
    parser.add_argument("--time-limit", type=float, metavar="S", help="stop with the bracket so far")
    parser.add_argument(
        "--certify", type=writable, metavar="FILE", help="prove the bound exactly, and save the proof"
    )
    parser.add_argument(
        "--short", action="store_true", help="find a short proof, and print it as one identity"
    )
    parser.add_argument(
        "--plot", type=plot_file, metavar="FILE", help="draw the run on a worst-case operator"
    )


def run(args: argparse.Namespace) -> int:
    operator = common.operator_from(args.operator)
    method, radius = common.method_from(args, operator), common.real_from(args.radius, "--radius")
    common.check_distinct(args.method, args.certify, args.plot)
    with common.progress_line() as show:
        bound = worst_case(
            method,
            operator,
            args.criterion,
            radius,
            args.solver,
            initial=args.initial,
            time_limit=args.time_limit,
            progress=lambda lower, upper: show(f"{lower:.8g} <= worst case <= {upper:.8g}"),
        )
    text, values = str(bound), bound.to_dict() | {"n": method.n}
    finite = bound.upper < float("inf") and bound.status != Status.INTERRUPTED
    if (args.certify or args.short) and finite:
        proof = bound.certify(short=args.short)
        if args.certify:
            proof.save(args.certify)
        text += "\n  proof     checked exactly" + (f", and saved as {args.certify}" if args.certify else "")
        text += f"\n\n{proof}" if args.short else ""
        values["proof"] = {"file": args.certify} | common.proof_values(proof)
    if args.plot and finite:
        save_plot(args.plot, [bound.example().plot])
    common.report(args, text, values)
    missing = not finite and bool(args.certify or args.plot or args.short)
    if missing:
        common.notice(f"nothing was saved: the status is {bound.status}")
    return int(missing or bound.status not in (Status.OPTIMAL, Status.UNBOUNDED))
