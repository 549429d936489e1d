"""LaTeX that compiles within the margins, and pages for a notebook."""

import shutil
import subprocess
from fractions import Fraction
from xml.etree import ElementTree

import pytest

import pep_fixedpoint as pep
from pep_fixedpoint import gallery

from . import analyses
from .test_names import HOSTILE, descent

BOUNDS = [
    lambda: pep.worst_case(pep.km(20, Fraction(3, 5))),
    lambda: pep.worst_case(pep.km(2, 0.5 - 0.25j)),
    lambda: pep.worst_case(pep.km(3), pep.Cocoercive(L=2), "residual_sum"),
    lambda: gallery.fista(5),
    lambda: gallery.ogm(3),
    lambda: gallery.subgradient_method(3),
    lambda: gallery.frank_wolfe(2),
    lambda: analyses.least_squares(2),
    analyses.least_move,
    *(lambda name=name: descent(name)[-1] for name in HOSTILE),
]


def compiled(text, folder):
    if shutil.which("pdflatex") is None:
        pytest.skip("needs pdflatex")
    (folder / "paper.tex").write_text(text, encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace", check=False)
    assert done.returncode == 0, done.stdout[-1000:]
    return done.stdout


def test_fragments_compile_with_the_packages_that_they_name(tmp_path):
    fragments = [
        bound.certify(short).latex() for solve in BOUNDS if (bound := solve()) for short in (True, False)
    ]
    assert {text.splitlines()[0] for text in fragments} == {
        rf"% Needs \usepackage{{{packages}}}." for packages in ("amsmath", "amsmath,longtable")
    }
    head = r"\documentclass{article}\usepackage{amsmath,longtable}\begin{document}"
    assert "Overfull" not in compiled("\n".join([head, *fragments, r"\end{document}"]), tmp_path)


@pytest.mark.parametrize(
    "prove",
    [pep.prove_km, pep.prove_halpern, lambda: pep.prove_km(3), lambda: gallery.fista(3).certify(short=True)],
)
def test_whole_documents_compile(prove, tmp_path):
    assert "Overfull" not in compiled(prove().latex(document=True), tmp_path)


def test_a_complex_step_has_one_sign():
    proof = pep.worst_case(pep.km(1, 0.5 - 0.25j)).certify()
    assert "x_1 = 1/2 (x_0 + T(x_0)) + 1/4 (i x_0 - i T(x_0))" in proof.theorem
    assert r"(\tfrac{1}{2} - \tfrac{1}{4}\,\mathrm{i})" in pep.km(1, 0.5 - 0.25j)._repr_html_()


@pytest.mark.parametrize(
    ("make", "shown"),
    [
        (lambda: gallery.gradient_descent(4), r"x_{k} - \nabla f(x_{k})"),
        (lambda: gallery.gradient_descent(4).certify(short=True), r"\le \tfrac{1}{18}"),
        (lambda: gallery.gradient_descent(4).certify(), r"Q(x_{4}, x_{3}) \ge 0"),
        (lambda: pep.worst_case(pep.km(1), criterion="distance", initial="residual"), r"\infty"),
        (lambda: pep.worst_case(pep.km(270)), "n = 270 updates"),
        (lambda: pep.Method(pep.km(30).steps, "<b>mine</b> $"), "<b>mine</b> $"),
        (lambda: pep.optimize_steps(1, restarts=1), "r_{0}"),
        (lambda: pep.prove_halpern(1), "proven"),
    ],
)
def test_results_display_in_a_notebook(make, shown):
    page = ElementTree.fromstring(make()._repr_html_().replace("<br>", "<br/>"))
    assert shown in "".join(page.itertext())
