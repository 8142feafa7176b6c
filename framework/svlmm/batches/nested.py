"""Nested simulation: each row's model values the products, on the same random numbers."""

from __future__ import annotations

import contextlib
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import attrs
import numpy as np

from ..api import registry
from ..api.method import Method
from ..base.arrays import BP
from ..base.errors import InputError
from ..base.files import read_bytes
from ..base.notice import Notice, as_notice
from ..calibration.follow import Follower
from ..calibration.settings import AUTO, FitSettings
from ..market.market import Market
from ..model.limits import Limits
from ..model.model import Model
from ..scenarios.generate.sampling import make_simulator
from ..scenarios.generate.settings import DrawSettings
from ..tables.cells import split_path
from ..valuation.contract import Contract
from ..valuation.on_model import mean_values, reach, value_on_model
from ..valuation.on_table import DEPENDENT_PATHS
from .settings import ROW_PATHS, ROW_SIMULATOR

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
    "Give --simulator monte-carlo:steps=4,moves=N, with N moves in each period for all rows",
)


@attrs.frozen(kw_only=True)
class NestedSimulation:
    """The `contracts` are valued on the paths of `drawing`. `model` is the base.

    `files` are those that the indices read, as they were at the start.
    """

    contracts: Sequence[Contract]
    drawing: DrawSettings
    model: Model
    follower: Follower
    files: Mapping[Path, bytes] = attrs.field(repr=False)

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
        if "simulator" not in drawing.given:
            drawing = attrs.evolve(drawing, simulator=ROW_SIMULATOR)
        if "seed" in fitting.given:
            drawing = attrs.evolve(drawing, seed=fitting.seed)
        if drawing.paths is None and "paths=" not in str(drawing.simulator):
            drawing = attrs.evolve(drawing, paths=ROW_PATHS)
        if isinstance(fitting.limits, Limits):
            model = attrs.evolve(model, limits=fitting.limits)
        base = _as_simulated(model, drawing)
        wilder = attrs.evolve(base, volatility=base.volatility.scaled(_ROOM))
        simulator = make_simulator(drawing).in_step([base, wilder], horizon)
        indices = {name: registry.index(spec) for name, spec in (drawing.index or {}).items()}
        paths = (path for index in indices.values() for path in _files_of(index).values())
        return cls(
            contracts=contracts,
            drawing=attrs.evolve(drawing, simulator=simulator, index=indices or None),
            model=base,
            follower=Follower(model, market, fitting),
            files={path: read_bytes(split_path(path)[0]) for path in paths},
        )

    def base_warnings(self, followed: Model) -> list[str]:
        """Value the model on the base market in full, which refuses what no row could value."""
        found = value_on_model(self.contracts, followed, self.drawing).warnings
        warnings = [each for each in found if as_notice(each).code != DEPENDENT_PATHS]
        shared = min(followed.curve.periods, self.model.curve.periods)
        gaps = followed.curve.forwards[:shared] - self.model.curve.forwards[:shared]
        if np.abs(gaps).max() > BP / 100:
            text = "the model was fitted on another curve, and is moved to this market's"
            warnings.append(Notice("other-curve", text, "Give the market that it was fitted to"))
        return warnings

    def values(self, model: Model) -> tuple[tuple[float, ...], tuple[str, ...]]:
        """A row's values, and its warnings."""
        simulator, warnings = self.drawing.simulator, []
        model = _as_simulated(model, self.drawing)
        if simulator.in_step([self.model, model], self.drawing.horizon) != simulator:
            warnings.append(_OTHER_NUMBERS)
        with self._with_its_files() as drawing:
            values, exploding = mean_values(self.contracts, model, drawing)
        if exploding > 0.01:
            text = "rates explode, passing 100%, on more than 1% of the paths"
            warnings.append(Notice("exploding", text, "Give --limits or --max-exploding"))
        return values, tuple(warnings)

    @contextlib.contextmanager
    def _with_its_files(self) -> Iterator[DrawSettings]:
        """`drawing`, whose indices read copies of their files: a worker may not share our disk."""
        if not self.files:
            yield self.drawing
            return
        with tempfile.TemporaryDirectory(prefix="svlmm-") as scratch:
            copies = {path: Path(scratch, str(k), path.name) for k, path in enumerate(self.files)}
            for path, copy in copies.items():
                copy.parent.mkdir()
                copy.with_name(Path(split_path(path)[0]).name).write_bytes(self.files[path])
            indices = {
                name: attrs.evolve(index, **{key: copies[x] for key, x in _files_of(index).items()})
                for name, index in (self.drawing.index or {}).items()
            }
            yield attrs.evolve(self.drawing, index=indices)


def _files_of(method: Method) -> dict[str, Path]:
    return {key: value for key, value in method.options.items() if isinstance(value, Path)}


def _as_simulated(model: Model, drawing: DrawSettings) -> Model:
    """With just the forwards that the paths need. An index may be fitted on later ones."""
    periods = round((drawing.horizon + drawing.longest) / model.curve.period)
    if drawing.index or model.curve.periods <= periods:
        return model.extended(periods)
    bonds = model.curve.discount_factors[: periods + 1]
    return attrs.evolve(model, curve=attrs.evolve(model.curve, discount_factors=bonds))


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
