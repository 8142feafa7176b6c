"""The comparison itself."""

from __future__ import annotations

import contextlib
import numbers
from collections.abc import Iterable, Mapping

import attrs
import numpy as np

from ..api.pricer import Pricer
from ..base.arrays import BP, Floats
from ..base.checks import as_tolerance
from ..base.errors import InputError
from ..base.progress import progress
from ..calibration.fit import Fit
from ..market.market import Market
from ..market.swaptions import Swaptions
from ..market.synthetic import paper_swaptions
from ..market.vendor_prices import VendorPrices
from ..model.model import Model
from ..swaprate.swaps import swaps
from .entrants import entrants, made_brief
from .limits import limits_effect
from .pairs import judge_pairs
from .quotes import PAPER_EXPIRIES, PAPER_TENOR, distinct, joined, keys, reachable
from .result import Comparison
from .runs import run_entrant
from .split import split_errors
from .sweep import MAX_SETS, run_sweep
from .vendor import VendorTable, vendor_table


def compare_pricers(
    model: Model | Fit,
    swaptions: Swaptions | Market | None = None,
    *,
    pricers: Iterable[str | Pricer] | None = None,
    prices: Mapping[str, VendorPrices] | None = None,
    tolerance_bp: float | None = None,
    sweep: int = 0,
    seed: int | None = None,
    brief: bool = False,
) -> Comparison:
    """`svlmm.compare`, whose `prices` have been read.

    With `brief`, as for a Fit, simulations that are not named use fewer paths.
    """
    fit, model = (model, model.model) if isinstance(model, Fit) else (None, model)
    if not isinstance(model, Model):
        raise InputError(f"model must be a svlmm.Model or a Fit, got {type(model).__name__}")
    tolerance = None if tolerance_bp is None else min(as_tolerance(tolerance_bp), 1.0)
    _check_whole("sweep", sweep, MAX_SETS)
    _check_whole("seed", seed or 0, 2**63 - 1)
    tables = {name: vendor_table(given, model) for name, given in (prices or {}).items()}
    quotes, market_vol, warnings = (
        _fitted_quotes(fit) if fit and swaptions is None else _quotes(model, swaptions, tables)
    )
    taking_part = entrants(
        [pricers] if isinstance(pricers, str | Pricer) else pricers, tables, seed
    )
    taking_part = list(map(made_brief, taking_part)) if fit or brief else taking_part

    runs = []
    with progress("pricers", len(taking_part) + 1) as advance:
        for entrant in taking_part:
            run = run_entrant(entrant, model, quotes, sweep + 1)
            if entrant.table is not None:
                rows = entrant.table.rows(model, quotes)
                warnings += entrant.table.warnings
                if unused := len(entrant.table.row_of) - len(set(rows[rows >= 0].tolist())):
                    warnings.append(f"{run.name}: {unused:,} of its rows match none of the quotes")
                run = attrs.evolve(run, scope=None if fit or swaptions else rows >= 0)
            runs.append(run)
            advance(1)
        pairs = judge_pairs(runs, tolerance, sweep + 1)
        splits = split_errors(model, runs, pairs, market_vol)
        splits.sort(key=lambda split: not (fit and split.formula == fit.pricer))
        limits = limits_effect(model, runs, pairs)
        advance(1)
    return Comparison(
        model=model,
        fit=fit,
        swaptions=quotes,
        market_vol=market_vol,
        tolerance_bp=tolerance_bp,
        runs=tuple(runs),
        pairs=tuple(pairs),
        splits=tuple(splits),
        sweep=run_sweep(model, quotes, taking_part, tolerance, sweep, seed or 0) if sweep else None,
        limits=limits,
        warnings=tuple(warnings),
    )


def _quotes(
    model: Model, given: Swaptions | Market | None, tables: Mapping[str, VendorTable]
) -> tuple[Swaptions, Floats | None, list[str]]:
    curve = model.curve
    if given is None:
        rows = [table.swaptions for table in tables.values()]
        given = distinct(curve, joined(curve, rows)) if rows else paper_swaptions(curve)
    if not isinstance(given, Swaptions | Market):
        raise InputError(f"swaptions must be Swaptions or a Market, got {type(given).__name__}")
    swaptions = given.swaptions if isinstance(given, Market) else given
    keep, warnings = reachable(curve, swaptions, "the quotes")
    if isinstance(given, Market):
        return swaptions[keep], given.normal_vol[keep], [*given.warnings, *warnings]
    return swaptions[keep], None, warnings


def _fitted_quotes(fit: Fit) -> tuple[Swaptions, Floats, list[str]]:
    curve, quotes = fit.model.curve, fit.swaptions
    reachable(curve, quotes, "the quotes")
    if np.abs(swaps(curve, quotes).offset).max() < BP:
        with contextlib.suppress(InputError):  # the curve may be too short for any of them
            grid = paper_swaptions(curve)
            skews = np.isin(grid.expiry, PAPER_EXPIRIES) & (grid.tenor == PAPER_TENOR)
            taken = set(keys(curve, quotes))
            skews &= [key not in taken for key in keys(curve, grid)]
            quotes = joined(curve, [quotes, grid[skews]])
    unquoted = np.full(len(quotes) - len(fit.swaptions), np.nan)
    return quotes, np.append(fit.market_vol, unquoted), []


def _check_whole(name: str, value: object, most: int) -> None:
    if not (isinstance(value, numbers.Integral) and 0 <= int(value) <= most):
        raise InputError(f"{name} must be a whole number from 0 to {most:,}, got {value!r}")
