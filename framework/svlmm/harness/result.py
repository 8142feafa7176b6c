"""What `compare` returns."""

from __future__ import annotations

import collections
import functools
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from ..api.method import spell
from ..api.prices import Prices
from ..base.arrays import BP, Floats, read_only
from ..base.errors import InputError, unknown
from ..base.frames import data_frame
from ..base.plain import plain
from ..base.verdict import Verdict
from ..base.wording import counted, listed, with_others
from ..calibration.fit import Fit
from ..market.swaptions import Swaptions
from ..model.model import Model
from ..swaprate.dynamics import Dynamics
from ..swaprate.swaps import swaps
from . import findings
from .limits import LimitsEffect
from .pairs import Pair, between, reference
from .runs import Run
from .split import Split
from .sweep import ParameterSweep


@attrs.frozen(kw_only=True, eq=False)
class Comparison:
    """Every pricer's `runs`, and the verdict on all their `pairs`.

    `splits` has the split of errors for each formula, the most relevant first; it is empty unless
    the full model was simulated. `market_vol` is None without a market, and `fit` without a Fit.
    `limits` is the effect of the model's limits, if it has any and the full model was priced.
    """

    model: Model = attrs.field(repr=False)
    fit: Fit | None = attrs.field(repr=False)
    swaptions: Swaptions = attrs.field(repr=False)
    market_vol: Floats | None = attrs.field(repr=False)
    tolerance_bp: float | None
    runs: tuple[Run, ...]
    pairs: tuple[Pair, ...]
    splits: tuple[Split, ...] = ()
    sweep: ParameterSweep | None = None
    limits: LimitsEffect | None = None
    warnings: tuple[str, ...] = ()

    def __attrs_post_init__(self) -> None:
        scopes = [run.scope for run in self.runs]
        read_only((self.market_vol, scopes, self.pairs, self.splits, self.limits))
        read_only(self.sweep and self.sweep.approximations)

    def __repr__(self) -> str:
        return "\n- ".join([self.headline, *self.failures, *self.findings])

    @property
    def passed(self) -> bool:
        """False on any `fail`, and where a named pricer has only inconclusive pairs."""
        return not self.failures

    @functools.cached_property
    def failures(self) -> tuple[str, ...]:
        """Each reason why it did not pass."""
        found = findings.failures(self.runs, self.pairs) + findings.undecided(self.runs, self.pairs)
        if self.sweep and self.sweep.failures:
            failed = self.sweep.failures
            found.append(with_others(f"In the sweep, {failed[0]}", len(failed)))
        return tuple(found)

    @functools.cached_property
    def findings(self) -> tuple[str, ...]:
        """What else a validator must know."""
        found = findings.observations(self.runs, self.pairs, self.limits)
        if self.market_vol is not None:
            found[:0] = findings.against_market(self.runs, self.pairs, self.market_vol)
        return tuple(found)

    @property
    def verdict(self) -> Verdict:
        """`pass` only if something was confirmed; `measured` if nothing was judged."""
        verdicts = {pair.verdict for pair in self.pairs}
        if findings.failures(self.runs, self.pairs) or (self.sweep and self.sweep.failures):
            return Verdict.FAIL
        if self.passed and Verdict.PASS in verdicts:
            return Verdict.PASS
        return Verdict.MEASURED if verdicts == {Verdict.MEASURED} else Verdict.INCONCLUSIVE

    @property
    def headline(self) -> str:
        """The verdict in one sentence. It is about the pricers, and not about the model."""
        pairs = collections.Counter(pair.verdict for pair in self.pairs)
        passed, failed = pairs[Verdict.PASS], pairs[Verdict.FAIL]
        if self.verdict is Verdict.FAIL:
            parts = []
            if failed:
                parts.append(f"{failed} of {counted(passed + failed, 'judged pair')} failed")
            if alone := sum(bool(run.faults) for run in self.runs):
                parts.append(f"{counted(alone, 'pricer')} failed when checked alone")
            return f"The pricers do not agree: {listed(parts or ['the sweep found a failure'])}"
        if not self.passed:
            return "The pricers are not shown to agree: one that was named could not be confirmed"
        if self.verdict is Verdict.PASS:
            agree = f"{passed} of {counted(passed, 'judged pair')} in agreement"
            if undecided := pairs[Verdict.INCONCLUSIVE]:
                agree = f"{counted(passed, 'pair')} in agreement, {undecided} inconclusive"
            tables = [run.name for run in self.runs if run.prices and not run.dynamics]
            if tables and self.tolerance_bp is None:
                agree += f"; only measured: {listed(tables)}"
            return f"The pricers agree: {agree}"
        if self.verdict is Verdict.MEASURED:
            return "The gaps between the pricers were measured: no pair had to agree"
        return "The pricers are not shown to agree: none failed, but no pair could be judged"

    def pair(self, a: str, b: str) -> Pair:
        """The pair of two pricers, in either order."""
        for name in (a, b):
            self.prices(name)
        if a == b:
            raise InputError(f"a pair is two different pricers, got {a!r} twice")
        return between(self.pairs, a, b)

    def prices(self, name: str) -> Prices:
        """One pricer's answer."""
        for run in self.runs:
            if run.name == name and run.prices is None:
                raise InputError(f"{name} has no prices ({run.state}): {run.reason}")
            if run.name == name:
                return run.answer
        raise unknown("pricer", name, (run.name for run in self.runs))

    def worst_pairs(self, most: int) -> list[Pair]:
        """The failed pairs; then each pricer against the reference of its law, and the references
        against the full model. The widest come first."""
        judges = {law: reference(self.runs, self.pairs, law) for law in Dynamics}
        informative = set()
        for run in self.runs:
            judge = judges[run.dynamics or Dynamics.LOGNORMAL]
            if judge := judges[Dynamics.FULL] if judge in (run, None) else judge:
                informative.add(frozenset((run.name, judge.name)))
        known = [pair for pair in self.pairs if pair.worst is not None]
        shown = [
            p for p in known if p.verdict is Verdict.FAIL or {p.a, p.b} in informative
        ] or known
        return sorted(shown, key=lambda p: (p.verdict is not Verdict.FAIL, -p.max_gap_bp))[:most]

    def columns(self) -> dict[str, NDArray[Any]]:
        """One row a quote: each pricer's volatility, error and status, and the first split."""
        under = swaps(self.model.curve, self.swaptions)
        columns: dict[str, NDArray[Any]] = {
            "expiry": self.swaptions.expiry,
            "tenor": self.swaptions.tenor,
            "strike_offset_bp": np.round(under.offset / BP, 9),
            "type": np.where(self.swaptions.payer, "payer", "receiver"),
        }
        if self.market_vol is not None:
            columns["market_vol_bp"] = self.market_vol / BP
        for run in self.runs:
            if run.prices is not None:
                columns[f"{run.name}:vol_bp"] = run.prices.normal_vol / BP
                columns[f"{run.name}:error_bp"] = run.prices.error / BP
                columns[f"{run.name}:status"] = run.prices.status.astype(str)
        return columns | (_split_columns(self.splits[0]) if self.splits else {})

    def to_dict(self) -> dict[str, Any]:
        """What `svlmm compare --json` prints."""
        keys = ("passed", "verdict", "headline", "failures", "findings", "warnings", "tolerance_bp")
        contents = _fields(self, *keys) | {
            "quotes": len(self.swaptions),
            "pricers": [_run_dict(run) for run in self.runs],
            "pairs": [self._pair_dict(pair) for pair in self.pairs],
            "splits": [
                _fields(split, "formula", "exact", "simulation", "quotes", "rms_bp", "noise_bp")
                | {"time_step_within_bp": split.time_step_within_bp}
                for split in self.splits
            ],
            "split": _split_columns(self.splits[0]) if self.splits else None,
            "sweep": self.sweep.to_dict() if self.sweep else None,
            "limits": self.limits and _fields(self.limits, "simulation", "rms_bp", "max_bp"),
        }
        return dict(plain(contents))

    def _pair_dict(self, pair: Pair) -> dict[str, Any]:
        return _fields(
            pair,
            *("a", "b", "verdict", "cause", "max_gap_bp", "rms_gap_bp", "allowed_bp"),
            *("quotes_compared", "quotes_left_out", "quotes_failed", "reason"),
        ) | {"worst_quote": None if pair.worst is None else self.swaptions.label(pair.worst)}

    def to_frame(self) -> Any:
        """`columns` as a pandas DataFrame."""
        return data_frame(self.columns())


def _split_columns(split: Split) -> dict[str, Floats]:
    parts = {**split.parts, "total": split.total}
    return {f"{name.replace(' ', '_')}_bp": part / BP for name, part in parts.items()}


def _run_dict(run: Run) -> dict[str, Any]:
    return _fields(
        run, "name", "dynamics", "kind", "state", "reason", "faults", "statuses", "seconds"
    ) | {
        "options": {key: spell(value) for key, value in run.options.items()},
        "checks": [
            check.to_dict("name", "tested", "failed", "detail", "passed") for check in run.checks
        ],
    }


def _fields(instance: object, *names: str) -> dict[str, Any]:
    return {name: getattr(instance, name) for name in names}
