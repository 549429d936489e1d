"""What is printed is what was checked, whatever the names are."""

import json
import pickle
import re
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

import pep_fixedpoint as pep
from pep_fixedpoint import gallery, norm2

from ..test_proofs import JUNK, SAMPLES, change, paths, verify
from . import analyses

HOSTILE = ["x_0 - x*", "$\\alpha$ 50% #1 {a}_^~&", "<b>bold</b>", "two\nlines\x1b[0m", "é中λ", "min"]


def descent(point="x_0", function="f"):
    model = pep.Model()
    f = model.function(pep.SmoothConvex(L=2), name=function)
    star, x0 = model.minimizer(f), model.point(point)
    model.assume(norm2(x0 - star) <= 1)
    x1 = x0 - f.gradient(x0) / 2
    return model, f, star, x0, x1, model.maximize(f(x1) - f(star))


def test_a_model_speaks_in_default_names():
    *_, bound = descent(None, None)
    lines = ["∇f(x*) = 0", "x_1 = x_0 - 1/2 ∇f(x_0)", "||x_0 - x*||^2 <= 1", "f(x_1) - f(x*)"]
    for text in (str(bound), bound.certify().theorem):
        assert all(line in text for line in lines)


def test_updates_that_are_alike_share_a_line():
    updates = gallery.fista(12).to_dict()["updates"]
    assert "y_{k+1} = x_k - ∇f(x_k) - ∂h(y_{k+1})  for k = 2, ..., 11" in updates
    assert "x_{k+1} = (2 k + 3)/(k + 3) y_{k+1} - k/(k + 3) y_k  for k = 1, ..., 10" in updates


def test_an_odd_step_is_not_swallowed_by_a_formula():
    updates = gallery.gradient_descent(12, [1, 1, 1.5] + [1] * 9).to_dict()["updates"]
    assert "x_3 = x_2 - 3/2 ∇f(x_2)" in updates
    assert "for k = 3, ..., 11" in updates


def test_expressions_print_in_names():
    model, f, star, x0, x1, _ = descent("w_0", "φ")
    assert str(x1 - star) == "w_1 - x*"
    assert repr(f(x1) - 2 * norm2(f.gradient(x0))) == "<Quadratic: φ(w_1) - 2 ||∇φ(w_0)||^2>"
    assert r"\nabla {\varphi}(w_{0})" in f.gradient(x0)._repr_latex_()
    assert str(model.scalar("t") <= 1) == "1 - t >= 0"
    copy, point = pickle.loads(pickle.dumps((model, x0)))
    assert (str(point), str(copy.point("u"))) == ("w_0", "u")


def test_a_name_is_given_out_once():
    model = pep.Model()
    first, second = model.function(pep.Convex()), model.function(pep.Convex(), name="f")
    x, y = model.point("x_0"), model.point("x_0")
    assert str(first(x) + second(y)) == "h(x_0) + f(x_0')"


@pytest.mark.parametrize("name", [3, "", "x" * 41])
def test_a_bad_name_is_refused(name):
    with pytest.raises(pep.InputError, match="a name must be text"):
        pep.Model().point(name)


@pytest.mark.parametrize("name", HOSTILE)
def test_names_stay_text(name):
    _, _, star, x0, x1, bound = descent(name, name + "2")
    proof = bound.certify(short=True)
    assert not any(line.startswith("lines") for line in str(proof).splitlines())
    assert '||"' in proof.theorem
    assert "\x1b" not in str(proof) + str(bound) + proof.latex()
    for shown in (bound, proof, bound.multipliers):
        assert set(
            re.findall(r"<(\w+)", shown._repr_html_().replace("<b>Theorem", "").replace("<b>Proof", ""))
        ) <= {*("div", "table", "tr", "td", "th", "br", "span")}
    figure = Figure()
    left, right = figure.subplots(1, 2)
    bound.example().plot([x0, x1], left, star)
    proof.plot(right)
    marks = [text for text in (*left.texts, *right.get_xticklabels()) if text.get_text().startswith('"')]
    assert len(marks) == 2
    assert not any(text.get_parse_math() for text in marks)


@pytest.fixture(scope="module")
def sample():
    return json.loads((SAMPLES / "proof-v4-short.json").read_text())


def test_exchanged_names_print_the_same_method_under_them(sample, tmp_path):
    def exchanged(vectors):
        return [[{"x_1": "x_2", "x_2": "x_1"}.get(name, name), *rest] for name, *rest in vectors]

    honest, forged = (
        verify(sample, tmp_path),
        verify(change(sample, ["names", "vectors"], exchanged), tmp_path),
    )
    assert forged.theorem == honest.theorem.replace("x_1", "#").replace("x_2", "x_1").replace("#", "x_2")


def test_a_name_on_another_vector_gets_that_vectors_equation(sample, tmp_path):
    def moved(vector):
        return [[k, str(Fraction(w) * 2)] for k, w in vector]

    theorem = verify(change(sample, ["names", "vectors", -1, 1], moved), tmp_path).theorem
    assert "f(x_2)" not in theorem
    assert "Then f(p_0) + h(p_0)" in theorem


@pytest.mark.parametrize(
    ("path", "value", "reason"),
    [
        (["names", "vectors", 1, 0], "x*", "same name"),
        (["names", "operators", 0], "x_{1}", "same name"),
        (["names", "operators", 0], "ﬁ", "normal form"),
        (["names", "operators"], ["f"], "2 entries"),
        (["names", "vectors", 0, 1], [[99, "1"]], "whole number"),
    ],
)
def test_names_that_could_mislead_are_refused(path, value, reason, sample, tmp_path):
    with pytest.raises(pep.InvalidProof, match=reason):
        verify(change(sample, path, lambda v: value), tmp_path)


@settings(max_examples=300)
@given(st.data(), JUNK | st.sampled_from(HOSTILE))
def test_fuzzed_names_and_squares_are_refused_or_printed(tmp_path, sample, data, junk):
    path = data.draw(st.sampled_from([path for path in paths(sample) if path[0] in ("names", "squares")]))
    try:
        proof = verify(change(sample, path, lambda v: junk), tmp_path)
    except pep.InvalidProof:
        return
    assert "1/8" in str(proof)
    assert max(proof.latex()) <= "ÿ"  # every LaTeX font has the accented letters that are kept


def test_an_older_proof_is_told_from_its_claim_too():
    assert "p_2 = p_1 - ∇f_0(p_1) - ∂f_1(p_2)" in pep.verify(SAMPLES / "proof-v3-model.json").theorem


def as_python(text):
    """A printed formula, for NumPy vectors."""
    text = re.sub(r"Q\[(\w),?(\d?)\]", r"Q\1\2", " ".join(text.split()))
    text = (
        text.replace("x*", "star")
        .replace("∇", "d")
        .replace("∂", "d")
        .replace("||^2", ")")
        .replace("||", "N(")
    )
    text = re.sub(r"(\d) (?=[A-Za-z(<])", r"\1 * ", text)
    return re.sub(r"<([^,]*),([^>]*)>", r"dot(\1,\2)", text)


def test_the_printed_identity_is_one():
    """Any vectors and values that meet the printed updates make its two sides equal."""
    rng, proof = np.random.default_rng(0), analyses.proximal_gradient(2).certify(short=True)
    star, x0, x1, x2, *gradients = rng.normal(size=(8, 3))
    points, df = [star, x0, x1, x2], gradients
    dh = [-df[0], None, x0 - df[1] - x1, x1 - df[2] - x2]

    def table(values):
        return lambda x: next(value for point, value in zip(points, values, strict=True) if point is x)

    names = {"star": star, "x_0": x0, "x_1": x1, "x_2": x2, "N": norm2, "dot": pep.dot}
    names |= {
        "df": table(df),
        "dh": table(dh),
        "f": table(rng.normal(size=4)),
        "h": table(rng.normal(size=4)),
    }
    equations = [line for line in proof.theorem.splitlines() if " = " in line]
    assert len(equations) == 3
    for line in equations:
        np.testing.assert_allclose(*(eval(side, names) for side in as_python(line).split(" = ")))
    definitions, identity = proof.identity().split("Expanding both sides shows that")
    for name, body in re.findall(r"(Q\w)\(x, y\) = (.*?) >= 0", as_python(definitions)):
        names[name] = eval(f"lambda x, y: {body}", names)
    left, right = (eval(side, names) for side in as_python(identity.split("No term")[0]).split(" = "))
    assert left == pytest.approx(right, rel=1e-9)


def test_pepits_names_carry_over():
    from PEPit import PEP
    from PEPit.functions import SmoothConvexFunction

    problem = PEP()
    f = problem.declare_function(SmoothConvexFunction, L=1, name="loss")
    star, x = f.stationary_point(name="w*"), problem.set_initial_point(name="w_0")
    problem.set_initial_condition((x - star) ** 2 <= 1)
    problem.set_performance_metric(f(x - f.gradient(x)) - f(star))
    assert "w_1 = w_0 - ∇loss(w_0)" in str(pep.solve_pepit(problem))


@pytest.mark.parametrize(("start", "last"), [("x_0", "x_4"), ("x0", "x_4"), ("x_1", "x_5"), ("x", "x_4")])
def test_a_name_that_counts_goes_on_from_the_start(start, last):
    model = pep.Model()
    f = model.function(pep.SmoothConvex(L=1))
    star, x = model.minimizer(f), model.point(start)
    model.assume(pep.norm2(x - star) <= 1)
    for _ in range(4):
        x = (x - f.gradient(x)).named("x")
    assert f"f({last}) - f(x*) <= 1/18" in model.maximize(f(x) - f(star)).certify(short=True).theorem


def test_updates_keep_their_order_their_last_point_and_a_free_index():
    model = pep.Model()
    f = model.function(pep.SmoothStronglyConvex(mu=0.1, L=1))
    star, x, other = model.minimizer(f), model.point("x"), model.point("u_k")
    y = x.named("y")
    model.assume(pep.norm2(x - other) <= 1, pep.norm2(other - star) <= 1)
    for k in range(5):
        old, x = x, (y - f.gradient(y)).named("x")
        y = (x + Fraction(k, k + 3) * (x - old)).named("y")
    updates = model.maximize(pep.norm2(y - f.gradient(y) - star)).to_dict()
    assert updates["updates"].splitlines()[2] == "x_{j+1} = y_j - ∇f(y_j)  for j = 0, ..., 4"
    assert "∇" not in updates["bounded"]


@pytest.mark.parametrize(
    ("name", "tex"),
    [("x^*", "x^{*}"), ("x_*", "x^{*}"), ("z^+", "z^{+}"), ("ȳ_1", r"\bar{y}_{1}"), (r"\hat{x}", r"\hat{x}")],
)
def test_a_papers_names_are_mathematics(name, tex):
    assert tex in pep.Model().point(name)._repr_latex_()


def test_a_matrix_inequality_enters_by_its_quadratic_form():
    model = pep.Model()
    model.point()
    t = model.scalar("t")
    model.assume(pep.semidefinite([[1, t], [t, 4]]))
    told = str(model.maximize(2 * t).certify(short=True))
    assert "[[1, t], [t, 4]] is semidefinite" in told
    assert "4 - 2 t = 2 (2 - t)" in told


def test_a_relaxed_step_is_not_blamed_on_the_class():
    model = pep.Model()
    f = model.function(pep.SmoothStronglyConvex(mu=2, L=7))
    star, x = model.minimizer(f), model.point()
    model.assume(f(x) - f(star) <= 1)
    told = str(model.maximize(f(f.line_search(x, f.gradient(x))) - f(star)).certify(short=True))
    assert "may say less than the model" in told
    assert "from equations are zero" in told
