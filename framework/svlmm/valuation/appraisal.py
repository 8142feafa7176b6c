"""All that a validation says of products: on its scenarios, on their model, and on other models."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import attrs
import numpy as np

from ..base.arrays import Floats
from ..base.errors import InputError
from ..base.notice import Notice, as_notice
from ..base.progress import progress
from ..base.threads import one_blas_thread
from ..calibration.calibrate import fit_market
from ..calibration.fit import Fit
from ..calibration.settings import FitSettings
from ..calibration.simulated import affordable
from ..market.market import Market
from ..model.curve import GRID_TOLERANCE
from ..model.model import Model
from ..scenarios.generate.run import draw
from ..scenarios.generate.settings import DrawSettings
from ..scenarios.scenarios import Scenarios
from .alternatives import OURS, Refitter, fitters
from .change import value_changes
from .contract import Contract
from .foresight import differ
from .on_model import reach, untreated, value_on_model
from .on_table import PathTable, value_on_table
from .ranges import counting, with_range
from .result import Alternative, Valuation, Value
from .tables import at_dates
from .valuer import learning_sample

_PATHS, _TRIAL_PATHS = 32_768, 64
_EXTENDED = "curve-extended"
_SEED_OFFSET = 2_000_003  # the models' paths are none of those that were written


@attrs.define(kw_only=True)
class Appraisal:
    """The `contracts` against one `market`. A model's paths are drawn much as `drawing` says.

    What a model cannot value stops nothing, so long as there are scenarios. It gets a warning.
    """

    contracts: Sequence[Contract]
    market: Market
    scenarios: PathTable | None
    drawing: DrawSettings
    _warnings: list[str] = attrs.field(init=False, factory=list)
    _valued: list[tuple[Model, tuple[Value, ...]]] = attrs.field(init=False, factory=list)
    _trials: dict[float, tuple[list[Contract], DrawSettings]] = attrs.field(
        init=False, factory=dict
    )

    def of_the_delivery(self, model: Model | None, treatments: Collection[str]) -> Valuation:
        """The values on the scenarios, each with that on the `model`; or on the model alone."""
        if self.scenarios is None:
            assert model is not None
            drawing = self._drawing(self.contracts, model, self.drawing)
            return value_on_model(self.contracts, model, drawing)
        valuation = value_on_table(self.contracts, self.scenarios, self.market.curve, treatments)
        if model is None:
            return valuation
        try:
            modelled = {value.product: value for value in self._values_on(model)}
        except InputError as error:
            modelled = {}
            self._warn("model-not-valued", f"the products were not valued on the model: {error}")
        values = (attrs.evolve(v, model=modelled.get(v.product)) for v in valuation)
        return self._with(valuation, values)

    def with_alternatives(
        self,
        valuation: Valuation,
        ours: Fit | None,
        fitting: FitSettings,
        *,
        standard: bool,
        own: Mapping[str, Mapping[str, Any]],
    ) -> Valuation:
        """`ours` is the fit of the market under `fitting`, which is made here if it is None."""
        try:
            refitter = Refitter(self.market, ours or fit_market(self.market, fitting), fitting)
        except InputError as error:
            note = f"it could not be fitted: {error}"
            found = [Alternative(name=OURS, choice="the fit of generate", topic="", note=note)]
        else:
            found = self._fitted_and_valued(list(fitters(refitter, standard=standard, own=own)))
        alternatives = counting(found)
        values = (with_range(value, alternatives) for value in valuation)
        return attrs.evolve(self._with(valuation, values), alternatives=alternatives)

    def with_changes(self, valuation: Valuation, previous: Model, fit: Fit) -> Valuation:
        try:
            contracts, drawing = self._trial(fit.model)
            found = value_changes(contracts, previous, fit.model, fit.swaptions, drawing)
        except InputError as error:
            self._warn("change-not-split", f"the values' change could not be split: {error}")
            return self._with(valuation, iter(valuation))
        changes = {
            contract.label: change for contract, change in zip(contracts, found, strict=True)
        }
        values = (attrs.evolve(value, change=changes.get(value.product)) for value in valuation)
        return self._with(valuation, values)

    def _fitted_and_valued(self, fits: Sequence[Callable[[], Alternative]]) -> list[Alternative]:
        """A search keeps one core busy, so the models before it are valued on a second thread."""
        valuing, pending = ThreadPoolExecutor(1, thread_name_prefix="svlmm"), []
        # BLAS has one limit a process, which neither thread may lift under the other.
        with one_blas_thread(), progress("fits and values of models", 2 * len(fits)) as advance:
            try:
                for fit in fits:
                    pending.append(valuing.submit(self._valued_alternative, fit()))
                    advance(1)
                for future in pending:
                    future.result()
                    advance(1)
            finally:
                valuing.shutdown(cancel_futures=True)
        return [future.result() for future in pending]

    def _valued_alternative(self, alternative: Alternative) -> Alternative:
        if alternative.model is None:
            return alternative
        try:
            return attrs.evolve(alternative, values=self._values_on(alternative.model))
        except InputError as error:
            note = f"the products could not be valued on it: {error}"
            return attrs.evolve(alternative, note=note, rmse_bp=np.nan)

    def _values_on(self, model: Model) -> tuple[Value, ...]:
        for known, values in self._valued:
            if known is model:
                return values
        (contracts, drawing), values = self._trial(model), ()
        if contracts:
            found = value_on_model(contracts, model, drawing, dates=self._dates)
            values = found.values
            if not (self._valued or getattr(self.scenarios, "summary", None)):  # or it has said so
                self._warnings += [w for w in found.warnings if as_notice(w).code == _EXTENDED]
        self._valued.append((model, values))
        return values

    @property
    def _dates(self) -> Floats | None:
        """Those that a model's paths are cut to, so that a product sees the scenarios' own."""
        return None if self.scenarios is None else self.scenarios.time

    def _drawing(
        self, contracts: Sequence[Contract], model: Model, drawing: DrawSettings
    ) -> DrawSettings:
        """Many paths of the model itself, as far as the contracts reach."""
        if (table := self.scenarios) is not None:
            finer = bool((np.abs(table.time - np.rint(table.time)) > GRID_TOLERANCE).any())
            longest = max(float(table.maturity.max(initial=0)), 1.0)
            drawing = attrs.evolve(
                drawing, horizon=float(table.time[-1]), maturities=longest, every_period=finer
            )
        horizon, maturities = reach(contracts, drawing, model.curve.period)
        return attrs.evolve(
            untreated(drawing, affordable(_PATHS, model), _SEED_OFFSET),
            horizon=horizon,
            maturities=maturities,
            limits=None,
            cap=None,
            floor=None,
        )

    def _trial(self, model: Model) -> tuple[list[Contract], DrawSettings]:
        """The contracts that are the same on a model's paths as on the scenarios, and those paths.

        A few paths show which they are, and whether any of them needs the indices.
        """
        if (period := model.curve.period) not in self._trials:
            drawing = self._drawing(self.contracts, model, self.drawing)
            paths = draw(model, attrs.evolve(drawing, paths=_TRIAL_PATHS)).gather()
            paths = at_dates(paths, self._dates)
            contracts = [each for each in self.contracts if self._is_comparable(each, paths)]
            wanted = self.drawing
            if not any(_reads_indices(each, paths) for each in contracts):
                wanted = attrs.evolve(wanted, index=None, correlation=None)
            drawing = self._drawing(contracts or self.contracts, model, wanted)
            self._trials[period] = contracts, drawing
        return self._trials[period]

    def _is_comparable(self, contract: Contract, paths: Scenarios) -> bool:
        try:
            contract.fitted(paths).cash_flows(paths)
            if self.scenarios is not None:
                _require_same_dates(contract, self.scenarios, paths.time)
        except InputError as error:
            self._warn("model-not-valued", f"there is no value on a model for {error}")
            return False
        return True

    def _warn(self, code: str, text: str) -> None:
        self._warnings.append(Notice(code, text, grave=True))

    def _with(self, valuation: Valuation, values: Iterator[Value]) -> Valuation:
        found = tuple(values)
        warnings = tuple(dict.fromkeys([*valuation.warnings, *self._warnings]))
        return attrs.evolve(valuation, values=found, warnings=warnings)


def _reads_indices(contract: Contract, paths: Scenarios) -> bool:
    bare = attrs.evolve(paths, indices={}, income={}, real_zcb=None, real_maturity=())
    try:
        flows = [contract.fitted(table).cash_flows(table) for table in (paths, bare)]
    except InputError:
        return True
    return bool(differ(*flows).any())


def _require_same_dates(contract: Contract, scenarios: PathTable, dates: Floats) -> None:
    """A contract that pays at each date of a table is another contract on a finer table."""
    if np.count_nonzero(scenarios.time <= dates[-1] + GRID_TOLERANCE) <= dates.size:
        return
    finer = learning_sample(scenarios.blocks())
    tables = finer, at_dates(finer, dates)
    if differ(*(contract.fitted(table).present_values(table) for table in tables)).any():
        raise InputError(
            f"the product {contract.label!r}: it depends on the scenarios' dates, which are "
            "finer than the model's. Give a --period as short as their step"
        )
