"""What a comparison shows, in sentences that the terminal and the report share."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ..api.pricer import Kind
from ..base.arrays import BP, Floats, rms
from ..base.verdict import Verdict
from ..base.wording import counted, listed
from ..swaprate.dynamics import Dynamics
from .entrants import State
from .limits import LimitsEffect
from .pairs import Pair, against_exact, between, reference
from .runs import Run


def failures(runs: Sequence[Run], pairs: Sequence[Pair]) -> list[str]:
    """Every fault of a pricer alone, and every failed pair under the pricer in most of them."""
    found = [f"{run.name} fails: {fault}" for run in runs for fault in run.faults]
    left = [pair for pair in pairs if pair.verdict is Verdict.FAIL]
    while left:
        names = [name for pair in left for name in (pair.a, pair.b)]
        name = max(names, key=names.count)
        own = [pair for pair in left if name in (pair.a, pair.b)]
        left = [pair for pair in left if pair not in own]
        worst = max(own, key=lambda pair: pair.quotes_failed)
        against = f" Against {worst.other(name)}," if len(own) > 1 else ""
        others = listed([pair.other(name) for pair in own])
        found.append(
            f"{name} disagrees with {others}{'.' if against else ':'}{against} {worst.reason}"
        )
    return found


def undecided(runs: Sequence[Run], pairs: Sequence[Pair]) -> list[str]:
    """Each named pricer whose pairs are all inconclusive.

    A gap that is only measured settles nothing for a pricer that had a verdict to earn.
    """
    found = []
    for run in runs:
        own = [pair for pair in pairs if run.name in (pair.a, pair.b)]
        judged = [p for p in own if p.cause is None or p.verdict in (Verdict.PASS, Verdict.FAIL)]
        judged = judged or [p for p in own if p.quotes_compared] or own
        if run.named and judged and all(p.verdict is Verdict.INCONCLUSIVE for p in judged):
            pair = max(judged, key=lambda pair: pair.quotes_compared)
            found.append(
                f"{run.name} is not confirmed: against {pair.other(run.name)}, {pair.reason}"
            )
    return found


def observations(
    runs: Sequence[Run], pairs: Sequence[Pair], limits: LimitsEffect | None
) -> list[str]:
    """What is worth knowing, and no reason to fail."""
    return [
        *_tables(runs, pairs),
        *_agreement(runs, pairs),
        *_unmatched(runs, pairs),
        *_freezing(runs, pairs),
        *_limits(runs, limits),
        *_approximations(runs, pairs),
        *_absent(runs),
    ]


def against_market(runs: Sequence[Run], pairs: Sequence[Pair], market_vol: Floats) -> list[str]:
    """How far the full model is from the market: the error that its scenarios will have."""
    full = reference(runs, pairs, Dynamics.FULL)
    if full is None or np.isnan(gap := full.vol - market_vol).all():
        return []
    worst = int(np.nanargmax(np.abs(gap)))
    return [
        f"The full model ({full.name}) is off the market by {_bp(rms(gap) / BP)} rms and "
        f"{_bp(abs(gap[worst]) / BP)} at most, on {full.answer.swaptions.label(worst)}"
        + _left_out(full)
    ]


def _size(pair: Pair) -> str:
    return f"{_bp(pair.rms_gap_bp)} rms and {_bp(pair.max_gap_bp)} at most"


def _left_out(run: Run) -> str:
    flagged = int((~run.answer.ok).sum())
    return f", leaving out {counted(flagged, 'quote')} with a status" if flagged else ""


def _bp(size: float) -> str:
    return f"{size:.2f} bp" if size >= 0.1 else f"{size:.2g} bp" if size >= 1e-4 else "0.0000 bp"


def _tables(runs: Sequence[Run], pairs: Sequence[Pair]) -> Iterator[str]:
    for run in runs:
        own = [p for p in pairs if run.name in (p.a, p.b) and p.verdict is Verdict.MEASURED]
        own = [pair for pair in own if pair.worst is not None]
        if run.dynamics is None and own:
            near = min(own, key=lambda pair: pair.rms_gap_bp)
            yield (
                f"{run.name} is measured, not judged. It is nearest to {near.other(run.name)}: "
                f"{_size(near)}. For a verdict, set a tolerance or name its law, as in the "
                f"pricer {run.name}:dynamics=lognormal"
            )


def _agreement(runs: Sequence[Run], pairs: Sequence[Pair]) -> Iterator[str]:
    kinds = {run.name: run.kind for run in runs}
    agreed = [p for p in pairs if p.verdict is Verdict.PASS and p.cause is None]
    exact = [p for p in agreed if kinds[p.a] is kinds[p.b] is Kind.EXACT and p.worst is not None]
    if exact:
        names = listed(list(dict.fromkeys(name for p in exact for name in (p.a, p.b))))
        gap = max(0.0001, *(pair.max_gap_bp for pair in exact))
        yield f"Exact pricers of the same law agree to within {gap:.2g} bp ({names})"
    if sampled := [p for p in agreed if Kind.STATISTICAL in (kinds[p.a], kinds[p.b])]:
        yield (
            f"Simulation agrees within its stated errors in {counted(len(sampled), 'pair')}, where "
            f"a gap of about {max(pair.allowed_bp for pair in sampled):.2g} bp would have failed"
        )
    if unsettled := [
        pair for pair in pairs if pair.verdict is Verdict.INCONCLUSIVE and not pair.cause
    ]:
        first = unsettled[0]
        yield (
            f"Inconclusive: {counted(len(unsettled), 'pair')}, such as {first.a} and {first.b}, "
            f"where {first.reason}"
        )


def _unmatched(runs: Sequence[Run], pairs: Sequence[Pair]) -> Iterator[str]:
    judged = {name for p in pairs if p.verdict is not Verdict.MEASURED for name in (p.a, p.b)}
    claiming = (run for run in runs if run.prices and run.dynamics and run.kind != Kind.APPROXIMATE)
    if names := [run.name for run in claiming if run.name not in judged]:
        yield f"Checked alone and measured, with no second pricer of the same law: {listed(names)}"


def _freezing(runs: Sequence[Run], pairs: Sequence[Pair]) -> Iterator[str]:
    full = reference(runs, pairs, Dynamics.FULL)
    for law in (Dynamics.LOGNORMAL, Dynamics.NORMAL):
        exact = reference(runs, pairs, law)
        if full and exact and (pair := between(pairs, full.name, exact.name)).worst is not None:
            worst = int(np.nanargmax(np.abs(pair.gap)))
            yield (
                f"The {law} freezing ({exact.name}) is off the full model ({full.name}) by "
                f"{_size(pair)}, on {full.answer.swaptions.label(worst)}" + _simulation_error(full)
            )


def _limits(runs: Sequence[Run], effect: LimitsEffect | None) -> Iterator[str]:
    if effect is not None:
        quotes = next(run.answer.swaptions for run in runs if run.name == effect.simulation)
        worst = quotes.label(int(np.nanargmax(np.abs(effect.change))))
        yield (
            "No frozen formula sees the model's limits, so their effect lies within the freezing "
            f"gap. On the same random numbers they move {effect.simulation} by "
            f"{_bp(effect.rms_bp)} rms and {_bp(effect.max_bp)} at most"
            + (f", on {worst}" if effect.max_bp else "")
        )


def _simulation_error(run: Run) -> str:
    """How much of a gap to a simulation may be the simulation's own."""
    ok = run.answer.ok
    own = {"standard error": run.answer.error[ok], "time-step allowance": run.answer.bias[ok]}
    sizes = [f"{what} {_bp(rms(x) / BP)}" for what, x in own.items() if rms(x) > 0]
    return f" (rms {', '.join(sizes)})" if sizes else ""


def _approximations(runs: Sequence[Run], pairs: Sequence[Pair]) -> Iterator[str]:
    found = [(run, pair) for run, pair, _ in against_exact(runs, pairs) if pair.worst is not None]
    if found:
        run, pair = max(found, key=lambda couple: couple[1].max_gap_bp)
        which = f"the furthest of {len(found)} approximations" if found[1:] else "an approximation"
        size = _size(pair) + _left_out(run)
        yield f"{run.name}, {which}, is off the exact price of its law by {size}"


def _absent(runs: Sequence[Run]) -> Iterator[str]:
    for state in (State.NOT_APPLICABLE, State.NOT_INSTALLED, State.BROKEN):
        if names := [run.name for run in runs if run.state is state and not run.faults]:
            yield f"{state.capitalize()}, and so not compared: {listed(names)}"
