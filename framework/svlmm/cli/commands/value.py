"""`svlmm value`."""

from __future__ import annotations

from typing import Any

import click

from ...base.wording import counted
from ...readers.scenarios.settings import ScenarioFileSettings
from ...readers.settings import ReadingSettings
from ...valuation.settings import DRAWING_OPTIONS, NOT_FOR_VALUES, ValuationSettings
from ..options.declared import DeclaredCommand, flags
from ..views.output import json_option, print_json, say, warn
from ..views.values import print_values


@click.command(cls=DeclaredCommand)
@click.argument("source", metavar="SOURCE")
@json_option
@flags(
    *ValuationSettings.options("products"),
    *DRAWING_OPTIONS,
    *ScenarioFileSettings.options(),
    *ReadingSettings.options(without=NOT_FOR_VALUES),
)
def command(source: str, as_json: bool, products: tuple[str, ...] = (), **options: Any) -> None:
    """Value products on SOURCE: a model's file, or anyone's scenarios.

    A model takes the flags of `simulate`. For scenarios, today's curve is --curve, or else their
    own mean deflated prices. `certain` is the value if today's forwards come true.
    """
    from ...pipelines.value import value

    valuation = value(source, products, **options)
    warn(valuation.warnings)
    if as_json:
        about = {"source": source, "paths": valuation.paths, "warnings": valuation.warnings}
        print_json(valuation.to_dict() | about)
        return
    drawn = "in" if valuation.on_scenarios else "drawn from"
    say(f"Values on {counted(valuation.paths, 'path')} {drawn} {source}:\n")
    print_values(valuation)
