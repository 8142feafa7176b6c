"""Value products on a model, or on anyone's scenarios."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterable, Sequence
from typing import Any

import attrs

from ..api.model_file import load_model
from ..api.product import Product
from ..base.errors import InputError
from ..base.options import picked, refuse_unknown, takes
from ..calibration.fit import Fit
from ..market.market import Market
from ..market.pillars import DiscountCurve
from ..model.curve import Curve
from ..model.model import Model
from ..readers.scenarios.options import UNMATCHED
from ..readers.settings import ReadingSettings
from ..scenarios.generate.settings import DrawSettings
from ..scenarios.scenarios import Scenarios
from ..valuation.contract import Contract, contracts_of
from ..valuation.on_model import completed, value_on_model
from ..valuation.on_table import known_treatments, value_on_table
from ..valuation.result import Valuation
from ..valuation.settings import DRAWING_OPTIONS, NOT_FOR_VALUES, ValuationSettings
from .read import read_swaptions
from .read_scenarios import READING_OPTIONS, as_curve, scenario_blocks
from .simulate import swaptions_to_match

_OF_THE_MARKET = ReadingSettings.options(without=NOT_FOR_VALUES)
_OPTIONS = (*DRAWING_OPTIONS, *READING_OPTIONS, *_OF_THE_MARKET)


@takes(*_OPTIONS)
def value(
    source: Any, products: str | Product | Iterable[str | Product], **options: Any
) -> Valuation:
    """Each product's value, its standard error, and its value if today's forwards come true.

    `products` are written `name:key=value,...`, or are instances. `source` is either of these:

    - A model, a fit or a model's file. It takes `swaptions` and the other options of `simulate`.
      By default it draws 65,536 Sobol paths, as far as the products reach.
    - `Scenarios`, or whatever `read_scenarios` reads, with its options. Today's curve is `curve`,
      with those of `read_market`, or else the table's own mean deflated prices.

    Only a few blocks of paths are in memory at a time.
    """
    refuse_unknown(options, _OPTIONS)
    options = {name: given for name, given in options.items() if given is not None}
    contracts = contracts_of(ValuationSettings.of({"products": products}).products or ())
    if not contracts:
        raise InputError("there is nothing to value: give --product. `svlmm plugins` lists them")
    on = _on_model if _holds_a_model(source) else _on_scenarios
    return on(contracts, source, options)


def _holds_a_model(source: object) -> bool:
    """A model's file is JSON, which no table of scenarios is."""
    if not isinstance(source, str | os.PathLike):
        return isinstance(source, Model | Fit)
    if os.fspath(source).lower().endswith(".json"):
        return True
    if not os.path.isfile(source):
        return False
    try:
        with open(source, "rb") as file:
            return file.read(64).lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{")
    except OSError:
        return False  # the reader says why


def _on_model(contracts: Sequence[Contract], source: Any, options: dict[str, Any]) -> Valuation:
    reading = picked(options, _OF_THE_MARKET)
    quotes = reading.pop("swaptions", None)
    for name in sorted(options.keys() - picked(options, DRAWING_OPTIONS).keys() - {"swaptions"}):
        if quotes is None or name == "curve" or name not in reading:
            raise _misplaced(name, "a file of scenarios or its curve, and this is a model")
    if reading:
        files = quotes if isinstance(quotes, list | tuple) else [quotes]
        quotes = [read_swaptions(file, **reading) for file in files]
    if isinstance(source, str | os.PathLike):
        table = os.fspath(source).removesuffix(".json")
        if table.lower().endswith((".csv", ".parquet")):
            raise InputError(f"{source} describes a table: give the table itself, {table}")
        source = load_model(source)
    model = source.model if isinstance(source, Fit) else source
    drawing = completed(contracts, DrawSettings.among(options), model.curve.period)
    return value_on_model(contracts, model, drawing, swaptions_to_match(quotes))


def _on_scenarios(contracts: Sequence[Contract], source: Any, options: dict[str, Any]) -> Valuation:
    curve = options.get("curve")
    warnings: list[str] = []
    is_read = not isinstance(curve, Market | DiscountCurve | Curve | None)
    for name in sorted(options.keys() - picked(options, READING_OPTIONS).keys() - {"curve"}):
        if name == "swaptions" or name in picked(options, DRAWING_OPTIONS):
            raise _misplaced(name, "a model, and these are scenarios")
        if not is_read:
            raise _misplaced(name, "the file of --curve")
    if is_read:
        reading = ReadingSettings.among(options).reading(scenarios=True)
        curve, options[UNMATCHED] = reading.curve, reading.unmatched
        warnings += reading.warnings
    today = None if curve is None else as_curve(curve, options)
    with contextlib.ExitStack() as stack:
        table = source
        if not isinstance(source, Scenarios) or source.time[0] > 0 or options.keys() - {"curve"}:
            table = stack.enter_context(scenario_blocks(source, today, options))
            warnings += table.warnings
        valuation = value_on_table(contracts, table, today, known_treatments(table))
    return attrs.evolve(valuation, warnings=(*warnings, *valuation.warnings))


def _misplaced(name: str, belongs_to: str) -> InputError:
    flag = next(each.flag for each in _OPTIONS if each.name == name)
    return InputError(f"{flag} applies to {belongs_to}: leave it out")
