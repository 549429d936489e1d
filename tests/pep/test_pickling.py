"""Results survive the standard pickle, which is how they travel between processes."""

import pickle

import pytest

import pep_fixedpoint as pep
import solvers


def theta():
    return solvers.lovasz_theta(solvers.problems.by_name("cycle:5"), plus=True)


RESULTS = {
    "method": lambda: pep.halpern(3),
    "sample": lambda: pep.sample(pep.km(1), size=100, sampler="rejection"),
    "sweep": lambda: pep.sweep(lambda n: pep.worst_case(pep.km(n)), {"n": [1, -1]}, jobs=1),
    "verdict": lambda: pep.prove_km(2),
    "estimates": lambda: pep.estimate_constants([[0], [1], [3]], lambda x: 2 * x),
    "conic result": lambda: solvers.solve(theta()),
    "rate check": lambda: pep.check_km_rate(theta(), 10),
}


@pytest.mark.parametrize("name", RESULTS)
def test_a_copy_prints_the_same(name):
    result = RESULTS[name]()
    copy = pickle.loads(pickle.dumps(result))
    assert (type(copy), str(copy)) == (type(result), str(result))


def test_a_copy_of_a_method_is_equal_and_read_only():
    copy = pickle.loads(pickle.dumps(pep.halpern(3)))
    assert copy == pep.halpern(3)
    assert not copy.steps.flags.writeable
