"""`svlmm value`."""

from __future__ import annotations

from typing import Any

import click

from ...base.options import picked
from ...base.wording import counted
from ...readers.scenarios.settings import ScenarioFileSettings
from ...readers.settings import OF_VOLATILITIES, ReadingSettings
from ...valuation.settings import DRAWING_OPTIONS, ValuationSettings
from ..options.declared import DeclaredCommand, flags
from ..views.output import json_option, print_json, say, warn
from ..views.values import print_values

_OF_THE_MARKET = ReadingSettings.options(without=["weights", "period", *OF_VOLATILITIES])


@click.command(cls=DeclaredCommand)
@click.argument("source", metavar="SOURCE")
@json_option
@flags(*ValuationSettings.options("products"))
@flags(*DRAWING_OPTIONS, *ScenarioFileSettings.options(), into="options")
@flags(*_OF_THE_MARKET, into="market")
def command(
    source: str,
    as_json: bool,
    options: dict[str, Any],
    market: dict[str, Any],
    products: tuple[str, ...] = (),
) -> None:
    """Value products on SOURCE: a model's file, or anyone's scenarios.

    A model takes the flags of `simulate`. For scenarios, today's curve is --curve, or else their
    own mean deflated prices. `certain` is the value if today's forwards come true.
    """
    from ...pipelines.value import holds_a_model, value

    inputs, notes = _of_a_model(market) if holds_a_model(source) else _of_scenarios(market)
    valuation = value(source, products, **inputs, **options)
    warn(warnings := [*notes, *valuation.warnings])
    if as_json:
        about = {"source": source, "paths": valuation.paths, "warnings": warnings}
        print_json(valuation.to_dict() | about)
        return
    drawn = "in" if valuation.on_scenarios else "drawn from"
    say(f"Values on {counted(valuation.paths, 'path')} {drawn} {source}:\n")
    print_values(valuation)


def _of_a_model(market: dict[str, Any]) -> tuple[dict[str, Any], tuple[str, ...]]:
    """The keywords of `value` for the market's flags: any swaptions to match."""
    from ...pipelines.read import read_swaptions

    if "swaptions" not in market or "curve" in market:
        return _unread(market, "--curve or --swaptions, and a model has its own curve"), ()
    files = market.pop("swaptions")
    return {"swaptions": [read_swaptions(file, **market) for file in files]}, ()


def _of_scenarios(market: dict[str, Any]) -> tuple[dict[str, Any], tuple[str, ...]]:
    """The same for scenarios: today's curve, and what is said of both files. Then its warnings."""
    from ...readers.scenarios.options import SHARED_OPTIONS

    shared = picked(market, SHARED_OPTIONS)
    if "curve" not in market or "swaptions" in market:
        others = {name: given for name, given in market.items() if name not in shared}
        return shared | _unread(others, "--curve: give that too"), ()
    reading = ReadingSettings.of(market).reading()
    return shared | {"curve": reading.curve}, tuple(reading.warnings)


def _unread(market: dict[str, Any], needs: str) -> dict[str, Any]:
    """Files that do not go with the source are passed on, for `value` to refuse."""
    files: dict[str, Any] = {
        name: market[name] for name in ("curve", "swaptions") if name in market
    }
    if market and not files:
        raise click.UsageError(f"{ReadingSettings.options(*market)[0].flag} applies to {needs}")
    return files
