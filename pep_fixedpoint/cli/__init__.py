"""The `pep-fixedpoint` command. Exit codes: 0 an answer, 1 a limit or a failed proof, 2 bad input."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from importlib import import_module

from ..errors import InputError, InvalidProof, SolverError
from ..support.console import Parser, escape_unencodable_output

_COMMANDS = ("bound", "verify", "prove", "optimize", "sample", "sweep", "rate", "figures")


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    escape_unencodable_output()
    parser = Parser(prog="pep-fixedpoint", description="Tight, provable bounds for fixed-point methods.")
    parser.add_version()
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
