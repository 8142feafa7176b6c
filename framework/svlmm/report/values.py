"""The report's page on the products' values."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from ..valuation.ranges import COUNTED_WITHIN_BP, lies_outside, what_matters_most
from ..valuation.result import Valuation, Value
from . import style
from .page import fragment

if TYPE_CHECKING:
    from markupsafe import Markup
    from matplotlib.figure import Figure

_PLOTTED = 24  # products
_BARS = 2  # standard errors each way


def values_section(valuation: Valuation) -> Markup:
    """The values on the scenarios and on the model, their ranges, and their changes."""
    ranged = [value for value in valuation if value.low is not None]
    return fragment(
        "values.html",
        valuation=valuation,
        within_bp=COUNTED_WITHIN_BP,
        ranges=[
            {
                "value": value,
                "sentence": what_matters_most(valuation, value),
                "outside": lies_outside(valuation, value),
                "figure": plot_range(valuation, value) if place < _PLOTTED else None,
            }
            for place, value in enumerate(ranged)
        ],
    )


@style.styled
def plot_range(valuation: Valuation, value: Value) -> Figure:
    """One product under every model, with the range shaded and the scenarios on the top row."""
    subject = "the scenarios" if valuation.on_scenarios else "the delivered model"
    rows: list[tuple[str, Value | None, str, bool]] = [(subject, value, style.RED, True)]
    if value.model and valuation.alternatives[0].value_of(value.product) != value.model:
        rows.append(("their delivered model", value.model, style.ORANGE, True))
    for each in valuation.alternatives:
        colour = style.BLUE if each.counted else style.MUTED
        rows.append((each.name, each.value_of(value.product), colour, each.counted))

    names = [style.short(name) for name, *_ in rows]
    figure, ((axes,),) = style.panels(1, 1, 0.17 * len(rows), names=names, right=1.7)
    axes.axvspan(value.low, value.high, color=style.SKY, alpha=0.22, lw=0)
    axes.axvline(value.value, color=style.RED, lw=0.8, ls="--")
    beside = axes.get_yaxis_transform()
    for row, (_, found, colour, filled) in enumerate(rows):
        if found is None:
            axes.text(1.015, row, "no value", transform=beside, va="center", color=style.MUTED)
            continue
        has_error = math.isfinite(found.error) and (row or valuation.errors_hold)
        reach = _BARS * found.error if has_error else 0.0
        axes.plot([found.value - reach, found.value + reach], [row, row], color=colour, lw=1.1)
        axes.plot(found.value, row, "o", color=colour, mfc=colour if filled else "white", ms=5.5)
        text = value.text(found.value) if filled else f"{value.text(found.value)}, not counted"
        axes.text(1.015, row, text, transform=beside, va="center", color=colour, size=8.5)
    axes.set_yticks(range(len(rows)), names)
    axes.set_ylim(len(rows) - 0.4, -0.6)
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.set(
        title=style.short(value.product), xlabel=f"value, with {_BARS} standard errors each way"
    )
    return figure
