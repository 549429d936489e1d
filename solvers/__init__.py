"""A conic solver built on the reduced Lagrangian of F. Lieder's thesis (Düsseldorf, 2018)."""

from typing import TYPE_CHECKING, Any

from . import problems
from .affine.operator import Operator
from .cones import (
    L1,
    PSD,
    Cone,
    DoublyNonnegative,
    Exponential,
    Free,
    Intersection,
    LInf,
    Nonnegative,
    Power,
    RotatedSecondOrder,
    SecondOrder,
    Zero,
    smat,
    svec,
)
from .errors import InputError
from .fixed_point import FixedPointMap
from .graph import Graph
from .io import read_graph, read_problem, read_solution, write_sdpa, write_solution
from .problem import Problem
from .result import History, Progress, Result, Status
from .settings import Settings
from .solve import solve
from .theta import lovasz_theta

if TYPE_CHECKING:
    from .cvxpy_solver import CvxpySolver as CvxpySolver

# CvxpySolver is left out, so that `from solvers import *` does not import CVXPY.
__all__ = [
    "L1",
    "PSD",
    "Cone",
    "DoublyNonnegative",
    "Exponential",
    "FixedPointMap",
    "Free",
    "Graph",
    "History",
    "InputError",
    "Intersection",
    "LInf",
    "Nonnegative",
    "Operator",
    "Power",
    "Problem",
    "Progress",
    "Result",
    "RotatedSecondOrder",
    "SecondOrder",
    "Settings",
    "Status",
    "Zero",
    "lovasz_theta",
    "problems",
    "read_graph",
    "read_problem",
    "read_solution",
    "smat",
    "solve",
    "svec",
    "write_sdpa",
    "write_solution",
]


def __getattr__(name: str) -> Any:
    if name == "CvxpySolver":
        from .cvxpy_solver import CvxpySolver

        return CvxpySolver
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
