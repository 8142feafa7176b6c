"""The clean CSV layout, written so that it reads back bit for bit."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..base.arrays import BP, Floats
from ..base.files import PathLike, write_csv
from ..market.pillars import DiscountCurve
from .reading import Reading
from .selection import MarketQuotes


def in_bp(values: Floats) -> Floats:
    """Decimals in bp: the shortest figures that give the same decimals when they are read."""
    plain = values / BP
    best = plain
    short = np.array([float(f"{value:.15g}") for value in plain.tolist()])
    for candidate in (np.nextafter(plain, -np.inf), np.nextafter(plain, np.inf), plain, short):
        best = np.where(candidate * BP == values, candidate, best)
    return best


def curve_columns(curve: DiscountCurve) -> dict[str, Any]:
    return {"maturity": curve.maturity, "discount_factor": curve.discount_factor}


def quote_columns(quotes: MarketQuotes) -> dict[str, Any]:
    """The four columns, and `strike`, `type` and `weight` where they say anything."""
    swaptions = quotes.swaptions
    offset = np.full(len(swaptions), np.nan) if quotes.offset is None else in_bp(quotes.offset)
    columns = {"expiry": swaptions.expiry, "tenor": swaptions.tenor, "strike_offset_bp": offset}
    if swaptions.strike is not None:
        columns["strike"] = swaptions.strike
    columns["normal_vol_bp"] = in_bp(quotes.normal_vol)
    if not swaptions.payer.all():
        columns["type"] = np.where(swaptions.payer, "payer", "receiver")
    if (quotes.weight != 1).any():
        columns["weight"] = quotes.weight
    return columns


def clean_tables(reading: Reading) -> dict[str, dict[str, Any]]:
    """The columns of `curve.csv` and of `swaptions.csv`, or of the one that was read."""
    tables = {}
    if reading.curve is not None:
        tables["curve.csv"] = curve_columns(reading.curve)
    if reading.quotes is not None:
        tables["swaptions.csv"] = columns = quote_columns(reading.quotes)
        if "strike" in columns:
            del columns["strike_offset_bp"]
    return tables


def write_table(path: PathLike, columns: dict[str, Any]) -> None:
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    write_csv(path, list(columns), (map(_short, row) for row in rows))


def _short(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() else value
