"""The error raised for bad input. It is the same class in both packages."""

from numbers import Integral

from pep_fixedpoint.support.errors import InputError

__all__ = ["InputError", "whole_number"]


def whole_number(value: object, what: str, least: int = 0) -> int:
    """Return `value` as a Python int, or refuse it by name."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{what} must be a whole number, at least {least}, not {value!r}")
    return int(value)
