import json
import signal
import subprocess
import sys

import pytest

from solvers.cli import main

from .io.examples import GRAPHS, SDPA, VALUE


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "p.dat-s").write_text(SDPA)
    (tmp_path / "problem").write_text(SDPA)
    (tmp_path / "g.clq").write_text(GRAPHS["g.clq"])
    (tmp_path / "two.g6").write_text("Dhc\nA?\n")
    (tmp_path / "infeasible.dat-s").write_text("1\n1\n-2\n1\n0 1 1 1 1\n1 1 1 1 1\n1 1 2 2 -1\n")


@pytest.fixture
def run(capsys):
    def call(line, code=0):
        assert main([*line.split(), "--json"]) == code
        return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)

    return call


def test_solve(run):
    answer = run("solve p.dat-s --tol 1e-9")
    assert answer["status"] == "optimal"
    assert answer["objective"] == pytest.approx(VALUE)
    assert run("solve sparse-recovery:20,40,2")["objective"] == pytest.approx(2, abs=1e-4)


def test_infeasibility_is_an_answer(run):
    answer = run("solve infeasible.dat-s")
    assert (answer["status"], answer["objective"]) == ("infeasible", None)


def test_theta(run):
    answer = run("theta cycle:5")
    assert 5**0.5 <= answer["upper_bound"] <= 5**0.5 + 1e-4
    assert answer["stable_set_bound"] == 2
    assert run("theta g.clq --complement --plus")["clique_bound"] == 3


def test_short_run_still_bounds_theta(run):
    answer = run("theta paley:29 --method km --max-iterations 3", code=1)
    assert (answer["status"], answer["iterations"]) == ("iteration_limit", 3)
    assert answer["upper_bound"] >= 29**0.5


def test_several_graphs(run, capsys):
    values = [answer["objective"] for answer in run("theta two.g6 --all")["results"]]
    assert values == pytest.approx([5**0.5, 2], abs=1e-4)
    assert run("theta two.g6 --index 1")["vertices"] == 2
    assert main(["theta", "two.g6"]) == 0
    assert "holds 2 graphs" in capsys.readouterr().err


def test_checkpoint_and_saved_solution_shorten_the_next_run(run):
    line = "theta paley:29 --method km"
    whole = run(f"{line} --output s.json")["iterations"]
    run(f"{line} --max-iterations {whole // 2} --checkpoint c.npz", code=1)
    assert run(f"{line} --resume c.npz")["iterations"] < 0.75 * whole
    assert run(f"{line} --warm-start s.json")["iterations"] < 0.25 * whole


def test_info_and_list(run):
    assert run("info g.clq") == {"kind": "graph", "vertices": 5, "edges": 6}
    assert run("info two.g6")["graphs"] == 2
    facts = run("info p.dat-s")
    assert facts == run("info problem")
    assert (facts["cones"], facts["sense"]) == ({"PSD(2)": 1, "Nonnegative(1)": 1}, "minimise")
    for family in run("list")["families"]:
        assert run(f"info {family['example']}")["kind"] == family["kind"]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("solve p.dat-s", "optimal"),
        ("theta two.g6 --all", "2.23606"),
        ("info p.dat-s", "PSD(2)"),
        ("list", "paley:q"),
    ],
)
def test_plain_output(capsys, line, words):
    assert main(line.split()) == 0
    assert words in capsys.readouterr().out


def test_progress_stays_off_standard_output(capsys):
    main(["theta", "cycle:5", "--progress", "--json"])
    printed = capsys.readouterr()
    answer = json.loads(printed.out)
    assert (answer["status"], answer["objective"]) == ("optimal", pytest.approx(5**0.5, rel=1e-5))
    assert printed.err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "required"),
        ("solve absent.dat-s", "no such file"),
        ("solve g.clq", "km-conic theta"),
        ("solve cycle:5", "km-conic theta"),
        ("theta p.dat-s", "km-conic solve"),
        ("theta paley:8", "prime"),
        ("solve p.dat-s --tol -1", "tol"),
        ("solve p.dat-s --method best", "invalid choice"),
        ("solve p.dat-s --output p.dat-s", "it is the input"),
        ("solve p.dat-s --output absent/s.json", "folder"),
        ("solve p.dat-s --resume g.clq", "not a checkpoint"),
        ("solve p.dat-s --warm-start g.clq", "not JSON"),
        ("theta two.g6 --all --output s.json", "one graph"),
    ],
)
def test_bad_input_gets_one_line(capsys, line, cause):
    assert main(line.split()) == 2
    printed = capsys.readouterr()
    assert not printed.out
    assert printed.err.count("\n") == 1
    assert cause in printed.err


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_reports_the_best_point():
    line = "theta random:40,0.5 --method km --tol 0 --time-limit 60 --progress --json"
    with subprocess.Popen(
        [sys.executable, "-m", "solvers", *line.split()],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        for _ in range(2):  # the heading, and the first iteration
            process.stderr.readline()
        process.send_signal(signal.SIGINT)
        answer = json.loads(process.communicate()[0])
    assert (process.returncode, answer["status"]) == (1, "interrupted")


def test_simple_commands_import_nothing_heavy():
    heavy = "{'scipy', 'cvxpy', 'networkx', 'matplotlib', 'sympy'}"
    code = (
        f"import sys, solvers.cli; solvers.cli.main(['info', 'g.clq']); assert not {heavy} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True, capture_output=True)


def test_info_tells_a_graph_from_a_problem_when_neither_has_a_mark(tmp_path, capsys):
    texts = {"graph": "4 4\n1 2\n2 3\n3 4\n4 1\n", "problem": "1\n1\n-1\n1\n0 1 1 1 2\n1 1 1 1 1\n"}
    for kind, text in texts.items():
        (tmp_path / "file.txt").write_text(text)
        assert main(["info", str(tmp_path / "file.txt"), "--json"]) == 0
        assert json.loads(capsys.readouterr().out)["kind"] == kind
