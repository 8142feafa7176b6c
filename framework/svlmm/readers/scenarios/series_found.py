"""Where each series of a table was found, and why it was taken for what it is."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ...base.wording import counted
from ...scenarios.check.assets import Asset, AssetKind
from ...scenarios.check.table import Deflation
from ...tables.binding import Found, Place
from .choice import Choice
from .layout import TableLayout
from .series import Content, Series

_OF_THE_DEFLATOR = {
    Deflation.STEPS: "each step's discount factor",
    Deflation.SHORT_RATE: "the short rate",
}


def series_found(choice: Choice, lone: TableLayout | None) -> Iterator[Found]:
    """`lone` is the layout of the source's table, if it has only one."""
    if choice.deflator:
        series = choice.deflator[0]
        what = "a numeraire" if series.kind is Content.NUMERAIRE else "a deflator"
        what = _OF_THE_DEFLATOR.get(choice.deflation, what)
        yield _found("deflator", [choice.deflator], what, lone)
    else:
        yield Found("deflator", Place.VALUES, "it has none, and its shortest bond can be rolled")
    if choice.bonds:
        what = f"zero-coupon bonds of {counted(len(choice.bonds), 'maturity', 'maturities')}"
        yield _found("bonds", choice.bonds, what, lone)
    if choice.weight:
        yield _found("weight", [choice.weight], "a weight", lone)
    for asset in choice.others.assets:
        field = f"index {asset.name}" if asset.kind is AssetKind.INDEX else asset.name
        yield _found(field, [choice.others.columns[asset.value.heading]], _in_words(asset), lone)
        if asset.income:
            slots = [choice.others.columns[asset.income.heading]]
            yield _found(f"income of {asset.name}", slots, f"income, in {asset.income.form}", lone)
    if real := list(choice.others.real_bonds.values()):
        what = f"real bonds of {counted(len(real), 'maturity', 'maturities')}"
        yield _found("real bonds", real, what, lone)


def _in_words(asset: Asset) -> str:
    kinds = {True: "a total return", False: "a price", None: "an asset"}
    what = {AssetKind.CPI: "inflation", AssetKind.CASH: "cash"}.get(asset.kind, kinds[asset.total])
    return f"{what}, in {asset.value.form}"


def _found(
    field: str, slots: Sequence[Sequence[Series]], what: str, lone: TableLayout | None
) -> Found:
    series = [each for slot in slots for each in slot]
    first = series[0]
    subject = "they are" if len(slots) > 1 else "it is"
    why = f"{first.claim} says so" if first.claim else f"{subject} named as {what}"
    if first.kind is Content.UNNAMED:
        return Found(field, Place.VALUES, "they are the only series, and start near 1")
    names = {each.name.cells[-1:] for each in series}
    columns = {
        column.position: lone.header.cells[column.position]
        for column in (lone.columns if lone else ())
        if lone and column.name.cells and column.name.cells[-1:] in names
    }
    if columns and lone and len(set(columns.values())) == len(columns):
        return Found(field, Place.COLUMN, why, columns)
    place = Place.HEADINGS if columns else Place.ROW
    if not lone:
        place = Place.FILE_NAME if first.name.title and not first.named_by_cells else Place.HEADINGS
    return Found(
        field, place, why, text=" to ".join(dict.fromkeys((first.label, series[-1].label)))
    )
