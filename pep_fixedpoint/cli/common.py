"""What the subcommands share: arguments for methods and classes, output, and progress."""

from __future__ import annotations

import argparse
import json
import math
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields
from fractions import Fraction
from pathlib import Path
from typing import Any

from .. import criteria, functions, methods, operators
from ..errors import InputError
from ..methods import Method
from ..operators import OperatorClass
from ..proofs import Proof, RateProof, TheoremProof
from ..support import matrices
from ..support.numbers import parse_number, to_real

METHOD_NAMES = ("km", "picard", "halpern", "dual-halpern", "contractive-halpern")
CLASSES = "nonexpansive, contractive:Q, lipschitz:L, averaged:ALPHA, cocoercive:L=..., s1:MU,L, s2:MU,L"
FUNCTIONS = (
    "smooth-convex:L, smooth-strongly-convex:MU,L, smooth:L, weakly-convex:RHO,L, convex-quadratic:MU,L"
)
INITIAL = "distance (from x*, the default), residual, or for a function function_value"


def add_command(subparsers: Any, name: str, summary: str, run: Callable[..., int]) -> argparse.ArgumentParser:
    """A subcommand with --json. `run` takes the parsed arguments and returns the exit code."""
    parser: argparse.ArgumentParser = subparsers.add_parser(name, help=summary, description=summary)
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.set_defaults(run=run)
    return parser


def add_method_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("method", metavar="METHOD", help=f"{', '.join(METHOD_NAMES)}, or a step file")
    parser.add_argument("-n", type=int, help="the number of updates of a named method")
    parser.add_argument("--step", help="KM's step length, or n of them with commas between (default 1/2)")
    parser.add_argument("-q", help="contractive Halpern's factor (default: that of the operator class)")
    layout = parser.add_mutually_exclusive_group()
    for flag, name, text in (
        ("--transposed", "transposed", "the file holds the transposed step matrix"),
        ("--h-form", "h", "the file holds H, with x_{k+1} = x_k - sum_j H[k,j] (x_j - T x_j)"),
    ):
        layout.add_argument(flag, dest="layout", action="store_const", const=name, help=text)


def add_class_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--operator", "--function", default="nonexpansive", metavar="CLASS", help=f"{CLASSES}; or {FUNCTIONS}"
    )
    parser.add_argument("--criterion", default="residual", metavar="NAME", help=", ".join(criteria.ALL_NAMES))


def operator_from(text: str) -> OperatorClass:
    """The class that text such as `contractive:0.9` or `s1:mu=0.1,L=1` names."""
    known: list[Any] = [
        *(operators.Nonexpansive, operators.Contractive, operators.Lipschitz, operators.Averaged),
        *(operators.Cocoercive, operators.S1, operators.S2, operators.LipschitzMonotone),
        *(functions.SmoothConvex, functions.SmoothStronglyConvex, functions.Smooth),
        *(functions.WeaklyConvex, functions.ConvexQuadratic),
    ]
    key, _, listed = text.partition(":")
    kind = next((kind for kind in known if kind.key == key.strip().lower().replace("_", "-")), None)
    if kind is None:
        raise InputError(f"unknown operator class {key!r}: use {CLASSES}; or for functions {FUNCTIONS}")
    names = [field.name for field in fields(kind)]
    items = listed.split(",") if listed else []
    usage = InputError(
        f"write the class as {kind.key}{':' * bool(names)}{','.join(f'{n}=...' for n in names)}"
    )
    if kind is operators.Cocoercive and "=" not in listed:
        raise InputError("write cocoercive:L=... or cocoercive:beta=..., since papers use both (beta = 1/L)")
    if len(items) != len(names):
        raise usage
    values = {}
    for name, item in zip(names, items, strict=True):
        given, _, number = item.rpartition("=")
        values[given.strip() or name] = real_from(number, given or name)
    try:
        return kind(**values)
    except TypeError:
        raise usage from None


def real_from(text: str, name: str) -> Fraction:
    try:
        return to_real(parse_number(text), name)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def method_from(args: argparse.Namespace, operator: OperatorClass) -> Method:
    name = args.method.lower().replace("_", "-")
    for flag, value, owner in (("--step", args.step, "km"), ("-q", args.q, "contractive-halpern")):
        if value is not None and name != owner:
            raise InputError(f"{flag} goes with the method {owner} only")
    if name not in METHOD_NAMES:
        return _method_from_file(args)
    if args.layout:
        raise InputError("--transposed and --h-form go with a step file only")
    steps = [parse_number(t) for t in ("1/2" if args.step is None else args.step).split(",")]
    n = len(steps) if args.n is None and len(steps) > 1 else args.n
    if n is None:
        raise InputError(f"{name} needs the number of updates, as in -n 10")
    if name == "km":
        return methods.km(n, steps if len(steps) > 1 else steps[0])
    if name != "contractive-halpern":
        return getattr(methods, name.replace("-", "_"))(n)
    if args.q is not None:
        return methods.contractive_halpern(n, real_from(args.q, "-q"))
    if not isinstance(operator, operators.Contractive):
        raise InputError("contractive-halpern needs its factor: give --operator contractive:Q, or -q Q")
    return methods.contractive_halpern(n, operator.q)


def _method_from_file(args: argparse.Namespace) -> Method:
    from ..methods.files import read_method

    if not Path(args.method).exists():
        raise InputError(f"{args.method!r} is neither a file nor one of {', '.join(METHOD_NAMES)}")
    method = read_method(args.method, layout=args.layout)
    if args.n is not None and args.n != method.n:
        raise InputError(f"{args.method} holds a method with n = {method.n}, not -n {args.n}")
    return method


def report(args: argparse.Namespace, text: object, values: Mapping[str, Any]) -> None:
    """Print the answer: `text`, or with --json the `values`, where a number that is not finite is null."""
    print(json.dumps(_plain(values), allow_nan=False) if args.json else text)


def notice(text: str) -> None:
    print(text, file=sys.stderr)


def proof_values(proof: Proof | RateProof | TheoremProof) -> dict[str, Any]:
    """A proof's bounds as floats, rounded outwards, and as exact fractions."""

    def outwards(value: Fraction, direction: float) -> float:
        nearest = float(value) if abs(value) < 1e308 else math.copysign(math.inf, 1 if value > 0 else -1)
        inside = math.isfinite(nearest) and (Fraction(nearest) - value) * int(math.copysign(1, direction)) < 0
        return math.nextafter(nearest, direction) if inside else nearest

    if isinstance(proof, TheoremProof):
        return {
            "bound": str(proof.bound),
            "tight": proof.tight,
            "theorem": proof.theorem,
            "potential": proof.potential,
        }
    if isinstance(proof, RateProof):
        return {
            "upper": outwards(proof.upper, math.inf),
            "exact_upper": str(matrices.scalar(proof.upper)),
            "theorem": proof.theorem,
        }
    lower, upper = proof.lower, proof.upper
    return {
        "lower": None if lower is None else outwards(lower, -math.inf),
        "upper": None if upper is None else outwards(upper, math.inf),
        "exact_lower": None if lower is None else str(matrices.scalar(lower)),
        "exact_upper": None if upper is None else str(matrices.scalar(upper)),
        "tight": proof.tight,
        "exact": proof.exact,
        "theorem": proof.theorem,
    } | ({"identity": proof.identity()} if proof.short else {})


def check_distinct(*paths: str | None) -> None:
    """Refuse to write over the input, or to write two outputs to one file."""
    named = [Path(path).resolve() for path in paths if path]
    if len(set(named)) < len(named):
        raise InputError("the input and each output must be different files")


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


@contextmanager
def progress_line() -> Iterator[Callable[[str], None]]:
    """A function that shows a status on standard error, once the work has taken more than a second."""
    start = time.monotonic()
    due, terminal, shown = start + 1, sys.stderr.isatty(), False

    def show(text: str) -> None:
        nonlocal due, shown
        now = time.monotonic()
        if now >= due:
            line = f"[{now - start:.0f} s] {text}"
            print(f"\r\x1b[K{line}" if terminal else f"{line}\n", end="", file=sys.stderr, flush=True)
            due, shown = now + (0.2 if terminal else 2), True

    try:
        yield show
    finally:
        if terminal and shown:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
