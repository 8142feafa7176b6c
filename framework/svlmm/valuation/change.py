"""Each value's change since the previous model: the curve's part, the volatilities' and the rest.

The previous model follows the market in two steps, and the four models are valued on the same
random numbers. The markets of those steps are made from the two models alone, so that last
quarter's files are not needed, and a change of nothing gives parts of exactly 0.
"""

from __future__ import annotations

from collections.abc import Sequence

import attrs

from ..api import registry
from ..base.arrays import Floats
from ..base.errors import NotApplicable
from ..base.progress import progress
from ..calibration.follow import Follower
from ..calibration.search import EXACT_PRICER
from ..calibration.settings import FitSettings
from ..market.market import Market
from ..market.pillars import from_grid
from ..market.swaptions import Swaptions, on_grid
from ..model.model import Model
from ..scenarios.generate.sampling import make_simulator
from ..scenarios.generate.settings import DrawSettings
from ..swaprate.swaps import swaps
from .contract import Contract
from .on_model import value_on_model
from .result import Valuation, ValueChange


def value_changes(
    contracts: Sequence[Contract],
    previous: Model,
    model: Model,
    quotes: Swaptions,
    drawing: DrawSettings,
) -> list[ValueChange]:
    """`quotes` are the swaptions that `model` was fitted to."""
    if not contracts:
        return []
    if previous.curve.period != model.curve.period:
        raise NotApplicable(
            "the two models have different periods, and so no random numbers in common"
        )
    models = [previous, *_steps(previous, model, quotes), model]
    periods = round((drawing.horizon + drawing.longest) / model.curve.period)
    simulator = make_simulator(drawing).in_step(
        [m.extended(periods) for m in models], drawing.horizon
    )
    drawing = attrs.evolve(drawing, simulator=simulator)

    by_model: list[Valuation] = []
    with progress("splitting the change", len(models)) as advance:
        for place, each in enumerate(models):
            is_new = not place or each != models[place - 1]
            by_model.append(value_on_model(contracts, each, drawing) if is_new else by_model[-1])
            advance(1)
    return [
        ValueChange(
            previous=old.value,
            curve=on_new_curve.value - old.value,
            volatilities=on_new_market.value - on_new_curve.value,
            rest=new.value - on_new_market.value,
            error=new.error_beside(old),
        )
        for old, on_new_curve, on_new_market, new in zip(*by_model, strict=True)
    ]


def _steps(previous: Model, model: Model, quotes: Swaptions) -> tuple[Model, Model]:
    """The previous model on the new curve, and that with the new normal volatilities."""
    offset, period = swaps(model.curve, quotes).offset, model.curve.period
    quotes = Swaptions(expiry=quotes.expiry, tenor=quotes.tenor, strike_offset=offset)
    quotes = quotes[on_grid(quotes, period)]
    previous = previous.extended(round(float((quotes.expiry + quotes.tenor).max()) / period))
    pricer = registry.pricer(EXACT_PRICER)
    old, new = (pricer.price(each, quotes).normal_vol for each in (previous, model))
    priced = (old > 0) & (new > 0)

    def market(on: Model, vols: Floats) -> Market:
        curve = from_grid(on.curve)
        return Market(curve=curve, swaptions=quotes[priced], normal_vol=vols[priced], period=period)

    before, between, after = market(previous, old), market(model, old), market(model, new)
    on_new_curve = Follower(previous, before, FitSettings()).follow(between).model
    return on_new_curve, Follower(on_new_curve, between, FitSettings()).follow(after).model
