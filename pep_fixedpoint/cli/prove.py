"""`pep-fixedpoint prove`: check a theorem symbolically, and print each step."""

from __future__ import annotations

import argparse
import sys
from typing import Any

from ..support.storage import write_atomically
from .common import add_command, report


def register(subparsers: Any) -> None:
    parser = add_command(
        subparsers, "prove", "prove the tight rate of KM or Halpern, for every n or for one", run
    )
    parser.add_argument("theorem", choices=("km", "halpern"), type=str.lower)
    parser.add_argument("-n", type=int, help="the number of updates (default: every n at once)")
    parser.add_argument(
        "--latex", nargs="?", const="-", metavar="FILE", help="write the theorem and its proof as LaTeX"
    )
    parser.add_argument("--document", action="store_true", help="make that a whole LaTeX document")


def run(args: argparse.Namespace) -> int:
    from ..induction.symbolic import prove_halpern, prove_km

    verdict = (prove_km if args.theorem == "km" else prove_halpern)(args.n)
    text, values = str(verdict), {"theorem": args.theorem, "n": args.n} | verdict.to_dict()
    target = args.latex or ("-" if args.document else None)
    if verdict and target is not None:
        values["latex"] = verdict.latex(document=args.document)
        if target == "-":
            text = values["latex"].rstrip()
        else:
            write_atomically(target, values["latex"])
            print(f"wrote {target}", file=sys.stderr)
    report(args, text, values)
    return 0 if verdict else 1
