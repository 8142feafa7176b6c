"""Reading a market."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..base.arrays import BP
from .market import Market
from .pillars import DiscountCurve
from .readers.cells import find_header, read_sheet
from .swaptions import Swaptions


def _table(source: Any, names: list[str], required: list[str]) -> dict[str, Any]:
    sheet = read_sheet(source)
    top, columns = find_header(sheet, dict.fromkeys(names, ()), required=required)
    rows = range(top + 1, len(sheet.rows))
    return {
        name: np.array(
            [
                sheet.cell(row, k) != "receiver" if name == "type" else sheet.number(row, k, name)
                for row in rows
            ]
        )
        for name, k in columns.items()
    }


def _swaptions(table: dict[str, Any]) -> Swaptions:
    offset = table.get("strike_offset_bp")
    return Swaptions(
        expiry=table["expiry"],
        tenor=table["tenor"],
        strike_offset=None if offset is None else offset * BP,
        strike=table.get("strike"),
        payer=table.get("type", True),
    )


_NAMES = ["expiry", "tenor", "strike_offset_bp", "strike", "type"]


def read_curve(source: Any) -> DiscountCurve:
    """The discount curve in a file."""
    names = ["maturity", "discount_factor"]
    return DiscountCurve(**_table(source, names, names))


def read_swaptions(source: Any) -> Swaptions:
    """The swaptions in a file, in its order."""
    return _swaptions(_table(source, _NAMES, _NAMES[:2]))


def read_market(curve: Any, swaptions: Any, *, period: float = 1.0) -> Market:
    """The market in a curve file and a file of swaptions."""
    source = swaptions[0] if isinstance(swaptions, list | tuple) else swaptions
    table = _table(source, [*_NAMES, "normal_vol_bp", "weight"], [*_NAMES[:2], "normal_vol_bp"])
    return Market(
        curve=read_curve(curve),
        swaptions=_swaptions(table),
        normal_vol=table["normal_vol_bp"] * BP,
        weight=table.get("weight", np.ones(table["expiry"].size)),
        period=period,
        source=f"{curve} and {source}",
    )
