"""What a curve's values are: discount factors, zero rates or par swap rates."""

from __future__ import annotations

import functools
import os
import re
from collections.abc import Iterable

import numpy as np

from ...base.arrays import Floats
from ...base.errors import InputError
from ...tables.binding import Found, Place
from ...tables.text import heading, quoted
from ...tables.words import words
from ..log import Log
from ..series import match_flag
from ..settings import ReadingSettings
from ..vocabulary import units_by_topic
from .points import Points

NAMES = {
    "discount": "discount factors",
    "spot": "annually compounded spot rates",
    "continuous": "continuously compounded spot rates",
    "par": "par swap rates",
}
ZERO_RATES = ("spot", "continuous", "zero")  # the last does not say how it compounds
_LEAST_PRICE = 85  # of a future
# In the ECB's keys, SV_C_YM is its model with continuous compounding.
_ECB = {"sr": "continuous", "if": "forward", "py": "par"}
_OTHER_INSTRUMENT = re.compile(
    r"fras?|fut\w*|stirs?|basis|xccy|cross|caps?|floors?|swaptions?|inflation|cds|fx|forward_start\w*"
)


def curve_kind(texts: Iterable[str]) -> str | None:
    """What some texts call a curve's values: a --curve-type, "zero", "forward", or None.

    "zero" is a zero rate that is not said to compound annually or continuously.
    """
    return _kind_in("_" + "_".join(word for text in texts for word in words(text)) + "_")


@functools.lru_cache(maxsize=4096)
def _kind_in(joined: str) -> str | None:
    def has(pattern: str) -> bool:
        return bool(re.search(f"_({pattern})_", joined))

    if key := re.search(rf"_sv_c_ym_({'|'.join(_ECB)})_", joined):
        return _ECB[key[1]]
    zero = has(r"zeros?|zerorates?|zc|spot|spotrates?|rfr|eiopa")
    if has(r"dfs?|(discount|disc)_?factors?|(zcb?|bond|zero_coupon)_prices?|diskontfaktor\w*"):
        return None if zero and has("rates?") else "discount"
    forward = has(r"forwards?|fwds?") and not has("ultimate")
    if has(r"cont|continuous(ly)?|cc|stetig"):
        return "forward" if forward and not zero else "continuous"
    if zero and has("par"):
        return None
    if zero:
        annual = has(r"annual(ly)?|yearly|spot\w*|rfr|eiopa")
        return "spot" if annual and not has(r"semi\w*|half|quarterly|monthly|simple") else "zero"
    if forward:
        return "forward"
    if has(r"par|swaps?|swaprates?|parrates?|irs|ois"):
        return "par"
    return "discount" if has("discounts?") and not has("rates?|curves?") else None


@functools.lru_cache(maxsize=256)
def instrument_kind(cell: str) -> str | None:
    """What a cell calls an instrument: "deposit", "other" for one that is not read, or its kind."""
    if re.search(rf"(?<![a-z])({_OTHER_INSTRUMENT.pattern})(?![a-z])", heading(cell)):
        return "other"
    if re.search(r"(?<![a-z])(depo\w*|dep|cash|mm|money_market|bills?)(?![a-z])", heading(cell)):
        return "deposit"
    return curve_kind([cell])


def settle_kind(found: Points, years: Floats, options: ReadingSettings, log: Log) -> Found:
    """The evidence whose `text` is "discount", "par" or one of `ZERO_RATES`.

    The user says it, or else the heading, the instruments, the sizes or the titles, in that order.
    """
    sheet, kind = found.sheet, _of_instruments(found, log)
    said = {*words(" ".join([found.series, *found.titles[:3]]))}
    is_scenario = re.search(r"real.(world|time)", " ".join(found.titles).lower())
    if said & {"real", "inflation", "breakeven"} and not is_scenario:
        doubt = "it seems to hold real rates or inflation, and the model is of nominal rates"
        log.warn(sheet, doubt, "real-rates")
    if options.curve_type:
        _check_flag(found, kind, curve_kind(found.titles), options.curve_type, log)
        return Found("type", Place.FLAG, "--curve-type gives it", text=options.curve_type)
    if kind in ZERO_RATES and found.eiopa is None:
        both = curve_kind([found.series, *found.titles])
        kind = both if both in ZERO_RATES else "continuous" if kind == "continuous" else "zero"
    if kind is None:
        evidence = _inferred_kind(found, years, options, log)
    elif found.kind is None:
        evidence = Found("type", Place.VALUES, "the instruments say so", text=kind)
    else:
        evidence = Found("type", Place.HEADING, "it says so", text=kind)
    if evidence.text == "forward":
        raise InputError(
            f"{sheet.name}: it holds forward rates, which are not read: give a file of spot rates, "
            "par swap rates or discount factors"
        )
    return evidence


def _inferred_kind(found: Points, years: Floats, options: ReadingSettings, log: Log) -> Found:
    sheet, titled = found.sheet, curve_kind(found.titles)
    are_rates = "rate" in words(found.series) or any(point.unit for point in found.points)
    if not are_rates and _like_discounts(years, np.array([p.value for p in found.points])):
        log.infer(sheet, "the values are discount factors, since they fall smoothly from 1")
        return Found("type", Place.VALUES, "they fall smoothly from 1", text="discount")
    if titled and not _is_swap_curve(found.titles):
        log.infer(sheet, f"the values are {NAMES.get(titled, f'{titled} rates')}, as a title says")
        return Found("type", Place.TITLE, "it says so", text=titled)
    if _named_swaps(sheet.name):
        doubt = "only its name says that it holds par swap rates: confirm with --curve-type"
        log.warn(sheet, doubt, "curve-type")
        return Found("type", Place.FILE_NAME, "it names swaps", text="par")
    if options.compounding is not None or found.points[0].terms.compounding:
        log.infer(sheet, "the values are zero rates, since they are said to compound")
        return Found("type", Place.VALUES, "they are said to compound", text="zero")
    raise InputError(
        f"{sheet.name}: its values may be spot rates or par swap rates: give --curve-type "
        "spot, par or continuous"
    )


def refuse_futures_prices(found: Points, options: ReadingSettings) -> None:
    """Refuse a value near 100, or near 1, beside rates that are far smaller.

    A steep curve in percent or bp passes through those sizes too, but does not fall back.
    """
    values = [point.value for point in found.points]
    units = {options.curve_unit, found.unit, units_by_topic(found.titles)[0], found.points[0].unit}
    for k, price in enumerate(values):
        beside = values[max(k - 1, 0) : k + 2]
        if _LEAST_PRICE < price < 102 and "bp" not in units:
            climbs = min(values[k:]) > 100 - _LEAST_PRICE and values[-1] > 102  # in bp
            is_price = min(beside) < 100 - _LEAST_PRICE and not climbs
        elif _LEAST_PRICE < 100 * price < 102 and not {"percent", "bp"} & units:
            is_price = any(abs(1 - price - rate) < 0.015 for rate in beside)
            is_price = is_price and min(values[k:]) < 1 - _LEAST_PRICE / 100
        else:
            continue
        if is_price:
            raise InputError(
                f"{found.where(k)}: {price:g} looks like the price of a future, and futures are "
                "not bootstrapped here: remove those rows. If it is a rate, give --curve-unit"
            )


def _of_instruments(found: Points, log: Log) -> str | None:
    """The heading's kind, or else that of a column such as `Instrument`.

    Deposits price as swaps of one period. Zero rates may have been made from any instrument.
    """
    if (kind := found.kind) not in (None, "par"):
        return kind
    kinds = [instrument_kind(point.terms.instrument) for point in found.points]
    for k, its in enumerate(kinds):
        if its in ("other", "forward"):
            swap = found.points[kinds.index("par")].terms.instrument if "par" in kinds else "swap"
            raise InputError(
                f"{found.where(k)}: {quoted(found.points[k].terms.instrument)} is not a swap or a "
                "deposit, and FRAs or futures and the like are not bootstrapped here: keep the "
                f"swaps alone, as {match_flag(swap)} does, or give the curve's discount factors"
            )
        if its is None and (cell := found.points[k].terms.instrument):
            log.warn(
                found.sheet,
                f"the instrument {quoted(cell)} is not known, and is read like the others",
            )
    named = {*kinds} - {None, "deposit"}
    if len(named) > 1:
        raise InputError(
            f"{found.sheet.name}: its rows are of several kinds: keep one with --match, as in "
            f"--match '{found.points[-1].terms.instrument}'"
        )
    return named.pop() if named else kind


def _check_flag(found: Points, kind: str | None, titled: str | None, flag: str, log: Log) -> None:
    """Refuse a --curve-type that cannot be right, and warn of one that the file contradicts."""
    if kind and (kind == "discount") != (flag == "discount"):
        raise InputError(
            f"{found.sheet.name}: {quoted(found.series)} is not a name for {NAMES[flag]}, which "
            "--curve-type asks for: leave that out, or pick another column with --column"
        )
    said = kind or (titled if titled == "forward" and flag != "discount" else None)
    if said == "forward" or (said and (said == "par") != (flag == "par")):
        holds = NAMES.get(said, f"{said} rates")
        log.warn(found.sheet, f"it seems to hold {holds}, but --curve-type says otherwise")


def _is_swap_curve(titles: list[str]) -> bool:
    """Whether titles say no more than `swap curve`, which may be given in any way."""
    said = {word for title in titles for word in words(title)}
    return curve_kind(titles) == "par" and "curve" in said and not {"par", "rates", "quotes"} & said


def _named_swaps(path: str) -> bool:
    said = words(os.path.basename(path))
    return curve_kind(said) == "par" and bool({"swaps", "par", "rates"} & {*said})


def _like_discounts(years: Floats, values: Floats) -> bool:
    if years.size < 2 or not (values > 0).all():
        return False
    logs = np.log(values)
    steps, gaps = -np.diff(logs, prepend=0.0), np.diff(years, prepend=0.0)
    smooth = (steps > -0.02 * gaps - 1e-3) & (steps < 0.2 * gaps + 1e-3)
    return bool(smooth.all() and years[0] <= 2)
