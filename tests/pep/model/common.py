import pytest

from pep_fixedpoint import norm2


def assert_proven(bound, truth, tolerance=1e-7):
    assert bound.status == "optimal"
    assert bound.value == pytest.approx(truth, rel=tolerance, abs=0)
    proof = bound.certify()
    assert (float(proof.lower), float(proof.upper)) == pytest.approx(
        (truth, truth), rel=1e-6 + tolerance, abs=0
    )
    assert proof.upper - proof.lower <= abs(proof.lower) / 10**6
    assert proof.tight == bound.tight


def assert_zero(bound):
    assert (bound.status, bound.value) == ("optimal", 0)
    assert bound.certify().upper == 0


def start(model, solution):
    x0 = model.point()
    model.assume(norm2(x0 - solution) <= 1)
    return x0
