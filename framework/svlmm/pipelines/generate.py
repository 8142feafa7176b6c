"""From a market to a validated set of scenarios."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import Any

import attrs

from ..api.pricer import Pricer
from ..base.errors import InputError
from ..base.files import PathLike
from ..calibration.calibrate import calibrate
from ..calibration.fit import Fit
from ..calibration.quotes import select
from ..calibration.start import from_data
from ..market.market import Market
from ..market.synthetic import synthetic_market
from ..model.limits import Limits
from ..model.model import Model
from ..scenarios.generate.draw import MAX_BYTES
from ..scenarios.generate.plan import make_plan
from ..scenarios.generate.write import check_shape
from ..validation.judge import judge
from ..validation.policy import read_policy
from ..validation.result import Validation
from .calibrate import read_fit_options
from .check_scenarios import check_scenarios
from .compare import compare as compare_pricers
from .delivery import SCENARIOS, Delivery
from .simulate import simulate
from .validate import as_model, check_market

_FIT_DEFAULTS = MappingProxyType(
    {
        "volatility": "spline",
        "max_exploding": 0.01,
        "fit_simulated": True,
        "limits": Limits(ceiling=0.8),
    }
)


def generate(
    market: Market | None = None,
    *,
    paths: int = 1000,
    horizon: float = 50,
    maturities: float = 30,
    matched: bool = True,
    rescale: bool = True,
    antithetic: bool = False,
    every_period: bool = False,
    previous: Model | Fit | PathLike | None = None,
    policy: Mapping[str, Any] | PathLike | None = None,
    out: PathLike | None = None,
    layout: str = "long",
    values: str = "price",
    compare: Iterable[str | Pricer] | None = None,
    **fit_options: Any,
) -> Validation:
    """Calibrate, draw scenarios, and validate both. With no market, it uses the built-in one.

    - `paths` to `every_period`, `layout` and `values` are those of `simulate`.
    - `previous`: the last model. The fit starts from it and is anchored to it.
    - `policy`, `compare`: as for `validate`.
    - `out`: a folder for `model.json`, `scenarios.csv` with its description, and `report.html`.
      Without it, nothing is written.
    - `fit_options`: the keywords of `calibrate`, with other defaults: `volatility="spline"`,
      `max_exploding=0.01`, `fit_simulated=True` and `limits=":80%"`. None or False turns each
      off. Its `seed` is that of the paths too.
    """
    market = synthetic_market() if market is None else market
    check_market(market)
    check_shape(layout, values)
    rules, earlier = read_policy(policy), as_model(previous, "previous")
    options = {**_FIT_DEFAULTS, "period": market.period, **read_fit_options(fit_options)}
    has_loadings = options.get("loadings") is not None and "volatility" not in fit_options
    if has_loadings or options["volatility"] == "none":
        options["volatility"] = "abcd"
    if earlier is not None:
        options = {"start": attrs.evolve(earlier, limits=None), "anchor": earlier} | options
    sources = {"previous": previous, "policy": policy, "loadings": fit_options.get("loadings")}
    delivery = None if out is None else Delivery.prepare(out, SCENARIOS, sources)
    drawing = {
        "paths": paths,
        "horizon": horizon,
        "maturities": maturities,
        "matched": matched,
        "rescale": rescale,
        "antithetic": antithetic,
        "every_period": every_period,
        "seed": options.get("seed", 0),
    }
    _check_drawing(market, options["period"], **drawing)

    fit = calibrate(market, horizon=horizon, maturities=maturities, **options)
    quotes = fit.swaptions if matched else None
    scenarios = simulate(fit.model, swaptions=quotes, layout=layout, values=values, **drawing)
    result = judge(
        market,
        rules,
        calibrated=True,
        fit=fit,
        comparison=compare_pricers(fit, pricers=compare, seed=options.get("seed")),
        scenarios=scenarios,
        scenario_check=check_scenarios(scenarios, market),
        previous=earlier,
        warnings=scenarios.summary.warnings,
        settings=options | drawing,
    )
    return delivery.write(result) if delivery else result


def _check_drawing(market: Market, period: float, paths: int, seed: int, **drawing: Any) -> None:
    """Refuse now what `simulate` would refuse only after the calibration."""
    stand_in = from_data(select(market, period), None, "abcd", None)
    sample = {"paths": paths, "seed": seed}
    plan = make_plan(stand_in, "monte-carlo", sample, cap=None, floor=None, swaptions=(), **drawing)
    if plan.table_bytes > MAX_BYTES:
        raise InputError(
            f"these scenarios would take more than {MAX_BYTES // 2**30} GB of memory: draw fewer, "
            "or calibrate, simulate and validate in three steps, which stream them"
        )
