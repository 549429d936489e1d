"""The small checks that the theorems are made of, and how their formulas are written."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import sympy

from ...checker.obligations import Obligation
from ...notation import page
from ...notation.breaking import rows_of
from .field import Expr
from .region import Region
from .verdict import Finding, together


def identity(left: Expr, right: Expr, what: str = "the two sides") -> Finding:
    """Are two expressions the same rational function?"""
    difference = sympy.Add(left, -right)
    region = Region(difference.free_symbols)
    finding = region.decide(Obligation("", region.field(difference), "zero"), region.domain)
    return replace(
        finding, reasons=tuple(reason.replace("the two sides", what) for reason in finding.reasons)
    )


def defined(values: Mapping[str, Expr], region: Region) -> Finding:
    """Is no denominator, as it is written, zero anywhere on the region?"""
    bases = {
        power.base: name
        for name, value in values.items()
        for power in sorted(value.atoms(sympy.Pow), key=sympy.default_sort_key)
        if power.exp.is_negative
    }
    return together(
        region.sign(region.field(base), is_nonzero=True).about(name, "divides by zero")
        for base, name in bases.items()
    )


def nonnegative(values: Mapping[str, Expr], region: Region) -> Finding:
    """Is each value defined and at least zero on the whole region?"""
    signs = (region.sign(region.field(v)).about(name, "is negative") for name, v in values.items())
    return together(finding for group in (signs, [defined(values, region)]) for finding in group)


def tex(value: Expr) -> str:
    """LaTeX for an expression. A symbol whose name is not a plain identifier is set as text."""
    odd = [
        symbol for symbol in value.free_symbols if not re.fullmatch(r"[A-Za-z]+_?[A-Za-z0-9]*", symbol.name)
    ]
    names = {symbol: "\\texttt{" + re.sub(r"[^\w]|_", _character, symbol.name) + "}" for symbol in odd}
    return sympy.latex(value, symbol_names=names)


def _character(match: re.Match[str]) -> str:
    return f"\\symbol{{{ord(match[0])}}}"


def display(rows: Sequence[str]) -> str:
    """Formulas on lines of their own, aligned, and broken to fit the page."""
    return page.as_latex([page.Display([part for row in rows for part in rows_of(row)])])
