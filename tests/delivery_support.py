"""A small market in files, and flags that make a quick run on it."""

from pathlib import Path

import numpy as np

from signoff_support import sound_market

MARKET = ("--curve", "data/curve.csv", "--swaptions", "data/quotes.csv")
QUICK = ("--compare", "heston-lognormal", "--compare", "fft-lognormal")
SMALL = (*MARKET, *QUICK, "--horizon", 10, "--maturities", 10, "--paths", 400)
PLAIN = ("--volatility", "abcd", "--max-exploding", "none", "--limits", "none")
PLAIN += ("--no-fit-simulated", "--no-matched", "--no-rescale")


def write_market():
    Path("data").mkdir()
    market = sound_market()
    curve, quotes = market.curve, market.swaptions
    tables = {
        "curve": ("maturity,discount_factor", curve.maturity, curve.discount_factor),
        "quotes": (
            "expiry,tenor,strike_offset_bp,normal_vol_bp",
            *(quotes.expiry, quotes.tenor, 1e4 * quotes.strike_offset, 1e4 * market.normal_vol),
        ),
    }
    for name, (header, *columns) in tables.items():
        np.savetxt(
            f"data/{name}.csv", np.transpose(columns), "%.14g", ",", header=header, comments=""
        )
