"""Value products on a model, or on anyone's scenarios."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import Any

import attrs

from ..api.model_file import load_model
from ..api.product import Product
from ..base.errors import InputError
from ..base.options import Option, refuse_unknown, takes
from ..calibration.fit import Fit
from ..model.model import Model
from ..scenarios.generate.settings import DrawSettings
from ..scenarios.scenarios import Scenarios
from ..valuation.contract import Contract, contracts_of
from ..valuation.on_model import completed, value_on_model
from ..valuation.on_table import known_treatments, value_on_table
from ..valuation.result import Valuation
from ..valuation.settings import DRAWING_OPTIONS, ValuationSettings
from .read_scenarios import READING_OPTIONS, as_curve, scenario_blocks
from .simulate import swaptions_to_match


@takes(*DRAWING_OPTIONS, *READING_OPTIONS)
def value(
    source: Any,
    products: str | Product | Iterable[str | Product],
    *,
    curve: Any = None,
    swaptions: Any = None,
    **options: Any,
) -> Valuation:
    """Each product's value, its standard error, and its value if today's forwards come true.

    `products` are written `name:key=value,...`, or are instances. `source` is either of these:

    - A model, a fit or a model's file. It takes `swaptions` and the other options of `simulate`.
      By default it draws 65,536 Sobol paths, as far as the products reach.
    - `Scenarios`, or whatever `read_scenarios` reads, with its options. Today's curve is `curve`,
      or else the table's own mean deflated prices.

    Only a few blocks of paths are in memory at a time.
    """
    refuse_unknown(options, (*DRAWING_OPTIONS, *READING_OPTIONS))
    options = {name: given for name, given in options.items() if given is not None}
    contracts = contracts_of(ValuationSettings.of({"products": products}).products or ())
    if not contracts:
        raise InputError("there is nothing to value: give --product. `svlmm plugins` lists them")
    if not holds_a_model(source):
        given = options if swaptions is None else options | {"swaptions": swaptions}
        _refuse_others(given, READING_OPTIONS, "a model, and these are scenarios")
        return _on_scenarios(contracts, source, curve, options)
    given = options if curve is None else options | {"curve": curve}
    _refuse_others(given, DRAWING_OPTIONS, "a file of scenarios, and this is a model")
    if isinstance(source, str | os.PathLike):
        table = os.fspath(source).removesuffix(".json")
        if table.lower().endswith((".csv", ".parquet")):
            raise InputError(f"{source} describes a table: give the table itself, {table}")
    model = source.model if isinstance(source, Fit) else source
    model = model if isinstance(model, Model) else load_model(model)
    drawing = completed(contracts, DrawSettings.of(options), model.curve.period)
    return value_on_model(contracts, model, drawing, swaptions_to_match(swaptions))


def holds_a_model(source: object) -> bool:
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


def _on_scenarios(
    contracts: tuple[Contract, ...], source: Any, curve: Any, options: Mapping[str, Any]
) -> Valuation:
    today = None if curve is None else as_curve(curve, options)
    if isinstance(source, Scenarios) and source.time[0] <= 0 and not options:
        return value_on_table(contracts, source, today, known_treatments(source))
    with scenario_blocks(source, today, options) as table:
        valuation = value_on_table(contracts, table, today, known_treatments(table))
        return attrs.evolve(valuation, warnings=(*table.warnings, *valuation.warnings))


def _refuse_others(given: Iterable[str], allowed: Iterable[Option], belongs_to: str) -> None:
    names = {each.name for each in allowed}
    for name in given:
        if name not in names:
            raise InputError(f"--{name.replace('_', '-')} applies to {belongs_to}: leave it out")
