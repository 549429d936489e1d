"""The native solver as one of PEPit's wrappers, so that a script's `eval()` and `eval_dual()` work."""

from __future__ import annotations

import warnings

import numpy as np
import PEPit

from ..bound import Bound, solve_question
from ..errors import InputError
from ..expressions import Quadratic, norm2
from ..instances.low_rank import sensible_instance
from ..program.lift import factor
from ..sdp import Status
from ..sdp.solution import TOLERANCE
from ..support.arrays import Array
from ..support.threads import blas_threads
from . import NAME
from .duals import FEASIBLE, Duals, recovered_duals
from .question import PepitQuestion
from .reader import Reader
from .source import source_of_rows

_NEAR = 1e-3  # the most by which a bound may grow, relatively, for the sake of feasible duals


class Wrapper(PEPit.Wrapper):
    """After a solve, `problem.wrapper.bound` is the `Bound`, which can be certified."""

    bound: Bound

    def __init__(self, verbose: int = 1) -> None:
        super().__init__(verbose=verbose)
        self.solver_name = NAME
        self._size: Quadratic | None = None
        """What a heuristic for a low rank minimises."""

    def check_license(self) -> bool:
        return True

    def set_main_variables(self) -> None:
        """The leaves are found in the rows themselves."""

    def send_constraint_to_solver(self, constraint: PEPit.Constraint) -> None:
        if np.isinf(constraint.expression.decomposition_dict.get(1, 0)):
            raise InputError(
                f"the row {constraint.name!r} has an infinite constant, with which PEPit cannot add up its duals; "
                "leave it out, or use solve_pepit"
            )
        self._list_of_constraints_sent_to_solver.append(constraint)

    def send_lmi_constraint_to_solver(self, psd_matrix: PEPit.PSDMatrix) -> None:
        self._list_of_constraints_sent_to_solver.append(psd_matrix)

    def generate_problem(self, objective: PEPit.Expression) -> None:
        self.objective = objective
        self._reader = Reader(source_of_rows(self._list_of_constraints_sent_to_solver, objective))

    def solve(
        self, time_limit: float | None = None, **for_other_solvers: object
    ) -> tuple[str, str, float | None]:
        question = self._reader.question(None if self._size is None else -self._size)
        bound = solve_question(question, "auto", time_limit, None)
        if self._size is None:
            self.bound, self._question, self._time_limit = bound, question, time_limit
            if bound.status not in (Status.OPTIMAL, Status.UNBOUNDED, Status.INFEASIBLE):
                warnings.warn(f"{NAME}: {bound.message}", stacklevel=4)
            if not (np.isfinite(bound.lower) and np.isfinite(bound.upper)):
                return str(bound.status), NAME, None
        if np.isfinite(bound.lower):
            self._take_instance(question, bound)
        return str(bound.status), NAME, self.optimal_F[self.objective.counter]

    def _take_instance(self, question: PepitQuestion, bound: Bound) -> None:
        with blas_threads():
            placement = sensible_instance(bound._solution).placement()
        vectors, self.optimal_F = question.leaf_values(placement)
        self.optimal_G = vectors @ vectors.T
        self.optimal_F[self.objective.counter] = question.example_at(placement)[self._reader.criterion]

    def _recover_dual_values(self) -> tuple[list[Array | float], Array]:
        duals, bound = self._duals(self._reader, self._question, self.bound), self.bound
        if duals.error > FEASIBLE:  # solve again, with no class stated anew
            reader = Reader(source_of_rows(self._list_of_constraints_sent_to_solver, self.objective, False))
            plain = solve_question(question := reader.question(), "auto", self._time_limit, None)
            if (
                _excess(plain, bound) <= _NEAR
                and (other := self._duals(reader, question, plain)).error < duals.error
            ):
                duals, bound = other, plain
        if duals.error > TOLERANCE:
            _warn(f"eval_dual() misses a dual solution by a relative {duals.error:.1e}", self.bound)
        elif _excess(bound, self.bound) > TOLERANCE:
            _warn(f"the duals of PEPit's own rows give only {bound.upper:.7g}", self.bound)
        return [duals.slack, *duals.of_rows], duals.slack

    def _duals(self, reader: Reader, question: PepitQuestion, bound: Bound) -> Duals:
        with blas_threads():
            sent = self._list_of_constraints_sent_to_solver
            return recovered_duals(question, bound._solution, sent, reader.source.matrices)

    def prepare_heuristic(self, wc_value: float, tol_dimension_reduction: float) -> None:
        self._reader.model.assume(
            *(part >= wc_value - tol_dimension_reduction for part in self._reader.criterion.parts)
        )

    def heuristic(self, weight: Array) -> None:
        leaves = self._reader.leaves
        counters = list(leaves.points)
        roots = factor(weight[np.ix_(counters, counters)]).T
        self._size = sum((norm2(leaves.combination(counters, root)) for root in roots), Quadratic(()))


def _excess(bound: Bound, over: Bound) -> float:
    return (bound.upper - over.upper) / (abs(over.upper) or 1)


def _warn(fault: str, bound: Bound) -> None:
    warnings.warn(f"{NAME}: {fault}; problem.wrapper.bound.certify() proves {bound.upper:.7g}", stacklevel=6)
