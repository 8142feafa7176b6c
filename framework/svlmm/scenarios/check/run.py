"""All the tests of a table of scenarios."""

from __future__ import annotations

import numpy as np

from ...base.arrays import Floats
from ...base.checks import as_tolerance
from ...base.errors import InputError
from ...base.verdict import Verdict
from ...market.market import Market
from ...market.pillars import DiscountCurve
from . import martingale, repricing
from .distribution import Rates
from .ledger import Ledger
from .means import Sums, as_means
from .result import ScenarioCheck
from .store import LARGEST_PRICE, date_store
from .table import ScenarioTable, snapped
from .verdicts import Outcome


def check_table(
    table: ScenarioTable,
    curve: DiscountCurve,
    market: Market | None = None,
    *,
    period: float | None = None,
    tolerance_bp: float | None = None,
    martingale_tolerance: float | None = None,
    antithetic: bool = False,
) -> ScenarioCheck:
    """Test `table` against `curve`, and reprice the swaptions of `market` on it."""
    if tolerance_bp is not None and market is None:
        raise InputError("a tolerance judges the swaptions' gaps: give --swaptions too")
    tolerance = None if tolerance_bp is None else as_tolerance(tolerance_bp)
    maturity, ledger, notes = np.append(0.0, table.maturity), Ledger(table.name), list[str]()
    book = market and repricing.Book(
        market, table.maturity, period or _period(market, table.maturity, notes)
    )
    rates, start = Rates(table.maturity), np.ones((2, maturity.size))
    ratio_means, rounding, priced, payoff_means = [], [], [], []
    with date_store(table.name, maturity.size) as store:
        for rows in table.rows:
            if rows.line.size:
                store.add(*ledger.enter(rows.line, rows.path, rows.time), rows.prices)
        if not ledger.paths:
            raise InputError(f"{table.name}: it has no rows below its header")
        ledger.close()
        place, times = ledger.places(), np.array(sorted(ledger.dates))
        if antithetic and place.size % 2:
            raise InputError(
                f"{table.name}: antithetic paths come in pairs, and it has {place.size:,}"
            )

        def means(values: Floats) -> Floats:
            sums = Sums()
            sums.add((values[::2] + values[1::2]) / 2 if antithetic else values)
            return sums.means()[1]

        for time in times:
            prices = store.prices(ledger.dates[time], place).T
            today = np.clip(curve.discount(time + maturity), 1 / LARGEST_PRICE, LARGEST_PRICE)
            rates.add(time, np.arange(place.size), prices)
            ratios = prices / today
            ratios[:, 1:] *= prices[:, :1]
            if time == 0:
                start = np.array([ratios.min(axis=0), ratios.max(axis=0)])
            ratio_means.append(means(ratios))
            rounding.append(table.rounding(today) if table.rounding else 0 * today)
            if book and (expiring := book.expiring(time)).size:
                priced.append(expiring)
                payoff_means.append(means(book.payoffs(time, expiring, prices)))
    samples, end = place.size // (1 + antithetic), float(curve.maturity[-1])
    all_means = as_means(samples, np.stack(ratio_means, axis=1))
    found = martingale.judge(times, maturity, all_means, np.array(rounding), start, end)
    tests, findings, quotes = found.outcomes(), [*found.findings(end)], None
    if book and priced:
        order = np.argsort(np.concatenate(priced))
        payoffs = as_means(samples, np.hstack(payoff_means)[:, order])
        quotes = book.judge(np.concatenate(priced)[order], payoffs, tolerance)
        tests.append(quotes.outcome())
        findings += quotes.findings()
    elif book:
        reason = f"no swaption could be repriced: {repricing.left_out(book.skipped(0))}"
        tests.append(Outcome(name=repricing.NAME, verdict=Verdict.INCONCLUSIVE, reason=reason))
    if times[0] > 0:
        findings.append("The table has no rows for time 0, so its initial curve is not tested")
    if place.size > 1 and not (found.error > 1e-12).any():
        findings.append("Every path is the same: these scenarios have no volatility")
    distribution = rates.distribution(place.size)
    return ScenarioCheck(
        name=table.name,
        antithetic=antithetic,
        tolerance_bp=tolerance_bp,
        tests=(*tests, distribution.outcome()),
        martingale=found,
        swaptions=quotes,
        distribution=distribution,
        findings=(*findings, *table.findings),
        warnings=(*(market.warnings if market else ()), *table.notes, *notes),
    )


def _period(market: Market, maturity: Floats, notes: list[str]) -> float:
    """A table with a bond at every step of a grid finer than a year is of a model on that grid."""
    if market.period != 1 or not maturity.size or maturity[0] >= 1:
        return market.period
    step = float(maturity[0])
    if not np.array_equal(maturity, snapped(step * np.arange(1, maturity.size + 1))):
        return market.period
    notes.append(f"the swaps are taken to pay every {step:.4g}y, the table's grid: see --period")
    return step
