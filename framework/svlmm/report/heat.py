"""A table of numbers, drawn in colours."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..base.arrays import Bools, Floats
from . import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_LABELS, MOST_NUMBERED = 20, 17


def pivot(down: Floats, across: Floats, values: Floats, chosen: Bools) -> tuple[Floats, ...]:
    """Rows, columns and cells. Of several quotes in one cell, the largest shows."""
    order = np.flatnonzero(chosen)[np.argsort(np.abs(values[chosen]))]
    (rows, i), (columns, j) = (np.unique(x[order], return_inverse=True) for x in (down, across))
    cells = np.full((rows.size, columns.size), np.nan)
    cells[i, j] = values[order]
    return rows, columns, cells


def heat_table(
    axes: Axes, cells: Floats, rows: Sequence[str], columns: Sequence[str], form: str, **scale: Any
) -> Any:
    """Draw `cells` in the colours of `scale`, each with its number if there is room."""
    image = axes.pcolormesh(cells, edgecolors="white", linewidth=0.5, **scale)
    for axis, labels in ((axes.yaxis, rows), (axes.xaxis, columns)):
        step = -(-len(labels) // MOST_LABELS)
        axis.set_ticks(np.arange(len(labels))[::step] + 0.5, labels[::step])
    axes.invert_yaxis()
    axes.grid(False)
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0)
    if len(rows) <= MOST_LABELS and len(columns) <= MOST_NUMBERED:
        dark = image.to_rgba(cells)[..., :3] @ (0.3, 0.59, 0.11) < 0.5
        for i, j in np.argwhere(~np.isnan(cells)):
            text = format(cells[i, j], "z" + form).replace("-", "\N{MINUS SIGN}")
            look: dict[str, Any] = {"color": "white" if dark[i, j] else style.INK, "size": 7}
            axes.text(j + 0.5, i + 0.5, text, ha="center", va="center", in_layout=False, **look)
    return image
