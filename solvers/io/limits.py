"""The largest sizes a file may announce. They are checked before anything of that size is made."""

from pep_fixedpoint.support import limits

from ..errors import InputError

MAX_GRAPH_VERTICES = 10_000_000
MAX_SPARSE6_VERTICES = 1_000_000
"""NetworkX makes an object for each, and a line of nine characters can ask for billions."""
MAX_VARIABLES = 100_000_000
"""Scalar variables, a PSD block counting with its triangle: one block of order 14,141."""
MAX_CONSTRAINTS = 100_000_000
MAX_BLOCKS = 1_000_000
_BYTES_PER_VARIABLE = 80  # ten vectors: no solve needs less


def check_variables(count: float, where: str) -> None:
    limit = min(MAX_VARIABLES, int(limits.available_memory()) // _BYTES_PER_VARIABLE)
    if count > limit:
        cause = "the limit is" if limit == MAX_VARIABLES else "the available memory holds"
        raise InputError(f"{where}: the cones have {count:.15g} variables, but {cause} {limit}")
