"""Keeping, of a large pool of paths, those whose means come nearest to the model's own values."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from ...api.simulator import Paths
from ...base.arrays import BP, Floats, Ints, largest, read_only, rms
from ...base.errors import InputError
from ...base.plain import plain
from ...base.progress import progress
from ...base.wording import counted
from ...market.swaptions import Swaptions
from ..scenarios import Scenarios
from .exchange import nearest_subset
from .features import BOND_WEIGHT, Pool
from .instruments import UNMATCHED, Instruments, price_instruments
from .plan import Plan, deflated_prices

_RAREST = 0.005  # a swaption that pays on a smaller share of the pool is out of a sample's reach
_TOO_FAR = f"so far from the money that under {_RAREST:.1%} of the paths pay"
_UNCERTAIN_BP = 0.5


@attrs.frozen(kw_only=True)
class Repricing:
    """How far `count` swaptions are from the model's own volatilities, in bp, as they are written.

    `rms_bp_before` is that of the first paths of the pool, as they were drawn. `pricer_error_bp`
    is the root mean square of the standard errors of the model's own values.
    """

    count: int
    rms_bp: float
    max_bp: float
    rms_bp_before: float
    pricer_error_bp: float


@attrs.frozen(kw_only=True, eq=False)
class Matching:
    """What matching did. `kept` are the paths' numbers in the `pool`, from 1.

    `swaptions` are those `given`, or without them the standard grid; its figures omit those
    `left_out`, which the table cannot reprice, and those `out_of_reach`, on which hardly a path
    pays. `unmatched` had no part in the choice. `bond_gap` is the largest
    relative gap between a deflated mean and today's price.
    """

    pool: int
    pricer: str
    kept: Ints = attrs.field(repr=False)
    given: Swaptions | None = attrs.field(repr=False)
    swaptions: Repricing
    left_out: int
    out_of_reach: int
    unmatched: Repricing
    bond_gap: float
    bond_gap_before: float

    @property
    def exchanges(self) -> int:
        """How many of the pool's first paths gave way to later ones."""
        return int((self.kept > self.kept.size).sum())

    @property
    def method(self) -> str:
        """What was done, for a reader of the description."""
        what = "a standard grid of swaptions"
        if self.given:
            what = f"the swaptions given and {what}"
        return (
            f"These {self.kept.size:,} paths were selected from a pool of {self.pool:,}, drawn "
            f"with one seed. Starting from the pool's first {self.kept.size:,}, {self.exchanges:,} "
            "were exchanged for others to bring the sample's means nearer to their targets, by "
            f"least squares. The targets are the model's own values of {what}, from the pricer "
            f"{self.pricer}, with Sobol points and controls; today's prices of deflated bonds and "
            f"of swaps, where a bond that is 1% off counts as {BOND_WEIGHT:g} bp of volatility; "
            "and, with little weight, the pool's own quantiles of rates and its values of options "
            "on slopes and on changes of rates. No market price was used. The selection changes "
            "no path and all have the same weight, but they are not independent."
        )

    @property
    def result(self) -> str:
        """What it achieved, in words."""
        matched, others = self.swaptions, self.unmatched
        return (
            f"The paths are {matched.rms_bp:.2f} bp rms from the model's own volatilities on "
            f"{counted(matched.count, 'matched swaption')}, and {others.rms_bp:.2f} bp on "
            f"{others.count:,} that were not matched. The pool's first {self.kept.size:,} paths "
            f"were {matched.rms_bp_before:.2f} bp and {others.rms_bp_before:.2f} bp off. "
            f"The model's own values have a standard error of {matched.pricer_error_bp:.2f} bp."
        )

    @property
    def warnings(self) -> tuple[str, ...]:
        warnings = []
        if self.given and self.out_of_reach:
            omitted = counted(self.out_of_reach, "swaption")
            warnings.append(f"the figures on matching omit {omitted}, {_TOO_FAR}")
        if (error := self.swaptions.pricer_error_bp) > _UNCERTAIN_BP:
            warnings.append(
                f"the model's own values of the matched swaptions have a standard error of "
                f"{error:.1f} bp, so the paths may be that much further from them than is reported"
            )
        return tuple(warnings)

    def to_dict(self) -> dict[str, Any]:
        source = {
            "source": "given" if self.given else "standard",
            "left_out": self.left_out,
            "out_of_reach": self.out_of_reach,
        }
        names = ("expiry", "tenor", "strike_offset")
        given = {"given": self.given and {name: getattr(self.given, name) for name in names}}
        contents = {
            "method": self.method,
            "result": self.result,
            "pool": self.pool,
            "exchanges": self.exchanges,
            "pricer": self.pricer,
            "swaptions": source | attrs.asdict(self.swaptions) | given,
            "unmatched": attrs.asdict(self.unmatched),
            "bonds": {"largest_gap": self.bond_gap, "largest_gap_before": self.bond_gap_before},
            "paths_kept": self.kept,
        }
        return dict(plain(contents))


class SampleMeans:
    """The means over a sample's paths of the instruments' payoffs and of the deflated bonds."""

    def __init__(self, instruments: Instruments) -> None:
        self._instruments = instruments
        self.payoffs = np.zeros(instruments.role.size)
        self._bonds = np.zeros_like(instruments.plan.today)

    def add(self, block: Scenarios) -> None:
        found, plan = self._instruments, self._instruments.plan
        self.payoffs += found.payoffs(found.legs(block)).sum(axis=1) / plan.paths
        self._bonds += deflated_prices(block).sum(axis=2) / plan.paths

    @property
    def bond_gap(self) -> float:
        return largest((self._bonds / self._instruments.plan.today - 1).ravel())


class Selection:
    """The paths that matching keeps. The pool is drawn twice, so that it need not be held."""

    def __init__(self, plan: Plan) -> None:
        blocks = plan.blocks()  # a simulator that refuses the model says so before the long work
        self._plan, self._instruments = plan, price_instruments(plan)
        self._before, self.written = SampleMeans(self._instruments), SampleMeans(self._instruments)
        self._marks = np.empty(plan.drawn)
        pool = Pool(self._instruments, plan.drawn)
        with progress("drawing the pool", plan.drawn) as advance:
            for first, block in blocks:
                pool.add(rates := plan.rates(block))
                if first < plan.paths:
                    self._before.add(rates[: plan.paths - first])
                self._marks[first : first + len(block)] = _mark(block)
                advance(len(block))
        self._within_reach = (pool.paying() >= _RAREST) & ~np.isnan(self._instruments.vol)
        if not self._within_reach[self._instruments.role == self._instruments.main_role].any():
            raise InputError(f"none of the swaptions can be matched: each is {_TOO_FAR}")
        together = 2 if plan.antithetic else 1
        units = nearest_subset(pool.features(together), plan.paths // together)
        self._kept = (together * units[:, None] + np.arange(together)).ravel()

    def blocks(self) -> Iterator[Paths]:
        """The paths that are kept, in the pool's order."""
        for first, block in self._plan.blocks():
            low, high = np.searchsorted(self._kept, [first, first + len(block)])
            if (kept := self._kept[low:high]).size:
                names = ("forwards", "variance", "deflator", "capped")
                block = attrs.evolve(
                    block, **{n: getattr(block, n)[..., kept - first] for n in names}
                )
                if not np.array_equal(_mark(block), self._marks[kept]):
                    raise InputError(
                        f"the simulator {self._plan.simulator.name} gave other paths for the same "
                        "seed the second time, so its paths cannot be matched"
                    )
                yield block

    def outcome(self) -> Matching:
        """Once `written` has taken in all that was written."""
        plan, found = self._plan, self._instruments
        before, after = (found.gaps(means.payoffs) / BP for means in (self._before, self.written))

        def repricing(role: int) -> Repricing:
            chosen = (found.role == role) & self._within_reach
            return Repricing(
                count=int(chosen.sum()),
                rms_bp=rms(after[chosen]),
                max_bp=largest(after[chosen]),
                rms_bp_before=rms(before[chosen]),
                pricer_error_bp=rms(found.error[chosen]) / BP,
            )

        role = found.main_role
        matched = repricing(role)
        return Matching(
            pool=plan.drawn,
            pricer=found.pricer,
            kept=read_only(self._kept + 1),
            given=plan.swaptions,
            swaptions=matched,
            left_out=plan.swaptions_left_out,
            out_of_reach=int((found.role == role).sum()) - matched.count,
            unmatched=repricing(UNMATCHED),
            bond_gap=self.written.bond_gap,
            bond_gap_before=self._before.bond_gap,
        )


def _mark(block: Paths) -> Floats:
    """A number that tells a path from any other."""
    return np.asarray(block.deflator[-1] + block.forwards[-1, -1])
