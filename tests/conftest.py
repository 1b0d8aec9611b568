import pytest


def pytest_addoption(parser):
    parser.addoption("--fuzz-rounds", type=int, default=40, help="odd calls to try per function")


@pytest.fixture
def fuzz_rounds(request):
    return request.config.getoption("--fuzz-rounds")
