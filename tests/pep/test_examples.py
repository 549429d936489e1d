import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy.optimize import minimize

import pep_fixedpoint as pep
from pep_fixedpoint.instances.extension import minimise_on_simplex

from .reference import noisy_halpern, random_steps


def residual_of_run(method, example):
    last = method.run(example.operator, example.x0)[-1]
    return np.linalg.norm(last - example.operator(last)) ** 2 / 4


@pytest.mark.parametrize(
    ("method", "q", "dimension"),
    [
        (pep.km(30), 1, 2),
        (pep.km(5, 0.99), 1, 1),
        (pep.km(10, 0.05), 1, 1),
        (pep.km(2, 0.38), 1, 2),
        (pep.km(3, [0.5, 0, 0.5]), 1, 2),
        (pep.halpern(25), 1, 2),
        (pep.contractive_halpern(30, 0.5), 0.5, 2),
        (pep.km(20, 0.7), 0.5, 1),
        (pep.km(3), 0, 1),
        (pep.km(3, 0.5 + 0.2j), 1, 1),
        (pep.Method(random_steps(5, 4, is_complex=True)), 1, 3),
        (pep.Method(noisy_halpern(12)), 1, 7),
    ],
)
def test_the_example_attains_the_bound_and_is_in_the_class(method, q, dimension):
    bound = pep.worst_case(method, pep.Contractive(q), radius=3)
    example, rng = bound.example(), np.random.default_rng(0)
    assert example.dimension <= dimension
    assert np.linalg.norm(example.x0 - example.fixed_point) == pytest.approx(3, rel=1e-12)
    assert np.array_equal(example.operator(example.fixed_point), example.fixed_point)
    assert residual_of_run(method, example) == pytest.approx(bound.value, rel=1e-6, abs=0)
    x = np.array(
        [p + size * rng.standard_normal(p.shape) for p in example.iterates[:8] for size in (0, 1e-3, 1, 30)]
    )
    y = np.array([example.operator(point) for point in x])
    assert np.all(np.linalg.norm(y[:, None] - y, axis=2) <= q * np.linalg.norm(x[:, None] - x, axis=2) + 1e-9)


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.integers(1, 6), st.sampled_from([0.7, 1, 1.4]))
def test_examples_of_random_methods(seed, n, q):
    method = pep.Method(random_steps(seed, n))
    bound = pep.worst_case(method, pep.Lipschitz(q))
    assert residual_of_run(method, bound.example()) == pytest.approx(bound.value, rel=1e-6)


def test_a_class_stated_for_f():
    method = pep.km(5)
    bound = pep.worst_case(method, pep.Cocoercive(L=3), "inner_product")
    example = bound.example()
    last = method.run(lambda x: x - 2 / 3 * example.residual(x), example.x0)[-1]
    assert example.residual(last) @ last == pytest.approx(bound.value, rel=1e-6)
    for x, y in np.random.default_rng(0).standard_normal((30, 2, example.dimension)):
        change = example.residual(x) - example.residual(y)
        assert change @ (x - y) >= change @ change / 3 - 1e-10


def test_the_first_residual_as_radius():
    method = pep.km(4, 1.3)
    bound = pep.worst_case(method, initial="residual", radius=2)
    example = bound.example()
    assert np.linalg.norm(example.residual(example.x0)) == pytest.approx(2)
    assert residual_of_run(method, example) == pytest.approx(bound.value, rel=1e-6)


def test_no_example_is_claimed_without_interpolation():
    with pytest.raises(pep.SolverError, match="no interpolation theorem"):
        pep.worst_case(pep.km(4, [0.9, 0.1, 0.9, 0.1]), pep.S2(mu=0.2, L=1), "inner_product").example()


@pytest.mark.parametrize("method", [pep.km(6), pep.km(3, 0.99), pep.Method(noisy_halpern(8))])
def test_examples_plot(method):
    ax = pep.worst_case(method).example().plot(Figure().subplots())
    (path,) = (line for line in ax.lines if line.get_label() == "$x_k$")
    assert len(path.get_xdata()) == method.n + 1


@settings(max_examples=30)
@given(st.integers(0, 10**6), st.integers(1, 9), st.integers(1, 3))
def test_the_simplex_solver_is_no_worse_than_slsqp(seed, count, dimension):
    rng = np.random.default_rng(seed)
    A, b, linear = rng.standard_normal((count, dimension)), rng.standard_normal(dimension), rng.random(count)

    def objective(weights):
        return np.sum((weights @ A - b) ** 2) + linear @ weights

    ours = minimise_on_simplex(A, b, linear, 0)
    total = {"type": "eq", "fun": lambda weights: weights.sum() - 1}
    theirs = minimize(
        objective, np.full(count, 1 / count), bounds=[(0, 1)] * count, constraints=total, tol=1e-12
    )
    assert ours.min() >= 0
    assert ours.sum() == pytest.approx(1)
    assert objective(ours) <= theirs.fun + 1e-9
