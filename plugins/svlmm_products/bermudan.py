"""A Bermudan swaption, with a rule of exercise learnt by regression.

The method is Longstaff and Schwartz's (2001). Going back from the last date, what waiting went on
to pay is regressed on the state, over the paths where exercise is worth considering. No rule beats
the best one, so on other paths than those that it learnt from the value is a lower bound.
"""

from __future__ import annotations

import copy
from typing import NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

import svlmm

from .terms import Floats, Ints, columns, date, fraction, paid_at

_PATHS_A_TERM = 10  # with fewer paths than this for each term, the last terms are left out
_LARGEST_SCORE = 5.0  # a polynomial is not trusted further from the paths that it was fitted on


class CoterminalSwaps(NamedTuple):
    """The swap that each date of exercise would give. The arrays are (dates, paths).

    `first_payment` is the part of `value` that is lost by waiting for the next date.
    """

    places: Ints
    value: Floats
    first_payment: Floats
    volatility: Floats

    def candidates(self, k: int) -> NDArray[np.bool_]:
        """Elsewhere, it is better never to exercise, or to enter at the next date."""
        return np.asarray((self.value[k] > 0) & (self.first_payment[k] >= 0))

    def state(self, k: int) -> Floats:
        return np.array([self.value[k], self.first_payment[k], self.volatility[k]])


class Continuation(NamedTuple):
    """The value of waiting at one date, as a polynomial in the standardised state."""

    centre: Floats
    scale: Floats
    coefficients: Floats

    @classmethod
    def regressed(cls, state: Floats, later: Floats, weight: Floats) -> Continuation:
        if not later.size:
            return cls(np.zeros((3, 1)), np.ones((3, 1)), np.zeros(1))
        centre, spread = state.mean(axis=1, keepdims=True), state.std(axis=1, keepdims=True)
        scale = np.where(spread > 1e-12, spread, np.inf)
        terms = _terms((state - centre) / scale)[: max(later.size // _PATHS_A_TERM, 1)]
        # einsum adds in one order, where a matrix product's depends on the number of threads.
        products = np.einsum("ip,jp->ij", terms * weight, terms)
        targets = np.einsum("ip,p->i", terms * weight, later)
        return cls(centre, scale, np.linalg.lstsq(products, targets, rcond=1e-10)[0])

    def at(self, state: Floats) -> Floats:
        terms = _terms((state - self.centre) / self.scale)[: self.coefficients.size]
        return np.asarray(np.einsum("i,ip->p", self.coefficients, terms))


def _terms(scores: Floats) -> Floats:
    swap, first, vol = np.clip(scores, -_LARGEST_SCORE, _LARGEST_SCORE)
    return np.array(
        [np.ones_like(swap), swap, swap**2, first, vol, swap**3, swap * first, swap * vol]
    )


@attrs.frozen(kw_only=True)
class Bermudan(svlmm.Product):
    """The right to enter a swap to `end`, at any of the table's dates from `first`.

    The swap pays at the table's dates. Its value is the cash flow at the date of exercise.
    """

    name = "bermudan"
    example_options = "strike=3%,first=2,end=10"
    strike: float = fraction(-1, 1)
    first: float = date()
    end: float = date()
    payer: bool = True
    _rule: tuple[Continuation, ...] = attrs.field(init=False, default=(), eq=False, repr=False)

    def __attrs_post_init__(self) -> None:
        if not self.first < self.end:
            raise svlmm.InputError(
                f"first must be before end, got first={self.first:g} and end={self.end:g}"
            )

    @property
    def horizon(self) -> float:
        return self.end

    @property
    def maturities(self) -> float:
        return self.end - self.first

    def fitted(self, scenarios: svlmm.Scenarios) -> Bermudan:
        swaps, rule = self._swaps(scenarios), []
        deflated = np.zeros(len(scenarios))  # what the rule pays after the date in hand
        for k in reversed(range(swaps.places.size)):
            deflator, state = scenarios.deflator[:, swaps.places[k]], swaps.state(k)
            used = swaps.candidates(k) & (deflator > 0)
            waiting = Continuation.regressed(
                state[:, used], deflated[used] / deflator[used], scenarios.weight[used]
            )
            exercised = used & (swaps.value[k] >= waiting.at(state))
            deflated[exercised] = (deflator * swaps.value[k])[exercised]
            rule.append(waiting)
        learnt = copy.copy(self)
        object.__setattr__(learnt, "_rule", tuple(reversed(rule)))  # it is not an option
        return learnt

    def cash_flows(self, scenarios: svlmm.Scenarios) -> Floats:
        swaps = self._swaps(scenarios)
        if len(self._rule) != swaps.places.size:
            raise svlmm.InputError("it has no rule of exercise for these dates: call fitted first")
        paid, alive = np.zeros_like(swaps.value), np.ones(len(scenarios), dtype=bool)
        for k, waiting in enumerate(self._rule):
            exercised = alive & swaps.candidates(k) & (swaps.value[k] >= waiting.at(swaps.state(k)))
            paid[k, exercised] = swaps.value[k, exercised]
            alive &= ~exercised
        return paid_at(scenarios, swaps.places, paid.T)

    def certain_cash_flows(self, scenarios: svlmm.Scenarios) -> Floats:
        """A rule that is learnt from the one path exercises at its best date."""
        return self.fitted(scenarios).cash_flows(scenarios)

    def _swaps(self, scenarios: svlmm.Scenarios) -> CoterminalSwaps:
        first, end = columns(scenarios, [self.first, self.end])
        places, time = np.arange(first, end), scenarios.time[first : end + 1]
        accrual = np.diff(time)
        # Entered at time[k], the swap pays at time[j + 1] for each j >= k.
        k, j = np.triu_indices(places.size)
        lag = np.round(time[j + 1] - time[k], 9)
        annuity, to_next, to_end = np.zeros((3, places.size, len(scenarios)))
        for years in np.unique(lag):
            entry, payment = k[lag == years], j[lag == years]
            bond = scenarios.bond(years).T[places[entry]]
            annuity[entry] += accrual[payment, None] * bond
            to_next[entry[payment == entry]] = bond[payment == entry]
            to_end[entry[payment == places.size - 1]] = bond[payment == places.size - 1]
        side = 1 if self.payer else -1
        variance = (
            np.ones_like(scenarios.deflator) if scenarios.variance is None else scenarios.variance
        )
        return CoterminalSwaps(
            places=places,
            value=side * (1 - to_end - self.strike * annuity),
            first_payment=side * (1 - to_next * (1 + self.strike * accrual[:, None])),
            volatility=np.sqrt(np.maximum(variance.T[places], 0)),
        )
