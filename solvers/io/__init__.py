"""Read and write problems, graphs and solutions."""

from .graphs import read_graph, read_graphs
from .problems import read_problem
from .sdpa_writer import write_sdpa
from .solution import Solution, read_solution, write_solution
from .source import FileWarning

__all__ = [
    "FileWarning",
    "Solution",
    "read_graph",
    "read_graphs",
    "read_problem",
    "read_solution",
    "write_sdpa",
    "write_solution",
]
