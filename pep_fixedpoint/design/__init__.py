"""Better methods: local search over step lengths, with derivatives from the SDP."""

from .families import Family
from .optimize import Design, optimize_model, optimize_steps

__all__ = ["Design", "Family", "optimize_model", "optimize_steps"]
