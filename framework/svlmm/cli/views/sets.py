"""The sets of a closing, for the terminal."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from .output import print_table

if TYPE_CHECKING:
    from ...validation.result import Validation


def print_sets(result: Validation) -> None:
    """A row for each set with its fit and its values."""
    if not result.sets:
        return
    values = result.valuation.values if result.valuation else ()
    header = ["set", "verdict", "fit"]
    base = ["base", _word(result.own_verdict), result.check("fit").value_text]
    for value in values:
        header += [value.product, "less base"]
        base += [value.text(value.value), ""]
    rows = [base]
    for each in result.sets:
        row = [each.name, _word(each.verdict), each.result.check("fit").value_text]
        for place, value in enumerate(values):
            row += [value.text(each.values[place].value), each.difference_text(place, value)]
        rows.append(row)
    click.echo()
    print_table(header, rows, left=(0, 1))


def _word(verdict: str) -> str:
    return verdict if verdict == "pass" else verdict.upper()
