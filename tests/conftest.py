import os
import warnings

import pytest
from harness import serving
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def missing():
    """Call it when a program is absent: the test is skipped loudly, or fails where no skip is allowed."""

    def report(words):
        if os.environ.get("NO_SKIPS"):
            pytest.fail(words)
        warnings.warn(f"NOT TESTED: {words}", stacklevel=1)
        pytest.skip(words)

    return report


@pytest.fixture(scope="session")
def server():
    """`panel serve app`, which must get through the tests without a traceback."""
    with serving() as running:
        yield running
        _, found, rest = running.log.read_text().partition("Traceback")
        assert not found, rest[:4000]
