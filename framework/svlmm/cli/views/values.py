"""Products' values, as commands print them."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .output import figure, print_table, say

if TYPE_CHECKING:
    from ...valuation.result import Valuation


def print_values(valuation: Valuation) -> None:
    """The values, and whichever of their changes and their ranges were measured."""
    _print_table(valuation)
    if any(value.change for value in valuation):
        _print_changes(valuation)
    if valuation.alternatives:
        _print_alternatives(valuation)


def _print_table(valuation: Valuation) -> None:
    header = ["product", "value", "error", "certain", "time value"]
    rows = [
        [v.product, *map(v.text, (v.value, v.error, v.certain, v.time_value))] for v in valuation
    ]
    if any(value.model for value in valuation):
        header += ["on the model"]
        for row, v in zip(rows, valuation, strict=True):
            row.append(v.text(v.model.value if v.model else None))
    if valuation.alternatives:
        header += ["low", "high"]
        for row, v in zip(rows, valuation, strict=True):
            row += [v.text(v.low), v.text(v.high)]
    print_table(header, rows)


def _print_changes(valuation: Valuation) -> None:
    say("")
    print_table(
        ["product", "previous model", "curve", "volatilities", "the rest", "change"],
        (
            [
                v.product,
                v.text(c.previous),
                *(v.text(part, "+") for part in (c.curve, c.volatilities, c.rest, c.total)),
            ]
            for v in valuation
            if (c := v.change)
        ),
    )


def _print_alternatives(valuation: Valuation) -> None:
    from ...valuation.ranges import what_matters_most

    rows = []
    for each in valuation.alternatives:
        found = [(v, each.value_of(v.product)) for v in valuation]
        values = [v.text(own.value if own else None) for v, own in found]
        counted = "yes" if each.counted else "no"
        rows.append([each.name, figure(each.rmse_bp, ".2f"), counted, *values])
    say("")
    print_table(["model", "bp rms", "counted", *(v.product for v in valuation)], rows)
    say("")
    for each in valuation.alternatives:
        if not each.values:
            say(f"{each.name}: {each.note.rstrip('.')}.", indent="  ")
    for value in valuation:
        if value.low is not None:
            say(f"{value.product}: {what_matters_most(valuation, value)}", indent="  ")
