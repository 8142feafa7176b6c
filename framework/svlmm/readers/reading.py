"""A curve, swaptions or both, with the account of how they were read."""

from __future__ import annotations

import datetime
import os
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from ..base.arrays import BP
from ..base.errors import InputError
from ..base.notice import Notice
from ..market.market import Market
from ..market.pillars import DiscountCurve
from ..market.shocks import STANDARD_SHOCKS
from ..market.suspects import curve_warnings, fixed_leg_warnings, quote_warnings
from ..market.synthetic import synthetic_market
from .curves.describe import describe_building, describe_curve
from .curves.read import read_discounts
from .loadings import read_loadings
from .log import Log, Skipped
from .publishers import ore
from .quotes.read import read_quotes
from .quotes.weights import weighted
from .roles import CURVE_ROLES, QUOTE_ROLES
from .selection import MarketQuotes as MarketQuotes
from .selection import selected, with_offsets
from .settings import ADJUSTING, SELECTING, ReadingSettings
from .shocks import read_shock, split_shock
from .vendor_prices import read_vendor_prices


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
    loadings: Any = None,
) -> Reading:
    """Read a curve, swaptions or both. What is not given is None.

    A flag may be meant for one of the tables of `prices`, or a --match for `scenarios` or
    `loadings`.
    """
    log, discounts, quotes = log_beside(prices, options), None, None
    if loadings is not None and options.match:
        read_loadings(loadings, options, log.sharing_flags())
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
        if "weights" in read_as:
            parts.append(f"weights from {read_as['weights'][0]['file']}")
        if not every:
            parts.append(f"{len(quotes.swaptions):,} selected")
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
        text = (
            "lognormal volatilities are converted at the forwards of the adjusted curve, not the "
            "market's. To use the market's, first run svlmm market --out DIR without "
            "--extrapolate, --cra and --va, and then give DIR/swaptions.csv"
        )
        log.warnings.append(Notice("adjusted-forwards", text, grave=True))
    every = with_offsets(found.swaptions(), found.value * BP, found.weight, curve, options)
    quotes, kept = selected(every, options)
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
    quotes, kept = selected(every, options)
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
