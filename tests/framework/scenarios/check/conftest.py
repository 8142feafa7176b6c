import pytest

import svlmm
from support import make_model


@pytest.fixture(scope="session")
def ours():
    return svlmm.simulate(make_model(), paths=2000, seed=1).columns()
