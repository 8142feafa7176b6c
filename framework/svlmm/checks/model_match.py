"""The check that scenarios come from the model that was delivered with them."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import attrs
import numpy as np

from ..api.check import Check, Measured
from ..base.arrays import BP, Floats, rms
from ..base.errors import NotApplicable
from ..base.verdict import Verdict, worst
from ..base.wording import with_others
from ..calibration.fit import Fit
from ..calibration.simulated import SIMULATION, can_simulate
from ..model.model import Model
from ..scenarios.check.result import ScenarioCheck
from ..validation.evidence import NO_MODEL, Evidence
from ..validation.models import fresh_paths
from .observers import RateSample, after, effective_paths, quantiles

_BOUNDS = ("cap", "floor")
_MODEL_PATHS = 2048
_PERIOD_ENDS = (3, *range(10, 1000, 10))  # years
_NOISES = 3.5  # standard errors
_COARSE = f"{SIMULATION}:scheme=log-euler,steps=1"
_CLIP = 5.0  # a move counts for no more than this many of the model's interquartile ranges
# What a coarse time step may do: to a volatility, and to the angle whose cosine is a correlation.
_VOLATILITY_BIAS, _ANGLE_BIAS, _LEAST_ANGLE = 0.06, 0.10, 0.03
_GROSS = 3.0  # a gap of this many times its bias, beyond the noise, fails
_PRICE_NOISES, _PRICE_BIAS_BP = 3.0, 1.0


class Gap(NamedTuple):
    """How far one figure of the scenarios is from the model's, and what may explain that."""

    size: float
    noise: float
    bias: float
    words: str

    @property
    def excess(self) -> float:
        """The part that noise does not explain, in units of the bias that is allowed."""
        return (self.size - self.noise) / self.bias


@attrs.frozen
class ModelMatch(Check):
    """Do the scenarios come from this model?

    The number of volatilities, correlations and prices in which the scenarios differ from the
    model by more than sampling noise and an ordinary time step explain.

    We simulate the model to the file's horizon, and measure both sets of paths in the same way.
    A figure that differs is set against yearly log-Euler steps of the model too.
    Where no model was delivered, that of a description counts, but only against the scenarios.
    """

    name, topic, unit = "model-match", "the match of scenarios and model", "count"
    evidence_for = ("58(a)",)

    def observer(self) -> RateSample:
        return RateSample([1.0, 10.0, 30.0])

    def measure(self, evidence: Evidence) -> Measured:
        fit, described = evidence.fit, evidence.described_model
        other = evidence.described_difference if fit else ""
        # The described model has any limits that the delivered one was simulated with.
        model = described if described and not other else evidence.model
        tests = evidence.require_scenario_check()
        gaps = [*(_price_gap(fit, tests) if fit else ()), *self._move_gaps(evidence, model, tests)]
        found = sorted((gap for gap in gaps if gap.excess > 1), key=lambda gap: -gap.excess)
        faults = [gap.words for gap in found]
        if other:
            faults.insert(0, f"their description holds another model, as {other}")
        if faults:
            gross = (Verdict.FAIL for gap in found if gap.excess > _GROSS)
            doubt = "seem to be another model's" if fit else "do not match their description"
            reason = f"The scenarios {doubt}: {with_others(faults[0], len(faults))}"
            return len(faults), reason, worst([Verdict.REVIEW, *gross])
        if not fit:
            raise NotApplicable(NO_MODEL)
        if not gaps:
            raise NotApplicable("The model or the scenarios give no yearly rates to compare")
        return 0, f"All {len(gaps)} volatilities, correlations and prices agree", Verdict.PASS

    def _move_gaps(self, evidence: Evidence, model: Model, tests: ScenarioCheck) -> list[Gap]:
        theirs: RateSample = evidence.observed(self)
        if not can_simulate(model) or theirs.time.size < 2:
            return []
        # A cap or a floor is a matter for `treatments`, so our paths get the same.
        bounds: dict[str, Any] = {t.kind: t.level for t in tests.treatments if t.kind in _BOUNDS}

        def against(simulator: str) -> list[Gap]:
            reach = theirs.time[-1], theirs.maturity[-1]
            blocks = fresh_paths(model, _MODEL_PATHS, *reach, simulator=simulator, **bounds)
            ours = after(RateSample(theirs.maturity.tolist()), blocks)
            return list(move_gaps(theirs, ours, tests.samples))

        fine = against(SIMULATION)
        if all(gap.excess <= 1 for gap in fine):
            return fine
        pairs = zip(fine, against(_COARSE), strict=True)
        return [coarse if coarse.excess <= 1 else gap for gap, coarse in pairs]


def _price_gap(fit: Fit, tests: ScenarioCheck) -> Iterator[Gap]:
    """The swaptions' errors are too closely correlated to be judged one by one."""
    found, simulated = tests.swaptions, fit.simulated
    if found is None or simulated is None:
        return
    errors = {fit.swaptions.label(q): error for q, error in enumerate(simulated.errors_bp)}
    model = [errors.get(found.swaptions.label(q), np.nan) for q in range(found.price.size)]
    size = rms(found.gap / BP - np.array(model))
    words = f"they price swaptions {size:.1f} bp rms from it, and noise gives {found.noise_bp:.1f}"
    if size >= 0 and found.noise_bp >= 0:
        yield Gap(size, _PRICE_NOISES * found.noise_bp, _PRICE_BIAS_BP, words)


class _Moves(NamedTuple):
    """By path, the mean over some years of the products of the rates' moves: (paths, m, m)."""

    products: Floats
    weight: Floats
    samples: float

    def volatility(self, rate: int) -> tuple[float, float]:
        """With its standard error."""
        square = self.products[:, rate, rate]
        size = math.sqrt(max(float(self.weight @ square), 1e-20))
        return size, self._error(square) / (2 * size)

    def correlation(self, one: int, other: int) -> tuple[float, float]:
        """With its standard error, by the delta method."""
        first, second = self.volatility(one)[0], self.volatility(other)[0]
        product = self.products[:, one, other] / (first * second)
        squares = self.products[:, one, one] / first**2 + self.products[:, other, other] / second**2
        value = float(np.clip(self.weight @ product, -1, 1))
        return value, self._error(product - value * squares / 2)

    def _error(self, values: Floats) -> float:
        variance = self.weight @ (values - self.weight @ values) ** 2
        return math.sqrt(variance / max(self.samples - 1, 1))


def move_gaps(theirs: RateSample, ours: RateSample, samples: int) -> Iterator[Gap]:
    """In each period, the volatility of each rate's yearly moves, and each pair's correlation."""
    time = np.intersect1d(theirs.time, ours.time)
    maturity = theirs.maturity[np.isin(theirs.maturity, ours.maturity)]
    if time.size < 2 or not maturity.size:
        return
    their_moves, our_moves = (_centred_moves(sample, time, maturity) for sample in (theirs, ours))
    low, high = quantiles(our_moves, ours.weight, [0.25, 0.75])
    limit = _CLIP * np.maximum(high - low, BP)
    periods = np.searchsorted(_PERIOD_ENDS, time[1:])
    for period in np.unique(periods):
        steps = np.flatnonzero(periods == period)
        when = f"in years {time[steps[0]]:g} to {time[steps[-1] + 1]:g}"
        file, model = (
            _Moves(
                _products(moves[:, steps], limit[steps]), weight, min(effective_paths(weight), n)
            )
            for moves, weight, n in (
                (their_moves, theirs.weight, samples),
                (our_moves, ours.weight, math.inf),
            )
        )
        for rate, years in enumerate(maturity):
            yield _volatility_gap(file, model, rate, f"{when} the {years:g}y rate's volatility")
        for one, other in itertools.combinations(range(maturity.size), 2):
            pair = f"the {maturity[one]:g}y and {maturity[other]:g}y rates"
            yield _correlation_gap(file, model, one, other, f"{when} the correlation of {pair}")


def _centred_moves(sample: RateSample, time: Floats, maturity: Floats) -> Floats:
    """Each step's median is taken off, and with it any rescaling. Scaled to one year."""
    rates = sample.rates[:, np.isin(sample.time, time)][..., np.isin(sample.maturity, maturity)]
    moves = np.diff(rates, axis=1) / np.sqrt(np.diff(time))[:, None]
    return np.asarray(moves - quantiles(moves, sample.weight, [0.5]))


def _products(moves: Floats, limit: Floats) -> Floats:
    """A move that is too large is shortened as a whole, which keeps its direction."""
    moves = moves / np.maximum(np.abs(moves) / limit, 1).max(axis=2, keepdims=True)
    return np.asarray(np.einsum("ptu,ptv->puv", moves, moves) / moves.shape[1])


def _volatility_gap(file: _Moves, model: _Moves, rate: int, what: str) -> Gap:
    (theirs, their_error), (ours, our_error) = file.volatility(rate), model.volatility(rate)
    # A small sample that misses the large moves understates its own error too.
    their_error = max(their_error, our_error * math.sqrt(model.samples / file.samples))
    return Gap(
        abs(theirs - ours),
        _NOISES * math.hypot(their_error, our_error),
        _VOLATILITY_BIAS * ours + BP,
        f"{what} is {theirs / BP:.0f} bp, and the model's is {ours / BP:.0f}",
    )


def _correlation_gap(file: _Moves, model: _Moves, one: int, other: int, what: str) -> Gap:
    """On angles, since 0.99 and 0.95 are as far apart for a spread as 0.6 and 0.45."""
    (theirs, their_error), (ours, our_error) = (x.correlation(one, other) for x in (file, model))
    their_angle, our_angle = math.acos(theirs), math.acos(ours)
    their_error /= max(math.sin(their_angle), _LEAST_ANGLE)
    our_error /= max(math.sin(our_angle), _LEAST_ANGLE)
    their_error = max(their_error, our_error * math.sqrt(model.samples / file.samples))
    return Gap(
        abs(their_angle - our_angle),
        _NOISES * math.hypot(their_error, our_error),
        _ANGLE_BIAS * our_angle + _LEAST_ANGLE,
        f"{what} is {theirs:.2f}, and the model's is {ours:.2f}",
    )
