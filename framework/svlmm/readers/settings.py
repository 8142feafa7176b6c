"""The files of a market, and what a user can say about them. Each option settles one doubt."""

from __future__ import annotations

import datetime
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, Self

import attrs

from ..base.errors import InputError
from ..base.options import Option, Settings, option

if TYPE_CHECKING:
    from ..market.extrapolation import Extrapolation
    from ..market.market import Market
    from .curves.conventions import DayCount
    from .option_values import Spans, VolType
    from .reading import Reading
    from .roles import ColumnRoles

MARKS = {"point": ".", "comma": ",", None: None}
FILES = ("curve", "swaptions")
ADJUSTING = ("extrapolate", "llfr_weights", "cra", "va", "rate_shock")
OF_CURVES = (
    *("curve_type", "curve_unit", "par_frequency", "column", "maturity_unit"),
    *("day_count", "compounding"),
)
OF_VOLATILITIES = ("vol_type", "vol_unit", "vol_column", "smile")
SELECTING = ("expiries", "tenors", "max_offset_bp")

_UNITS = ("bp", "percent", "decimal")


def _parsed_by(name: str, *arguments: Any) -> Callable[[Any], Any]:
    """A function of `option_values`, which imports numpy, so only once there is a value."""

    def convert(value: Any) -> Any:
        from . import option_values

        return getattr(option_values, name)(value, *arguments)

    return convert


def _choice(flag: str, choices: tuple[str, ...], help: str) -> Any:
    """One of `choices`, in any case."""
    convert = _parsed_by("one_of", flag, choices)
    return option(metavar="|".join(choices), convert=convert, help=help)


@attrs.frozen(kw_only=True)
class ReadingSettings(Settings):
    """The arguments of `read_market`, checked. None leaves a matter to the file."""

    title = "Reading the market"

    curve: Any = option(
        metavar="FILE",
        file=True,
        help="The curve: text, JSON or a workbook (FILE#SHEET picks a sheet).",
    )
    swaptions: Any = option(
        metavar="FILE",
        file=True,
        repeatable=True,
        help="The swaption quotes. FILE@-100 puts them all 100 bp below the forward.",
    )
    weights: Any = option(
        metavar="FILE",
        file=True,
        help="The quotes' weights in a calibration, in any layout that quotes may have.",
    )
    period: float = option(
        1.0,
        kind=str,
        metavar="YEARS",
        convert=_parsed_by("parse_period"),
        help="The model's grid; 0.25 or 1/12 brings short expiries onto it.",
    )
    as_of: datetime.date | None = option(
        metavar="DATE",
        convert=_parsed_by("parse_date", "--as-of"),
        help="The market's date, as 2024-03-15: to count dates from, or to pick one of several.",
    )

    extrapolate: Extrapolation | None = option(
        metavar="METHOD:ufr=3.3%,...",
        convert=_parsed_by("extrapolation"),
        help="Extend the curve to 150 years: smith-wilson:ufr=3.3%,llp=20 or "
        "eiopa-2027:ufr=3.3%,fsp=20.",
    )
    llfr_weights: tuple[tuple[float, float], ...] | None = option(
        metavar="20:0.33,25:0.12,...",
        convert=_parsed_by("llfr_weights"),
        shown="all at fsp",
        help="The weights of eiopa-2027's last liquid forward rate.",
    )
    cra: float | None = option(
        metavar="BP",
        convert=_parsed_by("basis_points", "--cra"),
        help="The credit risk adjustment, which comes off the curve's rates.",
    )
    va: float | None = option(
        metavar="BP",
        convert=_parsed_by("basis_points", "--va"),
        help="The volatility adjustment. It needs --extrapolate.",
    )
    rate_shock: str | None = option(
        metavar="up|down|up-2027|down-2027",
        file=lambda text: "#" in text,
        convert=_parsed_by("rate_shock"),
        help="Shock the finished curve as the standard formula does, today or from 2027; or by "
        "your own table, as FILE#up or FILE#down.",
    )

    expiries: Spans | None = option(
        metavar="LIST",
        convert=_parsed_by("spans", "--expiries"),
        help="Keep these expiries, as in 6M,1:10,15.",
    )
    tenors: Spans | None = option(
        metavar="LIST", convert=_parsed_by("spans", "--tenors"), help="Keep these tenors."
    )
    max_offset_bp: float | None = option(
        flag="--max-offset",
        metavar="BP",
        convert=_parsed_by("max_offset"),
        help="Keep strikes at most this far from the money.",
    )

    match: tuple[str, ...] = option(
        (),
        metavar="TEXT",
        repeatable=True,
        convert=_parsed_by("texts"),
        help="Keep the series, sheet, table or rows whose key holds TEXT; or HEADING=VALUE.",
    )
    columns: ColumnRoles = option(
        (),
        metavar="ROLE=HEADING",
        repeatable=True,
        convert=_parsed_by("columns"),
        help="What a column holds, by its heading or number. Quotes have the roles expiry, tenor, "
        "end, strike, offset, vol, shift, side and weight; prices also price and error; a curve "
        "maturity and curve; loadings lag; parameters value; shocks shock and shock-maturity; "
        "scenarios path, time, deflator, numeraire, bond, spot, index and others.",
    )
    date_order: str | None = _choice(
        "--date-order", ("dmy", "mdy"), "Whether the day or the month comes first in dates."
    )
    decimal: str | None = _choice(
        "--decimal", ("point", "comma"), "The decimal mark, where no cell shows it."
    )
    encoding: str | None = option(
        metavar="NAME",
        convert=_parsed_by("encoding"),
        help="The encoding of text files that are neither Unicode nor Western, such as shift-jis.",
    )

    curve_type: str | None = _choice(
        "--curve-type", ("discount", "spot", "continuous", "par"), "What the curve's values are."
    )
    curve_unit: str | None = _choice("--curve-unit", _UNITS, "The unit of the curve's rates.")
    column: str | None = option(
        metavar="NAME", convert=str, help="The curve's column, where there are several."
    )
    maturity_unit: str | None = option(
        metavar="UNIT",
        convert=_parsed_by("time_unit", "--maturity-unit"),
        help="The unit of the curve's bare maturities: years, half-years, quarters, months, weeks "
        "or days.",
    )
    par_frequency: int | None = option(
        metavar="N",
        convert=_parsed_by("par_frequency"),
        shown="1",
        help="Fixed payments a year of par swaps.",
    )
    day_count: DayCount | None = option(
        metavar="act/360|act/365|30/360",
        convert=_parsed_by("day_count"),
        help="The day count of the curve's rates.",
    )
    compounding: float | None = option(
        metavar="N|continuous|simple",
        convert=_parsed_by("compounding"),
        help="How often a year the curve's zero rates compound.",
    )

    vol_type: VolType | None = option(
        metavar="normal|lognormal|shifted:3%",
        convert=_parsed_by("vol_type"),
        help="What the volatilities are.",
    )
    vol_unit: str | None = _choice(
        "--vol-unit",
        (*_UNITS, "bp/day"),
        "The unit of the volatilities. A year has 252 days of bp/day.",
    )
    vol_column: str | None = option(
        metavar="NAME", convert=str, help="The volatilities' column, where there are several."
    )
    smile: str | None = _choice(
        "--smile", ("absolute", "spread"), "Whether smiles are volatilities or spreads over ATM."
    )
    strikes: str | None = _choice(
        "--strikes",
        ("offset", "absolute"),
        "Whether strikes are offsets from the forward, or rates.",
    )
    strike_unit: str | None = _choice(
        "--strike-unit", _UNITS, "The unit of strikes and strike offsets."
    )
    rows: str | None = _choice("--rows", ("expiry", "tenor"), "What the rows of a matrix are.")
    time_unit: tuple[str, str] | None = option(
        metavar="UNIT[,UNIT]",
        convert=_parsed_by("time_units"),
        help="The unit of bare expiries and tenors, as for --maturity-unit; or one for each, as "
        "in months,years.",
    )

    def __attrs_post_init__(self) -> None:
        if self.va and self.extrapolate is None:
            raise InputError(
                "--va needs --extrapolate, since the adjustment applies to the liquid part of the "
                "curve: add, for example, --extrapolate smith-wilson:ufr=3.3%,llp=20"
            )
        if self.llfr_weights is not None:
            weighted = _parsed_by("with_llfr_weights", self.llfr_weights)(self.extrapolate)
            object.__setattr__(self, "extrapolate", weighted)

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> Self:
        """The settings that `keywords` name. One that is None is not given."""
        return super().of({name: value for name, value in keywords.items() if value is not None})

    @classmethod
    def of_swaptions(cls, *, volatilities: bool) -> tuple[Option, ...]:
        """The options that describe a file of swaptions, where the curve is a model's."""
        left_out = [*FILES, "weights", "period", *ADJUSTING, *OF_CURVES]
        return cls.options(without=left_out if volatilities else [*left_out, *OF_VOLATILITIES])

    @classmethod
    def refuse_without_a_file(cls, keywords: Mapping[str, Any]) -> None:
        if keywords:
            raise InputError(
                f"{cls.options(*keywords)[0].flag} applies to a file: give --swaptions"
            )

    @property
    def mark(self) -> str | None:
        """The decimal mark, if the user gave one."""
        return MARKS[self.decimal]

    @property
    def names_files(self) -> bool:
        return self.curve is not None or self.swaptions is not None

    def reading(
        self,
        *,
        prices: Mapping[str, Any] | None = None,
        scenarios: bool = False,
        loadings: Any = None,
    ) -> Reading:
        """Whichever files are named, or else the built-in market, and how they were read.

        A flag that suits none of them is refused, unless it may be meant for one of the tables of
        `prices`, for `scenarios` or for `loadings`.
        """
        from .reading import read_built_in, read_files

        if self.names_files:
            return read_files(
                self.curve,
                self.swaptions,
                self,
                prices=prices,
                scenarios=scenarios,
                loadings=loadings,
            )
        return read_built_in(self, other_files=bool(prices) or scenarios or loadings is not None)

    def read(
        self,
        *,
        prices: Mapping[str, Any] | None = None,
        scenarios: bool = False,
        loadings: Any = None,
    ) -> Market:
        """The market in the files, or the built-in one if none is named."""
        if self.names_files and (self.curve is None or self.swaptions is None):
            missing = "--curve" if self.curve is None else "--swaptions"
            raise InputError(f"a market needs both --curve and --swaptions: give {missing} too")
        return self.reading(prices=prices, scenarios=scenarios, loadings=loadings).market()
