"""Back ends for the Gram program. Each gives a bracket on its optimum, never a raw objective value."""

from .balls import counterexample, growing_balls
from .outside import back_end, cvxpy_problem, solver_name
from .search import solve
from .sensitivity import optimal_pair
from .solution import Certificate, Instance, Solution, Status
from .tally import Settings

__all__ = [
    "Certificate",
    "Instance",
    "Settings",
    "Solution",
    "Status",
    "back_end",
    "counterexample",
    "cvxpy_problem",
    "growing_balls",
    "optimal_pair",
    "solve",
    "solver_name",
]
