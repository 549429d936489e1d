import cvxpy as cp
import numpy as np
import pytest
import scipy.optimize
from cvxpy.tests import solver_test_helpers as standard

from solvers import PSD, CvxpySolver, Free, InputError, Nonnegative, problems

# Left out: lp_7 needs SDPA, and two tests of bounds are only for solvers that take bounds as such.
STANDARD = {
    standard.StandardTestLPs: "lp_0 lp_1 lp_2 lp_3 lp_4 lp_5 lp_6",
    standard.StandardTestQPs: "qp_0 qp_parameter_update",
    standard.StandardTestSOCPs: "socp_0 socp_1 socp_2 socp_3ax0 socp_3ax1 socp_4 socp_bounds_attr",
    standard.StandardTestSDPs: "sdp_1min sdp_1max sdp_2 sdp_batched",
    standard.StandardTestECPs: "expcone_1",
    standard.StandardTestPCPs: "pcp_1 pcp_2 pcp_3",
    standard.StandardTestMixedCPs: "exp_soc_1 sdp_pcp_1",
    standard.StandardTestInfeasibleProblems: (
        "lp_ineq_constraints lp_eq_constraints soc psd_cone power_cone_3d power_cone_nd exp_cone soc_exp_mixed"
    ),
}


def solved(objective, constraints=(), **options):
    problem = cp.Problem(objective, list(constraints))
    problem.solve(solver=CvxpySolver(), **options)
    return problem


def theta(graph, **attributes):
    X = cp.Variable((graph.vertices, graph.vertices), **(attributes or {"symmetric": True}))
    i, j = graph.edges.T
    return X, [cp.trace(X) == 1, X[i, j] == 0] + ([] if "PSD" in attributes else [X >> 0])


@pytest.mark.parametrize(
    ("group", "name"), [(g, name) for g, names in STANDARD.items() for name in names.split()]
)
def test_standard_problems_of_cvxpy(group, name):
    getattr(group, f"test_{name}")(solver=CvxpySolver())


def test_infeasible_is_not_called_unbounded():
    x = cp.Variable(2)
    assert solved(cp.Minimize(-x[0] - x[1]), [x[0] >= 0, x[0] <= -1]).status == "infeasible"


def test_small_models():
    x = cp.Variable(2)
    assert solved(cp.Maximize(cp.sum(x)), [cp.sum(x) >= 2, cp.sum(x) <= 12, x >= 0]).value == pytest.approx(
        12, abs=1e-4
    )
    assert solved(cp.Minimize(x[0]), [x[0] >= 0]).value == pytest.approx(0, abs=1e-6)
    assert solved(cp.Minimize(cp.sum_squares(x) + x[0])).value == pytest.approx(-0.25, abs=1e-5)
    assert solved(cp.Maximize(cp.sum(cp.Variable(2, bounds=[-1, 3])))).value == pytest.approx(6, abs=1e-4)
    assert solved(cp.Minimize(x[0])).status == "unbounded"
    assert solved(cp.Minimize(0 * x[0])).value == 0
    assert solved(cp.Minimize(x[0] + 3), [x >= [1, -np.inf], x <= np.inf]).value == pytest.approx(4, abs=1e-5)


def test_repeated_and_contradictory_constraints():
    X, constraints = theta(problems.cycle(5))
    i, j = problems.cycle(5).edges.T
    twice = [*constraints, cp.trace(X) == 1, X[i, j] == 0, X >> 0]
    assert solved(cp.Maximize(cp.sum(X)), twice).value == pytest.approx(5**0.5, abs=1e-4)
    assert solved(cp.Maximize(cp.sum(X)), [*twice, cp.trace(X) == 2]).status == "infeasible"


def test_degenerate_blocks_and_data():
    one, x, X = cp.Variable((1, 1), symmetric=True), cp.Variable(3), cp.Variable((3, 3), PSD=True)
    assert solved(cp.Minimize(one[0, 0]), [one >> 2]).value == pytest.approx(2, abs=1e-5)
    assert solved(cp.Minimize(cp.trace(X)), [X[:0, :0] >> 0, X[0, 0] == 1]).value == pytest.approx(
        1, abs=1e-5
    )
    assert solved(cp.Minimize(cp.sum(x)), [cp.diag(x) >> np.eye(3)]).value == pytest.approx(3, abs=1e-5)
    assert solved(cp.Minimize(0), [cp.trace(X) == 1]).status == "optimal"
    assert np.trace(X.value) == pytest.approx(1, abs=1e-5)
    assert solved(cp.Minimize(cp.trace(X)), [X[0, 1] == 0]).value == pytest.approx(0, abs=1e-5)


@pytest.mark.parametrize("factor", [1e6, 1e-6])
def test_scaled_data_give_the_scaled_answer(factor):
    X, (trace, *rest) = theta(problems.cycle(5))
    by_cost = solved(cp.Maximize(factor * cp.sum(X)), [trace, *rest])
    assert by_cost.value / factor == pytest.approx(5**0.5, rel=1e-4)
    by_right_side = solved(cp.Maximize(cp.sum(X)), [cp.trace(X) == factor, *rest])
    assert by_right_side.value / factor == pytest.approx(5**0.5, rel=1e-4)
    by_row = solved(cp.Maximize(cp.sum(X)), [factor * cp.trace(X) == factor, *rest])
    assert by_row.value == pytest.approx(5**0.5, rel=1e-4)


@pytest.mark.parametrize("attribute", ["symmetric", "PSD"])
def test_theta_arrives_without_free_variables_or_slacks(attribute):
    graph = problems.paley(13)
    X, constraints = theta(graph, **{attribute: True})
    problem = solved(cp.Maximize(cp.sum(X)), constraints)
    conic = problem.solver_stats.extra_stats.problem
    assert problem.value == pytest.approx(13**0.5, abs=1e-4)
    assert constraints[0].dual_value == pytest.approx(13**0.5, abs=1e-4)
    assert conic.cones == (PSD(13),)
    assert (conic.A @ conic.A.T).nnz == len(graph.edges) + 1


def test_theta_plus_gets_one_slack_for_each_entry_that_is_not_fixed():
    graph = problems.paley(13)
    X, constraints = theta(graph)
    problem = solved(cp.Maximize(cp.sum(X)), [*constraints, X >= 0])
    assert problem.value == pytest.approx(13**0.5, abs=1e-4)
    assert problem.solver_stats.extra_stats.problem.cones == (Nonnegative(91 - len(graph.edges)), PSD(13))


@pytest.mark.parametrize("seed", range(30))
def test_random_lps_with_many_bounds_meet_the_optimality_conditions(seed):
    rng, x = np.random.default_rng(seed), cp.Variable(4)
    G = np.vstack(
        [np.eye(4)[rng.integers(0, 4, 9)] * rng.choice([-2, -1, 1, 2], (9, 1)), rng.integers(-2, 3, (2, 4))]
    )
    h, c, E = rng.integers(-1, 4, 11), rng.integers(-2, 3, 4), np.eye(4)[:1] + seed % 2
    constraints = [G @ x <= h, E @ x == 0.5]
    problem = solved(cp.Minimize(c @ x), constraints, tol=1e-9, max_iterations=20_000)
    status, value, (z, y) = problem.status, problem.value, (k.dual_value for k in constraints)
    reference = scipy.optimize.linprog(c, G, h, E, [0.5], bounds=(None, None), options={"presolve": False})
    assert status == {0: "optimal", 2: "infeasible", 3: "unbounded"}[reference.status]
    if status == "optimal":
        assert (value, -h @ z - y[0] / 2) == pytest.approx((reference.fun, reference.fun), abs=1e-6)
        assert (G @ x.value <= h + 1e-6).all()
    if status != "unbounded":
        assert z.min() >= -1e-6
        assert G.T @ z + E.T @ y + c * (status == "optimal") == pytest.approx(0, abs=1e-5)
    if status == "infeasible":
        assert h @ z + y[0] / 2 < 0


def test_matrix_inequality_arrives_in_the_dual_form():
    F, x = np.random.default_rng(0).standard_normal((4, 6, 6)), cp.Variable(3)
    F = F + F.mT
    problem = solved(cp.Minimize(cp.lambda_max(F[3] + sum(x[k] * F[k] for k in range(3)))), [cp.abs(x) <= 1])
    conic, value = problem.solver_stats.extra_stats.problem, problem.value
    assert conic.dualized
    assert not any(isinstance(cone, Free) for cone in conic.cones)
    assert value == pytest.approx(problem.solve(solver="CLARABEL"), abs=1e-4)


def test_hermitian():
    H, X = np.array([[1, 2j, 0], [-2j, 0, 1 + 1j], [0, 1 - 1j, 3]]), cp.Variable((3, 3), hermitian=True)
    constraints = [X >> 0, cp.real(cp.trace(X)) == 1]
    lowest = np.linalg.eigvalsh(H)[0]
    assert solved(cp.Minimize(cp.real(cp.trace(H @ X))), constraints).value == pytest.approx(lowest, abs=1e-4)
    assert constraints[1].dual_value == pytest.approx(-lowest, abs=1e-4)
    ours = constraints[0].dual_value
    cp.Problem(cp.Minimize(cp.real(cp.trace(H @ X))), constraints).solve(solver="CLARABEL")
    assert ours == pytest.approx(constraints[0].dual_value, abs=1e-3)


@pytest.mark.filterwarnings("ignore:.*dimension greater than 2")
def test_stack_of_blocks_has_its_duals_in_place():
    F = np.random.default_rng(0).standard_normal((2, 3, 3))
    C, X = F @ F.mT + np.eye(3), cp.Variable((2, 3, 3))
    constraints = [cp.PSD(X - C), cp.swapaxes(X, 1, 2) == X]
    solved(cp.Minimize(cp.sum(cp.multiply(C, X))), constraints, tol=1e-9)
    assert X.value == pytest.approx(C, abs=1e-5)
    assert constraints[0].dual_value == pytest.approx(C, abs=1e-5)


@pytest.mark.parametrize("rows", [1, 12])
def test_duals_agree_with_clarabel_in_both_forms(rows):
    rng = np.random.default_rng(rows)
    X, x = cp.Variable((2, 2), symmetric=True), cp.Variable(3)
    constraints = [
        2 * X >> np.array([[1, 0.3], [0.3, -1]]),
        cp.SOC(3 * x[0] + 4, x[1:] - 1),
        cp.trace(X) + x[0] == 1,
        X[0, 1] + x[1] == 0.5,
        rng.standard_normal((rows, 3)) @ x <= 2,
    ]
    problem = solved(cp.Minimize(X[0, 0] + 2 * X[1, 1] + x[2]), constraints, tol=1e-9)
    assert problem.solver_stats.extra_stats.problem.dualized == (rows == 12)

    def values():
        variables = [X, x, *(dual for constraint in constraints for dual in constraint.dual_variables)]
        return np.concatenate([np.ravel(variable.value) for variable in variables])

    ours = values()
    problem.solve(solver="CLARABEL")
    assert ours == pytest.approx(values(), abs=1e-3)


def test_statistics_and_warm_start():
    X, (_, *rest) = theta(problems.paley(13))
    trace = cp.Parameter(value=1.0)
    problem = cp.Problem(cp.Maximize(cp.sum(X)), [cp.trace(X) == trace, *rest])
    problem.solve(solver=CvxpySolver(method="km"))
    cold, value = problem.solver_stats, problem.value
    assert (cold.solver_name, cold.num_iters) == ("KM_CONIC", cold.extra_stats.iterations)
    assert cold.solve_time == cold.extra_stats.seconds
    trace.value = 1.00001
    assert problem.solve(solver=CvxpySolver(method="km"), warm_start=True) == pytest.approx(
        1.00001 * value, rel=3e-6
    )
    warm = problem.solver_stats.num_iters
    problem.solve(solver=CvxpySolver(method="km"), warm_start=False)
    assert warm < 0.7 * problem.solver_stats.num_iters


def test_limit_returns_the_best_point():
    X, constraints = theta(problems.random_graph(10, 0.5))
    with pytest.warns(UserWarning, match="inaccurate"):
        problem = solved(cp.Maximize(cp.sum(X)), constraints, max_iters=3)
    assert (problem.status, problem.solver_stats.num_iters, X.value.shape) == ("user_limit", 3, (10, 10))


def test_refusals():
    x, whole = cp.Variable(), cp.Variable(integer=True)
    with pytest.raises(cp.SolverError):
        solved(cp.Minimize(whole), [whole >= 0.5])
    with pytest.raises(InputError, match="tolerance"):
        solved(cp.Minimize(x), [x >= 0], tolerance=1e-3)
