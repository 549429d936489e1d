import pytest

from .random_models import case, check

# Seeds that once showed a fault: in a face's rank, in rational directions, and in programs with no interior.
TELLING = [2, 30, 84, 88, 393, 574, 585, 607, 732, 785, 827]


def pytest_generate_tests(metafunc):
    metafunc.parametrize("seed", sorted({*range(metafunc.config.getoption("--models")), *TELLING}))


@pytest.mark.filterwarnings("error")
def test_a_random_model_is_solved_certified_and_replayed(seed):
    check(case(seed))
