"""Back ends for the Gram program. Each gives a bracket on its optimum, never a raw objective value."""

from ..support.threads import blas_threads
from .outside import back_end, cvxpy_problem
from .search import Settings, solve
from .sensitivity import optimal_pair
from .solution import Certificate, Instance, Solution, Status

__all__ = [
    "Certificate",
    "Instance",
    "Settings",
    "Solution",
    "Status",
    "back_end",
    "blas_threads",
    "cvxpy_problem",
    "optimal_pair",
    "solve",
]
