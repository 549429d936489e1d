"""The bound is that of the rows which PEPit itself would write, and the duals are duals of those rows."""

import math
from importlib.metadata import version

import numpy as np
import PEPit
import pytest
from PEPit import functions, operators

import pep_fixedpoint as pep
from pep_fixedpoint.pepit import release, source
from pep_fixedpoint.pepit.classes import _CLASSES, _OTHERS, _WITH_THEOREMS

ROW = "set_smoothness_convexity_constraint_i_j"
CONSTANTS = {"mu": 0.3, "L": 2.5, "M": 1.7, "beta": 0.6, "rho": 0.2, "D": 1.5, "R": 0.9}


def descent(kind, n=2, step=0.7, **constants):
    problem = PEPit.PEP()
    f = problem.declare_function(kind, **constants)
    star, x = f.stationary_point(), problem.set_initial_point()
    problem.set_initial_condition((x - star) ** 2 <= 1)
    for _ in range(n):
        x = x - step * f.gradient(x)
    problem.set_performance_metric(f(x) - f(star))
    return problem, f


def three_bounds(problem):
    """By `solve_pepit` before and after a solve, and by the wrapper."""
    before = pep.solve_pepit(problem)
    problem.solve(wrapper="pep_fixedpoint", verbose=0)
    return before, problem.wrapper.bound, pep.solve_pepit(problem)


def weaker(xi, gi, fi, xj, gj, fj):
    return fi - fj >= gj * (xi - xj) + (gi - gj) ** 2 / 4


class OnlyWithSolution(PEPit.Function):
    def add_constraints_from_two_lists_of_points(self, list_of_points_1, set_class_constraint_i_j, **_):
        star, *others = list_of_points_1
        for a in others:
            rows = set_class_constraint_i_j(*a, *star), set_class_constraint_i_j(*star, *a)
            self.list_of_class_constraints += rows


class Mixed(functions.SmoothConvexFunction, OnlyWithSolution):
    pass


class WithoutItsLastRow(functions.SmoothConvexFunction):
    def add_class_constraints(self):
        super().add_class_constraints()
        if len(self.list_of_points) > 8:
            self.list_of_class_constraints.pop()


class Renamed(functions.SmoothConvexFunction):
    def add_class_constraints(self):
        super().add_class_constraints()
        self.list_of_class_constraints.reverse()


@pytest.mark.parametrize("change", ["function", "class", "mixin"])
def test_changed_rows_are_read(change, monkeypatch):
    problem, f = descent(Mixed if change == "mixin" else functions.SmoothConvexFunction, L=1)
    if change == "function":
        setattr(f, ROW, weaker)
    if change == "class":
        monkeypatch.setattr(functions.SmoothConvexFunction, ROW, staticmethod(weaker))
    for bound in three_bounds(problem):
        assert (bound.value, bound.tight) == (pytest.approx(0.5 if change == "mixin" else 5 / 33), False)


def test_a_subclass_is_tight_just_if_it_has_all_usual_rows():
    assert all(bound.tight for bound in three_bounds(descent(Renamed, L=1)[0]))
    assert pep.solve_pepit(descent(WithoutItsLastRow, 6, L=1)[0]).tight
    assert not pep.solve_pepit(descent(WithoutItsLastRow, 7, L=1)[0]).tight


def test_an_edited_file_is_not_the_release(tmp_path, monkeypatch):
    _, f = descent(functions.SmoothConvexFunction, L=1)
    assert release.is_as_released(f) == (version("PEPit") == "0.5.1")
    (tmp_path / "function.py").write_text("# edited\n")
    monkeypatch.setattr(PEPit, "__file__", str(tmp_path / "__init__.py"))
    assert not release.is_as_released(f)


@pytest.mark.parametrize("scale", [1, 1e-6, 1e6])
@pytest.mark.parametrize("name", [*_CLASSES, *_OTHERS, *_WITH_THEOREMS])
def test_each_class_of_pepit_has_the_rows_that_stand_for_it(name, scale):
    kind = getattr(functions, name, None) or getattr(operators, name)
    names = kind.__init__.__code__.co_varnames
    powers = {"beta": -1, "rho": -1, "D": 0, "R": 0}
    constants = {key: value * scale ** powers.get(key, 1) for key, value in CONSTANTS.items() if key in names}
    _, f = descent(kind, 3, 0.3 / scale, **constants)
    if name == "LinearOperator":
        f.T.gradient(f.list_of_points[1][1])
    if name == "NonexpansiveOperator":
        f.v = PEPit.Point()
    assert source._would_write_usual_rows(f)
    f.set_class_constraints()
    assert source.has_usual_rows(f, source.Line(f))
    f.list_of_class_constraints[-1].expression *= 1.001
    assert not source.has_usual_rows(f, source.Line(f))


def test_a_class_with_a_theorem_is_not_tight_with_other_rows():
    problem, f = descent(functions.ConvexQGFunction, 1, L=1)
    assert pep.solve_pepit(problem).tight
    f.set_qg_convexity_constraint_i_j = lambda xi, gi, fi, xj, gj, fj: fi - fj >= gj * (xi - xj) + gj**2 / 3
    assert not pep.solve_pepit(problem).tight


def test_a_matrix_that_was_added_to_a_class_counts():
    problem, f = descent(functions.SmoothConvexFunction, L=1)
    f.list_of_class_psd.append(PEPit.PSDMatrix([[0.01 - problem.list_of_performance_metrics[0]]]))
    assert [bound.value for bound in three_bounds(problem)] == pytest.approx([0.01] * 3)


def test_a_script_may_go_on_after_a_solve():
    problem, f = descent(functions.SmoothConvexFunction, 1, 1, L=1)
    problem.solve(wrapper="pep_fixedpoint", verbose=0)
    (_, _, least), *_, (x, g, _) = f.list_of_points
    problem.list_of_performance_metrics[:] = [f(x - g) - least]
    bound = pep.solve_pepit(problem)
    assert (bound.value, bound.tight) == (pytest.approx(1 / 10), True)


def test_the_rows_of_a_partition():
    problem = PEPit.PEP()
    P, x = problem.declare_block_partition(2), problem.set_initial_point()
    problem.set_initial_condition(x**2 <= 1)
    P.add_constraint(own := P.get_block(x, 0) ** 2 <= 0.25)
    problem.add_constraint(P.get_block(x, 1) ** 2 <= 1)
    problem.set_performance_metric(P.get_block(x, 0) ** 2)
    assert [(b.value, b.tight) for b in three_bounds(problem)] == [(pytest.approx(0.25), True)] * 3
    own.deactivate()
    assert [b.value for b in three_bounds(problem)] == pytest.approx([1] * 3)
    P.list_of_constraints[-1].deactivate()
    assert [(b.value, b.tight) for b in three_bounds(problem)] == [(pytest.approx(4), False)] * 3


class OneMore(operators.LipschitzStronglyMonotoneOperatorExpensive):
    def add_class_constraints(self):
        super().add_class_constraints()
        self.list_of_class_psd.append(PEPit.PSDMatrix([[0.2 - self.list_of_points[1][1] ** 2]]))


class HasV(operators.LipschitzStronglyMonotoneOperatorCheap):
    v = 0.5


@pytest.mark.parametrize(
    ("kind", "name", "value"), [(OneMore, None, 0.65), (HasV, None, 0.85), (HasV, 0, 0.85)]
)
def test_odd_subclasses_and_names(kind, name, value):
    problem = PEPit.PEP()
    A = problem.declare_function(kind, L=1, mu=0.4)
    star, x = A.stationary_point(), problem.set_initial_point()
    problem.set_initial_condition((x - star) ** 2 <= 1, name=name)
    problem.set_performance_metric((x - A.gradient(x) / 2 - star) ** 2)
    assert pep.solve_pepit(problem).value == pytest.approx(value)


def test_constants_at_their_ends():
    assert pep.solve_pepit(descent(functions.SmoothConvexLipschitzFunction, L=1, M=math.inf)[0]).tight
    with pytest.raises(pep.InputError, match=r"PEPit cannot write.*constants"):
        pep.solve_pepit(descent(functions.SmoothStronglyConvexFunction, mu=1, L=1)[0])


def test_the_wrapper_names_a_row_with_an_infinite_constant():
    problem, _ = descent(functions.SmoothConvexLipschitzFunction, L=1, M=math.inf)
    with pytest.raises(pep.InputError, match="infinite constant"):
        problem.solve(wrapper="pep_fixedpoint", verbose=0)


def test_a_problem_in_scalars_alone():
    problem = PEPit.PEP()
    problem.set_initial_point()
    problem.add_constraint((number := PEPit.Expression()) <= 2)
    problem.set_performance_metric(number)
    assert [bound.value for bound in three_bounds(problem)] == pytest.approx([2] * 3)


def least_squares():
    problem = PEPit.PEP()
    M, x = problem.declare_function(operators.LinearOperator, L=1.3), problem.set_initial_point()
    problem.set_initial_condition(x**2 <= 1)
    for _ in range(2):
        x = x - 0.8 * M.T.gradient(M.gradient(x))
    problem.set_performance_metric(M.gradient(x) ** 2)
    return problem


def blocks():
    problem = PEPit.PEP()
    P = problem.declare_block_partition(2)
    f = problem.declare_function(functions.BlockSmoothConvexFunctionCheap, partition=P, L=[1.0, 2.0])
    star, x = f.stationary_point(), problem.set_initial_point()
    problem.set_initial_condition((x - star) ** 2 <= 1)
    for k in range(2):
        x = x - P.get_block(f.gradient(x), k) / (k + 1)
    problem.set_performance_metric(f(x) - f(star))
    return problem


def quadratic():
    return descent(functions.SmoothStronglyConvexQuadraticFunction, 4, 1 / 3, mu=0.3, L=3)[0]


def a_vector_that_vanishes():
    problem = PEPit.PEP()
    f, x = problem.declare_function(functions.SmoothConvexFunction, L=1), problem.set_initial_point()
    star = problem.set_initial_point()
    problem.add_constraint(f.gradient(star) ** 2 <= 0)
    problem.set_initial_condition((x - star) ** 2 <= 1)
    problem.set_performance_metric((x - 2.5 * f.gradient(x) - star) ** 2)
    return problem


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("build", [least_squares, blocks, quadratic, a_vector_that_vanishes])
def test_the_duals_prove_the_bound(build):
    problem = build()
    value = problem.solve(wrapper="pep_fixedpoint", verbose=0)
    rows, matrices = problem._list_of_prepared_constraints, problem._list_of_prepared_psd
    leaves = PEPit.Point.list_of_leaf_points
    total = problem.objective - value + np.dot(leaves, np.dot(problem.residual, leaves))
    total -= sum(row.eval_dual() * row.expression for row in rows)
    total += sum(np.sum(matrix.eval_dual() * matrix.matrix_of_expressions) for matrix in matrices)
    assert source.Line().value(total) == pytest.approx(0, abs=1e-7)
    assert (
        min(np.linalg.eigvalsh(m)[0] for m in [problem.residual, *(m.eval_dual() for m in matrices)]) > -1e-7
    )
    assert min(row.eval_dual() for row in rows if row.equality_or_inequality == "inequality") >= 0
    assert value == pytest.approx(problem.wrapper.bound.value, rel=1e-6)
