"""The quotes of a market that --expiries, --tenors and --max-offset keep."""

from __future__ import annotations

import attrs
import numpy as np

from ..base.arrays import BP, Bools, Floats
from ..base.errors import InputError
from ..market.convert import forward_rates
from ..market.pillars import DiscountCurve
from ..market.swaptions import Swaptions, on_grid
from ..model.curve import check_periods
from .settings import ReadingSettings

_SAME_YEARS = 1e-3


@attrs.frozen(kw_only=True, eq=False)
class MarketQuotes:
    """Swaptions with their volatilities. `offset` is None for strikes without a curve."""

    swaptions: Swaptions
    normal_vol: Floats
    weight: Floats
    offset: Floats | None


def with_offsets(
    swaptions: Swaptions,
    vol: Floats,
    weight: Floats,
    curve: DiscountCurve | None,
    options: ReadingSettings,
) -> MarketQuotes:
    """The quotes, with each strike less its forward where that can be known."""
    offset = swaptions.strike_offset
    if swaptions.strike is not None and curve is not None:
        forward = forward_rates(curve, swaptions.expiry, swaptions.tenor, options.period)
        offset = swaptions.strike - forward
    return MarketQuotes(swaptions=swaptions, normal_vol=vol, weight=weight, offset=offset)


def selection(swaptions: Swaptions, offset: Floats | None, options: ReadingSettings) -> Bools:
    """Which swaptions --expiries, --tenors and --max-offset keep: one at least."""
    kept = np.ones(len(swaptions), dtype=bool)
    for flag, years, spans in (
        ("--expiries", swaptions.expiry, options.expiries),
        ("--tenors", swaptions.tenor, options.tenors),
    ):
        if spans:
            inside = [(years > a - _SAME_YEARS) & (years < b + _SAME_YEARS) for a, b in spans]
            kept &= np.any(inside, axis=0)
            if not kept.any():
                there = ", ".join(f"{value:.4g}" for value in np.unique(years)[:40])
                raise InputError(f"{flag} leaves no quote; the market has, in years: {there}")
    if options.max_offset_bp is not None:
        if offset is None:
            raise InputError("--max-offset needs a curve, since the quotes have strikes")
        kept &= np.abs(offset) <= (options.max_offset_bp + 1e-6) * BP
        if not kept.any():
            raise InputError(f"--max-offset {options.max_offset_bp:g} leaves no quote")
    return kept


def selected(every: MarketQuotes, options: ReadingSettings) -> tuple[MarketQuotes, Bools]:
    kept = selection(every.swaptions, every.offset, options)
    swaptions, period = every.swaptions[kept], options.period
    with np.errstate(all="ignore"):  # a period may be absurdly short
        used = on_grid(swaptions, period)
        ends = (swaptions.expiry + swaptions.tenor)[used]
        check_periods(np.rint(ends.max(initial=0.0) / period), period)
    quotes = MarketQuotes(
        swaptions=swaptions,
        normal_vol=every.normal_vol[kept],
        weight=every.weight[kept],
        offset=None if every.offset is None else every.offset[kept],
    )
    return quotes, kept
