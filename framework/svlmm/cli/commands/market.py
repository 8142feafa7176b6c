"""`svlmm market`: show how market files are read."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import click
import numpy as np

from ...base.arrays import BP
from ...base.files import make_folder
from ...market.convert import forward_rates
from ...market.pillars import DiscountCurve
from ...market.swaptions import on_grid
from ...readers.clean_layout import clean_tables, curve_columns, quote_columns, write_table
from ...readers.curves.describe import describe_building, describe_parameters, describe_values
from ...readers.log import Skipped
from ...readers.reading import Reading, describe_quotes
from ...readers.selection import MarketQuotes
from ...readers.settings import ReadingSettings
from ..options.declared import DeclaredCommand, flags
from ..options.outputs import Output, check_outputs
from ..views.output import figure, json_option, print_json, print_table, records, say, warn

_MARGIN = " " * 11
_SHOWN_YEARS = (1, 2, 3, 5, 7, 10, 15, 20, 30, 40, 50, 60, 80, 100)
_MOST_ROWS, _MOST_COLUMNS = 40, 15


@click.command(cls=DeclaredCommand)
@flags(*ReadingSettings.options(), into="keywords")
@click.option(
    "--out", metavar="DIR", help="Write the finished curve.csv and the clean swaptions.csv here."
)
@click.option(
    "--plot", metavar="PNG", help="Plot the curve and the volatilities, as .png, .svg or .pdf."
)
@json_option
def command(keywords: dict[str, Any], out: str | None, plot: str | None, as_json: bool) -> None:
    """Show how market files are read: where each field was found, and what was skipped.

    Give a curve, swaptions or both. With neither, it shows the built-in synthetic market.
    """
    reading = ReadingSettings.of(keywords).reading()
    written = _write(reading, out, plot)
    if as_json:
        print_json(
            {
                "curve": records(curve_columns(reading.curve)) if reading.curve else [],
                "quotes": records(quote_columns(reading.quotes)) if reading.quotes else [],
                "skipped": [skip._asdict() for skip in reading.skipped],
                "read_as": {"summary": reading.source, **reading.read_as},
                "warnings": reading.warnings,
            }
        )
    else:
        _print_reading(reading)
        if written:
            say(f"\nWrote {' and '.join(written)}")
    warn(reading.warnings)


def _write(reading: Reading, folder: str | None, plot: str | None) -> list[str]:
    """Write the clean files and the plot, if they are asked for, and return their paths."""
    tables = (
        {}
        if folder is None
        else {
            str(make_folder(folder) / name): columns
            for name, columns in clean_tables(reading).items()
        }
    )
    check_outputs(
        *(Output("--out", path, "table") for path in tables), Output("--plot", plot, "other")
    )
    if plot is not None:
        from ...report.market_plots import plot_market
        from ...report.style import save_figure

        save_figure(plot_market(reading), plot)
    for path, columns in tables.items():
        write_table(path, columns)
    return [*tables, *filter(None, [plot])]


def _print_reading(reading: Reading) -> None:
    how = reading.read_as
    if curve := how["curve"]:
        _print_fields("Curve", describe_values(curve), curve.get("fields", ()))
        _print_fields("It states", describe_parameters(curve.get("eiopa", {})))
        _print_fields("Built", describe_building(curve))
        _print_fields("Shocked", how.get("rate_shock", ""))
    for block in how["swaptions"]:
        _print_fields("Swaptions", describe_quotes(block), block["fields"])
    for block in how.get("weights", ()):
        _print_fields("Weights", f"{block['file']} ({block['layout']})", block["fields"])
    for line in how["inferred"]:
        _print_fields("Inferred", line)
    if not (curve or how["swaptions"]):
        _print_fields("Market", reading.source)
    if reading.curve:
        _print_curve(reading.curve)
    if reading.quotes:
        _print_quotes(reading.quotes, reading.period)
    if reading.skipped:
        _print_skipped(reading.skipped)


def _print_fields(label: str, line: str, fields: Iterable[Mapping[str, str]] = ()) -> None:
    """A line about a file, if there is one, and under it where each field was found."""
    if line:
        say(f"{label + ':':<{len(_MARGIN)}}{line}", indent=_MARGIN)
    for found in fields:
        text = f"{found['field']}: {found['where']}, since {found['why']}"
        say(f"{_MARGIN}- {text}", indent=f"{_MARGIN}  ")


def _print_curve(curve: DiscountCurve) -> None:
    end = float(curve.maturity[-1])
    years = np.array([year for year in _SHOWN_YEARS if year < end - 0.02] + [end])
    bonds = curve.discount(years)
    par = forward_rates(curve, np.zeros(years.size), years, 1.0)
    with np.errstate(all="ignore"):
        spot = curve.spot(years)
    click.echo()
    print_table(
        ["maturity", "discount factor", "annual spot %", "annual par %"],
        (
            [_label(t), f"{p:.6f}", f"{100 * z:.4f}", f"{100 * r:.4f}"]
            for t, p, z, r in zip(years, bonds, spot, par, strict=True)
        ),
    )


def _print_quotes(quotes: MarketQuotes, period: float) -> None:
    expiry, tenor = quotes.swaptions.expiry, quotes.swaptions.tenor
    atm = np.zeros(expiry.size, bool) if quotes.offset is None else np.abs(quotes.offset) < 1e-9
    counts = f"{expiry.size:,} quotes, {atm.sum():,} at the money"
    if quotes.offset is not None and not atm.all():
        counts += (
            f", offsets from {quotes.offset.min() / BP:+.0f} to {quotes.offset.max() / BP:+.0f} bp"
        )
    say(f"\n{counts}.")
    if off := int((~on_grid(quotes.swaptions, period)).sum()):
        say(f"A calibration skips {off:,} that are off the {period:g}y grid (see --period).")
    if not atm.any():
        return
    vols = dict(
        zip(zip(expiry[atm], tenor[atm], strict=True), quotes.normal_vol[atm] / BP, strict=True)
    )
    down, across = np.unique(expiry[atm]), np.unique(tenor[atm])
    if across.size > _MOST_COLUMNS:
        usual = across[np.isin(across, (*range(1, 11), 15, 20, 25, 30))]
        across = usual if usual.size else across[:_MOST_COLUMNS]
    part = down.size > _MOST_ROWS or across.size < np.unique(tenor[atm]).size
    which = "expiry down; in part, and --json has all" if part else "expiry down"
    say(f"\nNormal volatilities at the money, in bp ({which}):")
    print_table(
        ["tenor", *map(_label, across)],
        (
            [_label(e), *(figure(vols.get((e, t), np.nan), ".1f") for t in across)]
            for e in down[:_MOST_ROWS]
        ),
    )


def _print_skipped(skipped: tuple[Skipped, ...]) -> None:
    groups: dict[str, dict[str, list[int]]] = {}
    for skip in skipped:
        groups.setdefault(skip.file, {}).setdefault(skip.reason, []).append(skip.row)
    for file, reasons in groups.items():
        say(f"\nSkipped in {file}:")
        for reason, rows in reasons.items():
            say(f"  {reason}: {'rows' if len(rows) > 1 else 'row'} {_ranges(rows)}")


def _ranges(rows: list[int]) -> str:
    runs: list[list[int]] = []
    for row in rows:
        if runs and row == runs[-1][1] + 1:
            runs[-1][1] = row
        else:
            runs.append([row, row])
    return ", ".join(str(a) if a == b else f"{a}-{b}" for a, b in runs)


def _label(years: float) -> str:
    months = 12 * years
    whole = abs(months - round(months)) < 1e-3 and round(months) % 12
    return f"{months:.0f}m" if whole else f"{years:.4g}y"
