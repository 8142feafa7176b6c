"""Values on a given table of scenarios, ours or anyone's."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from typing import Protocol

import numpy as np

from ..base.arrays import BP, Floats
from ..base.errors import InputError
from ..base.notice import Notice
from ..base.progress import progress
from ..base.wording import listed
from ..market.pillars import DiscountCurve
from ..model.curve import GRID_TOLERANCE
from ..scenarios.scenarios import Scenarios
from .contract import Contract
from .result import Valuation
from .tally import Tally
from .valuer import CrossFitted, Rule, Valuer, learning_sample

DEPENDENT_PATHS = "dependent-paths"
SOBOL = "drawn from Sobol points"
_FORCED = 0.03  # of a standard error: chance does not put a mean this close at every date
_WATCHED_DATES = 6
_SAME_CURVE = 1 * BP


class PathTable(Protocol):
    """`Scenarios`, or a file that gives its blocks as often as it is asked."""

    @property
    def time(self) -> Floats: ...
    @property
    def maturity(self) -> Floats: ...
    def __len__(self) -> int: ...
    def blocks(self) -> Iterator[Scenarios]: ...


def value_on_table(
    contracts: Sequence[Contract],
    table: PathTable,
    curve: DiscountCurve | None,
    treatments: Collection[str] = (),
) -> Valuation:
    """`curve` is today's, or None for the table's own. `treatments` are those that are known."""
    if table.time[0] > 0:
        raise InputError(
            f"the scenarios start at {table.time[0]:g} years, and a contract starts today: "
            "give --curve for today's prices"
        )
    for contract in contracts:
        contract.require(table.time[-1], table.maturity.max(initial=0))
    valuer = Valuer(_rules(contracts, table), curve)
    today = None
    with progress("valuing", len(table)) as advance:
        for block in table.blocks():
            valuer.add(block)
            today = today or TodaysPrices(block, curve)
            today.add(block)
            advance(len(block))
    assert today is not None
    gaps = interpolation_notice(contracts, table.time, table.maturity)
    dependent = dependence_notice({*treatments, *today.treatments()})
    return Valuation(
        values=valuer.values(),
        paths=valuer.paths,
        on_scenarios=True,
        errors_hold=not dependent,
        warnings=(*valuer.warnings(), *dependent, *today.warnings(), *gaps),
    )


def known_treatments(table: object) -> Collection[str]:
    """Those that svlmm's own paths record, in memory or in the description beside their file."""
    if isinstance(table, Scenarios):
        description = table.summary.to_dict() if table.summary else None
    else:
        description = getattr(table, "description", None)
    if not description:
        return ()
    sampling = description.get("simulator", {}).get("options", {}).get("sampling")
    return [*description.get("treatments", ()), *([SOBOL] if sampling == "sobol" else [])]


def dependence_notice(treatments: Collection[str]) -> list[Notice]:
    kinds = [kind for kind in ("matched", "rescaled", SOBOL) if kind in treatments]
    if not kinds:
        return []
    text = f"the paths were {listed(kinds)}, so the plain standard error does not hold"
    remedy = "It is that of independent paths. To measure the true one, repeat with other seeds"
    return [Notice(DEPENDENT_PATHS, text, remedy)]


class TodaysPrices:
    """Sets the table's first date and its mean deflators beside today's curve."""

    def __init__(self, block: Scenarios, curve: DiscountCurve | None) -> None:
        self._curve, self._maturity, self._own = curve, block.maturity, block.zcb[0, 0].copy()
        if curve is None and self._own.size and self._own.all():
            curve = DiscountCurve(maturity=self._maturity, discount_factor=self._own)
        known = np.flatnonzero(block.time <= (curve.maturity[-1] if curve else 0))[2:]
        self._places = known[:: max(known.size // _WATCHED_DATES, 1)]
        self._prices = curve.discount(block.time[self._places]) if curve else np.empty(0)
        self._deflators = [Tally() for _ in self._places]

    def add(self, block: Scenarios) -> None:
        for place, tally in zip(self._places, self._deflators, strict=True):
            tally.add(block.deflator[:, place], block.weight, paired=block.paired)

    def treatments(self) -> list[str]:
        pairs = zip(self._deflators, self._prices, strict=True)
        forced = [abs(tally.mean - price) < _FORCED * tally.error for tally, price in pairs]
        return ["rescaled"] if len(forced) > 2 and all(forced) else []

    def warnings(self) -> list[Notice]:
        if self._curve is None or not (self._own.size and self._own.all()):
            return []
        gaps = np.abs(np.log(self._own / self._curve.discount(self._maturity))) / self._maturity
        gaps[self._maturity > self._curve.maturity[-1]] = 0
        if not gaps.max() > _SAME_CURVE:
            return []
        years = self._maturity[gaps.argmax()]
        text = (
            f"the scenarios do not start from today's curve: their {years:g}-year rate "
            f"is {gaps.max() / BP:.1f} bp off it, which distorts each time value"
        )
        return [Notice("other-curve", text, "Check that --curve is the one that they were made on")]


def _rules(contracts: Sequence[Contract], table: PathTable) -> Sequence[Rule]:
    if not any(contract.learns for contract in contracts):
        return contracts
    sample = learning_sample(table.blocks())
    return [CrossFitted.learnt(c, sample) if c.learns else c for c in contracts]


def interpolation_notice(
    contracts: Sequence[Contract], time: Floats, maturity: Floats
) -> list[Notice]:
    """About bonds that a product may read and the table lacks.

    Those are the whole years; and for a product with a rule of exercise, each date's too.
    """
    longest = maturity.max(initial=0)
    needed = max(longest if c.maturities is None else c.maturities for c in contracts)
    years = np.arange(1.0, needed + GRID_TOLERANCE)
    if any(contract.learns for contract in contracts):
        years = np.union1d(years, time[(time > 0) & (time < needed)])
    absent = years[~(np.abs(years[:, None] - maturity) <= GRID_TOLERANCE).any(axis=1)]
    if not absent.size:
        return []
    text = (
        f"the table has no bond for {absent.size} of the maturities from {absent[0]:.3g} to "
        f"{absent[-1]:.3g} years: there ln P is interpolated, which no standard error covers"
    )
    return [Notice("interpolated-bonds", text)]
