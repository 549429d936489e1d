"""The `pep-fixedpoint` command. Exit codes: 0 an answer, 1 a limit or a failed proof, 2 bad input."""

from __future__ import annotations

import argparse
import io
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from ..errors import InputError, InvalidProof, SolverError

_COMMANDS = ("bound", "verify", "prove", "optimize", "sample", "sweep", "rate", "figures")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        sys.stdout.reconfigure(errors="backslashreplace")
    parser = _Parser(prog="pep-fixedpoint", description="Tight, provable bounds for fixed-point methods.")
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name in words[:1] if words and words[0] in _COMMANDS else _COMMANDS:
        import_module(f"{__name__}.{name}").register(subparsers)
    try:
        args = parser.parse_args(words)
        return int(args.run(args))
    except (InvalidProof, SolverError) as error:
        return _fail(error, 1)
    except (InputError, OSError) as error:
        return _fail(error, 2)
    except KeyboardInterrupt:
        return _fail("interrupted", 1)


def _fail(message: object, code: int) -> int:
    print("pep-fixedpoint: " + " ".join(str(message).split()), file=sys.stderr)
    return code
