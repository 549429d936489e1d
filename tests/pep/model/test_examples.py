import itertools

import numpy as np
import pytest

import pep_fixedpoint as pep
from pep_fixedpoint import dot, norm2
from pep_fixedpoint.instances import replay

from .common import start


def test_an_example_has_vectors_of_a_sensible_size():
    model = pep.Model()
    F, C = model.operator(pep.Cocoercive(L=1)), model.convex_set()
    x, u = C.project(model.point()), C.project(model.point())
    half = C.project(x - 0.5 * F(x))
    new = C.project(x - 0.5 * F(half))
    model.assume(*(norm2(p - q) <= 1 for p, q in itertools.combinations([x, u, half, new], 2)))
    bound = model.maximize(dot(F(u), half - u))
    example = bound.example()
    assert (bound.value, example.value) == pytest.approx((0.5, 0.5), rel=1e-6)
    assert max(np.linalg.norm(example[p]) for p in (x, u, half, F(x), C(x), C(new))) < 100


def douglas_rachford(A, C, z):
    for _ in range(6):
        x = C.project(z)
        move = 0.5 * (A.resolvent(2 * x - z, 0.3) - x)
        z = z + move
    return move


def test_a_replay_and_resolvents_everywhere():
    model = pep.Model()
    A, C = model.operator(pep.StronglyMonotone(mu=1)), model.convex_set()
    star = model.zero(A + C)
    z = start(model, star + 0.3 * C(star))
    bound = model.maximize(norm2(douglas_rachford(A, C, z)))
    example = bound.example()
    a = example.operator(A)
    move = douglas_rachford(a, example.operator(C), example[z])
    assert (bound.value, move @ move) == pytest.approx((1 / 49, 1 / 49), rel=1e-6)

    # Whatever their steps, the resolvents come from one strongly monotone operator.
    rng, graph = np.random.default_rng(0), []
    for step in (1e-3, 0.05, 0.3, 1, 40, 1e3):
        for target in example[z] + rng.standard_normal((3, example.dimension)) * [[1e-6], [1], [50]]:
            x = a.resolvent(target, step)
            graph.append((x, (target - x) / step))
    for (x, y), (p, q) in itertools.combinations(graph, 2):
        assert (x - p) @ (y - q) >= (x - p) @ (x - p) - 1e-7 * (
            1 + np.linalg.norm(x - p) * np.linalg.norm(y - q)
        )


def test_an_example_that_misses_its_bound_is_refused(monkeypatch):
    bound = pep.gallery.alternating_projections(2)
    monkeypatch.setattr(
        replay, "_replayed", lambda program, found: found._replace(points=0.99 * found.points)
    )
    with pytest.raises(pep.SolverError, match="no example was found"):
        bound.example()


def test_a_linear_worst_case_needs_no_interpolation_theorem():
    model = pep.Model()
    F = model.operator(pep.LipschitzMonotone(mu=0.6, L=1))
    star = model.zero(F)
    x = x0 = start(model, star)
    for _ in range(3):
        x = x - 0.6 * F(x)
    example = model.maximize(norm2(x - star)).example()
    f, point = example.operator(F), example[x0]
    for _ in range(3):
        point = point - 0.6 * f(point)
    assert np.sum((point - example[star]) ** 2) == pytest.approx(0.64**3, rel=1e-6)


def test_quadratics_multiples_and_later_points():
    model = pep.Model()
    A = model.operator(pep.Monotone())
    star = model.zero(A)
    x = start(model, star)
    y = (2 * A).resolvent((2 * A).resolvent(x))
    criterion = norm2(2 * A(y))
    example = model.maximize(criterion).example()
    assert example[criterion] == pytest.approx(1 / 4, rel=1e-6)
    assert example[pep.least(criterion + 1, norm2(x - star))] == pytest.approx(1, rel=1e-6)
    twice = 2 * example.operator(A)
    assert twice.resolvent(twice.resolvent(example[x])) == pytest.approx(example[y], abs=1e-6)
    with pytest.raises(pep.InputError, match="after the bound"):
        example[model.point()]


def test_the_resolvent_of_a_sum_is_replayed():
    model = pep.Model()
    A, B = model.operator(pep.StronglyMonotone(0.5)), model.operator(pep.Cocoercive(L=1))
    star = model.zero(A + 2 * B)
    x = start(model, star)
    example = model.maximize(2 * pep.least(norm2((A + 2 * B).resolvent(x) - star)) + 1).example()
    end = (example.operator(A) + 2 * example.operator(B)).resolvent(example[x]) - example[star]
    assert (example.value, end @ end) == pytest.approx((17 / 9, 4 / 9), rel=1e-6)
