"""Version 1 of the files of theorems and of rates, restated as claims of the present kind.

A stage of that version has no lines. It says how many vectors and scalars it brings, and lists its *meetings*: the
points at which an operator has a value.
"""

from .rates import read_rate
from .theorems import read_theorem

__all__ = ["read_rate", "read_theorem"]
