"""The values of the reading options, from what a user types or passes.

Each function takes text or a Python value, and accepts its own result.
"""

from __future__ import annotations

import datetime
import math
import re
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import attrs

from ..api.method import parse_spec
from ..base.errors import InputError, unknown
from ..market.extrapolation import Eiopa2027, Extrapolation, SmithWilson
from ..market.shocks import STANDARD_SHOCKS
from ..model.percent import parse_rate
from ..tables.dates import readings
from ..tables.encoding import codec_named
from ..tables.objects import cell_text
from ..tables.text import SCALES, parse_number, rescale
from ..tables.tokens import period
from ..tables.words import PER_YEAR, TIME_WORDS
from .curves.conventions import DAY_COUNTS, DayCount, day_counts_in, frequency_of
from .roles import ColumnRoles

Spans: TypeAlias = tuple[tuple[float, float], ...]

_SPELLINGS = {"%": "percent", "pct": "percent", "bps": "bp", "decimals": "decimal"}
_METHODS: dict[str, type[Extrapolation]] = {kind.name: kind for kind in (SmithWilson, Eiopa2027)}
_EXAMPLES = {SmithWilson.name: "ufr=3.3%,llp=20", Eiopa2027.name: "ufr=3.3%,fsp=20"}
_MOST_BP = 1000


@attrs.frozen
class VolType:
    """`kind` is "normal", "lognormal" or "shifted"; a `shift` of None is the file's to give."""

    kind: str
    shift: float | None = None


def one_of(value: Any, flag: str, choices: Iterable[str]) -> str:
    text = str(value).strip().lower()
    text = _SPELLINGS.get(text, text)
    if text not in choices:
        raise unknown(flag, str(value), choices)
    return text


def vol_type(value: Any) -> VolType:
    if isinstance(value, VolType):
        return value
    name, _, size = str(value).partition(":")
    kind = one_of(name, "--vol-type", ("normal", "lognormal", "shifted"))
    if not size:
        return VolType(kind)
    shift, unit = parse_number(size.strip()) or (math.nan, None)
    shift /= SCALES[unit or "decimal"]
    if kind != "shifted" or not 0 <= shift <= (1 if unit else 0.2):
        raise InputError(f"--vol-type {value}: write a shift as shifted:3%, :300bp or :0.03")
    return VolType(kind, shift)


def parse_date(value: Any, flag: str) -> datetime.date:
    """The date given to `flag`. One that could be read day for month is refused."""
    dates = set(readings(cell_text(value)).values())
    if len(dates) != 1:
        raise InputError(f"{flag} must be a date such as 2024-03-15, got {value!r}")
    return dates.pop()


def time_unit(value: Any, flag: str) -> str:
    """A unit of time, in any of the words that a heading may use for it."""
    text = str(value).strip().lower()
    return TIME_WORDS.get(text) or one_of(value, flag, PER_YEAR)


def time_units(value: Any) -> tuple[str, str]:
    """The unit of expiries and that of tenors, from one unit or two."""
    text = ",".join(value) if isinstance(value, tuple | list) else str(value)
    expiry, _, tenor = text.partition(",")
    return time_unit(expiry, "--time-unit"), time_unit(tenor or expiry, "--time-unit")


def par_frequency(value: Any) -> int:
    return int(one_of(value, "--par-frequency", ("1", "2", "4", "12")))


def rate_shock(value: Any) -> str | None:
    """A standard shock's name, or `FILE#up`. "none" undoes one that a settings file gives."""
    if "#" in str(value):
        return str(value)
    name = one_of(value, "--rate-shock", (*STANDARD_SHOCKS, "none"))
    return None if name == "none" else name


def encoding(value: Any) -> str:
    return codec_named(value)


def columns(value: Any) -> ColumnRoles:
    return ColumnRoles.of(value)


def spans(value: Any, flag: str) -> Spans:
    items = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    found = []
    written = (
        f"{item[0]:.17f}:{item[-1]:.17f}" if isinstance(item, tuple) else item for item in items
    )
    for item in ",".join(map(cell_text, written)).split(","):
        ends = [end.strip() for end in re.split(r":|\.\.|(?<=\w)-", item)]
        if len(ends) == 2 and any(ends):
            ends = [ends[0] or "0", ends[1] or "1e9"]
        years = [period(end) or (parse_number(end) or (math.nan,))[0] for end in ends]
        if len(years) > 2 or not 0 <= years[0] <= years[-1]:
            raise InputError(f"{flag} takes a list such as 6M,1:10,15, got {item!r}")
        found.append((years[0], years[-1]))
    return tuple(found)


def max_offset(value: Any) -> float:
    size, unit = parse_number(cell_text(value)) or (math.nan, None)
    if not (size >= (0 if unit else 1) or size == 0):
        raise InputError(
            f"--max-offset is in bp, as in 200, or has a unit, as in 2%; got {value!r}"
        )
    return size * SCALES["bp"] / SCALES[unit or "bp"]


def parse_period(value: Any) -> float:
    """The years between the dates of a model's grid, from a number, `1/12` or `3M`."""
    text = cell_text(value)
    above, slash, below = text.partition("/")
    top, bottom = (_bare_number(part) for part in (above, below if slash else "1"))
    years = period(text) or (top / bottom if bottom else math.nan)
    if not 0 < years < math.inf:
        raise InputError(f"the period must be above 0 years, as in 0.5 or 1/12, got {value!r}")
    return years


def _bare_number(text: str) -> float:
    size, unit = parse_number(text.strip()) or (math.nan, None)
    return math.nan if unit else size


def texts(value: Any) -> tuple[str, ...]:
    """One text or several, without the single quotes that Windows' prompt leaves on them."""
    several = isinstance(value, Iterable) and not isinstance(value, str)
    given = (str(text) for text in (value if several else [value]) if text not in (None, ""))
    return tuple(re.sub(r"^'(.+)'$", r"\1", text) for text in given)


def _years(text: str, what: str) -> float:
    years, unit = parse_number(text.strip()) or (period(text), None)
    if years is None or unit:
        raise InputError(f"{what} must be a number of years, got {text!r}")
    return years


def extrapolation(value: Any) -> Extrapolation:
    if isinstance(value, SmithWilson | Eiopa2027):
        return value
    name, given = parse_spec(str(value).lower())
    if (name := name.replace("_", "-")) not in _METHODS:
        raise unknown("--extrapolate method", name, _METHODS)
    fields = {f.name: f for f in attrs.fields(_METHODS[name]) if f.name != "llfr_weights"}
    for key in sorted(given.keys() - fields.keys()):
        raise unknown(f"--extrapolate {name} option", key, fields)
    for key, field in fields.items():
        if key not in given and field.default is attrs.NOTHING:
            raise InputError(f"--extrapolate {name} needs {key}, as in {name}:{_EXAMPLES[name]}")
    try:
        values: dict[str, Any] = {
            key: (parse_rate if key in ("ufr", "alpha") else _years)(text, key)
            for key, text in given.items()
        }
        if abs(values["ufr"]) > 0.2 and "%" not in (ufr := given["ufr"]):
            raise InputError(f"ufr: {ufr} would be {100 * values['ufr']:g}%: write {ufr}%")
        return _METHODS[name](**values)
    except InputError as error:
        raise InputError(f"--extrapolate {name}: {error}") from None


def llfr_weights(value: Any) -> tuple[tuple[float, float], ...]:
    if isinstance(value, Mapping | tuple):
        value = ",".join(f"{year}:{weight}" for year, weight in dict(value).items())
    weights: dict[float, float] = {}
    for item in str(value).split(","):
        maturity, colon, weight = item.replace("=", ":").partition(":")
        if not colon:
            raise InputError(f"--llfr-weights takes a list such as 20:0.7,30:0.3, got {item!r}")
        if (year := _years(maturity, "--llfr-weights: a maturity")) in weights:
            raise InputError(f"--llfr-weights: {year:g} years is given twice")
        weights[year] = parse_rate(weight, "--llfr-weights")
    return tuple(sorted(weights.items()))


def basis_points(value: Any, flag: str) -> float:
    size, unit = parse_number(cell_text(value)) or (math.nan, None)
    in_bp = rescale(size, unit or "bp", "bp")
    # A bare 0.2 or 0.002 is more likely a percentage or a decimal than a fraction of a bp.
    if not abs(in_bp) <= _MOST_BP or (0 < abs(size) < 1 and not unit):
        raise InputError(
            f"{flag} is in bp up to {_MOST_BP:,}, as in 10, or has a unit, as in 0.1%; "
            f"got {value!r}"
        )
    return in_bp


def day_count(value: Any) -> DayCount:
    if isinstance(value, DayCount):
        return value
    found = day_counts_in(str(value))
    if len(found) != 1:
        raise unknown("--day-count", str(value), DAY_COUNTS)
    return found.pop()


def compounding(value: Any) -> float:
    if (times := frequency_of(cell_text(value))) is None:
        raise InputError(
            "--compounding is a number of times a year, such as 2, or continuous or simple; "
            f"got {value!r}"
        )
    return times


def with_llfr_weights(
    method: Extrapolation | None, weights: tuple[tuple[float, float], ...]
) -> Extrapolation:
    if not isinstance(method, Eiopa2027):
        raise InputError("--llfr-weights needs --extrapolate eiopa-2027")
    try:
        return attrs.evolve(method, llfr_weights=weights)
    except InputError as error:
        raise InputError(f"--llfr-weights: {error}") from None
