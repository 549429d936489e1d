import copy
import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pep_fixedpoint as pep
from pep_fixedpoint import rates

from .reference import noisy_halpern, random_steps

SAMPLES = Path(__file__).parent / "samples"


def document(proof, folder):
    proof.save(folder / "proof.json")
    return json.loads((folder / "proof.json").read_text())


def verify(document, folder):
    (folder / "changed.json").write_text(json.dumps(document))
    return pep.verify(folder / "changed.json")


@pytest.fixture(scope="module")
def km_proof():
    return json.loads((SAMPLES / "proof-v1-method.json").read_text())


@pytest.mark.parametrize(
    ("method", "operator", "truth"),
    [
        (pep.km(50), pep.Nonexpansive(), rates.km(50, Fraction(1, 2))),
        (pep.km(3, Fraction(99, 100)), pep.Nonexpansive(), Fraction(49, 50) ** 6),
        (pep.halpern(20), pep.Nonexpansive(), Fraction(1, 441)),
        (pep.km(0), pep.Nonexpansive(), 1),
        (pep.km(3, [0.5, 0, 0.5]), pep.Nonexpansive(), Fraction(4, 27)),
        (pep.km(3), pep.Contractive(0), Fraction(1, 256)),
        (pep.picard(3), pep.Contractive(0), 0),
        (
            pep.contractive_halpern(30, 0.5),
            pep.Contractive(0.5),
            rates.contractive_halpern(30, Fraction(1, 2)),
        ),
        (pep.picard(20), pep.Lipschitz(3), rates.picard(20, Fraction(3))),
    ],
)
def test_proofs_enclose_the_exact_value(method, operator, truth, tmp_path):
    pep.worst_case(method, operator).certify().save(tmp_path / "proof.json")
    proof = pep.verify(tmp_path / "proof.json")
    assert isinstance(proof.lower, Fraction)
    assert proof.lower <= truth <= proof.upper <= proof.lower * (1 + Fraction(1, 10**6))


CLASSES = [
    *(pep.Nonexpansive(), pep.Contractive(0.7), pep.Lipschitz(1.3), pep.Averaged(0.3), pep.Cocoercive(L=3)),
    *(
        pep.S1(mu=0.2, L=2),
        pep.S2(mu=0.2, L=2),
        pep.LipschitzMonotone(L=1),
        pep.Monotone() & pep.Lipschitz(2),
    ),
]
CRITERIA = [
    *("residual", "residual_sum", "inner_product", "distance"),
    lambda x, g: pep.least(pep.norm2(g[-1]), 2 * pep.norm2(x[-1] - g[0] / 3)),
]


@settings(max_examples=60)
@given(
    st.integers(0, 10**6),
    st.integers(1, 5),
    st.sampled_from(CLASSES),
    st.sampled_from(CRITERIA),
    st.sampled_from(["distance", "residual"]),
    st.booleans(),
    st.booleans(),
)
def test_every_class_and_criterion_is_certified(seed, n, operator, criterion, initial, is_complex, repeat):
    steps = random_steps(seed, n, is_complex=is_complex)
    if repeat:
        steps[:, n] = steps[:, n - 1]
    bound = pep.worst_case(pep.Method(steps), operator, criterion, 0.3, initial=initial)
    if bound.status == "unbounded":
        assert initial == "residual"
        return
    proof = bound.certify()
    assert bound.status == "optimal"
    assert proof.tight == bound.tight
    assert proof.upper - proof.lower <= proof.lower / 10**6
    assert bound.lower <= proof.upper
    assert proof.lower <= bound.upper


@pytest.mark.parametrize(
    "steps", [noisy_halpern(20), pep.km(3, [0.5, 1e-9, 0.5]).steps, random_steps(1, 12, 2)]
)
def test_hard_programs_are_certified(steps):
    proof = pep.worst_case(pep.Method(steps)).certify()
    assert proof.upper - proof.lower <= proof.lower / 10**6


def test_radius_zero_is_certified():
    for initial in ("distance", "residual"):
        proof = pep.worst_case(pep.km(3), None, "inner_product", 0, initial=initial).certify()
        assert proof.lower == proof.upper == 0


def test_conjecture_147_is_false():
    t = Fraction(19, 50)
    proof = pep.worst_case(pep.km(2, t)).certify()
    both_branches = 1 / (4 * t + 1) ** 2, Fraction(4, 27) / (4 * t * (1 - t))
    assert proof.tight
    assert proof.lower > Fraction(1578, 10000) > max(both_branches) == rates.km_conjecture(2, t)


def test_a_float_step_is_its_binary_value(tmp_path):
    claim = document(pep.worst_case(pep.km(1, 0.7)).certify(), tmp_path)["claim"]
    assert Fraction(claim["steps"][0][0]) == Fraction(0.7) != Fraction(7, 10)


def test_a_class_without_interpolation_says_what_the_lower_end_means():
    proof = pep.worst_case(pep.km(2), pep.S2(mu=0.1, L=1)).certify()
    assert not proof.tight
    assert "no operator need reach" in proof.theorem


@pytest.mark.parametrize(
    ("name", "value"), [("method", 0.1578007), ("complex", 0.5454066), ("model", 4 / 27)]
)
def test_proofs_of_version_1_verify(name, value):
    proof = pep.verify(SAMPLES / f"proof-v1-{name}.json")
    assert (float(proof.lower), float(proof.upper)) == pytest.approx((value, value), rel=1e-6)


def test_a_proof_of_version_2_verifies():
    proof = pep.verify(SAMPLES / "proof-v2-minimum.json")
    assert 0.25 - 1e-7 < proof.lower <= Fraction(1, 4) <= proof.upper < 0.25 + 1e-7


def scaled(text, factor):
    return str(Fraction(text) * Fraction(factor))


TAMPERINGS = {
    "a lowered upper bound": (["upper"], lambda v: scaled(v, 1 - 1e-9), "as low as"),
    "a raised lower bound": (["lower"], lambda v: scaled(v, 1 + 1e-9), "does not reach"),
    "a changed step": (["claim", "steps", 1, 1], lambda v: scaled(v, 1.01), "sum of squares"),
    "a negative multiplier": (["multipliers", "pairs", 0, 4], lambda v: f"-{v}", "negative"),
    "a lowered multiplier": (["multipliers", "assumptions", 0], lambda v: scaled(v, 0.999), "sum of squares"),
    "no weight on the criterion": (["multipliers", "criteria", 0], lambda v: "0", "sum to 1"),
    "a larger class": (
        ["claim", "class"],
        lambda v: [{"name": "lipschitz", "L": "101/100"}],
        "sum of squares",
    ),
    "a smaller class": (
        ["claim", "class"],
        lambda v: [*v, {"name": "contractive", "q": "99/100"}],
        "breaks the class",
    ),
    "another criterion": (["claim", "criterion"], lambda v: "distance", "sum of squares"),
    "another initial condition": (["claim", "initial"], lambda v: "residual", "sum of squares"),
    "a larger radius": (["claim", "radius"], lambda v: "2", "as low as"),
    "a smaller radius": (["claim", "radius"], lambda v: "1/2", "breaks assumption"),
    "a zero congruence": (["congruence"], lambda v: [["0"] * len(v)] * len(v), "singular"),
    "a repeated row": (["congruence"], lambda v: [v[0]] * len(v), "singular"),
    "a negative weight": (["instance", "weights", 0], lambda v: "-1", "negative"),
    "a moved vector": (["instance", "vectors", 3, 0], lambda v: scaled(v, 2), "breaks the class"),
    "an empty class": (["claim", "class"], lambda v: [*v, {"name": "strongly-monotone", "mu": "2"}], "empty"),
    "an unchecked instance": (["lower"], lambda v: None, "go together"),
    "a later version": (["version"], lambda v: 99, "version"),
    "a float": (["upper"], lambda v: 0.2, "must be a string"),
    "an exponent": (["upper"], lambda v: "1e999999999", "must be a string"),
    "endless digits": (["upper"], lambda v: "9" * 10**6, "digits"),
    "a zero denominator": (["upper"], lambda v: "1/0", "denominator"),
    "an absurd size": (["claim", "steps"], lambda v: [[]] * 10**6, "more than"),
    "free text": (["claim"], lambda v: v | {"name": "anything"}, "must have the keys"),
}


def change(document, path, function):
    document = copy.deepcopy(document)
    parent = document
    for key in path[:-1]:
        parent = parent[key]
    parent[path[-1]] = function(parent[path[-1]])
    return document


@pytest.mark.parametrize("name", TAMPERINGS)
def test_the_checker_refuses(name, km_proof, tmp_path):
    path, function, reason = TAMPERINGS[name]
    with pytest.raises(pep.InvalidProof, match=reason):
        verify(change(km_proof, path, function), tmp_path)


def test_absurd_models_are_refused(tmp_path):
    model = json.loads((SAMPLES / "proof-v1-model.json").read_text())
    with pytest.raises(pep.InvalidProof, match="dimension"):
        verify(change(model, ["claim", "dimension"], lambda v: 10**12), tmp_path)
    coprime = [[0, 0, 1, 0, f"1/{10**4000 + k}"] for k in range(300)]
    with pytest.raises(pep.InvalidProof, match="too long"):
        verify(change(model, ["multipliers", "pairs"], lambda v: coprime), tmp_path)


@pytest.mark.parametrize(
    "content", [b"", b"[" * 10**5, b"\xff\xfe\x00", b'{"a": 1, "a": 2}', b"null", b"9" * 10**4]
)
def test_other_files_are_no_proofs(content, tmp_path):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(pep.InvalidProof):
        pep.verify(tmp_path / "file")


@given(st.data())
def test_truncated_files_are_refused(tmp_path, data):
    content = (SAMPLES / "proof-v1-method.json").read_bytes().rstrip()
    (tmp_path / "cut.json").write_bytes(content[: data.draw(st.integers(0, len(content) - 1))])
    with pytest.raises(pep.InvalidProof):
        pep.verify(tmp_path / "cut.json")


def paths(value, prefix=()):
    children = (
        value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    )
    return [path for key, child in children for path in [(*prefix, key), *paths(child, (*prefix, key))]]


JUNK = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-2, 9)
    | st.floats()
    | st.text(max_size=4)
    | st.fractions().map(str),
    lambda inner: (
        st.lists(inner, max_size=5) | st.dictionaries(st.sampled_from(["name", "q", "terms"]), inner)
    ),
    max_leaves=6,
)


@settings(max_examples=200)
@given(st.sampled_from([("method", 0.1578007), ("complex", 0.5454066), ("model", 4 / 27)]), st.data(), JUNK)
def test_fuzzed_proofs_are_refused_or_still_true(tmp_path, sample, data, junk):
    original = json.loads((SAMPLES / f"proof-v1-{sample[0]}.json").read_text())
    path = data.draw(st.sampled_from(paths(original)))
    try:
        proof = verify(change(original, path, lambda v: junk), tmp_path)
    except pep.InvalidProof:
        return
    assert proof.latex()
    if path[0] != "claim":
        assert (proof.lower or 0) < sample[1] + 1e-7
        assert sample[1] - 1e-7 < proof.upper


def test_the_proof_can_be_read():
    from matplotlib.figure import Figure

    proof = pep.worst_case(pep.halpern(4)).certify()
    weights = {row.points: float(row.weight) for row in proof.inequalities(1e-5)}
    # Halpern's known certificate: consecutive iterates, and the last with x*.
    known = {(str(j), str(j - 1)): j * (j + 1) / 50 for j in range(1, 5)} | {("4", "*"): 1 / 10, (): 1 / 25}
    assert weights == pytest.approx(known, rel=1e-4)
    assert "||dx||^2 - ||dT||^2 >= 0  4, *" in proof.table()
    assert r"$Q(x_{4}, x^{*}) \ge 0$ & $0.1$" in proof.latex()
    drawn = proof.plot(Figure().subplots()).images[0].get_array()
    assert np.ma.count(drawn) == 10
