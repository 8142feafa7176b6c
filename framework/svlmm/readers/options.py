"""What a user can say about market files. Each option settles one doubt."""

from __future__ import annotations

import datetime
import math
import re
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import attrs

from ..base.errors import InputError, unknown
from ..tables.dates import readings
from ..tables.objects import cell_text
from ..tables.text import SCALES, parse_number
from .curves.options import CurveOptions
from .labels import period
from .roles import ColumnRoles

Spans: TypeAlias = tuple[tuple[float, float], ...]

MARKS = {"point": ".", "comma": ",", None: None}
_SPELLINGS = {"%": "percent", "pct": "percent", "bps": "bp", "decimals": "decimal"}
_TIME_UNITS = ("years", "months", "days")


@attrs.frozen
class VolType:
    """`kind` is "normal", "lognormal" or "shifted"; a `shift` of None is the file's to give."""

    kind: str
    shift: float | None = None


def _one_of(flag: str, value: Any, choices: Iterable[str]) -> str:
    text = str(value).strip().lower()
    text = _SPELLINGS.get(text, text)
    if text not in choices:
        raise unknown(flag, str(value), choices)
    return text


def _optional(convert: Callable[[Any, str], Any]) -> Any:
    """A field that is None, or else `convert(value, flag)`."""

    def converter(value: Any, field: attrs.Attribute[Any]) -> Any:
        flag = "--" + field.name.removesuffix("_bp").replace("_", "-")
        return None if value is None else convert(value, flag)

    return attrs.field(default=None, converter=attrs.Converter(converter, takes_field=True))


def _choice(*choices: str) -> Any:
    return _optional(lambda v, flag: _one_of(flag, v, choices))


def _vol_type(value: Any, flag: str) -> VolType:
    if isinstance(value, VolType):
        return value
    name, _, size = str(value).partition(":")
    kind = _one_of(flag, name, ("normal", "lognormal", "shifted"))
    if not size:
        return VolType(kind)
    shift, unit = parse_number(size.strip()) or (math.nan, None)
    shift /= SCALES[unit or "decimal"]
    if kind != "shifted" or not 0 <= shift <= (1 if unit else 0.2):
        raise InputError(f"{flag} {value}: write a shift as shifted:3%, :300bp or :0.03")
    return VolType(kind, shift)


def parse_date(value: Any, flag: str) -> datetime.date:
    """The date given to `flag`. One that could be read day for month is refused."""
    dates = set(readings(cell_text(value)).values())
    if len(dates) != 1:
        raise InputError(f"{flag} must be a date such as 2024-03-15, got {value!r}")
    return dates.pop()


def _time_units(value: Any, flag: str) -> tuple[str, str]:
    expiry, _, tenor = (",".join(value) if isinstance(value, tuple) else str(value)).partition(",")
    return _one_of(flag, expiry, _TIME_UNITS), _one_of(flag, tenor or expiry, _TIME_UNITS)


def _frequency(value: Any, flag: str) -> int:
    return int(_one_of(flag, value, ("1", "2", "4", "12")))


def _spans(value: Any, flag: str) -> Spans:
    items = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    spans = []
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
        spans.append((years[0], years[-1]))
    return tuple(spans)


def _offset(value: Any, flag: str) -> float:
    size, unit = parse_number(cell_text(value)) or (math.nan, None)
    if not (size >= (0 if unit else 1) or size == 0):
        raise InputError(f"{flag} is in bp, as in 200, or has a unit, as in 2%; got {value!r}")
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


def _roles(value: Any) -> ColumnRoles:
    return ColumnRoles.of(value)


def texts(value: Any) -> tuple[str, ...]:
    """One text or several, without the single quotes that Windows' prompt leaves on them."""
    several = isinstance(value, Iterable) and not isinstance(value, str)
    given = (str(text) for text in (value if several else [value]) if text not in (None, ""))
    return tuple(re.sub(r"^'(.+)'$", r"\1", text) for text in given)


@attrs.frozen(kw_only=True)
class Options:
    """The options of `read_market`, checked. None leaves a matter to the file."""

    period: float = attrs.field(default=1.0, converter=parse_period)
    curve_type: str | None = _choice("discount", "spot", "continuous", "par")
    curve_unit: str | None = _choice(*SCALES)
    par_frequency: int | None = _optional(_frequency)
    maturity_unit: str | None = _choice(*_TIME_UNITS)
    column: str | None = attrs.field(default=None, converter=attrs.converters.optional(str))
    as_of: datetime.date | None = _optional(parse_date)
    date_order: str | None = _choice("dmy", "mdy")
    match: tuple[str, ...] = attrs.field(default=(), converter=texts)
    vol_type: VolType | None = _optional(_vol_type)
    vol_unit: str | None = _choice(*SCALES)
    vol_column: str | None = attrs.field(default=None, converter=attrs.converters.optional(str))
    smile: str | None = _choice("absolute", "spread")
    strikes: str | None = _choice("offset", "absolute")
    strike_unit: str | None = _choice(*SCALES)
    rows: str | None = _choice("expiry", "tenor")
    time_unit: tuple[str, str] | None = _optional(_time_units)
    decimal: str | None = _choice("point", "comma")
    expiries: Spans | None = _optional(_spans)
    tenors: Spans | None = _optional(_spans)
    max_offset_bp: float | None = _optional(_offset)
    columns: ColumnRoles = attrs.field(default=ColumnRoles(), converter=_roles)
    curve: CurveOptions = CurveOptions()

    @classmethod
    def of(cls, keywords: dict[str, Any]) -> Options:
        """The options that `keywords` name. An unknown one is an error that names the nearest."""
        for name in keywords.keys() - set(KEYWORDS):
            raise unknown("reading option", name, KEYWORDS)
        of_curve = {name: keywords[name] for name in keywords.keys() & _CURVE_KEYWORDS}
        own = {name: value for name, value in keywords.items() if name not in of_curve}
        return cls(**own, curve=CurveOptions(**of_curve))

    @property
    def mark(self) -> str | None:
        return MARKS[self.decimal]


_CURVE_KEYWORDS = tuple(attrs.fields_dict(CurveOptions))
KEYWORDS = (*(name for name in attrs.fields_dict(Options) if name != "curve"), *_CURVE_KEYWORDS)
