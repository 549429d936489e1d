"""Sweeps: a bound at each point of a grid, in parallel, as a table."""

from .running import sweep
from .table import Sweep

__all__ = ["Sweep", "sweep"]
