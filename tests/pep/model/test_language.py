"""What people write in a model, and what they are told when it cannot work."""

import json
import pickle
import re
from fractions import Fraction

import numpy as np
import pytest

import pep_fixedpoint as pep
from pep_fixedpoint import dot, norm2

from .common import assert_proven, start


def test_sums_multiples_and_their_resolvents():
    model = pep.Model()
    A, B = model.operator(pep.StronglyMonotone(1)), model.operator(pep.S1(mu=0.1, L=1))
    x = model.point()
    assert (sum([A, B])(x) - (A / 2)(x) + (-B)(x)).equals(A(x) / 2)
    for operator, step, factor in [(2 * A, 1, 1 / 3), (A / 2, 1, 2 / 3), (A + B, 1, 1 / 2.1), (-B, 0.5, 2)]:
        assert_proven(model.contraction(lambda z, M=operator, s=step: M.resolvent(z, s)), factor**2)
    with pytest.raises(pep.InputError, match="monotone terms"):
        (A - B).resolvent(x)


def test_a_contraction_leaves_the_model_as_it_was():
    model, inside = pep.Model(), []
    F = model.operator(pep.LipschitzMonotone(mu=0.5, L=1))
    bounds = [model.contraction(lambda z: inside.append(z) or z - 0.5 * F(z)) for _ in range(2)]
    assert [bound.tight for bound in bounds] == [True, True]
    assert repr(model) == "<Model: 1 operators, 0 basic vectors>"
    assert bounds[1].example()[norm2(inside[2] - inside[3])] == pytest.approx(1, rel=1e-6)
    with pytest.raises(pep.InputError, match="inside contraction"):
        model.maximize(norm2(model.point() - inside[0]))


def test_a_tuple_as_the_state():
    model = pep.Model()
    F = model.operator(pep.S1(mu=0.1, L=1))

    def heavy_ball(x, previous):
        return x - F(x) + 0.1 * (x - previous), x

    def unpacking(state):
        x, previous = state
        return heavy_ball(x, previous)

    worst = np.linalg.norm([[1.1 - 0.1, -0.1], [1, 0]], 2) ** 2  # at the slope μ
    for step in (heavy_ball, unpacking, lambda z: heavy_ball(z[0], z[1]), lambda *z: heavy_ball(z[0], z[1])):
        assert_proven(model.contraction(step), worst)
    with pytest.raises(pep.InputError, match="a tuple of 2 points"):
        model.contraction(lambda x, previous: x)


def test_a_minimum(tmp_path):
    model = pep.Model()
    A = model.operator(pep.StronglyMonotone(1))
    x = model.point()
    model.assume(norm2(x - model.zero(A)) >= 1)
    bound = model.minimize(norm2(x - A.resolvent(x)) + 1)
    assert bound.lower <= 1.25 <= bound.upper
    assert float(bound) == bound.value == bound.lower == pytest.approx(1.25, rel=1e-7)
    assert bound.example().value == pytest.approx(1.25, rel=1e-6)
    assert bound.to_cvxpy().solve(solver="CLARABEL") == pytest.approx(1.25, rel=1e-5)
    path = tmp_path / "proof.json"
    bound.certify().save(path)
    proof = pep.verify(path)
    assert 1.25 - 1e-6 < proof.lower <= Fraction(5, 4) <= proof.upper < 1.25 + 1e-6
    assert ">= 1.24999" in proof.theorem
    for change in ({"lower": "63/50"}, {"upper": "31/25"}, {"version": 1}):
        (tmp_path / "changed.json").write_text(json.dumps(json.loads(path.read_text()) | change))
        with pytest.raises(pep.InvalidProof):
            pep.verify(tmp_path / "changed.json")
    unbounded = model.minimize(-norm2(x))
    assert (unbounded.status, unbounded.value) == ("unbounded", -np.inf)


def test_the_gram_matrix_is_in_the_order_in_which_the_vectors_were_made():
    model = pep.Model()
    T, x = model.operator(pep.Contractive(0.5)), model.point()
    image, star = T(x), model.fixed_point(T)
    model.assume(norm2(x - star) <= 1)
    bound = model.maximize(norm2(image - star))
    distances = bound.gram.diagonal() - 2 * bound.gram[2] + bound.gram[2, 2]
    assert distances == pytest.approx([1, 0.25, 0], abs=1e-6)


def test_solver_names_in_any_case():
    assert pep.worst_case(pep.km(2), solver="CLARABEL").solver == "clarabel"
    assert pep.worst_case(pep.km(2), solver="Auto").solver == "native"


@pytest.mark.parametrize(
    ("mistake", "remedy"),
    [
        (lambda x: min(norm2(x), norm2(2 * x)), r"least\(a, b\)"),
        (lambda x: pep.Cocoercive(1), r"Cocoercive\(L=...\), or Cocoercive\(beta=...\)"),
        (lambda x: pep.LipschitzMonotone(0.1, 1), "mu=..., L=..."),
    ],
)
def test_messages_with_a_remedy(mistake, remedy):
    with pytest.raises(pep.InputError, match=remedy):
        mistake(pep.Model().point())


@pytest.mark.parametrize(
    ("criterion", "cause"),
    [
        (
            lambda A, B, s, x, y: norm2(A.resolvent(x - 0.5 * B(x)) - s),
            "x\\* is not a fixed point.*steps match",
        ),
        (lambda A, B, s, x, y: norm2(B.resolvent(x) - s), "x\\* is not a fixed point.*Douglas-Rachford"),
        (lambda A, B, s, x, y: norm2(B(0.9 * x) - B(s)), "x\\* is not a fixed point.*add up to 1"),
        (lambda A, B, s, x, y: norm2(B(x) - B(y)), "call 2 of model.point.*initial condition"),
        (lambda A, B, s, x, y: norm2(B(x)), "at the solution, which nothing bounds"),
        (lambda A, B, s, x, y: norm2(A(x) - A(s)), r"A \(monotone\) at its point 1 can grow"),
        (lambda A, B, s, x, y: dot(x, x), "Measure them from x\\*"),
    ],
)
def test_unbounded_names_its_cause(criterion, cause):
    model = pep.Model()
    A, B = model.operator(pep.Monotone()), model.operator(pep.Cocoercive(beta=1))
    star = model.zero(A + B)
    bound = model.maximize(criterion(A, B, star, start(model, star), model.point()))
    assert bound.status == "unbounded"
    with pytest.raises(pep.SolverError, match="unbounded"):
        bound.certify()
    assert re.search(cause, bound.message)


def copied(value):
    return pickle.loads(pickle.dumps(value))


def test_a_model_and_its_results_pickle():
    model = pep.Model()
    A, C = model.operator(pep.Monotone()), model.convex_set()
    star = model.zero(A + C)
    x = z = start(model, star + C(star))
    for _ in range(3):
        previous, x = x, (x + A.reflection(C.reflection(x))) / 2
    criterion = norm2(x - previous)
    other, same = copied((model, criterion))
    bound = copied(other.maximize(same))
    assert_proven(bound, 4 / 27)
    assert copied(bound.certify()).theorem == bound.certify().theorem
    example = copied(bound.example())
    assert example[criterion] == pytest.approx(4 / 27, rel=1e-6)
    assert copied(example.operator(C)).project(example[z]) == pytest.approx(example[C.project(z)], abs=1e-6)


def test_the_results_for_step_matrices_pickle():
    for method, kind in [(pep.km(2, 0.38), pep.Nonexpansive()), (pep.picard(30), pep.Contractive(0.5))]:
        bound = pep.worst_case(method, kind, lambda x, g: norm2(g[-1]))
        assert_proven(copied(bound), bound.value)
        example = copied(bound.example())
        assert method.run(example.operator, example.x0) == pytest.approx(example.iterates)
    assert copied(pep.optimize_steps(1, restarts=1)).bound.value == pytest.approx(1 / 4)
    sample = pep.sample(pep.km(1), criterion=lambda x, g: norm2(g[1]), size=100)
    assert copied(sample).worst_case == pytest.approx(1 / 4)
