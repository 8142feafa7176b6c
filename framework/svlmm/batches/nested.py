"""Nested simulation: each row's model values the products, on the same random numbers."""

from __future__ import annotations

from collections.abc import Sequence

import attrs

from ..base.errors import InputError
from ..base.notice import Notice
from ..calibration.settings import AUTO, FitSettings
from ..market.market import Market
from ..model.model import Model
from ..scenarios.generate.sampling import make_simulator
from ..scenarios.generate.settings import DrawSettings
from ..valuation.contract import Contract
from ..valuation.on_model import mean_values, reach, value_on_model
from .settings import ROW_PATHS

# Tight limits shorten the time steps as gamma grows. All rows get the steps of a model that is
# this much more volatile than the base, so that no row's result depends on which others there are.
_ROOM = 1.5
_OF_A_FULL_FIT = (
    "volatility",
    "loadings",
    "coupling",
    "flexible",
    "calibrator",
    "anchor",
    "feller",
)
_COLUMNS = ("id", "converged", "rmse_bp", "simulated_rmse_bp", "exploding", "error")
_OTHER_NUMBERS = Notice(
    "other-random-numbers",
    "its limits need shorter time steps, so its paths have other random numbers than the base's, "
    "and its difference from the base is noisy",
    "Give --simulator monte-carlo:moves=N, with N moves in each period for all rows",
)


@attrs.frozen(kw_only=True)
class NestedSimulation:
    """The `contracts` are valued on the paths of `drawing`. `market` is the base model's."""

    contracts: Sequence[Contract]
    drawing: DrawSettings
    market: Market

    @classmethod
    def of(
        cls,
        contracts: Sequence[Contract],
        model: Model,
        market: Market,
        drawing: DrawSettings,
        fitting: FitSettings,
    ) -> NestedSimulation:
        """`fitting` gives the seed, and how far a product reaches if it does not say."""
        _check(contracts, model, fitting)
        drawing = attrs.evolve(drawing, horizon=fitting.horizon, maturities=fitting.maturities)
        horizon, maturities = reach(contracts, drawing, model.curve.period)
        drawing = attrs.evolve(drawing, horizon=horizon, maturities=maturities, rescale=True)
        if "seed" in fitting.given:
            drawing = attrs.evolve(drawing, seed=fitting.seed)
        if drawing.paths is None and "paths=" not in str(drawing.simulator):
            drawing = attrs.evolve(drawing, paths=ROW_PATHS)
        model = _as_simulated(model, drawing)
        wilder = attrs.evolve(model, volatility=model.volatility.scaled(_ROOM))
        simulator = make_simulator(drawing).in_step([model, wilder], horizon)
        return cls(
            contracts=contracts, drawing=attrs.evolve(drawing, simulator=simulator), market=market
        )

    def base_warnings(self, model: Model) -> tuple[str, ...]:
        """Value the base model in full, which refuses what no row could value."""
        return value_on_model(self.contracts, model, self.drawing).warnings

    def values(self, model: Model, base: Model) -> tuple[tuple[float, ...], tuple[str, ...]]:
        """A row's values, and its warnings."""
        simulator, warnings = self.drawing.simulator, []
        if model.limits:
            models = [_as_simulated(each, self.drawing) for each in (base, model)]
            if simulator.in_step(models, self.drawing.horizon) != simulator:
                warnings.append(_OTHER_NUMBERS)
        values, exploding = mean_values(self.contracts, model, self.drawing)
        if exploding > 0.01:
            text = "rates explode, passing 100%, on more than 1% of its paths"
            warnings.append(Notice("exploding", text, "Give --limits or --max-exploding"))
        return values, tuple(warnings)


def _as_simulated(model: Model, drawing: DrawSettings) -> Model:
    return model.extended(round((drawing.horizon + drawing.longest) / model.curve.period))


def _check(contracts: Sequence[Contract], model: Model, fitting: FitSettings) -> None:
    asked = [name for name in _OF_A_FULL_FIT if getattr(fitting, name)]
    if fitting.limits == AUTO:
        asked.append("limits auto")
    if fitting.period not in (None, model.curve.period):
        asked.append("period")
    if asked:
        raise InputError(
            f"with --product, each row follows the model as it is, so --{asked[0]} does not "
            "apply: calibrate the model with it first"
        )
    for contract in contracts:
        if contract.label in (*_COLUMNS, *model.parameters):
            raise InputError(
                f"the output has a column {contract.label!r} already: write that product with an "
                "option, or with a colon after its name"
            )
