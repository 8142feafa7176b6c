"""ORE's swaption lines.

SWAPTION/RATE_NVOL/EUR[/TAG]/5Y/10Y/ATM          normal; RATE_LNVOL and RATE_SLNVOL likewise
SWAPTION/RATE_NVOL/EUR[/TAG]/5Y/10Y/Smile/0.01   at an offset of 100 bp
SWAPTION/SHIFT/EUR[/TAG]/10Y                     the shift of RATE_SLNVOL, by tenor
"""

from __future__ import annotations

import re

import numpy as np

from ...base.errors import InputError
from ...tables.binding import Found, Place
from ...tables.sheet import Sheet
from ...tables.text import is_missing, quoted
from ...tables.tokens import period
from ..log import Log
from ..quotes.block import QuoteBlock, RawQuote, check_count
from ..quotes.hints import VolHints
from ..series import narrow, on_one_date, the_one
from ..settings import ReadingSettings
from . import ore

_KINDS = {"RATE_NVOL": "normal", "RATE_LNVOL": "lognormal", "RATE_SLNVOL": "shifted"}
_QUOTE = re.compile(r"(.+)/(\d\w*)/(\d\w*)/(?:ATM|SMILE/([^/]+))(?:/([PR]))?")
_FIELDS = (
    *(Found(name, Place.KEYS, "ORE writes it there") for name in ("expiry", "tenor", "offset")),
    Found("value", Place.ROW, "it follows ORE's key"),
)


def read_ore(sheet: Sheet, currency: str, options: ReadingSettings, log: Log) -> QuoteBlock:
    """One series of volatilities. Of several, it is in the curve's `currency`, and normal."""
    found = dict(ore.lines(sheet, ("SWAPTION/",), log))
    rows, _ = on_one_date(sheet, {row: line[0] for row, line in found.items()}, options, log)
    series: dict[str, list[int]] = {}
    shifts = []
    for row in rows:
        key = found[row][1]
        if key.split("/")[1] == "SHIFT":
            shifts.append(row)
        elif key.split("/")[1] not in _KINDS:
            log.skip(sheet, row, "not a volatility")
        elif parts := _QUOTE.fullmatch(key):
            series.setdefault(parts[1], []).append(row)
        else:
            raise InputError(
                f"{sheet.where(row)}: the key must end in EXPIRY/TENOR/ATM or "
                f"EXPIRY/TENOR/Smile/OFFSET, got {quoted(key)}"
            )
    if not series:
        raise InputError(f"{sheet.name}: it holds no SWAPTION lines with volatilities")
    name = _choose(sheet, list(series), currency, options, log)
    for other in series.keys() - {name}:
        for row in series[other]:
            log.skip(sheet, row, f"another series ({other})")
    check_count(sheet.name, len(series[name]))
    _, code, market = name.split("/", 2) if name.count("/") > 1 else (*name.split("/"), "")
    by_tenor = {}
    for row in shifts:
        owner, _, tenor = found[row][1].removeprefix("SWAPTION/SHIFT/").rpartition("/")
        if owner == market and _KINDS[code] == "shifted" and (years := period(tenor)):
            by_tenor[years] = ore.value(sheet, row, found[row][2])
        else:
            log.skip(sheet, row, "the shift of another series")
    tenors = sorted(by_tenor)
    sizes = [by_tenor[years] for years in tenors]
    entries = []
    for row in series[name]:
        _, key, cell = found[row]
        parts = _QUOTE.fullmatch(key)
        assert parts is not None
        if is_missing(cell):
            log.lose(sheet, row, "no volatility", f"{parts[2]} x {parts[3]}")
            continue
        shift = float(np.interp(period(parts[3]) or 0, tenors, sizes)) if tenors else None
        value = ore.value(sheet, row, cell)
        payer = parts[5] != "R"
        entries.append(
            RawQuote(
                row, parts[2], parts[3], parts[4] or "", "offset", value, None, payer, 1.0, shift
            )
        )
    if not entries:
        raise InputError(f"{sheet.name}: it holds no volatilities")
    return QuoteBlock(
        sheet=sheet,
        contents="vols",
        layout="ORE lines",
        fields={found.field: found for found in _FIELDS},
        entries=entries,
        stated=VolHints(kind=_KINDS[code], unit="decimal"),
        headings={"offset": "decimal"},
        series=name,
    )


def _choose(
    sheet: Sheet, names: list[str], currency: str, options: ReadingSettings, log: Log
) -> str:
    left = narrow(names, options, log)
    same = [name for name in left if ore.currency(name) == currency]
    if currency and not same:
        raise InputError(
            f"{sheet.name}: the curve is in {currency}, but the swaptions are "
            f"{', '.join(left[:5])}: give a curve in their currency, or pick one with --match"
        )
    kinds = [options.vol_type.kind] if options.vol_type else []
    for kind in (*kinds, "normal"):
        suited = [name for name in same or left if _KINDS[name.split("/")[1]] == kind]
        # Every currency stays in, so that the choice among them is the user's.
        if suited and {*map(ore.currency, suited)} == {*map(ore.currency, same or left)}:
            same = suited
            break
    name = the_one(same or left, sheet, "series of swaptions")
    if len(left) > 1:
        log.infer(sheet, f"of {len(left)} series, {name} is meant (--match picks another)")
    return name
