import os
import signal

# As the permway command does: BLAS threads only fight the other test processes for the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

from tests.stack import Service

# A suite that was started in the background ignores Ctrl-C, and its children would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
settings.load_profile("repeatable")


@pytest.fixture(scope="session")
def service():
    """One permway serve for the tests that leave it as they found it."""
    with Service() as running:
        yield running


# The tests that step trains or settle track at length. With those of the service, make test-quick leaves them out.
_SLOW = (
    "time_stepping",
    "test_validation",
    "random_sites",
    "test_settlement",
    "settlement]",
    "runs_away",
    "sinks",
    "stable",
    "any_text",
)


# The longest files go first, so that no core waits for another at the end.
_LONGEST_FIRST = (
    "test_examples",
    "test_manual",
    "test_validation",
    "test_promises",
    "tests/service",
    "tests/assessment",
    "tests/moving",
)


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: [words not in item.nodeid for words in _LONGEST_FIRST])
    for item in items:
        if any(words in item.nodeid for words in _SLOW):
            item.add_marker(pytest.mark.slow)
