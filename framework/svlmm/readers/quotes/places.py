"""Where a block's quotes are: expiries and tenors in years, and strikes."""

from __future__ import annotations

import numpy as np

from ...base.arrays import Bools, Floats
from ...base.errors import InputError
from ...tables.text import SCALES, heading, quoted, rescale
from ..hints import only, time_unit_in, unit_in, units_by_topic, words
from ..labels import Strike, strike
from ..log import Log
from ..options import Options
from ..times import Axis, settle_unit
from .block import Block


def expiries_and_tenors(block: Block, options: Options, log: Log) -> tuple[Floats, Floats]:
    """Each quote's expiry and tenor, in years."""
    sheet, entries = block.sheet, block.entries
    cells = {"expiry": [e.expiry for e in entries], "tenor": [e.tenor for e in entries]}
    rows = [entry.row for entry in entries]
    axes = [Axis.of(sheet, zip(cells[w], rows, strict=True), w, options) for w in cells]
    if axes[1].dates:
        raise InputError(f"{sheet.name}: a tenor must be a length of time, not a date")
    if options.as_of:
        axes[0] = axes[0].with_serial_dates()
    titled = only(time_unit_in(title, title=True) for title in block.titles)
    given = options.time_unit or [time_unit_in(block.headings.get(w, "")) or titled for w in cells]
    found = []
    for axis, unit, by_size in zip(axes, given, _units_by_size(block, *axes), strict=True):
        if unit is None and not (block.clean and by_size == "years"):
            unit = settle_unit(axis, by_size, "--time-unit", sheet, log)
        years = axis.years(unit or "years", options.as_of or block.as_of, sheet)
        values = np.array([years[cell] for cell in cells[axis.what]])
        for k in np.flatnonzero(~((values > 0) & (values < 1e6)))[:1]:
            raise InputError(
                f"{sheet.where(rows[k])}: {axis.what} must be above 0 and of a sane size, "
                f"got {quoted(cells[axis.what][k])}"
            )
        found.append(values)
    return found[0], found[1]


def _units_by_size(block: Block, expiry: Axis, tenor: Axis) -> list[str | None]:
    axes = (expiry, tenor)
    units = [axis.unit_by_size() for axis in axes]
    in_months = "months" in units
    if block.clean:  # years, unless that would be absurd and every tenor is whole years of months
        whole = tenor.bare and all(value % 12 == 0 for value in tenor.bare.values())
        return ["months" if in_months and whole and expiry.could_be_months() else "years"] * 2
    for k, axis in enumerate(axes):
        if in_months and axis.bare and axis.could_be_months():
            units[k] = "months" if axis.longest >= 12 else None
    return units


def strikes(block: Block, options: Options, log: Log) -> tuple[Floats, Bools]:
    """Each quote's offset in bp or, where the mask says so, its strike as a decimal."""
    first: dict[str, dict[str, int]] = {}
    for entry in block.entries:
        first.setdefault(entry.under, {}).setdefault(entry.strike, entry.row)
    settled: dict[tuple[str, str], tuple[float, bool]] = {}
    for under, cells in first.items():
        labels = {}
        for cell, row in cells.items():
            label = strike(cell, block.sheet.decimal) if cell else Strike(0.0, None, True)
            if label is None:
                raise InputError(
                    f"{block.sheet.where(row)}: the strike must be a finite number or ATM, "
                    f"got {quoted(cell)}"
                )
            labels[cell] = label
        unit = _unit(block, under, list(labels.values()), options, log)
        absolute = _are_absolute(block, under, list(labels.values()), unit, options, log)
        for cell, (value, own, relative) in labels.items():
            fixed = absolute and not relative
            size = rescale(value, own or unit, "decimal" if fixed else "bp")
            if not abs(size) < 1e9:
                raise InputError(f"{block.sheet.where(cells[cell])}: {quoted(cell)} is no strike")
            settled[under, cell] = (size + 0.0, fixed)
    values, mask = zip(*(settled[e.under, e.strike] for e in block.entries), strict=True)
    return np.array(values), np.array(mask)


def _unit(block: Block, under: str, labels: list[Strike], options: Options, log: Log) -> str:
    sizes = sorted(abs(label.value) for label in labels if label.value and not label.unit)
    name = block.headings.get(under, "")
    given = unit_in(name) or options.strike_unit
    if not sizes:
        return given or "bp"
    if given == "bp" and sizes[-1] < 0.2 and options.strike_unit != "bp":
        given = options.strike_unit  # decimals under a heading in bp are not taken on trust
    elif not given:
        given = only(label.unit for label in labels) or units_by_topic(block.titles)[1]
        if given is None and under == "strike" and sizes[len(sizes) // 2] <= 0.25:
            return "decimal"
        if given is None and (given := _unit_by_size(under, sizes)):
            log.infer(block.sheet, f"strikes are in {given}, since the largest is {sizes[-1]:g}")
    if given is None:
        raise InputError(
            f"{block.sheet.name}: strikes of up to {sizes[-1]:g} may be in bp, percent or "
            "decimals: give --strike-unit, or write the unit in the heading"
        )
    return given


def _unit_by_size(under: str, sizes: list[float]) -> str | None:
    if sizes[-1] > 15:
        return "bp"
    if sizes[-1] <= 0.15:
        return "decimal"
    return (
        "percent" if sizes[0] < 5 and sizes[-1] >= (1.01 if under == "strike" else 0.25) else None
    )


def _are_absolute(
    block: Block, under: str, labels: list[Strike], unit: str, options: Options, log: Log
) -> bool:
    """Whether strikes are rates. People also write `strike` over offsets."""
    bare = [label.value / SCALES[label.unit or unit] for label in labels if not label.relative]
    if under == "offset" or not bare:
        return False
    if options.strikes:
        return options.strikes == "absolute"
    in_bp = all((label.unit or unit) == "bp" for label in labels if label.value)
    name = heading(block.headings.get(under, ""))
    if block.clean and name == "strike" and not in_bp:
        return True
    said = {word for text in (*block.titles, name) for word in words(text)}
    if said & {"absolute", "abs", "fixed"} and under == "strike":
        return True
    low, high = min(bare), max(bare)
    signed = any(label.relative and label.value for label in labels)
    balanced = low < 0 and -low >= high / 2
    if under == "strike" and not (in_bp or signed or balanced):
        return True
    # Columns of absolute strikes, as caps have them, lie mostly above zero.
    worded = said & {"offset", "offsets", "moneyness", "relative"}
    if signed or worded or (in_bp and (low <= 0 or not under)) or (balanced and not under):
        if under:
            log.infer(block.sheet, "the strikes are offsets from the forward swap rate")
        return False
    if not any(bare):
        return False
    raise InputError(
        f"{block.sheet.name}: strikes from {100 * low:g}% to {100 * high:g}% may be rates, or "
        "offsets from the forward: give --strikes absolute or --strikes offset"
    )
