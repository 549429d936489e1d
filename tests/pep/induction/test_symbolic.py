import json
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational

import pep_fixedpoint as pep
from pep_fixedpoint.cli import main
from pep_fixedpoint.induction.symbolic import attained, induction, theorems
from pep_fixedpoint.induction.symbolic.induction import HALPERN, KM_REFLECTION, KM_ROTATION, j, n, t
from pep_fixedpoint.induction.symbolic.region import Region
from pep_fixedpoint.induction.symbolic.tridiagonal import reflection_case, rotation_case
from pep_fixedpoint.induction.symbolic.verdict import together
from pep_fixedpoint.symbolic import check_multipliers, prove_halpern, prove_km

q, s = sympy.symbols("q s")
HALF, TINY = Rational(1, 2), Rational(1, 10**30)


def statuses(steps):
    return {str(step.status) for step in steps}


def semidefinite(rows, region):
    domain, matrix = region.domain, [[region.field(entry) for entry in row] for row in rows]
    return together([region.decide(own, domain) for own in domain.semidefinite(matrix, "")])


def km_steps(count, step):
    return [[step if i < k else 0 for k in range(count + 1)] for i in range(count + 1)]


def unrolled(proof, count):
    """An induction's weights as multipliers of ‖Δx‖² − ‖ΔT‖², which is four times A or B."""
    weights = {(count, "*"): proof.end_star}
    for i in range(count):
        factor = proof.rate ** (count - 1 - i)
        weights |= {(i, "*"): proof.star.subs(j, i) * factor, (i, i + 1): proof.pair.subs(j, i) * factor}
    return {pair: weight.subs(n, count) / 4 for pair, weight in weights.items()}


@pytest.mark.parametrize("count", [None, 0, 1, 2, 20])
@pytest.mark.parametrize("prove", [prove_km, prove_halpern])
def test_the_theorems_are_proven(prove, count):
    verdict = prove(count)
    assert verdict.status == "proven"
    latex = verdict.latex()
    assert latex.count("{") == latex.count("}")
    assert latex.count(r"\begin") == latex.count(r"\end")
    assert latex.count("$") % 2 == 0


@pytest.mark.parametrize("count", [1, 4])
@pytest.mark.parametrize("proof", [KM_ROTATION, KM_REFLECTION], ids=["rotation", "reflection"])
def test_the_induction_agrees_with_the_general_checker_and_the_thesis(proof, count):
    weights, assume = unrolled(proof, count), [relation.subs(n, count) for relation in proof.assume]
    assert check_multipliers(km_steps(count, t), weights, proof.bound.subs(n, count), assume=assume)
    printed = (rotation_case if proof is KM_ROTATION else reflection_case)(count)
    assert all(sympy.cancel(x - 4 * weights[i, "*"]) == 0 for i, x in enumerate(printed.diagonal))
    assert all(sympy.cancel(x - 2 * weights[i, i + 1]) == 0 for i, x in enumerate(printed.beside))


@pytest.mark.parametrize("part", ["update", "potential", "constant", "rate", "pair", "end_star"])
@pytest.mark.parametrize(
    "proof", [KM_ROTATION, KM_REFLECTION, HALPERN], ids=["rotation", "reflection", "halpern"]
)
def test_a_perturbed_induction_is_refuted(proof, part):
    assert "refuted" in statuses(replace(proof, **{part: getattr(proof, part) * (1 - TINY)}).check())


def test_an_induction_is_refuted_outside_its_interval():
    below = replace(KM_ROTATION, assume=(t >= Rational(49, 100), t < 1)).check()[-1]
    assert below.status == "refuted"
    assert KM_ROTATION.star.subs(below.point) < 0
    assert "refuted" in statuses(replace(KM_ROTATION, assume=(t >= HALF, t <= 1)).check())
    assert "refuted" in statuses(replace(KM_REFLECTION, assume=(t > HALF, t <= 1)).check())


@pytest.mark.parametrize("case", [rotation_case, reflection_case])
def test_a_perturbed_tridiagonal_certificate_is_refuted(case):
    good = case(3)
    (a, b, c), *blocks = good.blocks
    for change in (
        {"bound": good.bound - TINY},
        {"diagonal": (good.diagonal[0] + TINY, *good.diagonal[1:])},
        {"beside": (*good.beside[:-1], good.beside[-1] * (1 + TINY))},
        {"congruence": [[entry * 0 for entry in good.congruence[0]], *good.congruence[1:]]},
        {"blocks": ((a - 1, b, c), *blocks), "rest": (good.rest[0] + 1, *good.rest[1:])},
        {"assume": (good.assume[0].lhs >= good.assume[0].rhs - TINY, good.assume[1])},
    ):
        assert "refuted" in statuses(replace(good, **change).check()), change


def test_a_lower_bound_that_does_not_match_is_refuted():
    assert attained.km_rotation(n, KM_ROTATION.constant + TINY, KM_ROTATION.rate).status == "refuted"
    assert attained.km_rotation(n, KM_ROTATION.constant, KM_REFLECTION.rate).status == "refuted"
    assert attained.km_reflection(1, KM_REFLECTION.rate + TINY).status == "refuted"
    assert attained.halpern_rotation(n, HALPERN.update, 1 / (n + 2) ** 2).status == "refuted"
    assert attained.halpern_rotation(n, induction.x - induction.g, HALPERN.bound).status == "refuted"


def test_the_rotations_attain_the_bounds_in_real_runs():
    for method, z, bound in (
        (pep.km(5, 0.7), np.exp(1j * np.arccos(1 - 1 / (2 * 0.7 * 0.3 * 6))), KM_ROTATION.bound),
        (pep.halpern(5), np.exp(1j * np.pi / 6), HALPERN.bound),
    ):
        last = method.run(lambda x, z=z: z * x, 1 + 0j)[-1]
        assert abs((1 - z) * last / 2) ** 2 == pytest.approx(float(bound.subs({n: 5, t: 0.7})), rel=1e-12)


def test_a_refutation_gives_an_exact_parameter_value():
    weights, bound = unrolled(KM_ROTATION, 2), KM_ROTATION.bound.subs(n, 2)
    verdict = check_multipliers(km_steps(2, t), weights, bound, assume=[t >= HALF - TINY, t < 1])
    assert verdict.status == "refuted"
    assert HALF - TINY <= verdict.point[t] < HALF
    assert "multiplier of (1, *) is negative" in verdict.reason
    verdict = check_multipliers(km_steps(2, t), weights, bound, assume=(t >= HALF) & (t <= 1))
    assert (verdict.point, "divides by zero" in verdict.reason) == ({t: 1}, True)
    verdict = check_multipliers(km_steps(2, t), weights, bound - TINY, assume=[t >= HALF, t < 1])
    assert "slack matrix is negative" in verdict.reason
    with pytest.raises(pep.InputError, match="no proof"):
        verdict.latex()


def test_a_symbolic_class_and_two_parameters():
    """One averaged step of a q-contraction shrinks the distance by 1 − t + tq."""
    rate, arguments = 1 - t + t * q, {"operator": [(q**2, 0, -1)], "criterion": "distance"}
    weights, box = {(0, "*"): t * rate / q}, [q > 0, q < 1, t >= 0]
    assert check_multipliers(km_steps(1, t), weights, rate**2, assume=[*box, t <= 1], **arguments)
    verdict = check_multipliers(km_steps(1, t), weights, rate**2, assume=[*box, t <= 1 + TINY], **arguments)
    assert verdict.status == "refuted"
    assert 1 < verdict.point[t] <= 1 + TINY


def test_classes_stated_for_f_and_with_two_inequalities():
    assert check_multipliers(pep.km(0), {(0, "*"): 6}, 9, operator=pep.Cocoercive(L=3))
    assert not check_multipliers(pep.km(0), {(0, "*"): 6}, 9 - TINY, operator=pep.Cocoercive(L=3))
    # The step T = I − F/2 gives ‖x_1‖² = ‖x_0‖² − ⟨F, x_0⟩ + ‖F‖²/4.
    arguments = {"operator": pep.S2(mu=1, L=3), "criterion": "distance"}
    weights = {(0, "*"): (Rational(3, 4), Rational(1, 4))}
    assert check_multipliers(pep.picard(1), weights, Rational(3, 4), **arguments)
    assert not check_multipliers(pep.picard(1), weights, Rational(3, 4) - TINY, **arguments)


def test_the_first_residual_and_a_criterion_of_ones_own():
    arguments = {"initial": "residual", "criterion": lambda x, g: pep.norm2(2 * g[1])}
    assert check_multipliers(km_steps(1, t), {(0, 1): 1 / t}, 4, assume=[t > 0, t <= 1], **arguments)
    assert not check_multipliers(km_steps(1, t), {(0, 1): 1 / t}, 4, assume=[t > 0, t <= 2], **arguments)


@pytest.mark.parametrize("step", [pep.km(1, 0.25 + 1j), km_steps(1, Rational(1, 4) + sympy.I)], ids=range(2))
def test_complex_steps(step):
    """‖(1 − t) x + t T x‖ ≤ (|1 − t| + |t|) ‖x‖, with |1 − t| = 5/4 and |t| = s = √17/4."""
    total, arguments = (
        Rational(5, 4) + s,
        {"criterion": "distance", "assume": [sympy.Eq(16 * s**2, 17), s > 0]},
    )
    assert check_multipliers(step, {(0, "*"): s * total}, total**2, **arguments)
    verdict = check_multipliers(step, {(0, "*"): s * total}, total**2 - TINY, **arguments)
    assert verdict.point == {s: sympy.sqrt(17) / 4}


def test_what_cannot_be_shown_is_undecided():
    motzkin = q**4 * s**2 + q**2 * s**4 - 3 * q**2 * s**2 + 1
    verdict = check_multipliers(pep.km(0), {(0, "*"): HALF}, 1 + motzkin)
    assert (verdict.status, bool(verdict)) == ("undecided", False)
    assert check_multipliers(pep.km(0), {(0, "*"): HALF}, 0, assume=[q > s, s > q]).status == "undecided"


def test_a_failure_at_a_single_point_is_found():
    region = Region([t], [t * (t - 1) ** 2 <= 0, t >= -1])  # [−1, 0] and the point 1
    rows = [[(1 - t), 0], [0, -t]]
    finding = semidefinite(rows, region)
    assert (finding.status, finding.point) == ("refuted", {t: 1})
    region = Region([t])
    assert region.sign(region.field((t**2 - 2) ** 2), is_nonzero=True).point == {t: -sympy.sqrt(2)}


@settings(max_examples=40)
@given(st.lists(st.fractions(-2, 2, max_denominator=4), max_size=4), st.fractions(-2, 2, max_denominator=4))
def test_signs_in_one_variable_agree_with_the_known_roots(roots, low):
    poly = sympy.prod([t - Rational(root) for root in roots], sympy.S.One) * (t**2 + 1)
    region = Region([t], [t >= Rational(low)])
    crossing = any(root > low and roots.count(root) % 2 for root in roots)
    assert (region.sign(region.field(poly)).status == "refuted") == crossing
    assert (region.sign(region.field(poly), is_nonzero=True).status == "refuted") == any(
        root >= low for root in roots
    )


@settings(max_examples=40)
@given(st.lists(st.integers(-1, 1), min_size=9, max_size=9), st.booleans())
def test_semidefiniteness_agrees_with_eigenvalues(entries, squared):
    matrix, region = np.reshape(entries, (3, 3)), Region([])
    matrix = matrix @ matrix.T if squared else matrix + matrix.T
    finding = semidefinite(matrix.tolist(), region)
    assert finding.status == ("proven" if np.linalg.eigvalsh(matrix)[0] > -1e-9 else "refuted")


def test_a_symbols_declared_sign_counts_and_its_name_stays_text():
    odd = sympy.Symbol(r"\input{x}", positive=True)
    verdict = check_multipliers(pep.km(0), {(0, "*"): Fraction(1, 2)}, 1 + odd)
    assert r"\input" not in verdict.latex()
    assert not check_multipliers(pep.km(0), {(0, "*"): 0.5}, 1 + q)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"bound": "1 + 1"}, "not str"),
        ({"bound": float("nan")}, "not finite"),
        ({"bound": sympy.sqrt(2)}, "name a root"),
        ({"bound": t ** (10**9)}, "exponent"),
        ({"bound": sympy.Symbol("k", integer=True)}, "any real number"),
        ({"multipliers": {(0, 2): 1}}, "two different points"),
        ({"multipliers": {(0, 1): 1, (1, 0): 1}}, "twice"),
        ({"multipliers": {(0, 1): (1, 2)}}, "one multiplier for each"),
        ({"method": [[0, 0], [t, 0]]}, "upper triangular"),
        ({"method": pep.picard(101)}, "limited"),
        ({"assume": [t > 1, t < 0]}, "no value"),
        ({"assume": "t > 0"}, "relation"),
        ({"operator": pep.Monotone()}, "no L"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(pep.InputError, match=message):
        check_multipliers(**({"method": pep.km(1), "multipliers": {}, "bound": 1} | change))


def test_the_command(capsys, tmp_path, monkeypatch):
    assert main(["prove", "km", "-n", "2", "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert answer["status"] == "proven"
    assert any("(158)" in step["statement"] for step in answer["steps"])
    assert main(["prove", "halpern", "--latex", str(tmp_path / "proof.tex")]) == 0
    assert (tmp_path / "proof.tex").read_text() == prove_halpern().latex()
    assert [main(["prove", "km", "-n", count]) for count in ("-1", "1000")] == [2, 2]
    monkeypatch.setattr(theorems, "HALPERN", replace(HALPERN, pair=HALPERN.pair + 1))
    assert main(["prove", "halpern", "--latex"]) == 1
    assert "refuted: the two sides differ" in capsys.readouterr().out
