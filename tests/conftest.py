import signal

import pytest
from hypothesis import settings

from svlmm.api import registry

# No deadline: the first example may compile a kernel.
settings.register_profile("svlmm", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("svlmm")

# A shell's background job ignores Ctrl-C, and the commands under test would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def fresh_registry():
    """For a test that registers or installs methods: nothing of it outlives the test."""
    registry.installed.cache_clear()
    yield
    registry.installed.cache_clear()
