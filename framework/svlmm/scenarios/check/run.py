"""All the tests of a table of scenarios: take in its rows, then go through it date by date."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import attrs
import numpy as np

from ...base.arrays import Floats
from ...base.checks import as_float, as_tolerance
from ...base.errors import InputError
from ...base.verdict import Verdict
from ...base.wording import and_more, counted
from ...market.market import Market
from ...market.pillars import DiscountCurve
from . import conditional, martingale, repricing, treatments
from .description import own_description
from .ledger import Ledger
from .overlap import one_step_behind
from .result import ScenarioCheck
from .sampling import Sampling, closest_pairing, fingerprints, without_copies
from .sections import cross_sections, testable_dates
from .store import DateStore, date_store
from .sweep import Sweep
from .table import Rows, ScenarioTable
from .treatments import DISTORTING, Treatment
from .verdicts import ScenarioTest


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
    tolerance = _tolerances(tolerance_bp, martingale_tolerance, market)
    ledger, notes = Ledger(table.name), list[str]()
    book = _book(market, table.maturity, period, notes) if market else None
    with date_store(table.name, 1 + table.maturity.size) as store:
        _take_in(table, ledger, store)
        notes += ledger.close()
        place, weights = ledger.places(), ledger.weights()
        paths, time = place.size, testable_dates(table, np.array(sorted(ledger.dates)))
        if antithetic and paths % 2:
            raise InputError(f"{table.name}: antithetic paths come in pairs, and it has {paths:,}")

        def read(date: float) -> Floats:
            return store.prices(ledger.dates[date], place)

        today = read(0.0)[1:, 0] if table.description and 0.0 in ledger.dates else None
        description = own_description(table, paths, max(ledger.dates), today, notes)
        declared = treatments.declared_kinds(description)
        weight = np.full(paths, 1 / paths) if weights is None else weights
        paired = antithetic or "antithetic" in declared
        sampling, found = _sampling(read, time, weight, notes, paired=paired)
        sweep = Sweep(table, time, weight, sampling, book)
        sweep.run(cross_sections(table, curve, time, read))

    curve_end, ratios = float(curve.maturity[-1]), sweep.ratio_means()
    found = [*sweep.treatments(), *treatments.rescaling(ratios, curve_end, paths), *found]
    forced = "rescaled" in declared | {treatment.kind for treatment in found}
    means = martingale.judge(ratios, curve_end, martingale_tolerance)
    gains = sweep.trade_gains()
    trades = conditional.judge(gains, rolled=not table.has_deflator) if gains else None
    quotes, distribution = sweep.repricing(tolerance), sweep.distribution()
    found = [attrs.evolve(each, declared=each.kind in declared) for each in found]
    tests = [*means.tests(forced=forced), _conditional_test(trades, table, found, forced=forced)]
    if book:
        tests.append(quotes.test() if quotes else book.untested())
    return ScenarioCheck(
        name=table.name,
        description=description,
        antithetic=antithetic or any(each.kind == "antithetic" for each in found),
        weighted=weights is not None,
        samples=sampling.samples,
        means_forced=forced,
        deflator_rebuilt=not table.has_deflator,
        unread_bonds=tuple(table.unread_bonds),
        tolerance_bp=tolerance_bp,
        tests=(*tests, distribution.test()),
        treatments=tuple(found),
        martingale=means,
        conditional=trades,
        swaptions=quotes,
        distribution=distribution,
        findings=(
            *_untested(table, len(ledger.dates) - time.size),
            *means.findings(curve_end, forced=forced),
            *(trades.findings() if trades else ()),
            *(quotes.findings() if quotes else ()),
            *table.findings,
        ),
        warnings=(*(market.warnings if market else ()), *table.notes, *notes),
    )


def _take_in(table: ScenarioTable, ledger: Ledger, store: DateStore) -> None:
    def put_aside(rows: Rows) -> None:
        if rows.line.size:
            store.add(*ledger.enter(rows), rows.prices)

    with one_step_behind(put_aside) as hand_over:
        for rows in table.rows:
            hand_over(rows)


def _tolerances(
    tolerance_bp: float | None, martingale_tolerance: float | None, market: Market | None
) -> float | None:
    """Refuse a tolerance that makes no sense, and return the swaptions' as a decimal."""
    name = "the martingale tolerance"
    if martingale_tolerance is not None and not 0 < as_float(martingale_tolerance, name) <= 1:
        raise InputError(f"{name} must be in (0, 1], as 0.02 for 2%, got {martingale_tolerance!r}")
    if tolerance_bp is not None and market is None:
        raise InputError("a tolerance judges the swaptions' gaps: give --swaptions too")
    return None if tolerance_bp is None else as_tolerance(tolerance_bp)


def _book(
    market: Market, maturity: Floats, period: float | None, notes: list[str]
) -> repricing.Book:
    pays = period or repricing.swap_period(market, maturity)
    if period is None and pays != market.period:
        notes.append(
            f"the swaps are taken to pay every {pays:.4g}y, the table's grid: see --period"
        )
    return repricing.Book(market, maturity, pays)


def _sampling(
    read: Callable[[float], Floats],
    time: Floats,
    weight: Floats,
    notes: list[str],
    *,
    paired: bool,
) -> tuple[Sampling, list[Treatment]]:
    """Find copies and pairs. `paired` says that the user or the description states pairs.

    Pairs that are not mirror images, as of Sobol points, are used as well, but not reported.
    """
    for first in time[time > 0].tolist():
        prices = read(first)
        if np.ptp(shortest := prices[min(len(prices) - 1, 1)].copy()):
            break
    later = {float(time[time.size // 2]), float(time[-1])} - {0.0, first}
    prints = [fingerprints(prices), *(fingerprints(read(date)) for date in sorted(later))]
    weight, copies = without_copies(weight, prints)
    if not any(np.ptp(each) for each in prints):  # no noise, so the means stay exact
        copies = weight.size - 1
    found = [treatments.copying(copies)] if copies else []
    pairing = closest_pairing(shortest)
    dependent = pairing.dependent(weight.size)
    if dependent and (paired or pairing.mirrored):
        found.append(treatments.mirroring(pairing, weight.size))
    elif paired and not pairing.correlation < -3 / math.sqrt(weight.size):
        notes.append(
            "the paths are said to be antithetic, but neither neighbours nor the two halves move "
            "against each other: neighbours are taken as pairs"
        )
        pairing = closest_pairing(np.zeros(weight.size))
    return Sampling(weight=weight, pairing=pairing if dependent or paired else None), found


def _conditional_test(
    trades: conditional.ConditionalMartingale | None,
    table: ScenarioTable,
    found: list[Treatment],
    *,
    forced: bool,
) -> ScenarioTest:
    """A bound or a frozen path leaks, and forced means hide by how much, so that is no pass."""
    if trades is None:
        reason = "no bond reaches another of the table's maturities on one of its dates"
        if not table.maturity.size:
            reason = "the table has no bonds to trade"
        return ScenarioTest(name=conditional.NAME, verdict=Verdict.INCONCLUSIVE, reason=reason)
    test = trades.test()
    leaks = [t.kind for t in found if t.kind in DISTORTING and not t.declared]
    if test.failed or not (forced and leaks):
        return test
    reason = (
        f"{test.reason}, but a treatment that is not declared ({', '.join(leaks)}) is known to "
        "leak, and the forced means hide by how much"
    )
    return attrs.evolve(test, verdict=Verdict.INCONCLUSIVE, reason=reason)


def _untested(table: ScenarioTable, dates_left_out: int) -> Iterator[str]:
    if table.unread_bonds:
        names = and_more([repr(name) for name in table.unread_bonds], 3)
        yield (
            f"Columns that look like bonds were not read, so nothing tests them: {names}. "
            "--columns bond=HEADING or spot=HEADING reads them, with {m} for the maturity"
        )
    if not table.has_deflator:
        yield (
            "The table has no deflator, so one was rebuilt by rolling its short bond. That leaves "
            "the generator's own deflator untested, and any leak in it. The martingale tests "
            "assume risk-neutral scenarios: real-world ones fail them by design"
        )
    if dates_left_out:
        yield (
            f"No bond matures on {counted(dates_left_out, 'date')} of the table, so they have no "
            "deflator and are left out"
        )
