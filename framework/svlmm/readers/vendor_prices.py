"""A vendor's table of prices or volatilities, as plain data."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..base.arrays import BP
from ..market.swaptions import Swaptions
from ..market.vendor_prices import VendorPrices
from .sources import read_sheet
from .vendor_rows import read_rows


def read_vendor_prices(name: str, source: Any) -> VendorPrices:
    """Read a file or a data frame with the columns that `svlmm price` writes, or some of them."""
    sheet = read_sheet(source, name=f"the table {name!r}")
    rows = read_rows(sheet)
    strikes = {"strike_offset": rows.strike * BP} if rows.by_offset else {"strike": rows.strike}
    return VendorPrices(
        name=sheet.name,
        swaptions=Swaptions(expiry=rows.expiry, tenor=rows.tenor, payer=rows.payer, **strikes),
        price=rows.price,
        vol_bp=rows.vol_bp,
        error_bp=rows.error_bp,
        lines=np.array([sheet.lines[row] for row in rows.at]),
        warnings=rows.warnings,
    )
