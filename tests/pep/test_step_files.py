import io
import struct
import zlib
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

import pep_fixedpoint as pep
from pep_fixedpoint.methods import files
from pep_fixedpoint.methods.files import read_method
from pep_fixedpoint.support.numbers import Gaussian

STEPS = [[0, Fraction(1, 2), Fraction(1, 4)], [0, 0, Fraction(-3, 4)], [0, 0, 0]]
METHOD = pep.Method(STEPS)
CLEAN = "0,0.5,0.25\n0,0,-0.75\n0,0,0\n"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("steps") / "steps"

    def read(content, layout=None):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_method(path, layout)

    return read


def npy(array):
    np.save(stream := io.BytesIO(), array)
    return stream.getvalue()


def mat(compressed=False, **variables):
    scipy.io.savemat(stream := io.BytesIO(), variables, do_compression=compressed)
    return b"MATLAB 5.0 MAT-file".ljust(116) + stream.getvalue()[116:]


SAME = {
    "clean": CLEAN,
    "fractions": "0,1/2,1/4\n0,0,-3/4\n0,0,0",
    "spaces after commas": CLEAN.replace(",", ", "),
    "tabs": CLEAN.replace(",", "\t"),
    "aligned": "   0    0.5   0.25\n   0      0  -0.75\n   0      0      0\n",
    "bom and crlf": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "old mac": CLEAN.replace("\n", "\r"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "code page title": ("Schrittlängen für n = 2\n" + CLEAN).encode("cp1252"),
    "semicolons": "sep=;\n0;0,5;0,25\n0;0;-0,75\n0;0;0\n",
    "tabs and decimal commas": "0\t0,5\t0,25\n0\t0\t-0,75\n0\t0\t0\n",
    "spaces and decimal commas": "0 0,5 0,25\n0 0 -0,75\n0 0 0\n",
    "quoted decimal commas": '0,"0,5","0,25"\n0,0,"-0,75"\n0,0,0\n',
    "title and header": "My method,,\nn,2,\n,,\nx0,x1,x2\n" + CLEAN,
    "caption": "Table 12: scaled steps, saved on 2024-03-17 at 14:05\n" + CLEAN,
    "pandas printed": "     0    1     2\n0  0.0  0.5  0.25\n1  0.0  0.0 -0.75\n2  0.0  0.0  0.00\n",
    "julia": "3×3 Matrix{Float64}:\n" + CLEAN.replace(",", " "),
    "r": '"","V1","V2","V3"\n"1",0,0.5,0.25\n"2",0,0,-0.75\n"3",0,0,0\n',
    "r with semicolons": '"";"V1";"V2";"V3"\n"1";0;0,5;0,25\n"2";0;0;-0,75\n"3";0;0;0\n',
    "r table": '"V1" "V2" "V3"\n"1" 0 0.5 0.25\n"2" 0 0 -0.75\n"3" 0 0 0\n',
    "empty rows": "\n,,\n0,0.5,0.25\n\n,,\n0,0,-0.75\n0,0,0\n,,\n,,\n",
    "shifted": ",,,,\n,0,0.5,0.25,\n,0,0,-0.75,\n,0,0,0,\n",
    "blanks": ",0.5,0.25\n,,-0.75\n,,\n",
    "blanks without the last row": ",0.5,0.25\n,,-0.75\n",
    "blanks with spacing": "Title;;\n;;\n;0,5;0,25\n;;\n;;-0,75\n;;\n;;\n",
    "blanks in tabs": "\t0.5\t0.25\n\t\t-0.75\n\t\t\n",
    "blanks below a zero diagonal": "0,0.5,0.25\n,0,-0.75\n,,0\n",
    "pandas": ",0,1,2\n0,0.0,0.5,0.25\n1,0.0,0.0,-0.75\n2,0.0,0.0,0.0\n",
    "pandas without index": "0,1,2\n" + CLEAN,
    "row names": ",x0,x1,x2\ng0,0,0.5,0.25\ng1,0,0,-0.75\ng2,0,0,0\n",
    "row names and blanks": ",0,1,2\ng0,,0.5,0.25\ng1,,,-0.75\ng2,,,\n",
    "matlab ascii": "   0.0000000e+00   5.0000000e-01   2.5000000e-01\n 0 0 -7.5D-01\n 0 0 0\n",
    "matlab code": "t = [0 1/2 1/4; 0 0 -3/4; 0 0 0];",
    "octave": "# Created by Octave\n# name: t\n# rows: 3\n 0 0.5 0.25\n 0 0 −0.75\n 0 0 0\n\n",
    "fenced": f"```csv\n{CLEAN}```\n",
    "json": '[[0, 0.5, "1/4"], [0, 0, -75e-2], [0, 0, 0]]',
    "json h": '{"H": [[0.5, 0], [-0.25, -0.75]]}',
    "npy": npy(METHOD.steps),
    "npy fortran": npy(np.asfortranarray(METHOD.steps, dtype=">f4")),
    "mat": mat(t=METHOD.steps, n=2, note="text"),
    "mat compressed": mat(True, other=np.eye(3), steps=METHOD.steps),
    "mat sparse": mat(t=scipy.sparse.csc_array(METHOD.steps)),
}


@pytest.mark.parametrize("name", SAME)
def test_every_spelling_gives_the_same_method(read, name):
    assert read(SAME[name]) == METHOD


def test_decimals_are_exact_and_binary_floats_stay_binary(read):
    assert read("0,0.1\n0,0").exact_steps[0, 1] == Fraction(1, 10)
    assert read("[[0,0.1],[0,0]]").exact_steps[0, 1] == Fraction(1, 10)
    assert read(npy([[0, 0.1], [0, 0]])).exact_steps[0, 1] == Fraction(0.1)


@pytest.mark.parametrize(
    "content",
    [
        "0,0.5-0.25i\n0,0",
        "0+0i,0.5+-0.25i\n0+0i,0+0i",
        "0;0,5-0,25i\n0;0",
        " (0+0j)  (5e-01-2.5e-01j)\n (0+0j)  (0+0j)",
        "  0.0 + 0.0i   0.5 - 0.25i\n  0.0 + 0.0i   0.0 + 0.0i",
        npy([[0, 0.5 - 0.25j], [0, 0]]),
        mat(True, t=np.array([[0, 0.5 - 0.25j], [0, 0]])),
    ],
    ids=range(7),
)
def test_complex_steps(read, content):
    assert read(content) == pep.km(1, 0.5 - 0.25j)


def test_a_blank_row_can_stand_for_a_zero_step(read):
    assert read(",0.5,0.5,0.5\n,,,\n,,,0.5\n,,,\n") == pep.km(3, [0.5, 0, 0.5])
    assert read(",0.5\n,\n") == pep.km(1)
    assert read("0").n == 0


@pytest.mark.parametrize(
    ("content", "layout", "flag"),
    [
        ("0,0,0\n0.5,0,0\n0.25,-0.75,0", "transposed", "--transposed"),
        (",,\n0.5,,\n0.25,-0.75,", "transposed", "--transposed"),
        (npy(METHOD.steps.T), "transposed", "--transposed"),
        ("0.5,0\n-0.25,-0.75", "h", "--h-form"),
        ("0.5,\n-0.25,-0.75", "h", "--h-form"),
        ("0.5\n-0.25 -0.75", "h", "--h-form"),
        (mat(H=np.array([[0.5, 0], [-0.25, -0.75]])), "h", "--h-form"),
    ],
    ids=range(7),
)
def test_another_layout_is_named_and_then_read(read, content, layout, flag):
    with pytest.raises(pep.InputError, match=flag):
        read(content)
    assert read(content, layout) == METHOD


@pytest.mark.parametrize(
    ("content", "layout", "message"),
    [
        (CLEAN, "h", "leave out --h-form"),
        (CLEAN, "transposed", "leave out --transposed"),
        ("0.5,0\n-0.25,-0.75", "transposed", "--h-form"),
        ("0.5", None, "--h-form"),
        ("0.5,0.25\n0,0.75", None, "diagonal is not zero"),
        ("0,1\n1,0", None, "row 2, column 1"),
        ("0,0.5,0.25\n0,0,0.5", None, "2×3"),
        ("0,0.5,0.25\n0,0\n0,0,0", None, "differ in length"),
        (",0.5,0.5,0.5\n,,,0.5\n", None, "write those zeros out"),
        ("0,NaN\n0,0", None, "line 1, entry 2: 'NaN'"),
        (",abc,0.25\n,,0.5\n,,", None, "line 1, entry 2: 'abc'"),
        ("0,02-Jan\n0,0", None, "'02-Jan'"),
        ("0,0.5\n#DIV/0!,0", None, "line 2, entry 1"),
        ("0,(0.5)\n0,0", None, "brackets"),
        ("0\t1,250\n0\t0", None, "thousands"),
        ("0;0,5;1.250\n0;0;1\n0;0;0", None, "thousands"),
        ("a,b,c\n,0.5,1\n,,2\nTotal,0.5,3", "transposed", "'Total'"),
        ("1.0e+03 *\n0 0.5\n0 0", None, r"'\*'"),
        ("t =\n\n Common scale factor is 1.0e-03\n\n 0 500\n 0 0", None, "line 3: .* scale factor"),
        ("Steps in percent\n0,50\n0,0", None, "line 1: .* may change the numbers"),
        ("all entries times 2\n0,1\n0,0", None, "may change the numbers"),
        ("Steps (x1000)\n0,500\n0,0", None, "may change the numbers"),
        ("Nenner,12\n0,6\n0,0", None, "may change the numbers"),
        ("O.5,0.1\n0.25", "h", "may change the numbers"),
        ("0,1e999999\n0,0", None, "exponent"),
        ("0,1e399\n0,0", None, "too large"),
        ("", None, "no numbers"),
        (CLEAN, "H", "unknown layout"),
        ("[[0, null], [0, 0]]", None, "null"),
        ("[[0, true], [0, 0]]", None, "true"),
        ("[0.5, 0.5]", None, "list of rows"),
        ('{"steps": [[0]], "steps": [[0]]}', None, "twice"),
        ('{"version": 2, "steps": [[0]]}', None, "version 1"),
        ('{"h": [[1]]}', "transposed", 'holds "h"'),
        ("[" * 5000, None, "nested"),
        (b"PK\x03\x04", None, "workbook"),
        (npy([[0, np.inf], [0, 0]]), None, "row 1, column 2"),
        (npy(np.array([[None]])), None, "holds object"),
        (npy([0.5, 0.5]), None, "not a matrix"),
        (mat(a=np.eye(2), b=np.eye(2)), None, "several matrices, 'a', 'b'"),
        (b"MATLAB 7.3 MAT-file".ljust(200), None, "-v7"),
    ],
    ids=range(41),
)
def test_faults_are_named(read, content, layout, message):
    with pytest.raises(pep.InputError, match=message):
        read(content, layout)


def test_sizes_are_refused_before_they_are_allocated(read, monkeypatch):
    sizes = struct.pack("<ii", 3, 3), struct.pack("<ii", 2**30, 2**30)
    for content in (
        "0," * 3000,
        "0\n" * 20_000,
        "[[" + "0," * 3000 + "0]]",
        SAME["npy"].replace(b"(3, 3), }" + b" " * 10, b"(999999, 999999), }"),
        SAME["mat"].replace(*sizes),
    ):
        with pytest.raises(pep.InputError, match="n = 2000"):
            read(content)
    monkeypatch.setattr(files, "_ORDER", 10)
    bomb = zlib.compress(struct.pack("<II", 14, 2**22) + bytes(2**22))
    with pytest.raises(pep.InputError, match="holds too much"):
        read(SAME["mat"][:128] + struct.pack("<II", 15, len(bomb)) + bomb)
    monkeypatch.setattr(files, "MAX_BYTES", 10)
    with pytest.raises(pep.InputError, match="larger than"):
        read(CLEAN)


def test_missing_files_and_unknown_endings(tmp_path):
    for path in (tmp_path, tmp_path / "absent.csv"):
        with pytest.raises(pep.InputError, match="cannot read"):
            read_method(path)
    with pytest.raises(pep.InputError, match=r"\.json or \.csv"):
        METHOD.save(tmp_path / "steps.xlsx")


def test_version_1_is_read_and_written(tmp_path):
    sample = Path(__file__).parent / "samples" / "method-v1.json"
    method = read_method(sample)
    assert list(method.exact_steps[:2, 2]) == [Fraction(1, 3), Gaussian(Fraction(1, 2), Fraction(-2, 7))]
    method.save(tmp_path / "again.json")
    assert (tmp_path / "again.json").read_text() == sample.read_text()


ENTRIES = st.one_of(
    st.integers(0, 2), st.fractions(), st.floats(-1e300, 1e300), st.complex_numbers(max_magnitude=1e9)
)


@settings(max_examples=60)
@given(st.integers(0, 3), st.lists(ENTRIES, min_size=16, max_size=16), st.sampled_from(["csv", "json"]))
def test_saving_keeps_every_entry_exactly(tmp_path_factory, n, entries, ending):
    method = pep.Method(np.triu(np.array(entries, dtype=object).reshape(4, 4), 1)[: n + 1, : n + 1])
    method.save(path := tmp_path_factory.getbasetemp() / f"saved.{ending}")
    assert read_method(path) == method


@settings(max_examples=150)
@given(st.integers(1, 3), st.lists(st.integers(0, 3), min_size=16, max_size=16), st.booleans())
def test_blanks_for_zeros_give_the_right_method_or_an_error(read, n, entries, trimmed):
    steps = np.triu(np.reshape(entries, (4, 4)), 1)[: n + 1, : n + 1]
    lines = [",".join(str(entry or "") for entry in row) for row in steps]
    try:
        method = read("\n".join(lines[:-1] if trimmed else lines))
    except pep.InputError:
        assert not np.diag(steps, 1).all()
    else:
        assert method == pep.Method(steps)


EDITS = st.lists(st.tuples(st.integers(0, 400), st.integers(0, 3), st.binary(max_size=3)), max_size=4)


@settings(max_examples=300)
@given(st.sampled_from(list(SAME)), EDITS, st.sampled_from([None, "h", "transposed"]))
def test_damaged_files_give_a_method_or_one_clear_line(read, name, edits, layout):
    data = bytearray(SAME[name].encode() if isinstance(SAME[name], str) else SAME[name])
    for place, length, new in edits:
        start = place % (len(data) + 1)
        data[start : start + length] = new
    try:
        outcome = read(bytes(data), layout)
    except pep.InputError as error:
        outcome = str(error)
    assert isinstance(outcome, pep.Method) or "\n" not in outcome
