"""A proof's file with one field changed is rejected, or else what it then says is true.

Each file gets 26 seeded changes, and 260 with `--slow`.
"""

import copy
import json
import random
import re
from fractions import Fraction
from functools import reduce
from operator import getitem
from pathlib import Path

import pytest

import pep_fixedpoint as pep
from pep_fixedpoint.checker.inductions import Piece, Scheme
from pep_fixedpoint.claims.run import whole_run
from pep_fixedpoint.files.bounds import read_bound
from pep_fixedpoint.files.recursions import RATE, THEOREM
from pep_fixedpoint.proofs.stored import read_recursion

from ..induction import methods
from ..statements import at_most, worst_case_of

SAMPLES = Path(__file__).parent.parent / "samples"
STORED = sorted(path.name for kind in ("proof", "theorem", "rate") for path in SAMPLES.glob(f"{kind}-*.json"))
DROPPED, DOUBLED = "<dropped>", "<doubled>"
OF_OTHER_TYPES = (None, True, -1, 10**30, 0.5, "", "1/0", [], {}, [[]])
SIBLINGS = (
    (">=", "=="),
    ("k", "n", "p"),
    ("vector", "scalar", "define", "evaluate", "resolve", "include", "assume"),
    ("nonexpansive", "monotone"),
    ("contractive", "lipschitz", "cocoercive"),
    ("s1", "s2", "lipschitz-monotone"),
    ("function", "set", "linear", "symmetric", "skew"),
    ("method", "model"),
    ("distance", "residual", "function_value"),
    ("T", "F", "f", "x", "x*", "x_0", "x_1", "renamed"),
    ("pep-fixedpoint-proof", RATE, THEOREM),
)


def bound_of_a_method():
    return pep.worst_case(pep.halpern(2)).certify()


def bound_of_a_model():
    model, step, x, criterion = methods.proximal_gradient()
    return model.maximize(criterion(step(0, x))).certify(short=True)


def tight_theorem():
    model, *method = methods.gradient()
    proof = model.theorem(*method).certify()
    assert proof.tight
    return proof


def rate():
    model = pep.Model()
    f = model.function(pep.SmoothStronglyConvex(mu=0.1, L=1))
    return model.rate(lambda x: x - f.gradient(x), model.minimizer(f)).certify()


FRESH = {make.__name__: make for make in (bound_of_a_method, bound_of_a_model, tight_theorem, rate)}


def near_misses(value):
    """Values that could stand in the same place."""
    if isinstance(value, bool):
        return [not value]
    if isinstance(value, int):
        return [value - 1, value + 1]
    if value is None:
        return [0, "1", "renamed"]
    if isinstance(value, str) and re.fullmatch(r"-?\d+(/\d+)?", value):
        x, hair = Fraction(value), Fraction(1, 10**12)
        return [str(y) for y in sorted({0, -x, x / 2, 2 * x, x + 1, x - hair, x + hair} - {x})]
    if isinstance(value, str):
        words = [word for group in SIBLINGS if value in group for word in group] or ["renamed", "x*"]
        return [word for word in words if word != value]
    return []


def changes(node, draw, place=()):
    """Rows (place, new value). Every field gets its near misses and one value of another type, and is dropped."""
    if place:
        others = [value for value in OF_OTHER_TYPES if type(value) is not type(node) or value != node]
        repeated = [DOUBLED] if isinstance(place[-1], int) else []
        yield from ((place, new) for new in (*near_misses(node), draw.choice(others), DROPPED, *repeated))
    if isinstance(node, dict | list):
        for key in node if isinstance(node, dict) else range(len(node)):
            yield from changes(node[key], draw, (*place, key))


def changed(document, place, new):
    mutant = copy.deepcopy(document)
    parent, key = reduce(getitem, place[:-1], mutant), place[-1]
    if new == DROPPED:
        del parent[key]
    elif new == DOUBLED:
        parent.insert(key, parent[key])
    else:
        parent[key] = new
    return mutant


def said(proof):
    """Its text rounds the numbers."""
    return proof.theorem, *(getattr(proof, name, None) for name in ("lower", "upper", "bound", "tight"))


def assert_true_bound(proof, document):
    claim = read_bound(document)[1]
    worst = worst_case_of(whole_run(claim)[1])
    least, most = (-worst.upper, -worst.lower) if claim.minimizes else (worst.lower, worst.upper)
    assert proof.upper is None or at_most(least, proof.upper)
    assert proof.lower is None or at_most(proof.lower, most)


def assert_true_theorem(proof, document):
    file = read_recursion(document, THEOREM)
    for n in range(1, len(file.cases) + 4):
        worst = worst_case_of(whole_run(file.claim, n)[1])
        assert at_most(worst.lower, proof.at(n))
        assert not proof.tight or at_most(proof.at(n), worst.upper)


def assert_true_rate(proof, document):
    """Neither V_1 − rate · V_0 nor criterion − V_0 can be positive."""
    file = read_recursion(document, RATE)
    for part in ("step", "end"):
        excess = Piece(Scheme.of(file.claim, file.induction), part).statement(file.induction)
        assert at_most(worst_case_of(excess, in_a_ball=True).lower, 0)


def assert_consistent(proof, original):
    """Of two proofs of the same claim, neither refutes the other. The comparison is exact."""
    if hasattr(original, "at") and original.tight:
        assert all(proof.at(n) >= original.at(n) for n in range(1, 101))
        assert not proof.tight or all(proof.at(n) == original.at(n) for n in range(1, 101))
    elif hasattr(original, "lower"):
        for lower, upper in ((proof.lower, original.upper), (original.lower, proof.upper)):
            assert lower is None or upper is None or lower <= upper
        assert proof.tight == original.tight or proof.lower is None


def outcome(original, mutant, place, path):
    """It is "rejected", says the "same", or says something else that is "true"."""
    path.write_text(json.dumps(mutant))
    try:
        proof = pep.verify(path)
    except (pep.InvalidProof, pep.InputError):
        return "rejected"
    assert str(proof)
    assert proof.latex()
    if said(proof) == said(original):
        return "same"
    if place[0] == "names":
        assert said(proof)[1:] == said(original)[1:]
        return "true"
    if place[0] != "claim":
        assert_consistent(proof, original)
    checks = {THEOREM: assert_true_theorem, RATE: assert_true_rate}
    checks.get(mutant["format"], assert_true_bound)(proof, mutant)
    return "true"


@pytest.mark.parametrize("name", [*FRESH, *STORED])
def test_a_changed_field_is_rejected_or_leaves_a_true_statement(name, tmp_path, request):
    source = SAMPLES / name
    if name in FRESH:
        FRESH[name]().save(source := tmp_path / "original.json")
    original, document, draw = pep.verify(source), json.loads(source.read_text()), random.Random(name)
    listed, outcomes = list(changes(document, draw)), []
    for place, new in draw.sample(
        listed, min(len(listed), 260 if request.config.getoption("--slow") else 26)
    ):
        try:
            outcomes.append(outcome(original, changed(document, place, new), place, tmp_path / "mutant.json"))
        except Exception as error:
            raise AssertionError(f"{name} with {new!r} at {place}") from error
    assert outcomes.count("rejected") >= len(outcomes) // 2
