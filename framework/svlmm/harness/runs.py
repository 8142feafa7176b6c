"""Running one pricer, whatever it does, and checking it alone."""

from __future__ import annotations

import collections
import contextlib
import time
from typing import Any

import attrs
import numpy as np

from ..api.pricer import Kind, Pricer
from ..api.prices import Prices
from ..base.arrays import Bools, Floats
from ..base.errors import InputError, NotApplicable
from ..base.outcome import Outcome
from ..market.swaptions import Swaptions
from ..model.model import Model
from ..swaprate.dynamics import Dynamics
from ..swaprate.swaps import swaps
from .accuracy import accuracy
from .checks import check_prices, judge, malformed, strike_ladders, tally
from .entrants import Entrant, State, describe, with_options
from .quotes import joined

_OTHER_SEED = 1_000_003  # far from the seeds that a user would try next
_QUICK = 0.05  # seconds; a quicker call is timed again, as one reading of it is mostly noise
_BRIEF_REPEAT = 4  # a brief simulation has this many times the paths of its repeat
_SIMULATIONS = 10  # that share the false alarms of the check of stated errors


class Unusable(Exception):
    """A pricer gave no usable answer."""

    def __init__(self, state: State, reason: str) -> None:
        super().__init__(reason)
        self.state, self.reason = state, reason


@attrs.frozen(kw_only=True, eq=False)
class Run:
    """One pricer's part in a comparison. Unless `state` is `priced`, `reason` says why not.

    `scope` marks the quotes that it was expected to price. `repeat` is a simulation's answer on
    another seed, whose first quotes are those of `prices`; it has `repeat_size` times the paths.
    """

    name: str
    named: bool
    dynamics: Dynamics | None
    kind: Kind | None
    state: State
    reason: str = ""
    pricer: Pricer | None = attrs.field(default=None, repr=False)
    prices: Prices | None = attrs.field(default=None, repr=False)
    repeat: Prices | None = attrs.field(default=None, repr=False)
    repeat_size: float = attrs.field(default=1.0, repr=False)
    scope: Bools | None = attrs.field(default=None, repr=False)
    options: dict[str, Any] = attrs.field(factory=dict, repr=False)
    checks: tuple[Outcome, ...] = attrs.field(default=(), repr=False)
    seconds: float = np.nan

    @property
    def faults(self) -> list[str]:
        """What this pricer did wrong alone."""
        if self.state is State.FAILED or (self.state is State.BROKEN and self.named):
            return [self.reason]
        return [f"{check.name}: {check.detail}" for check in self.checks if not check.passed]

    @property
    def statuses(self) -> dict[str, int]:
        """How many quotes have each status other than `ok`."""
        if self.prices is None:
            return {}
        return dict(collections.Counter(map(str, self.prices.status[~self.prices.ok])))

    @property
    def answer(self) -> Prices:
        """The prices of a run that has them."""
        assert self.prices is not None
        return self.prices

    @property
    def vol(self) -> Floats:
        """Its volatilities; NaN where a quote has a status."""
        return ok_vol(self.answer)


def ok_vol(prices: Prices) -> Floats:
    """The volatilities; NaN where a quote has a status."""
    return np.where(prices.ok, prices.normal_vol, np.nan)


def run_entrant(entrant: Entrant, model: Model, swaptions: Swaptions, rounds: int = 1) -> Run:
    """Price and check. `rounds` is the number of comparisons that share the false alarms."""
    run = Run(
        name=entrant.name,
        named=entrant.named,
        dynamics=entrant.dynamics,
        kind=entrant.kind,
        state=entrant.state,
        reason=entrant.reason,
        pricer=entrant.pricer,
    )
    if entrant.table is not None:
        try:
            prices = entrant.table.prices(model, swaptions, entrant.declared)
            checks = entrant.table.check(model, entrant.declared)
        except InputError as error:
            raise InputError(f"{entrant.name}: {error}") from None
        options = attrs.asdict(entrant.declared)
        return attrs.evolve(run, prices=prices, checks=tuple(checks), options=options)
    if entrant.pricer is None:
        return run
    run = attrs.evolve(run, options=entrant.pricer.options)
    if entrant.brief and (brief := _price_briefly(run, entrant.pricer, model, swaptions, rounds)):
        return brief
    try:
        return _price_and_check(run, entrant.pricer, model, swaptions, rounds)
    except Unusable as unusable:
        return attrs.evolve(run, state=unusable.state, reason=unusable.reason)


def ask(pricer: Pricer, model: Model, swaptions: Swaptions) -> tuple[Prices, float]:
    """A well-formed answer and the seconds it took, or Unusable."""
    try:
        start = time.perf_counter()
        prices = pricer.price(model, swaptions)
        seconds = time.perf_counter() - start
        fault = malformed(prices, model, swaptions)
    except NotApplicable as error:
        raise Unusable(State.NOT_APPLICABLE, str(error)) from None
    except (Exception, SystemExit) as error:
        raise Unusable(State.FAILED, f"raised {describe(error)}") from None
    if fault:
        raise Unusable(State.FAILED, fault)
    return prices, seconds


def reseeded(pricer: Pricer, times: int = 1) -> Pricer | None:
    """The same simulation on another seed, if it has the option `seed`."""
    seed = pricer.options.get("seed")
    if not isinstance(seed, int):
        return None
    step = times * _OTHER_SEED
    return with_options(pricer, seed=seed + step) or with_options(pricer, seed=abs(seed - step))


def _price_and_check(
    run: Run, pricer: Pricer, model: Model, swaptions: Swaptions, rounds: int
) -> Run:
    """The probe comes first, so that compiling and loading stay out of the time."""
    probes, prober = strike_ladders(model, swaptions), pricer
    if pricer.kind is Kind.STATISTICAL:  # one more simulation serves the ladders and the repeat
        probes, prober = joined(model.curve, [swaptions, probes]), reseeded(pricer) or pricer
    probed = trouble = None
    try:
        probed = ask(prober, model, probes)[0]
    except Unusable as unusable:
        trouble = unusable
    prices, seconds = ask(pricer, model, swaptions)
    if trouble is not None and trouble.state is State.FAILED:
        raise Unusable(State.FAILED, f"on ladders of payers and receivers, {trouble.reason}")
    if seconds < _QUICK and rounds == 1:
        seconds = min(seconds, *(ask(pricer, model, swaptions)[1] for _ in range(2)))
    answers = [prices] if probed is None else [prices, probed]
    checks = _shape_checks(pricer, model, answers)
    repeat = None
    if pricer.kind is Kind.STATISTICAL and probed is not None:
        checks.append(_stated_error(prices, probed, rounds))
        repeat = probed if checks[-1].tested else None
    return attrs.evolve(run, prices=prices, repeat=repeat, checks=tuple(checks), seconds=seconds)


def _price_briefly(
    run: Run, pricer: Pricer, model: Model, swaptions: Swaptions, rounds: int
) -> Run | None:
    """The same checks from one full sample and a small one, or None if the pricer will not.

    The ladders are on the quotes' own swaps, so they ride on the main sample at little cost. The
    repeat then serves only to check the stated errors, and errors that are understated by some
    factor show as clearly in a small sample as in a large one.
    """
    other = reseeded(pricer)
    small = other and with_options(other, paths=pricer.options["paths"] // _BRIEF_REPEAT)
    if small is None or pricer.kind is not Kind.STATISTICAL:
        return None
    with contextlib.suppress(Unusable):
        repeat = ask(small, model, swaptions)[0]
        with_ladders = joined(model.curve, [swaptions, strike_ladders(model, swaptions)])
        probed, seconds = ask(pricer, model, with_ladders)
        prices = _leading(probed, model, swaptions)
        stated = _stated_error(prices, repeat, rounds)
        return attrs.evolve(
            run,
            prices=prices,
            repeat=repeat if stated.tested else None,
            repeat_size=1 / _BRIEF_REPEAT,
            checks=(*_shape_checks(pricer, model, [probed, repeat]), stated),
            seconds=seconds,
        )
    return None


def _leading(prices: Prices, model: Model, swaptions: Swaptions) -> Prices:
    """The prices of `swaptions`, which are the first quotes of `prices`."""
    names = ("price", "normal_vol", "error", "price_error", "bias", "status")
    columns = {name: getattr(prices, name)[: len(swaptions)] for name in names}
    return attrs.evolve(prices, swaptions=swaptions, swaps=swaps(model.curve, swaptions), **columns)


def _shape_checks(pricer: Pricer, model: Model, answers: list[Prices]) -> list[Outcome]:
    found = [check_prices(model, answer, pricer.dynamics, pricer.kind) for answer in answers]
    return [_merged(twins) for twins in zip(*found, strict=True)]


def _stated_error(prices: Prices, repeat: Prices, rounds: int) -> Outcome:
    """Two seeds of one simulation differ by no more than it says. Their time step is the same."""
    size = len(prices)
    a, b = (accuracy(answer, Kind.STATISTICAL) for answer in (prices, repeat))
    gap, tests = np.abs(a.value - b.value[:size]), size * rounds * _SIMULATIONS
    allowed = a.bound + b.bound[:size] + np.hypot(a.sampling(tests), b.sampling(tests)[:size])
    q = np.flatnonzero(prices.ok & repeat.ok[:size])
    if not (gap > 1e-3 * a.noise + a.bound)[q].any():  # the same sample again, which shows nothing
        q = q[:0]
    words = "another seed moves the price by more than its error"
    return judge("stated error", prices, q, gap[q], allowed[q], words)


def _merged(twins: tuple[Outcome, ...]) -> Outcome:
    return tally(
        twins[0].name,
        sum(check.tested for check in twins),
        sum(check.failed for check in twins),
        next((check.detail for check in twins if check.detail), ""),
    )
