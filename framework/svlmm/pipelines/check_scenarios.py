"""The tests that a validator runs on any generator's scenarios."""

from __future__ import annotations

import itertools
import math
from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..base.checks import as_float, as_tolerance
from ..base.errors import InputError, unknown
from ..base.progress import progress
from ..base.verdict import Verdict
from ..market.market import Market
from ..market.pillars import DiscountCurve
from ..model.curve import Curve
from ..readers.options import MARKS
from ..readers.scenarios.chunks import open_table, source_name
from ..readers.scenarios.columns import snapped
from ..readers.scenarios.conventions import infer
from ..scenarios.check import repricing
from ..scenarios.check.ledger import Ledger
from ..scenarios.check.result import ScenarioCheck
from ..scenarios.check.tally import Tally
from ..scenarios.check.verdicts import Outcome
from .read import read_curve, read_market


def check_scenarios(
    scenarios: Any,
    curve: Any,
    swaptions: Any = None,
    *,
    tolerance_bp: float | None = None,
    antithetic: bool = False,
    period: float | None = None,
    bond_type: str | None = None,
    rate_unit: str | None = None,
    decimal: str | None = None,
) -> ScenarioCheck:
    """Test scenarios against a curve and, if there are any, the market's swaptions.

    - `scenarios`: a file, a data frame, a mapping of columns or what `simulate` returned.
    - `curve`: a Market, whose swaptions are then repriced; a curve; or a file that holds one.
    - `swaptions`: a Market, or the file of quotes that goes with the file `curve`.
    - `tolerance_bp`: judge the swaptions' gaps, which are otherwise only measured.
    - `antithetic`: the 1st and 2nd path, the 3rd and 4th, ... are pairs.
    - `period`: how often the swaps pay. By default the market's, or the table's own finer grid.
    - `bond_type` ("price", "spot", "continuous"), `rate_unit` ("decimal", "percent", "bp") and
      `decimal` ("point", "comma") describe the table where it leaves them in doubt.
    """
    discounts, market = _market(curve, swaptions, period)
    tolerance = _tolerance(tolerance_bp, market)
    if decimal not in MARKS:
        raise unknown("decimal mark", str(decimal), ("point", "comma"))
    if period is not None and not 1e-3 < as_float(period, "period") < math.inf:
        raise InputError(f"period must be above 0.001 years and finite, got {period!r}")
    name, notes = source_name(scenarios), list[str]()

    def read(ledger: Ledger) -> Tally:
        columns, chunks = open_table(scenarios, MARKS[decimal])
        chunks = (chunk for chunk in chunks if chunk.line.size)
        if (first := next(chunks, None)) is None:
            raise InputError(f"{name}: it has no rows below its header")
        conventions = infer(name, columns, first, discounts, bond_type, rate_unit)
        notes[:] = conventions.notes
        book = None
        if market:
            pays = period or _period(market, columns.maturity, notes)
            book = repricing.Book(market, columns.maturity, pays)
        tally, done = Tally(conventions, ledger, discounts, book, antithetic=antithetic), 0
        with progress("reading, in percent", 100) as advance:
            for chunk in itertools.chain([first], chunks):
                tally.add(chunk)
                advance(chunk.percent - done)
                done = chunk.percent
        ledger.close()
        return tally

    tally = read(Ledger(name))
    if antithetic and (order := _other_pairs(tally.ledger)):
        tally = read(Ledger(name, order))
    martingale, quotes = tally.martingale(), tally.repricing(tolerance)
    distribution = tally.rates.distribution(len(tally.ledger.paths))
    tests, findings = martingale.outcomes(), [*martingale.findings(discounts.maturity[-1])]
    if quotes:
        tests.append(quotes.outcome())
        findings += quotes.findings()
    elif tally.book:
        reason = f"no swaption could be repriced: {repricing.left_out(tally.book.skipped(0))}"
        tests.append(Outcome(name=repricing.NAME, verdict=Verdict.INCONCLUSIVE, reason=reason))
    if martingale.time[0] > 0:
        findings.append("The table has no rows for time 0, so its initial curve is not tested")
    if distribution.paths > 1 and not (martingale.error > 1e-12).any():
        findings.append("Every path is the same: these scenarios have no volatility")
    return ScenarioCheck(
        name=name,
        antithetic=antithetic,
        tolerance_bp=tolerance_bp,
        tests=(*tests, distribution.outcome()),
        martingale=martingale,
        swaptions=quotes,
        distribution=distribution,
        findings=tuple(findings),
        warnings=(*(market.warnings if market else ()), *notes),
    )


def _market(curve: Any, swaptions: Any, period: Any) -> tuple[DiscountCurve, Market | None]:
    if isinstance(curve, Market) and swaptions is None:
        return curve.curve, curve
    if swaptions is not None and not isinstance(swaptions, Market):
        if isinstance(curve, Market | DiscountCurve | Curve):
            raise InputError("swaptions need their volatilities: give a svlmm.Market")
        market = read_market(curve, swaptions, period=period or 1.0)
        return market.curve, market
    if isinstance(curve, Market):
        return curve.curve, swaptions
    if isinstance(curve, Curve):
        years = curve.period * np.arange(1.0, curve.periods + 1)
        curve = DiscountCurve(maturity=years, discount_factor=curve.discount_factors[1:])
    return curve if isinstance(curve, DiscountCurve) else read_curve(curve), swaptions


def _tolerance(tolerance_bp: float | None, market: Market | None) -> float | None:
    if tolerance_bp is None:
        return None
    if market is None:
        raise InputError("a tolerance judges the swaptions' gaps: give --swaptions too")
    return as_tolerance(tolerance_bp)


def _period(market: Market, maturity: Floats, notes: list[str]) -> float:
    """A table with a bond at every step of a grid finer than a year is of a model on that grid."""
    if market.period != 1 or not maturity.size or maturity[0] >= 1:
        return market.period
    step = float(maturity[0])
    if not np.array_equal(maturity, snapped(step * np.arange(1, maturity.size + 1))):
        return market.period
    notes.append(f"the swaps are taken to pay every {step:.4g}y, the table's grid: see --period")
    return step


def _other_pairs(ledger: Ledger) -> list[Any]:
    """The paths in rising order, if they are numbers and the rows' order paired them otherwise."""
    paths: list[Any] = list(ledger.paths)
    if len(paths) % 2:
        raise InputError(
            f"{ledger.name}: antithetic paths come in pairs, and it has {len(paths):,}"
        )
    if any(isinstance(path, str) for path in paths):
        return []
    rank = np.argsort(np.argsort(paths)) // 2
    return [] if np.array_equal(rank[::2], rank[1::2]) else sorted(paths)
