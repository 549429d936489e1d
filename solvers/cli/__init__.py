"""The km-conic command."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence

from pep_fixedpoint.support.console import escape_unencodable_output

from ..errors import InputError
from .arguments import parser
from .report import file_notes, tell

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command. The exit code is 0 for an answer, 1 for a run cut short, and 2 for bad input."""
    escape_unencodable_output()
    try:
        arguments = parser().parse_args(argv)
        with file_notes(tell):
            code = arguments.run(arguments)
        sys.stdout.flush()
    except InputError as error:
        tell(f"error: {error}")
        return 2
    except MemoryError:
        tell("error: the problem does not fit into this machine's memory")
        return 2
    except KeyboardInterrupt:
        tell("interrupted")
        return 1
    except BrokenPipeError:  # the reader has left, as `head` does; keep Python quiet at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    return code
