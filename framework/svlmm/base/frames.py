"""Data frames, for those who have pandas."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from .install import install_command


def data_frame(columns: Mapping[str, Any]) -> Any:
    """A pandas DataFrame of `columns`."""
    try:
        import pandas
    except ImportError:
        raise ImportError(f"data frames need pandas: {install_command('pandas')}") from None
    return pandas.DataFrame(dict(columns))
