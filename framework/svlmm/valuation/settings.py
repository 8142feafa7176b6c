"""The options that ask for values."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import attrs

from ..base.errors import InputError
from ..base.options import Settings, option
from ..calibration.settings import FitSettings
from ..scenarios.generate.settings import DrawSettings

MAX_PRODUCTS, MAX_ALTERNATIVES = 1000, 100
MODEL_PATHS = 65_536
_OF_A_VALUATION: dict[str, dict[str, Any]] = {
    "paths": {"help": "The number of paths.", "shown": f"{MODEL_PATHS}"},
    "horizon": {"default": None, "shown": "what the products need"},
    "maturities": {"default": None, "shown": "what the products need"},
    "simulator": {"help": "With its options, as in monte-carlo:steps=24,sampling=pseudo."},
    "antithetic": {
        "help": "The paths are mirrored pairs. In scenarios, they are found without it."
    },
}
# The options of reading a market that say nothing of a curve, nor of swaptions to match.
NOT_FOR_VALUES = ("weights", "period", "vol_type", "vol_unit", "vol_column", "smile")
# Those of `simulate`, as `value` takes them.
DRAWING_OPTIONS = tuple(
    attrs.evolve(each, **_OF_A_VALUATION.get(each.name, {}))
    for each in DrawSettings.options(without=["layout", "values"])
)


def _products(given: Any) -> tuple[Any, ...]:
    is_list = isinstance(given, Iterable) and not isinstance(given, Mapping)
    products = tuple(given) if is_list else (given,)
    if len(products) > MAX_PRODUCTS:
        raise InputError(f"there are {len(products):,} products; the limit is {MAX_PRODUCTS:,}")
    return products


def _tables(given: Any) -> dict[str, dict[str, Any]]:
    tables = given or {}
    if not (isinstance(tables, Mapping) and all(isinstance(x, Mapping) for x in tables.values())):
        raise InputError(
            "an alternative has a name and options of calibrate, as [alternative.NAME] in a "
            f"settings file or {{'NAME': {{'feller': True}}}} in Python; got {given!r:.60}"
        )
    if len(tables) > MAX_ALTERNATIVES:
        raise InputError(f"there are {len(tables):,} alternatives; the limit is {MAX_ALTERNATIVES}")
    return {str(name): dict(keywords) for name, keywords in tables.items()}


@attrs.frozen(kw_only=True)
class ValuationSettings(Settings):
    """`alternative` has no flag. It holds the user's own: by name, keywords of `calibrate`."""

    title = "Valuing products"

    products: tuple[Any, ...] = option(
        (),
        flag="--product",
        metavar="METHOD",
        repeatable=True,
        method="product",
        convert=_products,
        help="A product to value, with its options, as in savings:guarantee=2%. "
        "`svlmm plugins` lists them.",
    )
    alternatives: bool = option(
        False,
        help="Refit the market under other choices of model, and give the range of each "
        "product's value over those that fit as well.",
    )
    alternative: Mapping[str, Mapping[str, Any]] | None = option(
        tables_of=FitSettings.options(without=["period"]),
        convert=_tables,
        help="An alternative model of your own: the options of `calibrate` in which it differs "
        "from ours.",
    )

    def __attrs_post_init__(self) -> None:
        if self.compares_models and not self.products:
            raise InputError("alternatives give the range of a product's value: give --product too")

    @property
    def compares_models(self) -> bool:
        return bool(self.alternatives or self.alternative)
