"""The record of a matching: which paths were kept, and how near they came."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from ...base.arrays import Ints, read_only
from ...base.notice import Notice
from ...base.plain import plain
from ...base.wording import counted
from ...market.swaptions import Swaptions
from .features import BOND_WEIGHT

RAREST = 0.005  # a swaption that pays on a smaller share of the pool is out of a sample's reach
TOO_FAR = f"so far from the money that under {RAREST:.1%} of the paths pay"
_UNCERTAIN_BP = 0.5


@attrs.frozen(kw_only=True)
class MatchedGaps:
    """How far `count` swaptions are from the model's own volatilities, in bp, as they are written.

    `rms_bp_before` is that of the first paths of the pool, as they were drawn. `pricer_error_bp`
    is the root mean square of the standard errors of the model's own values.
    """

    count: int
    rms_bp: float
    max_bp: float
    rms_bp_before: float
    pricer_error_bp: float

    @classmethod
    def from_dict(cls, contents: Mapping[str, Any]) -> MatchedGaps:
        names = (name for name in attrs.fields_dict(cls) if name != "count")
        gaps = {name: _number(contents[name]) for name in names}
        return cls(count=int(contents["count"]), **gaps)


@attrs.frozen(kw_only=True, eq=False)
class Matching:
    """What matching did. `kept` are the paths' numbers in the `pool`, from 1.

    `swaptions` are those `given`, or without them the standard grid; its figures omit those
    `left_out`, which the table cannot reprice, and those `out_of_reach`, on which hardly a path
    pays. `unmatched` had no part in the choice. `bond_gap` is the largest relative gap between a
    deflated mean and today's price. The same paths were kept for so many `models`.
    """

    pool: int
    pricer: str
    kept: Ints = attrs.field(repr=False)
    models: int
    with_indices: bool
    given: Swaptions | None = attrs.field(repr=False)
    swaptions: MatchedGaps
    left_out: int
    out_of_reach: int
    unmatched: MatchedGaps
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
        more = ""
        if self.with_indices:
            more += (
                " The targets also hold the means of the deflated indices and real bonds, the "
                "model's own options on the indices at the forward, and the pool's correlations."
            )
        if self.models > 1:
            more += f" The choice was made once, for the targets of {self.models} sets together."
        return (
            f"These {self.kept.size:,} paths were selected from a pool of {self.pool:,}, drawn "
            f"with one seed. Starting from the pool's first {self.kept.size:,}, {self.exchanges:,} "
            "were exchanged for others to bring the sample's means nearer to their targets, by "
            f"least squares. The targets are the model's own values of {what}, from the pricer "
            f"{self.pricer}, with Sobol points and controls; today's prices of deflated bonds and "
            f"of swaps, where a bond that is 1% off counts as {BOND_WEIGHT:g} bp of volatility; "
            "and, with little weight, the pool's own quantiles of rates and its values of options "
            "on slopes and on changes of rates. No market price was used. The selection changes "
            "no path and all have the same weight, but they are not independent." + more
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
            text = f"the figures on matching omit {omitted}, {TOO_FAR}"
            warnings.append(Notice("out-of-reach", text))
        if (error := self.swaptions.pricer_error_bp) > _UNCERTAIN_BP:
            text = (
                f"the model's own values of the matched swaptions have a standard error of "
                f"{error:.1f} bp, so the paths may be that much further from them than is reported"
            )
            warnings.append(Notice("uncertain-targets", text))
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
        if self.models > 1:
            contents["models"] = self.models
        return dict(plain(contents))

    @classmethod
    def from_dict(cls, contents: Mapping[str, Any], *, with_indices: bool) -> Matching:
        swaptions, bonds = contents["swaptions"], contents["bonds"]
        return cls(
            pool=contents["pool"],
            pricer=str(contents["pricer"]),
            kept=read_only(np.array(contents["paths_kept"]).astype(np.int64, casting="safe")),
            models=int(contents.get("models", 1)),
            with_indices=with_indices,
            given=Swaptions(**swaptions["given"]) if swaptions["given"] else None,
            swaptions=MatchedGaps.from_dict(swaptions),
            left_out=int(swaptions["left_out"]),
            out_of_reach=int(swaptions["out_of_reach"]),
            unmatched=MatchedGaps.from_dict(contents["unmatched"]),
            bond_gap=_number(bonds["largest_gap"]),
            bond_gap_before=_number(bonds["largest_gap_before"]),
        )


def _number(value: Any) -> float:
    return math.nan if value is None else float(value)
