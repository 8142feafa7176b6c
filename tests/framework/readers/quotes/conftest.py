import functools

import pytest

from market_files import read_texts


@pytest.fixture
def read(tmp_path):
    return functools.partial(read_texts, tmp_path)
