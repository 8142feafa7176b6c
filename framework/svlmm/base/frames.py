"""Data frames, for those who have pandas."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any


def data_frame(columns: Mapping[str, Any]) -> Any:
    """A pandas DataFrame of `columns`."""
    try:
        import pandas
    except ImportError:
        raise ImportError("data frames need pandas: pip install 'svlmm[frames]'") from None
    return pandas.DataFrame(dict(columns))
