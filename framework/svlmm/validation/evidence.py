"""All that a check may look at."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs

from ..api.check import Check
from ..api.model_file import model_from_dict
from ..base.errors import InputError, NotApplicable
from ..base.verdict import Verdict
from ..calibration.fit import Fit
from ..calibration.simulated import TAIL_PATHS
from ..harness.result import Comparison
from ..market.market import Market
from ..model.model import Model
from ..scenarios.check.result import ScenarioCheck
from ..scenarios.scenarios import Scenarios, joined
from ..valuation.result import Valuation
from .changes import SettingChanges
from .models import difference, fresh_paths
from .policy import Guarded, Policy
from .stability import Stability, measure_stability

if TYPE_CHECKING:
    from .sets import ScenarioSet

NO_MODEL, NO_SCENARIOS = "No model was given", "There are no scenarios"


@attrs.frozen(kw_only=True, eq=False)
class Results:
    """What a run has made. Each result is None if it was not made.

    - `fit` is the model against the `market`, whether it was `calibrated` here or delivered.
    - `scenario_check` holds the tests of the scenarios, and `comparison` those of the pricers.
    - `changes` are the settings that differ from the previous run's, `valuation` the values of
      products, and `sets` the other sets of a closing.
    - `settings` are the options that the results do not hold themselves.
    """

    market: Market
    policy: Policy = attrs.Factory(Policy)
    calibrated: bool = False
    fit: Fit | None = None
    comparison: Comparison | None = None
    scenario_check: ScenarioCheck | None = None
    changes: SettingChanges | None = None
    valuation: Valuation | None = None
    sets: Sequence[ScenarioSet] | None = None
    settings: Mapping[str, object] = attrs.Factory(dict)


@attrs.frozen(kw_only=True, eq=False)
class Evidence(Results):
    """The `market`, the `model` and the `scenarios`, and the results of the run so far.

    Asking for a model or for scenarios that were not delivered makes a check `not run`.

    - `refit` is our own fit of a delivered model's form, or else the reason why there is none.
    - `source` are the scenarios as they were given, and `read_scenarios` brings them into memory.
    - `observers` are those of `policy.observers()`, once they have seen the paths.
    - `previous` is the last model that was used.
    - `warnings` are those that the results do not hold themselves.
    """

    refit: Fit | str | None = None
    source: Any = None
    read_scenarios: Callable[[], Scenarios] | None = None
    observers: Mapping[str, Guarded] = attrs.Factory(dict)
    previous: Model | None = None
    warnings: Sequence[str] = ()

    @property
    def model(self) -> Model:
        """The model that was delivered, or calibrated here."""
        return self.require_fit().model

    @functools.cached_property
    def scenarios(self) -> Scenarios:
        """Every path, in memory. A file is read when a check first asks for them."""
        if isinstance(self.source, Scenarios):
            return self.source
        if self.source is None:
            raise NotApplicable(NO_SCENARIOS)
        if self.read_scenarios is None:
            raise InputError("the scenarios cannot be read again")
        return self.read_scenarios()

    def require_fit(self) -> Fit:
        """`fit`, for a check that cannot run without it."""
        if self.fit is None:
            raise NotApplicable(NO_MODEL)
        return self.fit

    def require_scenario_check(self) -> ScenarioCheck:
        """`scenario_check`, for a check that cannot run without it."""
        if self.scenario_check is None:
            raise NotApplicable(NO_SCENARIOS)
        return self.scenario_check

    def observed(self, check: Check) -> Any:
        """The observer of `check`, which has seen every path."""
        guarded = self.observers.get(check.name)
        if guarded is None or not guarded.started:
            guarded = Guarded(check.observer())
            for block in self.scenarios.blocks():
                guarded.add(block)
        if guarded.fault:
            raise guarded.fault
        return guarded.observer

    def verdict(self, check: Check, value: float) -> Verdict:
        """What the policy's limits for `check` make of a value."""
        return self.policy.thresholds[check.name].verdict(value)

    @functools.cached_property
    def described_model(self) -> Model | None:
        """The model in the description beside the scenarios."""
        description = self.scenario_check.description if self.scenario_check else None
        try:
            return model_from_dict(description.get("model")) if description else None
        except InputError:
            return None

    @functools.cached_property
    def described_difference(self) -> str:
        """How the described model differs from the delivered one; "" if it does not."""
        described = self.described_model
        if described is None:
            return ""
        return difference(described, self.fit.model) if self.fit else "none was delivered"

    @functools.cached_property
    def model_scenarios(self) -> Scenarios:
        """Fresh paths of the model within its limits, for a check that has no file to look at."""
        simulated = self.require_fit().simulated
        if simulated is None:
            raise NotApplicable("The model cannot be simulated")
        blocks = list(fresh_paths(self.model, TAIL_PATHS, simulated.horizon, simulated.maturities))
        return joined(blocks, sum(map(len, blocks)))

    @functools.cached_property
    def stability(self) -> Stability | str:
        """The model's change since the previous one, or else why it was not measured."""
        if self.fit is None:
            return NO_MODEL
        if self.previous is None:
            return "No previous model was given"
        try:
            return measure_stability(self.fit.model, self.previous, self.fit.swaptions)
        except NotApplicable as error:
            return f"It cannot be measured: {error}"
