"""All the tests of a table of scenarios: take in its rows, then go through it date by date."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import attrs
import numpy as np

from ...base.arrays import Floats
from ...base.checks import as_tolerance
from ...base.errors import InputError
from ...base.notice import Notice
from ...base.outcome import Outcome
from ...base.progress import progress
from ...base.verdict import Verdict
from ...base.wording import and_more, counted
from ...market.market import Market
from ...market.pillars import DiscountCurve
from . import conditional, martingale, repricing, treatments
from .asset_tests import AssetTests
from .blocks import Observer, PathBlocks
from .declarations import as_declared, declarations
from .indices import IndexResult
from .intake import StoredPaths, taken_in
from .result import ScenarioCheck
from .settings import ScenarioTestSettings
from .store import spill_file
from .sweep import Sweep
from .table import Deflation, ScenarioTable
from .targets import TermStructure, targets_of
from .treatments import DISTORTING, Treatment


def check_table(
    table: ScenarioTable,
    curve: DiscountCurve,
    market: Market | None = None,
    settings: ScenarioTestSettings | None = None,
    *,
    period: float | None = None,
    tolerance_bp: float | None = None,
    index_vols: Mapping[str, TermStructure] | None = None,
    observers: Sequence[Observer] = (),
) -> ScenarioCheck:
    """Test `table` against `curve`, and reprice the swaptions of `market` on it.

    `index_vols` are the contents of the files that `settings` name. `observers` see every path.
    """
    settings, notes = settings or ScenarioTestSettings(), list[str]()
    if tolerance_bp is not None and market is None:
        raise InputError("a tolerance judges the swaptions' gaps: give --swaptions too")
    tolerance = None if tolerance_bp is None else as_tolerance(tolerance_bp)
    book = _book(market, table.maturity, period, notes) if market else None
    pairs = "antithetic" in declarations(None, settings.declare, settings.antithetic).kinds
    with taken_in(table, curve, antithetic=pairs) as paths:
        assets = AssetTests(paths, targets_of(paths, index_vols or {}, settings.correlation or {}))
        sweep = Sweep(paths, book)
        _run(sweep, paths, curve, assets, observers)

    declared = declarations(paths.description, settings.declare, pairs or table.paired)
    curve_end, ratios = float(curve.maturity[-1]), sweep.bonds.ratio_means()
    rescaling = list(treatments.rescaling(ratios, curve_end, paths.weight.size))
    forced = bool(rescaling) or "rescaled" in declared.kinds
    indices, correlations = assets.results(), assets.correlations()
    found = [*sweep.treatments(), *rescaling, *_rescaled(indices, paths), *paths.treatments]
    found = as_declared(found, declared)
    means = martingale.against_curve(ratios, curve, settings.martingale_tolerance)
    gains = sweep.bonds.trades.gains()
    trades = conditional.judge(gains, rolled=table.rolled) if gains else None
    of_trades = _conditional_test(trades, table, found, forced=forced)
    vouched = None
    if trades and of_trades.passed and means.starts_on_the_curve:
        vouched = trades.vouches_for(means.time, means.maturity)
        vouched &= (means.time <= paths.bond_time[-1])[:, None]
    quotes, distribution = sweep.repricing(tolerance), sweep.distribution()
    tests = [*means.tests(forced=forced, vouched=vouched), of_trades]
    if book:
        tests.append(quotes.test() if quotes else book.untested())
    return ScenarioCheck(
        name=table.name,
        description=paths.description,
        declarations=declared,
        antithetic=pairs or any(each.kind == "antithetic" for each in found),
        weighted=paths.weighted,
        samples=paths.sampling.samples,
        means_forced=forced,
        deflator_rebuilt=table.rolled,
        unread_bonds=tuple(table.unread_bonds),
        unread_assets=tuple(table.unread_assets),
        tolerance_bp=tolerance_bp,
        tests=(*tests, *assets.tests(indices, correlations), distribution.test()),
        treatments=tuple(found),
        martingale=means,
        conditional=trades,
        swaptions=quotes,
        distribution=distribution,
        indices=indices,
        correlations=correlations,
        binding=tuple(table.binding),
        findings=(
            *_untested(paths),
            *_gaps(indices, paths),
            *means.findings(curve_end, forced=forced),
            *(trades.findings() if trades else ()),
            *(quotes.findings() if quotes else ()),
        ),
        warnings=(*(market.warnings if market else ()), *notes, *paths.notes),
    )


def _run(
    sweep: Sweep,
    paths: StoredPaths,
    curve: DiscountCurve,
    assets: AssetTests,
    observers: Sequence[Observer],
) -> None:
    if not observers:
        sweep.run(curve, assets, [])
        return
    with spill_file(paths.table.name) as file:
        whole = PathBlocks(file, paths, curve)
        sweep.run(curve, assets, [whole])
        with progress("following whole paths", len(whole)) as advance:
            for block in whole.blocks():
                for observer in observers:
                    observer.add(block)
                advance(len(block))


def _book(
    market: Market, maturity: Floats, period: float | None, notes: list[str]
) -> repricing.Book:
    pays = period or repricing.swap_period(market, maturity)
    if period is None and pays != market.period:
        text = f"the swaps are taken to pay every {pays:.4g}y, the table's grid: see --period"
        notes.append(Notice("swap-period", text))
    return repricing.Book(market, maturity, pays)


def _rescaled(indices: Sequence[IndexResult], paths: StoredPaths) -> Iterator[Treatment]:
    if names := [each.name for each in indices if each.forced]:
        reason = f"the deflated means of {and_more(names, 5)} were forced to 1"
        yield Treatment(kind="rescaled", reason=reason, paths=paths.weight.size)


def _conditional_test(
    trades: conditional.ConditionalMartingale | None,
    table: ScenarioTable,
    found: list[Treatment],
    *,
    forced: bool,
) -> Outcome:
    """A bound or a frozen path leaks, and forced means hide by how much, so that is no pass."""
    if trades is None:
        reason = "no bond reaches another of the table's maturities on one of its dates"
        if not table.maturity.size:
            reason = "the table has no bonds to trade"
        return Outcome(name=conditional.NAME, verdict=Verdict.INCONCLUSIVE, reason=reason)
    test = trades.test()
    leaks = [t.kind for t in found if t.kind in DISTORTING and not t.declared]
    if test.failed or not (forced and leaks):
        return test
    reason = (
        f"{test.reason}, but a treatment that is not declared ({', '.join(leaks)}) is known to "
        "leak, and the forced means hide by how much"
    )
    return attrs.evolve(test, verdict=Verdict.INCONCLUSIVE, reason=reason)


def _gaps(indices: Sequence[IndexResult], paths: StoredPaths) -> Iterator[str]:
    for each in indices:
        if (gaps := np.setdiff1d(paths.time[paths.time > 0], each.time)).size:
            dates = counted(gaps.size, "date")
            yield f"The index {each.name} is not tested on {dates}, the first at year {gaps[0]:.4g}"


def _untested(paths: StoredPaths) -> Iterator[str]:
    table = paths.table
    if table.unread_bonds:
        names = and_more([repr(name) for name in table.unread_bonds], 3)
        yield (
            f"Columns that look like bonds were not read, so nothing tests them: {names}. "
            "--columns bond=HEADING or spot=HEADING reads them, with {m} for the maturity"
        )
    if table.rolled:
        yield (
            "The table has no deflator, so one was rebuilt by rolling its short bond. That leaves "
            "the generator's own deflator untested, and any leak in it. The martingale tests "
            "assume risk-neutral scenarios: real-world ones fail them by design"
        )
    if table.deflation is Deflation.SHORT_RATE:
        yield (
            "The deflator was rebuilt from the short rate by trapezoids, which is approximate. "
            "The martingale tests allow for that, and assume risk-neutral scenarios"
        )
    if left_out := np.setdiff1d(paths.dates, paths.time).size:
        yield (
            f"No bond matures on {counted(left_out, 'date')} of the table, so they have no "
            "deflator and are left out"
        )
    if assets := [f"{each.name!r} ({each.kind})" for each in table.unread_assets]:
        yield f"Nothing tests these series, which may be assets: {and_more(assets, 3)}"
