"""What the two commands share: one-line usage errors, --version, and output that any name survives."""

from __future__ import annotations

import argparse
import io
import sys
from typing import NoReturn

from .errors import InputError


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see '{self.prog} --help')")

    def add_version(self) -> None:
        self.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")


class _Version(argparse.Action):
    """Unlike argparse's own, it looks the version up only when asked, which takes a while."""

    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import PackageNotFoundError, version

        try:
            print(parser.prog, version("pep-fixedpoint"))
        except PackageNotFoundError:
            print(parser.prog, "from a source tree that is not installed")
        parser.exit()


def escape_unencodable_output() -> None:
    """Redirected output on Windows is in a code page that lacks θ, and `surrogateescape` raises on it."""
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors in ("strict", "surrogateescape"):
        sys.stdout.reconfigure(errors="backslashreplace")
