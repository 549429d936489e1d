import cvxpy as cp
import numpy as np
import pytest
import scipy.sparse

from solvers import PSD, Free, InputError, RotatedSecondOrder, SecondOrder, read_problem, solve
from solvers.io import FileWarning, table

from .examples import CBF, DENSE, PROBLEMS, SDPA, VALUE, same, sedumi

# With its repeated entry, this has as many numbers as the dense form.
REPEAT = "1\n1\n-10\n1\n0 1 1 1 0.5\n1 1 1 1 1\n1 1 2 2 1\n1 1 2 2 1\n"


@pytest.mark.parametrize("name", PROBLEMS)
def test_text_formats_give_the_value_and_the_variables(file, name):
    result = solve(read_problem(file(name, PROBLEMS[name])), tol=1e-9)
    assert result.objective == pytest.approx(VALUE, abs=1e-6)
    assert result.y == pytest.approx([1, 1], abs=1e-6)
    assert same(result.problem, read_problem(file("no-extension", PROBLEMS[name])))


@pytest.mark.parametrize(
    "text",
    [
        DENSE,
        SDPA.replace("2\n2\n2 -1", "2 = mDIM\n2 nBLOCK\n(2, -1) = bLOCKsTRUCT"),
        SDPA.replace("2\n2\n2 -1", "2 2 2 -1"),
        SDPA.replace("4.0", "4000.*^-3").replace("1 1 1 1 1.0", "1 1 1 1 1.0 * 1st entry"),
        SDPA.replace("1.0 4.0", "{+1.0,\n+4.0}"),
        SDPA.replace("4.0", "0.4D+01").replace("1 1 1 1 1.0", "1 1 1 1 1.0+000"),
        SDPA.replace("0 1 1 2 -1.0", "* the constant\n0 1 2 1 -1.0 * lower triangle"),
        SDPA + "0 1 2 1 -1.0\n1 1 1 1 0\n",
        SDPA.replace("-", "−").replace(" ", "\u00a0"),
    ],
)
def test_sdpa_oddities(file, text):
    assert same(read_problem(file("odd.dat-s", text)), read_problem(file("plain.dat-s", SDPA)))


def test_an_unmarked_title_is_announced(file):
    with pytest.warns(FileWarning, match="line 1, 'Example 1', is skipped"):
        titled = read_problem(file("odd.dat-s", SDPA.replace('"small', "Example 1")))
    assert same(titled, read_problem(file("plain.dat-s", SDPA)))


def test_rows_of_five_numbers_that_fit_both_forms(file):
    text = "1\n1\n-5\n1\n0 1 2 2 7\n1 1 2 2 1\n"
    with pytest.raises(InputError, match=r"line 5: these may be entries .* or the rows of dense"):
        read_problem(file("p.dat", text))
    assert read_problem(file("p.dat-s", text)).c.tolist() == [0, -7, 0, 0, 0]
    braced = text.replace("0 1 2 2 7", "{0 1 2 2 7}")
    assert read_problem(file("p.dat", braced)).c.tolist() == [0, -1, -2, -2, -7]


@pytest.mark.parametrize("chunk", [1, 7, 30])
def test_scanning_in_chunks_changes_nothing(file, monkeypatch, chunk):
    whole = read_problem(file("p.dat-s", SDPA))
    monkeypatch.setattr(table, "_CHUNK", chunk)
    assert same(read_problem(file("p.dat-s", SDPA)), whole)
    with pytest.raises(InputError, match="line 12: 'x'"):
        read_problem(file("p.dat-s", SDPA + "\n1 1 1 2 x\n"))


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("p.dat-s", SDPA + "1 1 1 2 ********\n", "line 11: .*Fortran"),
        ("p.dat-s", SDPA + "1 1 1 2 1.5*10^-3\n", "line 11: '1.5"),
        ("p.dat-s", SDPA + "1 1 1 2 1.5 * 10^-3\n", r"line 11: '\*'"),
        ("p.dat-s", SDPA + "1 1 1 2 2*pi\n", "line 11: '2"),
        ("p.dat-s", SDPA + "1 1 1 2 1.#INF\n", "line 11: '1.#INF'"),
        ("p.dat-s", SDPA + "1 1 1 2 50%\n", "line 11: '50%'"),
        ("p.dat-s", SDPA.replace("2\n2\n", "mDIM = 2\n2\n"), "line 2: write the number before"),
        ("p.dat-s", SDPA.replace("2\n2\n", "2mDIM\n2\n"), "line 2: '2mDIM'"),
        ("p.dat-s", REPEAT, "line 8: .* already given on line 7"),
        ("p.txt", REPEAT, "line 8: .* already given on line 7"),
        ("square.txt", "4 4\n1 2\n2 3\n3 4\n4 1\n", "no SDPA problem"),
        ("p.mat", sedumi(K={"l": 1, "s": 2, "sos": {"type": "1"}}), "special ordered sets"),
        ("p.dat-s", SDPA + "1 1 1 2 nan\n", "line 11: 'nan'"),
        ("p.dat-s", SDPA + "1 1 1 2 1,5\n", "line 11: .* 6 numbers"),
        ("p.dat-s", SDPA + "3 1 1 2 1\n", "line 11: matrix 3"),
        ("p.dat-s", SDPA + "1 1 1 3 1\n", "line 11: column 3"),
        ("p.dat-s", SDPA + "0 1 1 2 -1.0\n", "line 11: .* already given on line 6"),
        ("p.dat-s", SDPA + "0 1 2 1 7\n", "line 11: .* already given on line 6"),
        ("p.dat-s", SDPA.replace("2 -1\n", "-2 -1\n"), "line 6: an off-diagonal"),
        ("p.dat-s", SDPA.replace("1.0 4.0", "1.0"), "line 5: .* objective"),
        ("p.dat-s", SDPA.replace("2\n2\n", "7\n2\n"), "line 5: .* objective"),
        ("p.dat-s", SDPA.replace("2 -1\n", "2000000 -1\n"), "line 4: the cones have"),
        ("p.dat-s", SDPA.replace("2\n2\n", "2\n1e12\n"), "line 3: .* above the limit"),
        ("p.dat-s", SDPA + "*INTEGER\n*1\n", "line 11: integer variables"),
        ("p.dat-s", SDPA + "*RANK1\n*1\n", "line 11: rank"),
        ("p.dat", DENSE.replace("{-1, 0}", "{-2, 0}"), "line 5: .* not symmetric"),
        ("p.cbf", CBF + "INT\n1\n0\n", "integer variables"),
        ("p.cbf", CBF.replace("L- 1", "EXP 1"), "line 17: the size of an exponential cone"),
        ("p.cbf", CBF.replace("L- 1", "QR 1"), "line 17: .* at least 2"),
        ("p.cbf", CBF.replace("2 1\nF 2", "3 1\nF 2"), "line 8: these counts"),
        ("p.cbf", CBF.replace("F 2", "F 2e12"), "line 9: .* above the limit"),
        ("p.cbf", CBF.replace("1 4.0", "2 4.0"), "line 22: VAR index 2"),
        ("p.cbf", CBF.replace("1 4.0\n", ""), "line 20: OBJACOORD announces 2"),
        ("p.cbf", CBF + "CHANGE\n", "sequences"),
        ("p.mat", sedumi(K={"l": 1, "s": 2, "scomplex": 1}), "Hermitian"),
        ("p.mat", sedumi(K={"l": 1, "s": 2, "e": 1}), "exponential"),
        ("p.mat", sedumi(K={"l": 1, "s": 2, "rank": 1}), "rank of block 1, of order 2, by 1"),
        ("p.mat", sedumi(K={"s": [1, 2], "rank": [1, 2], "dualrank": [0, 2]}), "K.dualrank .* block 1"),
        ("p.mat", sedumi(K={"l": 1, "s": 2, "rank": [2, 2]}), "K.rank has 2 entries"),
        ("p.mat", sedumi(K={"s": 2}), "K describes 4 variables"),
        ("p.mat", sedumi(K={"s": 1e6}), "the cones have"),
        ("p.mat", sedumi(b=[1j, 1]), "b is complex"),
        ("p.mat", sedumi(b=None), "there is no b"),
        ("p.mat", sedumi(c=[1.0, 2.0]), "c has 2 entries"),
        ("p.mat", sedumi()[:-20], "damaged"),
        ("p.mat", b"MATLAB 7.3 MAT-file".ljust(200), "-v7"),
        ("g.clq", "p edge 2 1\ne 1 2\n", "this is a graph"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_refusals(file, name, text, message):
    with pytest.raises(InputError, match=message):
        read_problem(file(name, text))


@pytest.mark.parametrize(("name", "marks"), [("p.dat-s", "*INTEGER\n*1\n"), ("p.cbf", "INT\n1\n0\n")])
def test_integers_are_relaxed_on_request(file, name, marks):
    relaxed = read_problem(file(name, PROBLEMS[name] + marks), relax_integers=True)
    assert same(relaxed, read_problem(file(name, PROBLEMS[name])))


def test_sedumi_spellings(file):
    plain = read_problem(file("p.mat", sedumi()))
    assert solve(plain, tol=1e-9).objective == pytest.approx(VALUE, abs=1e-6)
    A = np.array([[0, 0, 0, 1, 0], [1, 1, 0, 0, 0]], dtype=np.uint8)
    for content in (
        sedumi(compress=True, note="text", cells=np.array([1, "a"], dtype=object)),
        sedumi(A=A, K={"l": np.uint8(1), "q": [], "r": 0, "s": np.uint8(2), "xcomplex": []}),
        sedumi(A=A.T),
        sedumi(A=scipy.sparse.csc_array(A.astype(bool))),
        sedumi(K={"l": 1, "s": 2, "rank": [], "tag": "", "sos": {"type": [], "variables": [], "weight": []}}),
        sedumi(K={"f": 0.0, "l": 1, "s": 2.0, "rank": 2.0, "dualrank": np.uint8(2)}),
        sedumi(K={"l": 1, "s": 2, "rank": np.inf, "dualrank": 3}),
        sedumi(A=None, At=A.T, c=scipy.sparse.csc_array([[0.0, 1, 0, 0, 4]])),
    ):
        assert same(read_problem(file("p", content)), plain)


def test_sedumi_cones_stand_in_its_order(file):
    content = sedumi(A=np.ones((1, 11)), b=1, c=0, K={"s": 2, "r": 3, "q": 3, "f": 1})
    assert read_problem(file("p.mat", content)).cones == (
        Free(1),
        SecondOrder(3),
        RotatedSecondOrder(3),
        PSD(2),
    )


def _membership(kind, v):
    if kind == "QR":
        return [cp.quad_over_lin(v[2:], v[0]) <= 2 * v[1]]
    return {"F": [], "L+": [v >= 0], "L-": [v <= 0], "L=": [v == 0], "Q": [cp.SOC(v[0], v[1:])]}[kind]


@pytest.mark.parametrize(
    ("variables", "rows", "dualized"),
    [
        (["L-", "QR", "L=", "Q"], ["L=", "L-", "F"], False),
        (["F", "L-", "F"], ["Q", "L-", "L=", "QR", "F"], True),
    ],
)
@pytest.mark.parametrize("sense", ["MIN", "MAX"])
def test_cbf_cones_agree_with_clarabel_in_both_forms(file, variables, rows, dualized, sense):
    inside = {
        "F": [1, -1, 1],
        "L+": [1, 1, 1],
        "L-": [-1, -1, -1],
        "L=": [0, 0, 0],
        "Q": [2, 1, 0],
        "QR": [1, 1, 1],
    }
    dual_inside = inside | {"F": inside["L="], "L=": inside["F"]}
    x, slack, reduced, y = (
        np.ravel([points[kind] for kind in kinds])
        for points in (inside, dual_inside)
        for kinds in (variables, rows)
    )
    G = np.random.default_rng(0).standard_normal((len(y), len(x)))
    h, c = slack - G @ x, (G.T @ y + reduced) * (1 if sense == "MIN" else -1)
    lines = ["VER", 3, "OBJSENSE", sense, "OBJBCOORD", 2.5]
    for keyword, kinds in (("VAR", variables), ("CON", rows)):
        lines += [keyword, f"{3 * len(kinds)} {len(kinds)}", *(f"{kind} 3" for kind in kinds)]
    for keyword, array in (("OBJACOORD", c), ("ACOORD", G), ("BCOORD", h)):
        lines += [keyword, array.size, *(" ".join(map(str, (*k, v))) for k, v in np.ndenumerate(array))]
    problem = read_problem(file("p.cbf", "\n".join(map(str, lines))))
    u = cp.Variable(len(x))
    constraints = [
        constraint
        for kinds, vector in ((variables, u), (rows, G @ u + h))
        for k, kind in enumerate(kinds)
        for constraint in _membership(kind, vector[3 * k : 3 * k + 3])
    ]
    reference = cp.Problem((cp.Minimize if sense == "MIN" else cp.Maximize)(c @ u + 2.5), constraints)
    assert problem.dualized == dualized
    assert solve(problem, tol=1e-8).objective == pytest.approx(reference.solve(solver="CLARABEL"), abs=1e-5)
