"""Compare pricers, and any tables of someone else's prices."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from ..api.pricer import Pricer
from ..calibration.fit import Fit
from ..harness.compare import compare_pricers
from ..harness.result import Comparison
from ..market.market import Market
from ..market.swaptions import Swaptions
from ..model.model import Model
from ..readers.vendor_prices import read_vendor_prices


def compare(
    model: Model | Fit,
    swaptions: Swaptions | Market | None = None,
    *,
    pricers: Iterable[str | Pricer] | None = None,
    prices: Mapping[str, Any] | None = None,
    tolerance_bp: float | None = None,
    sweep: int = 0,
    seed: int | None = None,
    read_options: Mapping[str, Any] | None = None,
) -> Comparison:
    """Run pricers on identical inputs, check each alone, and judge every pair.

    - `model`: a Fit brings its own quotes and market, and its diagnostics for the report. If it
      has no strikes away from the money, the paper's skews are compared too. Simulations that are
      not named then use half their default paths.
    - `swaptions`: the quotes; a Market adds its volatilities, and the fit to the split of errors.
      By default the quotes of `prices`, or else the paper's grid as far as the curve reaches.
    - `pricers`: names, specs or instances; by default, every installed one but the slow
      `reference` pricers.
    - `prices`: tables of prices or volatilities by name, each a file or a data frame. To have one
      judged, declare its law among `pricers`: `"vendor:dynamics=lognormal"`.
    - `tolerance_bp`: also judge the pairs that would only be measured.
    - `sweep`: repeat on this many parameter sets around the model.
    - `seed`: for the sweep, and for each simulation that is given by a name with no seed.
    - `read_options`: keywords of `read_market` for the tables of `prices`, such as `columns`.
    """
    tables = {
        name: read_vendor_prices(name, it, read_options) for name, it in (prices or {}).items()
    }
    return compare_pricers(
        model,
        swaptions,
        pricers=pricers,
        prices=tables,
        tolerance_bp=tolerance_bp,
        sweep=sweep,
        seed=seed,
    )
