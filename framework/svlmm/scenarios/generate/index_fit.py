"""Fitting a plan's indices, and their drivers' correlations, on paths drawn for the purpose."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator

import attrs
import numpy as np

from ...api.index import IndexDrivers, IndexFit
from ...base.arrays import Floats, read_only
from ...base.errors import InputError, NotApplicable
from ...base.notice import Notice
from ...base.progress import progress
from ..correlation import BENCHMARK_YEARS, measured_correlations
from ..indices.drivers import DriverSolver, out_of_reach
from ..indices.fitted import FittedIndex, deflated_ratios, own_normals
from ..scenarios import Scenarios, joined
from .plan import Plan

FIT_PATHS, FIT_SEED = 8_192, 2_000_003  # the same for every seed of the paths
_FEWER_PATHS, _MANY_STEPS = 2_048, 200  # a monthly table would take gigabytes
_ROUNDS, _SETTLED = 60, 1e-5


def fit_indices(plan: Plan) -> Plan:
    """`plan`, with its indices fitted.

    The drivers' correlations start at the targets. Each round fits the indices under them,
    measures the correlations, and adds what is missing.
    """
    request = plan.index_request
    if not request.methods:
        return plan
    sample, targets = _Sample(plan), request.targets
    solver = DriverSolver(request, sample.rates, sample.shocks, plan.dates.size - 1)
    wanted = aims = np.array([target.value for target in targets])
    for _ in range(_ROUNDS):
        indices, block = sample.fitted(*solver.solve(aims))
        missing = wanted - _measured(plan, block)
        if not (np.abs(missing) > _SETTLED).any():
            break
        aims = aims + missing
    else:
        raise out_of_reach(targets, "no correlation of the drivers gives that")
    warnings = [
        Notice("index-fit", f"{index.name}: {warning}", grave=True)
        for index in indices
        for warning in index.fit.warnings
    ]
    finished = tuple(_for_table(index, plan, block) for index in indices)
    return attrs.evolve(plan, indices=finished, warnings=(*plan.warnings, *warnings))


def read_index_files(plan: Plan) -> None:
    """Refuse now a file that an index cannot read, by fitting to one path of today's forwards."""
    drawn = _plan_of_fit(plan)
    curve, still = drawn.model.curve, np.zeros((1, drawn.dates.size - 1))
    for name, method in plan.index_request.methods.items():
        if not plan.index_request.files(name):
            continue
        drivers = IndexDrivers(
            time=drawn.time,
            normal=np.zeros((method.normals, *still.shape)),
            from_rates=still,
            share=0.0,
            deflator=curve.discount_factors[None, drawn.dates],
            curve=curve,
            maturity=drawn.maturity,
        )
        with _of_index(name):
            method.fit(drivers)


@contextlib.contextmanager
def _of_index(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"--index {name}: {error}") from None


class _Sample:
    """The paths of the fit. They have only the bonds that correlations are measured on."""

    def __init__(self, plan: Plan) -> None:
        self._plan, request = plan, plan.index_request
        self._drawn = drawn = _plan_of_fit(plan)
        bonds = plan.places_around([*request.rates.values()] or [plan.maturity[0]])
        narrow, blocks, shocks = attrs.evolve(drawn, listed=bonds), [], list[Floats]()
        with progress("fitting the indices", drawn.paths) as advance:
            for _, paths in drawn.blocks():
                if request.rates and paths.shocks is None:
                    raise NotApplicable(
                        f"the simulator {plan.simulator.name} does not give its shocks, so an "
                        "index cannot be correlated with the rates: use monte-carlo, or leave out "
                        "those correlations"
                    )
                rates = drawn.rates(paths.bounded(**plan.bounds) if plan.bounds else paths)
                blocks.append(attrs.evolve(narrow.written(rates), variance=None))
                if request.rates and paths.shocks is not None:
                    shocks.append(paths.shocks)
                advance(len(paths))
        self.rates = joined(blocks, drawn.paths)
        self.shocks = np.concatenate(shocks, axis=2) if shocks else None
        numbers, steps = np.arange(drawn.paths), drawn.dates.size - 1
        self._own = own_normals(request.methods, FIT_SEED, numbers, steps, paired=False)

    def fitted(
        self, loadings: list[Floats | None], mix: Floats
    ) -> tuple[list[FittedIndex], Scenarios]:
        """Each index fitted under these drivers, and the paths of all."""
        plan, block, indices = self._plan, self.rates, []
        maturity = plan.maturity[plan.places_around([BENCHMARK_YEARS])]
        methods = plan.index_request.methods.items()
        for (name, method), loading, row in zip(methods, loadings, mix, strict=True):
            index = FittedIndex(name=name, method=method, fit=IndexFit(), loadings=loading, mix=row)
            curve = self._drawn.model.curve
            drivers = index.drivers(self.rates, self.shocks, self._own, curve, maturity)
            with _of_index(name):
                index = attrs.evolve(index, fit=method.fit(drivers))
            if method.inflation != (index.fit.real_curve is not None):
                raise InputError(
                    f"{method.name} must fit a real_curve if, and only if, it is of inflation"
                )
            block = index.added(block, drivers)
            indices.append(index)
        return indices, block


def _plan_of_fit(plan: Plan) -> Plan:
    """The same simulator, with Sobol points if it is svlmm's, as far as any index needs."""
    model, last, years = plan.model, int(plan.dates[-1]), float(plan.time[1])
    for name, method in plan.index_request.methods.items():
        with _of_index(name):
            needed = math.ceil(method.fit_horizon(plan.horizon) / years - 1e-3) * plan.step
            last = max(last, needed)
            model = plan.model.extended(last + int(plan.terms[-1]))
    paths = FIT_PATHS if last // plan.step <= _MANY_STEPS else _FEWER_PATHS
    options: dict[str, object] = {"paths": paths, "seed": FIT_SEED}
    if plan.simulator.name == "monte-carlo":
        options["sampling"] = "sobol"
    if plan.antithetic:
        options["antithetic"] = False
    longest = plan.places_around([*plan.index_request.rates.values()] or [years])[-1]
    return attrs.evolve(
        plan,
        model=model,
        simulator=attrs.evolve(plan.simulator, **options),  # type: ignore[misc]
        paths=paths,
        dates=np.arange(0, last + 1, plan.step),
        terms=plan.terms[: longest + 1],
    )


def _measured(plan: Plan, block: Scenarios) -> Floats:
    """The correlation of each target, over the table's years."""
    request, dates = plan.index_request, slice(plan.dates.size)
    if not request.targets:
        return np.empty(0)
    table = Scenarios(
        time=block.time[dates],
        maturity=block.maturity,
        deflator=block.deflator[:, dates],
        zcb=block.zcb[:, dates],
        indices={name: level[:, dates] for name, level in block.indices.items()},
        real_maturity=block.real_maturity,
        real_zcb=None if block.real_zcb is None else block.real_zcb[:, dates],
    )
    names = request.correlated
    matrix = measured_correlations(table, names)
    found = np.array([matrix[names.index(t.first), names.index(t.second)] for t in request.targets])
    if np.isnan(found).any():
        still = request.targets[int(np.isnan(found).argmax())]
        raise InputError(f"--correlation {still}: one of the two does not vary from path to path")
    return found


def _for_table(index: FittedIndex, plan: Plan, block: Scenarios) -> FittedIndex:
    """Cut to the table's dates, and with an implied volatility."""
    from scipy.special import erfinv

    dates, implied = plan.dates.size, index.fit.implied_vol
    if implied is None:
        level = next(deflated_ratios(index, block))[:, 1:dates]
        strike = block.deflator[:, 1:dates] / plan.today[0, 1:]
        price = np.maximum(level / level.mean(axis=0) - strike, 0.0).mean(axis=0)
        implied = np.append(np.nan, erfinv(price) * np.sqrt(8 / plan.time[1:]))
    fit = attrs.evolve(index.fit, implied_vol=read_only(np.array(implied[:dates])))
    loadings = None if index.loadings is None else index.loadings[: dates - 1]
    return attrs.evolve(index, fit=fit, loadings=loadings)
