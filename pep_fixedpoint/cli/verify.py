"""`pep-fixedpoint verify`: check a proof file in exact arithmetic."""

from __future__ import annotations

import argparse
from typing import Any

from ..errors import InputError, InvalidProof
from ..proofs import Proof, verify
from . import common
from .drawing import plot_file, save_plot


def register(subparsers: Any) -> None:
    parser = common.add_command(subparsers, "verify", "check a proof exactly, and print its theorem", run)
    parser.add_argument("file", metavar="FILE", help="a proof, as written by bound --certify or by save()")
    shown = parser.add_mutually_exclusive_group()
    shown.add_argument("--table", action="store_true", help="also list the inequalities and their weights")
    shown.add_argument("--latex", action="store_true", help="print the theorem and its proof as LaTeX")
    shown.add_argument("--document", action="store_true", help="the same as a whole LaTeX document")
    parser.add_argument("--plot", type=plot_file, metavar="FILE", help="draw the weights as a heat map")


def run(args: argparse.Namespace) -> int:
    common.check_distinct(args.file, args.plot)
    try:
        proof = verify(args.file)
    except InvalidProof as error:
        if args.json:
            common.report(args, "", {"status": "invalid", "message": str(error)})
        raise InvalidProof(f"{args.file} is not a valid proof: {error}") from None
    if args.plot and not isinstance(proof, Proof):
        raise InputError("the proof of a rate or of a theorem for every n has no plot")
    text = f"Verified in exact arithmetic.\n{proof}"
    values = {"status": "verified"} | common.proof_values(proof)
    if args.table:
        values["table"] = proof.table()
        text += "" if proof.table() in text else f"\n\n{proof.table()}"
    if args.latex or args.document:
        text = values["latex"] = proof.latex(document=args.document).rstrip()
    if args.plot and isinstance(proof, Proof):
        save_plot(args.plot, [proof.plot])
    common.report(args, text, values)
    return 0
