"""PEPit scripts as people write them."""

import pickle
import subprocess
import sys

import numpy as np
import PEPit
import pytest
from PEPit import functions, operators
from PEPit.primitive_steps import proximal_step

import pep_fixedpoint as pep

from ..model.common import assert_proven


def descent(kind=functions.SmoothConvexFunction, n=3, **constants):
    problem = PEPit.PEP()
    f = problem.declare_function(kind, **constants)
    star = f.stationary_point()
    x = x0 = problem.set_initial_point()
    problem.set_initial_condition(start := (x0 - star) ** 2 <= 1)
    for _ in range(n):
        x = x - f.gradient(x)
    problem.set_performance_metric(error := f(x) - f(star))
    return problem, f, x0, start, error


def test_a_problem_stays_usable():
    problem, *_ = descent(L=1)
    counters = PEPit.Point.counter, PEPit.Expression.counter
    bound = pep.solve_pepit(problem)
    assert bound.tight
    assert_proven(bound, 1 / 14)
    assert (PEPit.Point.counter, PEPit.Expression.counter) == counters
    assert problem.solve(solver="CLARABEL", verbose=0) == pytest.approx(1 / 14, rel=1e-5)
    assert pep.solve_pepit(problem).value == pytest.approx(1 / 14)


def test_the_example_takes_the_scripts_own_objects():
    problem, f, x0, _, error = descent(L=1)
    bound = pep.solve_pepit(problem)
    example = bound.example()
    real, x = example.function(f), example[x0]
    for _ in range(3):
        x = x - real.gradient(x)
    assert [example[error], real(x) - real(real.prox(x, 1e9))] == pytest.approx([1 / 14] * 2, rel=1e-5)
    assert pickle.loads(pickle.dumps(bound)).certify().upper == bound.certify().upper


class Own(PEPit.Function):
    def __init__(self, is_leaf=True, decomposition_dict=None, reuse_gradient=True, name=None):
        super().__init__(is_leaf=is_leaf, decomposition_dict=decomposition_dict, reuse_gradient=True)

    def add_class_constraints(self):
        for x, g, f in self.list_of_points:
            for y, h, e in self.list_of_points:
                if x is not y:
                    self.list_of_class_constraints.append(f - e >= h * (x - y) + (g - h) ** 2 / 2)


def test_a_subclass_is_taken_as_its_rows():
    bound = pep.solve_pepit(descent(Own)[0])
    assert_proven(bound, 1 / 14)
    assert not bound.tight


def test_rows_and_matrix_inequalities_of_ones_own():
    problem, _, _, _, error = descent(L=1)
    root = PEPit.Expression()
    problem.add_psd_matrix([[error, root], [root, 1]])
    problem.list_of_performance_metrics[:] = [root]
    assert_proven(pep.solve_pepit(problem), 14**-0.5)
    problem.add_constraint(error <= 0.01)
    assert_proven(pep.solve_pepit(problem), 0.1)


def test_a_forgotten_problem_is_not_called_tight():
    problem, *_ = descent(L=1)
    PEPit.PEP()
    bound = pep.solve_pepit(problem)
    assert (bound.value, bound.tight) == (pytest.approx(1 / 14), False)


@pytest.mark.parametrize("L", [1, 4])
def test_the_expensive_lipschitz_class_does_not_depend_on_the_scale(L):
    """A linear operator reaches 0.761256. At L = 4, PEPit's own coefficient gives 0.5275."""
    problem = PEPit.PEP()
    F = problem.declare_function(operators.LipschitzStronglyMonotoneOperatorExpensive, mu=0.3 * L, L=L)
    star, x = F.stationary_point(), problem.set_initial_point()
    problem.set_initial_condition((x - star) ** 2 <= 1)
    problem.set_performance_metric((x - F.gradient(x - F.gradient(x) / (2 * L)) / (2 * L) - star) ** 2)
    assert pep.solve_pepit(problem).value == pytest.approx(0.779902, rel=1e-5)


def test_the_wrapper_gives_values_and_duals():
    problem, f, _, start, error = descent(L=1)
    value = problem.solve(wrapper="pep_fixedpoint", verbose=0)
    assert [value, error.eval(), start.eval_dual(), problem.wrapper.bound.value] == pytest.approx(
        [1 / 14] * 4
    )
    duals = np.array([row.eval_dual() for row in f.list_of_class_constraints])
    slacks = np.array([row.eval() for row in f.list_of_class_constraints])
    assert duals.min() >= 0 >= slacks.max() - 1e-9
    assert duals @ slacks == pytest.approx(0, abs=1e-7)
    assert np.linalg.eigvalsh(problem.residual)[0] > -1e-9


def test_the_wrapper_lowers_the_rank():
    problem = PEPit.PEP()
    A = problem.declare_function(operators.MonotoneOperator)
    x = problem.set_initial_point()
    problem.set_initial_condition((x - A.stationary_point()) ** 2 <= 1)
    for _ in range(3):
        previous, x = x, proximal_step(x, A, 1)[0]
    problem.set_performance_metric((x - previous) ** 2)
    value = problem.solve(wrapper="pep_fixedpoint", verbose=0, dimension_reduction_heuristic="trace")
    assert value == pytest.approx(4 / 27, rel=1e-3)
    assert np.linalg.matrix_rank(problem.G_value, 1e-5) == 2


def test_the_wrapper_returns_none_without_a_bound():
    problem, *_ = descent(functions.ConvexFunction)
    assert problem.solve(wrapper="pep_fixedpoint", verbose=0) is None


@pytest.mark.parametrize("order", ["PEPit, pep_fixedpoint", "pep_fixedpoint, PEPit"])
def test_the_wrapper_is_found_in_either_order_of_import(order):
    check = f"import {order}; assert 'pep_fixedpoint' in PEPit.wrappers.WRAPPERS"
    subprocess.run([sys.executable, "-c", check], check=True)


def test_other_things_are_no_problems():
    with pytest.raises(pep.InputError, match="PEP"):
        pep.solve_pepit(pep.Model())
    with pytest.raises(pep.InputError, match="metric"):
        pep.solve_pepit(PEPit.PEP())


def test_a_proof_has_its_lower_end_where_floats_were_moved():
    problem = PEPit.PEP()
    f = problem.declare_function(functions.SmoothStronglyConvexQuadraticFunction, mu=0, L=1)
    h = problem.declare_function(functions.ConvexLipschitzFunction, M=0.1, reuse_gradient=True)
    star = (total := f + h).stationary_point()
    x = y = problem.set_initial_point()
    problem.set_initial_condition((x - star) ** 2 <= 4)
    for k in range(8):
        previous, x = x, proximal_step(y - f.gradient(y), h, 1)[0]
        y = x + k / (k + 3) * (x - previous)
    problem.set_performance_metric(total(x) - total(star))
    assert_proven(pep.solve_pepit(problem), 4 / 53)
