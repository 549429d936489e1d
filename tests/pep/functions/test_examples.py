"""The worst functions and matrices are in their classes everywhere, and not only at the method's points."""

import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure

import pep_fixedpoint as pep
from pep_fixedpoint import dot, norm2

from ..model.common import start
from .common import problem

CLASSES = [
    pep.Convex(),
    pep.StronglyConvex(mu=0.3),
    pep.SmoothConvex(L=2),
    pep.SmoothStronglyConvex(mu=0.2, L=2),
    pep.Smooth(L=1),
    pep.WeaklyConvex(0.5),
    pep.WeaklyConvex(0.5, L=2),
    pep.LipschitzConvex(M=0.4),
    pep.SmoothConvex(L=1) & pep.LipschitzConvex(M=0.3),
    pep.ConvexQuadratic(mu=0.1, L=1),
    pep.SupportFunction(M=0.5),
]


@pytest.mark.parametrize("kind", CLASSES, ids=str)
def test_a_worst_function_is_in_its_class_everywhere(kind):
    model, f, _, _, star, x0 = problem(kind)
    x1 = f.prox(x0, 0.7)
    x2 = f.prox(x1 + 0.4 * (x1 - x0), 0.5)
    example = model.maximize(pep.least(f(x1) - f(star), 2 * (f(x2) - f(star)) + norm2(x2 - x1))).example()
    real, (mu, L) = example.function(f), (np.inf if c is None else float(c) for c in kind.curvature)
    rng = np.random.default_rng(0)
    starts = example[star] + rng.normal(size=(25, example.dimension)) * rng.choice([0.1, 1, 5], (25, 1))
    points = [real.prox(z, 0.3) for z in starts]
    data = [(x, (z - x) / 0.3, real(x)) for z, x in zip(starts, points, strict=True)]
    for x, g, value in data:
        assert value >= real(example[star]) - 1e-7
        assert np.linalg.norm(g) <= getattr(kind, "M", kind.gradient_bound or np.inf) + 1e-6
        for y, _, other in data:
            above, half_square = other - value - g @ (y - x), (y - x) @ (y - x) / 2
            assert above >= mu * half_square - 1e-6
            assert np.inf == L or above <= L * half_square + 1e-6


@pytest.mark.parametrize("shape", ["linear", "symmetric", "skew"])
def test_a_worst_matrix_is_in_its_class_and_attains_the_bound(shape):
    model = pep.Model()
    K = model.symmetric(mu=-0.5, L=2) if shape == "symmetric" else getattr(model, shape)(2)

    def run(K, x):
        for _ in range(3):
            x = x - 0.2 * K.T(K(x))
        return K(x)

    x0 = model.point()
    model.assume(norm2(x0) <= 1)
    bound = model.maximize(norm2(run(K, x0)))
    example, squares = bound.example(), np.linspace(0, 4, 200_001)
    real = example.operator(K)
    assert bound.value == pytest.approx(max(squares * (1 - 0.2 * squares) ** 6), rel=1e-6)
    assert norm2(run(real, example[x0])) == pytest.approx(bound.value, rel=1e-6)
    assert np.linalg.norm(real.matrix, 2) <= 2 + 1e-9
    if shape != "linear":
        np.testing.assert_allclose(real.matrix.T, real.matrix * (-1 if shape == "skew" else 1), atol=1e-9)


def test_worst_blocks_are_orthogonal():
    model, f, _, _, star, x = problem(mu=0.2)
    blocks = model.partition(3)
    bound = model.maximize(sum(norm2(x - block - star) for block in blocks(f.gradient(x))) / 3)
    example = bound.example()
    assert bound.value == pytest.approx((2 + 0.8**2) / 3, rel=1e-6)
    v = np.arange(1.0, example.dimension + 1)
    parts = np.array(example.partition(blocks)(v))
    np.testing.assert_allclose(parts.sum(axis=0), v, atol=1e-9)
    np.testing.assert_allclose(np.triu(parts @ parts.T, 1), 0, atol=1e-9)


def test_a_worst_set_keeps_its_diameter():
    model = pep.Model()
    C, x, y = model.convex_set(diameter=3), model.point(), model.point()
    model.assume(norm2(x - y) <= 100)
    bound = model.maximize(dot(C.project(x) - C.project(y), x - y))
    real = bound.example().function(C)
    points = np.array([real.project(z) for z in np.random.default_rng(0).normal(0, 30, (40, real.dimension))])
    assert bound.value == pytest.approx(30, rel=1e-6)
    assert np.linalg.norm(points[:, None] - points, axis=2).max() <= 3 + 1e-6


def test_gradient_descent_is_slowest_on_a_huber_function():
    method = pep.km(5)
    example = pep.worst_case(method, pep.SmoothConvex(L=1), "function_value").example()
    f, star = example.function, example.fixed_point
    assert f(method.run(example.operator, example.x0)[-1]) - f(star) == pytest.approx(1 / 22, rel=1e-6)
    assert [abs(f.gradient(x)[0]) for x in example.iterates] == pytest.approx([1 / 11] * 6, rel=1e-4)
    graph = example.plot(Figure().subplots()).lines[0]
    heights = np.array([f(star + x) for x in graph.get_xdata()])
    assert np.ptp(heights - graph.get_ydata()) < 1e-9


def test_a_model_on_a_line_plots_each_function():
    model, f, h, total, star, x0 = problem(composite=True)
    x1 = h.prox(x0 - f.gradient(x0))
    example = model.maximize(total(x1) - total(star)).example()
    assert example.dimension == 1
    legend = example.plot([x0, x1], Figure().subplots(), origin=star).get_legend()
    assert [text.get_text() for text in legend.get_texts()][:3] == ["f", "h", "their sum"]


def test_no_function_is_made_up_for_a_class_without_a_theorem():
    model = pep.Model()
    blocks = model.partition(2)
    f = model.function(pep.BlockSmoothConvex(blocks, [1, 2]))
    star = model.minimizer(f)
    x = start(model, star)
    bound = model.maximize(f(x - blocks(f.gradient(x))[0]) - f(star))
    assert (bound.status, bound.tight, bound.certify().tight) == ("optimal", False, False)
    with pytest.raises(pep.SolverError, match="no interpolation theorem"):
        bound.example().function(f)


@pytest.mark.parametrize(
    "solve",
    [
        lambda: pep.gallery.fista(2),
        lambda: pep.gallery.chambolle_pock(1),
        lambda: pep.worst_case(pep.km(2), pep.SmoothConvex(L=1), lambda x, g, f: f[2] + norm2(g[2])),
        lambda: pep.worst_case(pep.km(2), pep.ConvexQuadratic(L=1), "function_value"),
    ],
)
def test_a_pickled_bound_still_gives_its_proof_and_example(solve):
    bound = solve()
    copy = pickle.loads(pickle.dumps(bound))
    assert str(copy) == str(bound)
    assert copy.certify().upper == bound.certify().upper
    assert pickle.loads(pickle.dumps(copy.example())).value == pytest.approx(bound.value, rel=2e-6)
