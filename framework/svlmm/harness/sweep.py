"""The comparison again on parameter sets around the model: where does each approximation hold?"""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from ..api.pricer import Kind
from ..base.arrays import BP, Bools, Floats, Ints, largest
from ..base.errors import InputError
from ..base.plain import plain
from ..base.progress import progress
from ..market.swaptions import Swaptions
from ..model.model import Model
from ..model.parameters import Parameter
from ..swaprate.swaps import swaps
from .entrants import Entrant
from .findings import failures
from .pairs import Pair, against_exact, judge_pairs
from .runs import run_entrant

MAX_SETS = 10_000
HOLDS_WITHIN = 1.0 * BP  # unless a tolerance is given
_MOSTLY = 0.95
_MOST_GROUPS, _MOST_RANGES, _EPSILON_GROUPS = 15, 9, 5
_LEAST_EPSILON = 0.25  # the centre for a model with almost none, so that it still varies
_RETRIES = 6
_CORRELATION_STEP, _MOST_CORRELATION = 0.3, 0.99


@attrs.frozen(kw_only=True, eq=False)
class Validity:
    """One approximation against the exact price of its own law, over the whole sweep.

    `share[axis]` is the share of quotes, in each group along that axis, that are `ok` and within
    the sweep's tolerance. `max_gap_bp` is over the quotes that are `ok`.
    """

    name: str
    overall: float
    max_gap_bp: float
    share: Mapping[str, Floats] = attrs.field(repr=False)


@attrs.frozen(kw_only=True, eq=False)
class ParameterSweep:
    """`groups[axis]` labels the groups along `expiry`, `strike` and `epsilon`.

    `worst` is the first parameter set on which something failed, or else the one with the largest
    gap in an approximation; `worst_case` says which in words.
    """

    sets: int
    seed: int
    tolerance_bp: float
    pricers: tuple[str, ...]
    groups: Mapping[str, tuple[str, ...]]
    approximations: tuple[Validity, ...]
    failures: tuple[str, ...]
    worst: Model = attrs.field(repr=False)
    worst_case: str

    def holds(self, approximation: Validity, axis: str) -> str:
        """The ranges along `axis` in which 95% of the quotes hold, in words."""
        share = approximation.share[axis]
        seen = [k for k in range(share.size) if not np.isnan(share[k])]
        runs = [
            list(run)
            for good, run in itertools.groupby(seen, lambda k: share[k] >= _MOSTLY)
            if good
        ]
        if not runs or runs[0] == seen:
            return "everywhere" if runs else "nowhere"
        labels = self.groups[axis]
        ends = ((labels[r[0]].split(" to ")[0], labels[r[-1]].split(" to ")[-1]) for r in runs)
        return ", ".join(low if low == high else f"{low} to {high}" for low, high in ends)

    def to_dict(self) -> dict[str, Any]:
        found = attrs.asdict(self, filter=attrs.filters.exclude("worst"))
        return dict(plain(found | {"worst_parameters": self.worst.parameters}))


def parameter_sets(model: Model, count: int, seed: int) -> list[Model]:
    """A Latin hypercube around `model`.

    Epsilon runs from a quarter to twice its value, and correlations move by up to 0.3. The rest,
    and the shift's margin over its least value, move by the `spread` that each declares.
    """
    rng, facts = np.random.default_rng(seed), model.declarations
    least_shift, correlations = max(-model.curve.lowest_forward, 0.0), list(model.correlations)
    drawn: dict[str, Floats] = {}
    for name, value in model.parameters.items():
        u = 2 * (rng.permutation(count) + rng.random(count)) / count - 1
        if name == "epsilon":
            drawn[name] = max(value, _LEAST_EPSILON) * 2.0 ** (1.5 * u - 0.5)
        elif name == "shift":
            shift = least_shift + (value - least_shift) * facts[name].spread ** u
            drawn[name] = np.minimum(shift, (value + 1 / model.curve.period) / 2)
        elif name in correlations:
            drawn[name] = value + _CORRELATION_STEP * u
        else:
            drawn[name] = _spread(value, facts[name], u)
    length = np.linalg.norm([drawn[name] for name in correlations], axis=0)
    for name in correlations:
        drawn[name] /= np.maximum(length / _MOST_CORRELATION, 1.0)
    return [
        _accepted(model, {name: float(values[k]) for name, values in drawn.items()})
        for k in range(count)
    ]


def _spread(value: float, facts: Parameter, u: Floats) -> Floats:
    """`value` at each u in [-1, 1]: by a factor or, if it may change sign, by a step."""
    low, high = facts.valid
    if high - low == math.inf and low < 0 and facts.bounds:  # its bounds are all that it states
        low, high = min(facts.bounds[0], value), max(facts.bounds[1], value)
    if low < 0 < high and not facts.proportional:
        return np.clip(value + (facts.spread - 1) * facts.least_move * u, low, high)
    return np.clip(value * facts.spread**u, low, high)


def _accepted(model: Model, values: dict[str, float]) -> Model:
    """The model at `values`. Where its volatility refuses them, its own go back towards `model`."""
    centre = model.volatility.parameters
    for _ in range(_RETRIES):
        with contextlib.suppress(InputError), np.errstate(all="ignore"):
            moved = model.with_parameters(**values)
            if np.isfinite(moved.gamma()).all():
                return moved
        values = values | {name: (values[name] + old) / 2 for name, old in centre.items()}
    return model.with_parameters(**values | centre)


def run_sweep(
    model: Model,
    swaptions: Swaptions,
    entrants: Sequence[Entrant],
    tolerance: float | None,
    sets: int,
    seed: int,
) -> ParameterSweep:
    """Tables stay out, as they belong to one model; simulations too, unless they were named."""
    taking_part = [e for e in entrants if e.pricer and (e.named or e.kind is not Kind.STATISTICAL)]
    models, within = (
        parameter_sets(model, sets, seed),
        HOLDS_WITHIN if tolerance is None else tolerance,
    )
    under = swaps(model.curve, swaptions)
    axes = {
        "expiry": _groups(under.expiry[under.index], _MOST_GROUPS, "{:.3g}y"),
        "strike": _groups((under.offset / BP).round(3) + 0.0, _MOST_GROUPS, "{:+.0f} bp"),
        "epsilon": _groups(
            np.array([m.variance.epsilon for m in models]), _EPSILON_GROUPS, "{:.2f}"
        ),
    }
    counts_of: dict[str, _HoldingCounts] = {}
    failed: list[str] = []
    worst: tuple[tuple[bool, float], Model, str] = (
        (False, -1.0),
        model,
        "the model itself, since no approximation took part",
    )
    with progress("parameter sets", sets) as advance:
        for k, moved in enumerate(models):
            runs = [run_entrant(entrant, moved, swaptions, sets + 1) for entrant in taking_part]
            pairs = judge_pairs(runs, tolerance, sets + 1)
            found = [f"set {k + 1}: {failure}" for failure in failures(runs, pairs)]
            failed += found
            cases = [((True, 0.0), text) for text in found[:1]]
            for run, pair, exact in against_exact(runs, pairs):
                counts = counts_of.setdefault(run.name, _HoldingCounts.empty(len(swaptions), sets))
                counts.add(k, exact.answer.ok, run.answer.ok & ~(np.abs(pair.gap) > within), pair)
                if pair.worst is not None:
                    words = (
                        f"set {k + 1}: {run.name} is {pair.max_gap_bp:.3g} bp from {exact.name} "
                        f"on {swaptions.label(int(np.nanargmax(np.abs(pair.gap))))}"
                    )
                    cases.append(((False, pair.max_gap_bp), words))
            for rank, text in cases:
                worst = (rank, moved, text) if rank > worst[0] else worst
            advance(1)
    return ParameterSweep(
        sets=sets,
        seed=seed,
        tolerance_bp=within / BP,
        pricers=tuple(entrant.name for entrant in taking_part),
        groups={axis: labels for axis, (_, labels) in axes.items()},
        approximations=tuple(each.summary(name, axes) for name, each in counts_of.items()),
        failures=tuple(failed),
        worst=worst[1],
        worst_case=worst[2],
    )


@attrs.define
class _HoldingCounts:
    """Rows: how many quotes held, and how many had an exact price to be held against."""

    by_quote: Floats
    by_set: Floats
    gaps: Floats

    @classmethod
    def empty(cls, quotes: int, sets: int) -> _HoldingCounts:
        return cls(np.zeros((2, quotes)), np.zeros((2, sets)), np.full(sets, np.nan))

    def add(self, k: int, known: Bools, held: Bools, pair: Pair) -> None:
        counts = np.array([held & known, known])
        self.by_quote += counts
        self.by_set[:, k], self.gaps[k] = counts.sum(axis=1), pair.max_gap_bp

    def summary(self, name: str, axes: Mapping[str, tuple[Ints, tuple[str, ...]]]) -> Validity:
        share = {}
        for axis, (group, _) in axes.items():
            counts = self.by_set if axis == "epsilon" else self.by_quote
            held, known = (np.bincount(group, row) for row in counts)
            share[axis] = held / np.where(known > 0, known, np.nan)
        held, known = self.by_set.sum(axis=1)
        overall = float(held / known) if known else np.nan
        return Validity(name=name, overall=overall, max_gap_bp=largest(self.gaps), share=share)


def _groups(values: Floats, most: int, form: str) -> tuple[Ints, tuple[str, ...]]:
    """Each value's group, and the groups' labels: at most `most`, with equally many values."""
    levels, index = np.unique(values, return_inverse=True)
    count = levels.size if levels.size <= most else min(most, _MOST_RANGES)
    group = np.arange(levels.size) * count // levels.size
    members = (levels[group == k] for k in range(group[-1] + 1))
    labels = (" to ".join(dict.fromkeys(map(form.format, m[[0, -1]]))) for m in members)
    return group[index], tuple("ATM" if label == "+0 bp" else label for label in labels)
