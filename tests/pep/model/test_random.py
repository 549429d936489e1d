import pytest

from .random_models import case, check

# Seeds that once showed a fault: in a face's rank, in rational directions, and in programs with no interior.
TELLING = [2, 30, 84, 88, 393, 574, 585, 607, 732, 785, 827]


def pytest_generate_tests(metafunc):
    if "seed" in metafunc.fixturenames:
        metafunc.parametrize("seed", sorted({*range(metafunc.config.getoption("--models")), *TELLING}))


@pytest.mark.filterwarnings("error")
def test_a_random_model_is_solved_certified_and_replayed(seed):
    check(case(seed))


@pytest.mark.parametrize("number", [1169, 3074])
def test_a_worst_case_that_is_approached_slowly_still_gets_a_narrow_bracket(number):
    """Two sets under a bound on the first residual: the shortfall shrinks only as a root of the vectors' length."""
    slow = case(number, longest=12)
    bound = slow.model.maximize(slow.criterion(slow.operators, slow.points))
    assert bound.lower == pytest.approx(bound.upper, rel=1e-3)
