"""The files that a name given for scenarios stands for."""

from __future__ import annotations

import os
from typing import Any

from ...scenarios.generate.write import sidecar
from ...tables.cells import split_path


def scenario_files(source: Any) -> list[str]:
    """The table's file, and the description beside it."""
    if not isinstance(source, str | os.PathLike):
        return []
    file = split_path(source)[0]
    return [file, *filter(os.path.isfile, [sidecar(file)])]
