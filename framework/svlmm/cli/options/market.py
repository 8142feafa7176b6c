"""The flags that name and describe market files, shared by every command that reads them."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import attrs
import click

from ...base.errors import InputError

if TYPE_CHECKING:
    from ...market.market import Market
    from ...readers.reading import Reading

_UNITS = "bp|percent|decimal"
# flag: (metavar, help). Values stay text here; the readers check them, as they do from Python.
_FLAGS = {
    "--curve-type": ("discount|spot|continuous|par", "What the curve's values are."),
    "--curve-unit": (_UNITS, "The unit of the curve's rates."),
    "--par-frequency": ("N", "Fixed payments a year of par swaps.  [default: 1]"),
    "--day-count": ("act/360|act/365|30/360", "The day count of the curve's rates."),
    "--compounding": ("N|continuous|simple", "How often a year the curve's zero rates compound."),
    "--extrapolate": (
        "METHOD:ufr=3.3%,...",
        "Extend the curve to 150 years: smith-wilson:ufr=3.3%,llp=20 or "
        "eiopa-2027:ufr=3.3%,fsp=20.",
    ),
    "--llfr-weights": (
        "20:0.33,25:0.12,...",
        "The weights of eiopa-2027's last liquid forward rate.  [default: all at fsp]",
    ),
    "--cra": ("BP", "The credit risk adjustment, which comes off the curve's rates."),
    "--va": ("BP", "The volatility adjustment. It needs --extrapolate."),
    "--columns": (
        "ROLE=HEADING",
        "What a column holds, by its heading or number. May be repeated. Quotes have the roles "
        "expiry, tenor, end, strike, offset, vol, shift, side and weight; a curve has maturity and "
        "curve; scenarios have path, time, deflator, numeraire, bond, spot, term and path-weight.",
    ),
    "--as-of": ("DATE", "The market's date, as 2024-03-15: for dates, or to pick one of several."),
    "--column": ("NAME", "The curve's column, where there are several."),
    "--match": (
        "TEXT",
        "Keep the series, sheet or rows whose key holds TEXT; or HEADING=VALUE. May be repeated.",
    ),
    "--vol-type": ("normal|lognormal|shifted:3%", "What the volatilities are."),
    "--vol-unit": (_UNITS, "The unit of the volatilities."),
    "--vol-column": ("NAME", "The volatilities' column, where there are several."),
    "--smile": ("absolute|spread", "Whether smiles are volatilities or spreads over ATM."),
    "--strikes": ("offset|absolute", "Whether strikes are offsets from the forward, or rates."),
    "--strike-unit": (_UNITS, "The unit of strikes and strike offsets."),
    "--rows": ("expiry|tenor", "What the rows of a matrix are."),
    "--time-unit": ("years|months|days", "The unit of bare expiries and tenors; or months,years."),
    "--maturity-unit": ("years|months|days", "The unit of the curve's bare maturities."),
    "--date-order": ("dmy|mdy", "Whether the day or the month comes first in dates."),
    "--decimal": ("point|comma", "The decimal mark."),
    "--expiries": ("LIST", "Keep these expiries, as in 6M,1:10,15."),
    "--tenors": ("LIST", "Keep these tenors."),
    "--max-offset": ("BP", "Keep strikes at most this far from the money."),
}
_OF_CURVES = (
    *("--curve-type", "--curve-unit", "--par-frequency", "--column", "--maturity-unit"),
    *("--day-count", "--compounding", "--extrapolate", "--llfr-weights", "--cra", "--va"),
)
_REPEATED = ("--match", "--columns")
_OF_VOLATILITIES = ("--vol-type", "--vol-unit", "--vol-column", "--smile")
_SELECTING = ("--expiries", "--tenors", "--max-offset")
_KEYWORDS = {flag: flag[2:].replace("-", "_") for flag in _FLAGS} | {
    "--max-offset": "max_offset_bp"
}


@attrs.frozen(kw_only=True)
class MarketInput:
    """The market that a command line names. `period` is None unless --period was given."""

    curve: str | None = None
    swaptions: tuple[str, ...] = ()
    period: float | None = None
    _flags: tuple[tuple[str, str], ...] = ()

    @property
    def given(self) -> bool:
        """Whether any file was named."""
        return self.curve is not None or bool(self.swaptions)

    @property
    def paths(self) -> tuple[str, ...]:
        """The files, once each and without their `#SHEET`."""
        from ...tables.cells import split_path

        sources = self.swaptions if self.curve is None else (self.curve, *self.swaptions)
        return tuple(dict.fromkeys(split_path(source)[0] for source in sources))

    @property
    def options(self) -> Mapping[str, Any]:
        """The keywords for `read_market`, but for `curve` and `swaptions`."""
        options: dict[str, Any] = {_KEYWORDS[flag]: value for flag, value in self._flags}
        for repeated in _REPEATED:
            if values := tuple(value for flag, value in self._flags if flag == repeated):
                options[_KEYWORDS[repeated]] = values
        if self.period is not None:
            options["period"] = self.period
        return MappingProxyType(options)

    def reading(self) -> Reading:
        """Whichever files were named, or else the built-in market, and how they were read."""
        from ...readers.options import Options
        from ...readers.reading import read_built_in, read_files
        from ...readers.roles import CURVE_ROLES, QUOTE_ROLES

        options = Options.of(dict(self.options))
        if self.given:
            return read_files(self.curve, self.swaptions or None, options)
        of_market = options.columns.among((*CURVE_ROLES, *QUOTE_ROLES))
        for flag, _ in self._flags:
            if flag not in _SELECTING and (flag != "--columns" or of_market):
                raise InputError(f"{flag} describes a file: give --curve and --swaptions")
        return read_built_in(options)

    def refuse_flags(self) -> None:
        """For a command that was given no swaptions to apply them to."""
        if self._flags:
            raise InputError(f"{self._flags[0][0]} applies to a file: give --swaptions")

    def read(self) -> Market:
        """The market in the files, or the built-in one if none was named."""
        if self.given and (self.curve is None or not self.swaptions):
            missing = "--curve" if self.curve is None else "--swaptions"
            raise InputError(f"a market needs both --curve and --swaptions: give {missing} too")
        return self.reading().market()


def period_callback(_: click.Context, __: click.Parameter, text: str | None) -> float | None:
    """The years in a --period."""
    if text is None:
        return None
    from ...readers.options import parse_period

    return parse_period(text)


def market_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the market's flags to a command, which gets them as one keyword, `market_input`."""
    curve = click.option(
        "--curve",
        "market_curve",
        metavar="FILE",
        help="The curve: text, JSON or a workbook (FILE#SHEET picks a sheet).",
    )
    swaptions = click.option(
        "--swaptions",
        "market_swaptions",
        metavar="FILE",
        multiple=True,
        help="The swaption quotes. May be repeated.",
    )
    period = click.option(
        "--period",
        "market_period",
        callback=period_callback,
        metavar="YEARS",
        help="The model's grid; 0.25 or 1/12 brings short expiries onto it.  [default: 1]",
    )
    return curve(swaptions(period(_reading_flags(command, list(_FLAGS)))))


def quote_options(*, volatilities: bool) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Add the flags that describe a file of swaptions, for a command whose curve is the model's."""
    left_out = _OF_CURVES if volatilities else _OF_CURVES + _OF_VOLATILITIES
    return functools.partial(_reading_flags, flags=[f for f in _FLAGS if f not in left_out])


def _reading_flags(command: Callable[..., Any], flags: list[str]) -> Callable[..., Any]:
    @functools.wraps(command)
    def gathered(*arguments: Any, **keywords: Any) -> Any:
        given = []
        for flag in flags:
            value = keywords.pop(f"market_{_KEYWORDS[flag]}")
            values = value if isinstance(value, tuple) else (value,)
            given += [(flag, text) for text in values if text is not None]
        names = [name for name in ("curve", "swaptions", "period") if f"market_{name}" in keywords]
        files = {name: keywords.pop(f"market_{name}") for name in names}
        market_input = MarketInput(**files, flags=tuple(given))
        return command(*arguments, market_input=market_input, **keywords)

    for flag in reversed(flags):
        form, text = _FLAGS[flag]
        name, repeated = f"market_{_KEYWORDS[flag]}", flag in _REPEATED
        option = click.option(
            flag, name, cls=FileOption, metavar=form, help=text, multiple=repeated
        )
        gathered = option(gathered)
    return gathered


class FileOption(click.Option):
    """A flag that describes or filters a file."""


class ReadingCommand(click.Command):
    """Lists such flags apart from its own, which they would otherwise bury."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, apart in (("Options", False), ("Reading and selecting", True)):
            chosen = (p for p in self.get_params(ctx) if isinstance(p, FileOption) == apart)
            records = (p.get_help_record(ctx) for p in chosen if isinstance(p, click.Option))
            with formatter.section(title):
                formatter.write_dl([record for record in records if record])
