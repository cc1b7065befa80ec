"""What all pytest suites share: the --long flag, and real servers."""

import contextlib
import signal

import pytest

from harness import BIN_DIR, Server


def pytest_addoption(parser):
    parser.addoption("--long", action="store_true", help="also run the tests marked as long")


def pytest_configure(config):
    config.addinivalue_line("markers", "long: runs only with --long")
    # A shell starts background jobs with SIGINT ignored, which our children would inherit.
    signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_runtest_setup(item):
    if item.get_closest_marker("long") and not item.config.getoption("--long"):
        pytest.skip("runs only with --long")


@pytest.fixture(scope="session")
def bin_dir():
    return BIN_DIR


@pytest.fixture
def start_server():
    """Starts servers with the given flags, and ends them after the test."""
    with contextlib.ExitStack() as stack:
        yield lambda *flags, **more: stack.enter_context(contextlib.closing(Server(*flags, **more)))


@pytest.fixture
def server(start_server):
    return start_server()
