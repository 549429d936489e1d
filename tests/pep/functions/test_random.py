import pytest

from .random_models import case, check

TELLING = [512]  # a linear operator's inputs must be changed by exact fractions


def pytest_generate_tests(metafunc):
    metafunc.parametrize("seed", sorted({*range(metafunc.config.getoption("--models")), *TELLING}))


@pytest.mark.filterwarnings("error")
def test_a_random_analysis_is_solved_certified_and_replayed(seed):
    check(case(seed))
