"""The Bank of England's histories of yield curves."""

from __future__ import annotations

import re

import attrs

from ..curves.points import Points

_CORNERS = ("years:", "months:")


def adapted(found: Points) -> Points:
    """Its spot rates compound continuously, so that word must not be taken to mean annually."""
    if found.axis not in _CORNERS:
        return found
    titles = [re.sub("spot", "zero", title, flags=re.IGNORECASE) for title in found.titles]
    return attrs.evolve(found, titles=titles)
