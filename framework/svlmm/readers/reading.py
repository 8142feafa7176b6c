"""A curve, swaptions or both, with the account of how they were read."""

from __future__ import annotations

import datetime
import os
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from ..base.arrays import BP, Bools, Floats
from ..base.errors import InputError
from ..market.convert import forward_rates
from ..market.market import Market
from ..market.pillars import DiscountCurve
from ..market.shocks import STANDARD_SHOCKS
from ..market.suspects import curve_warnings, fixed_leg_warnings, quote_warnings
from ..market.swaptions import Swaptions, on_grid
from ..market.synthetic import synthetic_market
from ..model.curve import check_periods
from ..tables.cells import split_path
from .curves.describe import describe_building, describe_curve
from .curves.read import read_discounts
from .log import Log, Skipped
from .publishers import ore
from .quotes.read import read_quotes
from .quotes.weights import weighted
from .roles import CURVE_ROLES, QUOTE_ROLES
from .settings import ADJUSTING, SELECTING, ReadingSettings
from .shocks import read_shock, split_shock
from .vendor_prices import read_vendor_prices

_SAME_YEARS = 1e-3


@attrs.frozen(kw_only=True, eq=False)
class MarketQuotes:
    """Swaptions with their volatilities. `offset` is None for strikes without a curve."""

    swaptions: Swaptions
    normal_vol: Floats
    weight: Floats
    offset: Floats | None


@attrs.frozen(kw_only=True, eq=False)
class Reading:
    """What `svlmm market` shows. `read_as` has "curve", "swaptions" and "inferred"."""

    curve: DiscountCurve | None
    quotes: MarketQuotes | None
    period: float
    source: str
    read_as: Mapping[str, Any]
    skipped: tuple[Skipped, ...] = ()
    warnings: tuple[str, ...] = ()
    as_of: datetime.date | None = None
    read_with: Mapping[str, Any]
    unmatched: tuple[str, ...] = ()  # the texts of --match that are left for scenarios

    def market(self) -> Market:
        if self.curve is None or self.quotes is None:
            raise InputError("a market needs both a curve and swaptions")
        return Market(
            curve=self.curve,
            swaptions=self.quotes.swaptions,
            normal_vol=self.quotes.normal_vol,
            weight=self.quotes.weight,
            period=self.period,
            source=self.source,
            warnings=self.warnings,
            as_of=self.as_of,
        )._record_reading(self.read_with)


def read_files(
    curve: Any,
    swaptions: Any,
    options: ReadingSettings,
    *,
    prices: Mapping[str, Any] | None = None,
    scenarios: bool = False,
) -> Reading:
    """Read a curve, swaptions or both. What is not given is None.

    A flag may be meant for one of the tables of `prices`, or a --match for `scenarios`.
    """
    log, discounts, quotes = log_beside(prices, options), None, None
    read_as: dict[str, Any] = {"curve": None, "swaptions": [], "inferred": log.inferred}
    parts, suspect, currency = [], list[str](), ""
    if curve is None:
        _refuse_adjustments(options)
    else:
        discounts, read_as["curve"] = read_discounts(curve, options, log)
        parts.append(describe_curve(read_as["curve"]))
        suspect += curve_warnings(discounts)
        if read_as["curve"]["layout"] == "ORE lines":
            currency = ore.currency(read_as["curve"]["series"])
    if swaptions is not None:
        quotes, of_quotes, every = read_selected(
            _sources(swaptions), discounts, options, log, currency
        )
        read_as |= of_quotes
        parts += list(map(describe_quotes, read_as["swaptions"][:4]))
        parts += [f"weights from {how['file']}" for how in read_as.get("weights", [])[:1]]
        parts += [] if every else [f"{len(quotes.swaptions):,} selected"]
        suspect += quote_warnings(quotes.swaptions, quotes.offset, quotes.normal_vol, discounts)
        suspect += fixed_leg_warnings(quotes.swaptions, options.period)
    unmatched = tuple(text for text in options.match if text not in log.matched)
    if scenarios:
        log.matched.update(unmatched)
    refuse_idle_flags(options, log)
    shared = read_as["curve"] and {read_as["curve"]["file"]} & {
        how["file"] for how in read_as["swaptions"]
    }
    reading = Reading(
        curve=discounts,
        quotes=quotes,
        period=options.period,
        source="; ".join(parts),
        read_as=read_as,
        skipped=log.all_skipped(shared or ()),
        warnings=(*log.all_warnings(), *suspect),
        as_of=options.as_of or (min(log.dates) if len(log.dates) == 1 else None),
        unmatched=unmatched,
        read_with=options.given,
    )
    return _with_rate_shock(reading, options)


def _with_rate_shock(reading: Reading, options: ReadingSettings) -> Reading:
    """The shock comes last, so that lognormal volatilities keep the market's forwards."""
    if options.rate_shock is None or reading.curve is None:
        return reading
    curve, warnings = shocked(reading.curve, options)
    quotes = reading.quotes
    if quotes is not None:
        quotes = with_offsets(quotes.swaptions, quotes.normal_vol, quotes.weight, curve, options)
    return attrs.evolve(
        reading,
        curve=curve,
        quotes=quotes,
        source=f"{reading.source}; rates shocked {options.rate_shock}",
        read_as={**reading.read_as, "rate_shock": options.rate_shock},
        warnings=(*reading.warnings, *warnings),
    )


def shocked(curve: DiscountCurve, options: ReadingSettings) -> tuple[DiscountCurve, list[str]]:
    """`curve` under --rate-shock, if there is one, and any warnings."""
    if options.rate_shock is None:
        return curve, []
    log, shock = Log(), STANDARD_SHOCKS.get(options.rate_shock)
    if shock is None:
        shock = read_shock(*split_shock(options.rate_shock), options, log)
    return shock.apply(curve, options.period), [*log.all_warnings(), *shock.warnings(curve)]


def input_paths(options: ReadingSettings) -> tuple[str, ...]:
    """The files that `options` name, once each and without their `#SHEET` or `@OFFSET`."""
    sources = [options.curve, *_sources(options.swaptions), options.weights]
    if options.rate_shock and options.rate_shock not in STANDARD_SHOCKS:
        sources.append(split_shock(options.rate_shock)[0])
    named = (source for source in sources if isinstance(source, str | os.PathLike))
    return tuple(dict.fromkeys(split_path(source)[0] for source in named))


def log_beside(prices: Mapping[str, Any] | None, options: ReadingSettings) -> Log:
    """A new log, which knows of the flags that some tables of prices use."""
    log = Log()
    if prices and (options.match or options.columns.pairs):
        for name, source in prices.items():
            read_vendor_prices(name, source, options.given, log)
    return log


def refuse_idle_flags(options: ReadingSettings, log: Log) -> None:
    """Refuse a --match that matched nothing, and a flag that the files contradicted."""
    log.refuse_ignored_flags()
    for text in options.match:
        if text not in log.matched:
            raise InputError(
                f"--match {text!r}: no key, currency, column or sheet holds that text: correct it "
                "or leave it out"
            )


def read_selected(
    sources: Sequence[Any],
    curve: DiscountCurve | None,
    options: ReadingSettings,
    log: Log,
    currency: str = "",
) -> tuple[MarketQuotes, dict[str, list[dict[str, Any]]], bool]:
    """The quotes that `options` select, how each block was read, and whether all are selected."""
    found, blocks = read_quotes(sources, curve, currency, options, log)
    read_as = {"swaptions": blocks}
    if options.weights is not None:
        found, read_as["weights"] = weighted(found, options, log)
    adjusted = options.extrapolate or options.cra
    if adjusted and any(how["vol_type"] != "normal" for how in blocks):
        log.warnings.append(
            "lognormal volatilities are converted at the forwards of the adjusted curve, not the "
            "market's. To use the market's, first run svlmm market --out DIR without "
            "--extrapolate, --cra and --va, and then give DIR/swaptions.csv"
        )
    every = with_offsets(found.swaptions(), found.value * BP, found.weight, curve, options)
    quotes, kept = _selected(every, options)
    for k in np.flatnonzero(~kept):
        log.skip(found.sheets[found.sheet[k]], found.row[k], "not selected")
    return quotes, read_as, bool(kept.all())


def read_built_in(options: ReadingSettings, *, other_files: bool = False) -> Reading:
    """The synthetic market, with its curve adjusted and its quotes selected as `options` say."""
    _refuse_descriptions(options, other_files)
    market, log = synthetic_market(), Log()
    curve, parts = market.curve, [market.source]
    read_as: dict[str, Any] = {"curve": None, "swaptions": [], "inferred": []}
    if options.extrapolate or options.cra:
        pillars = {"maturity": curve.maturity, "discount_factor": curve.discount_factor}
        curve, built = read_discounts(pillars, options, log)
        parts.append(describe_building(built))
    every = with_offsets(market.swaptions, market.normal_vol, market.weight, curve, options)
    quotes, kept = _selected(every, options)
    if not kept.all():
        parts.append(f"{kept.sum():,} quotes selected")
    reading = Reading(
        curve=curve,
        quotes=quotes,
        period=options.period,
        source="; ".join(parts),
        read_as=read_as,
        warnings=(*log.all_warnings(), *fixed_leg_warnings(quotes.swaptions, options.period)),
        as_of=options.as_of,
        unmatched=options.match,
        read_with=options.given,
    )
    return _with_rate_shock(reading, options)


def _refuse_descriptions(options: ReadingSettings, other_files: bool) -> None:
    """Refuse a flag that describes a market's file, when there is none."""
    allowed = ["period", "as_of", *ADJUSTING, *SELECTING]
    if other_files:
        allowed += ["match", "columns", "date_order", "decimal", "encoding"]
    for each in options.options(without=allowed):
        value = getattr(options, each.name)
        if each.name == "columns":  # the other roles are those of scenarios
            value = value.among((*CURVE_ROLES, *QUOTE_ROLES)) or None
        if value not in (None, ()):
            raise InputError(f"{each.flag} describes a file: give --curve and --swaptions")


def _refuse_adjustments(options: ReadingSettings) -> None:
    for each in options.options(*ADJUSTING):
        if getattr(options, each.name):
            raise InputError(f"{each.flag} changes a curve: give --curve too")


def describe_quotes(how: Mapping[str, Any]) -> str:
    details = [how["layout"], how["series"]]
    if how["smile"] == "spread":
        details.append("spreads over ATM")
    kind = how["vol_type"].replace("shifted", "shifted lognormal").replace(":", " ")
    unit = how["vol_unit"].replace("decimal", "decimals")
    return (
        f"{how['file']}: {how['quotes']:,} {kind} volatilities in {unit} "
        f"({', '.join(filter(None, details))})"
    )


def _sources(swaptions: Any) -> list[Any]:
    """A list is of sources if it holds paths or tables, and is itself a table if it holds rows."""

    def is_source(item: Any) -> bool:
        if isinstance(item, Mapping):
            return any(np.ndim(v) or isinstance(v, Mapping) for v in map(_shallow, item.values()))
        return isinstance(item, str | os.PathLike) or getattr(item, "ndim", 0) == 2

    if isinstance(swaptions, list | tuple) and any(map(is_source, swaptions[:10])):
        return list(swaptions)
    return [swaptions]


def _shallow(value: Any) -> Any:
    return [0] if isinstance(value, list | tuple) else value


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


def _selected(every: MarketQuotes, options: ReadingSettings) -> tuple[MarketQuotes, Bools]:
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
