from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--data", help="folder with the public test data: dimacs/, sdplib/ and files/")
    parser.addoption(
        "--models", type=int, default=40, help="how many random models to solve, certify and replay"
    )
    parser.addoption("--slow", action="store_true", help="also run the checks that take minutes")


@pytest.fixture(scope="session")
def data(request):
    """The folder of public test data. Tests that need it skip without --data."""
    folder = request.config.getoption("--data")
    if folder is None:
        pytest.skip("needs the public test data: pass --data=DIR")
    return Path(folder).resolve()
