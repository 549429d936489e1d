"""The error raised for bad input."""

from numbers import Integral


class InputError(ValueError):
    """A problem, a setting or a file that cannot be used. The message names the cause."""


def whole_number(value: object, what: str, least: int = 0) -> int:
    """Return `value` as a Python int, or refuse it by name."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{what} must be a whole number, at least {least}, not {value!r}")
    return int(value)
