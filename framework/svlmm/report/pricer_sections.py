"""The parts of a report that compare pricers."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from ..base.arrays import BP
from ..base.errors import NotApplicable
from ..harness import accuracy, pairs
from ..harness.result import Comparison
from .density_plots import plot_densities
from .error_plots import plot_split
from .heat_maps import plot_sweep
from .page import fragment
from .volatility_plots import plot_volatilities

if TYPE_CHECKING:
    from markupsafe import Markup
    from matplotlib.figure import Figure

_WORST = 8


def pricer_sections(comparison: Comparison, *, annex: bool) -> Markup:
    """Each pricer alone, every pair, and where the gaps come from, under their headings.

    An `annex` has lower headings, and one plot fewer.
    """
    return fragment(
        "pricers.html",
        c=comparison,
        level=3 if annex else 2,
        priced=[run for run in comparison.runs if run.prices is not None],
        notes=[
            f"{run.name}: {note}"
            for run in comparison.runs
            for note in (run.prices.notes if run.prices else ())
        ],
        worst_pairs=comparison.worst_pairs(_WORST),
        worst_split=_worst_split(comparison),
        rules={
            "unstated_bp": accuracy.UNSTATED_VOL / BP,
            "one_in": round(1 / accuracy.FALSE_ALARM),
            "huge": pairs.HUGE_ERROR,
        },
        figures={
            "volatilities": _draw(plot_volatilities, comparison),
            "relative": None if annex else _draw(plot_volatilities, comparison, relative=True),
            "split": _draw(plot_split, comparison),
            "densities": _draw(plot_densities, comparison),
            "sweep": _draw(plot_sweep, comparison),
        },
    )


def _draw(plot: Callable[..., Figure], comparison: Comparison, **options: Any) -> Figure | None:
    try:
        return plot(comparison, **options)
    except NotApplicable:
        return None


def _worst_split(comparison: Comparison) -> list[int]:
    if not comparison.splits:
        return []
    split = comparison.splits[0]
    return list(np.argsort(-np.abs(split.total), kind="stable")[: min(5, split.quotes)])
