"""Rounds of refitting a model with what its simulation showed.

A round proposes a move by least squares, and simulates it. In the least squares, the gap between
simulation and formula is held as it was last measured, and the logarithm of the exploding share is
linear. `Rounds.step` is one round, and `Rounds.terminate` says when there have been enough.
"""

from __future__ import annotations

import math

import attrs
import numpy as np

from ..api import registry
from ..api.calibrator import Problem, Solution
from ..base.arrays import BP, Floats, rms
from ..base.progress import progress
from ..model.limits import Limits
from ..model.model import Model
from ..swaprate.swaps import swaps
from .exploding import ExplosionLimit
from .objective import Objective
from .search import NEAR, coarse
from .simulated import PRICING_PATHS, Tails, affordable, simulated_vols

ENOUGH_ROUNDS, MOST_ROUNDS = 5, 10  # after the first number, any fit within the limit will do
STEADY_BP, SHORT_MOVE = 0.4, 0.5  # after less than these, a new gap would hardly differ
LEAST_GAIN_BP = 0.02
EXCESS_BP = 4.0  # what the exploding share costs at e times its aim
EXCESS_RANGE = (-0.8, 2.0)  # a round plans no greater rise or fall of the share's logarithm
CAUTION_BP = 0.01  # a unit move first costs this for each free parameter, since each adds noise
FAR_STRIKE, NOISY_BP = 3.0, 2.0  # in standard deviations; and a standard error


@attrs.frozen(kw_only=True)
class Iterate:
    """A fit and its simulation. The gap to the formula is in the targets of `objective`.

    It is `steady` if that gap was measured here, and had hardly changed. `excess` is that of the
    limit on explosions, and it `explodes` unless its `tails` confirm that limit.
    """

    objective: Objective
    solution: Solution
    steady: bool
    tails: Tails | None = None
    excess: float = -math.inf
    explodes: bool = False

    @property
    def error_bp(self) -> float:
        """The simulated error, with the objective's weights and penalties."""
        return self.objective.in_bp(self.solution.cost)

    @property
    def merit_bp(self) -> float:
        """The error, with the cost of missing the limit."""
        return math.hypot(self.error_bp, EXCESS_BP * self.excess if self.explodes else 0.0)

    @property
    def rank(self) -> tuple[bool, float]:
        """Lower is better. A fit within the limit is better than any that is not."""
        return self.explodes, self.merit_bp


@attrs.frozen(kw_only=True)
class SearchState:
    """Where the search stands after `number` rounds.

    The limit is `binding` once some point has exploded. `slope` is that of the excess near `point`,
    if it is known, and `caution_bp` the cost of a unit move. The search has `settled` if another
    round would gain little.
    """

    point: Iterate
    best: Iterate
    binding: bool
    settled: bool
    number: int = 0
    slope: Floats | None = None
    caution_bp: float = 0.0


@attrs.frozen(kw_only=True)
class Rounds:
    """The search, for a model whose rates have these `limits`.

    To `stay_calm`, the shift may not fall and epsilon may not rise.
    """

    fit_simulated: bool
    explosions: ExplosionLimit | None
    limits: Limits | None
    seed: int
    stay_calm: bool = False

    def run(self, objective: Objective, start: Solution, *, binding: bool) -> SearchState:
        point = self._simulate(objective, start, 0, new_gap=self.fit_simulated)
        binding = self.explosions is not None and (binding or point.explodes)
        settled = not (binding or self.fit_simulated)
        state = SearchState(point=point, best=point, binding=binding, settled=settled)
        with progress("refitting on simulations", MOST_ROUNDS) as advance:
            while not self.terminate(state):
                state = self.step(state)
                advance(1)
        return state

    def terminate(self, state: SearchState) -> bool:
        if state.number == MOST_ROUNDS or not state.point.solution.x.size:
            return True
        return not state.best.explodes and (state.settled or state.number >= ENOUGH_ROUNDS)

    def step(self, state: SearchState) -> SearchState:
        here, slope, caution_bp = state.point, state.slope, state.caution_bp
        number, problem = state.number + 1, self._problem(here)
        first_caution_bp = CAUTION_BP * problem.start.size

        # Propose a move.
        if self.explosions and state.binding and slope is None:
            slope = self.explosions.slope(here.objective.model, problem, self._seed(number) + 2)
            caution_bp = max(caution_bp, first_caution_bp)
        found = registry.calibrator(NEAR).calibrate(_with_costs(problem, here, slope, caution_bp))
        short = np.abs(found.x - problem.start).max() < SHORT_MOVE

        # Simulate it.
        new_gap = self.fit_simulated and not (here.steady and short)
        trial = self._simulate(here.objective, found, number, new_gap=new_gap)
        gain_bp = here.merit_bp - trial.merit_bp

        # After a move that is no better, the next is shorter. One that is twice as bad is refused.
        if gain_bp <= 0:
            caution_bp = max(2 * caution_bp, first_caution_bp)
        at_the_limit = number > 1 and trial.excess > math.log(0.5)
        room_to_gain = state.binding and gain_bp > LEAST_GAIN_BP and not at_the_limit
        return SearchState(
            point=here if trial.merit_bp > 2 * here.merit_bp else trial,
            best=min(state.best, trial, key=lambda point: point.rank),
            binding=state.binding or trial.explodes,
            settled=not (new_gap or trial.explodes or room_to_gain),
            number=number,
            slope=slope if short and not trial.explodes else None,
            caution_bp=caution_bp,
        )

    def _problem(self, point: Iterate) -> Problem:
        x, space = point.solution.x, point.objective.space
        problem = coarse(point.objective).problem(x)
        if not self.stay_calm:
            return problem
        lower = np.where(space.mask("shift"), x, problem.lower)
        upper = np.where(space.mask("epsilon"), x, problem.upper)
        return attrs.evolve(problem, lower=lower, upper=upper)

    def _simulate(
        self, objective: Objective, solution: Solution, number: int, *, new_gap: bool
    ) -> Iterate:
        """The gap is always measured on the same paths, and the tails on fresh ones."""
        model, steady = attrs.evolve(objective.model(solution.x), limits=self.limits), False
        if new_gap:
            quotes = objective.gaps.quotes
            paths = affordable(2 * PRICING_PATHS if number else PRICING_PATHS // 2, model)
            target = quotes.vol - _gap(objective, model, paths, self.seed)
            steady = number > 0 and rms(target - quotes.target) < STEADY_BP * BP
            objective = objective.aimed_at(target)
        solution = attrs.evolve(solution, cost=objective.cost(solution.x))
        point = Iterate(objective=objective, solution=solution, steady=steady)
        if (limit := self.explosions) is None:
            return point
        tails = limit.measure(model, self._seed(number))
        excess, explodes = limit.excess(tails), not limit.is_met(tails)
        return attrs.evolve(point, tails=tails, excess=excess, explodes=explodes)

    def _seed(self, number: int) -> int:
        """The first of a round's three seeds."""
        return self.seed + 1 + 3 * number


def _with_costs(
    problem: Problem, here: Iterate, slope: Floats | None, caution_bp: float
) -> Problem:
    """`problem`, with a cost on any move, and on a share that is expected above its aim."""
    start, root = problem.start, math.sqrt(here.objective.gaps.quotes.vol.size)
    excess = np.clip(here.excess, *EXCESS_RANGE)

    def costs(x: Floats) -> tuple[Floats, Floats]:
        values, by_x = caution_bp * (x - start), caution_bp * np.eye(x.size)
        if slope is not None:
            expected = excess + slope @ (x - start)
            weight = EXCESS_BP if expected > 0 else 0.0
            values, by_x = np.append(values, weight * expected), np.vstack([by_x, weight * slope])
        return root * values, root * by_x

    def residuals(x: Floats) -> Floats:
        return np.concatenate([problem.residuals(x), costs(x)[0]])

    def linearise(x: Floats) -> tuple[Floats, Floats]:
        assert problem.linearise is not None
        (values, by_x), (more, more_by_x) = problem.linearise(x), costs(x)
        return np.concatenate([values, more]), np.vstack([by_x, more_by_x])

    exact = None if problem.linearise is None else linearise
    return attrs.evolve(problem, residuals=residuals, linearise=exact)


def _gap(objective: Objective, model: Model, paths: int, seed: int) -> Floats:
    """Simulation less formula, by quote.

    Few paths pay at a far strike. There, a gap with a standard error of NOISY_BP counts by half.
    """
    swaptions, market_vol = objective.gaps.quotes.swaptions, objective.gaps.quotes.vol
    vol, error = simulated_vols(model, swaptions, paths, seed)
    deviation = market_vol * np.sqrt(swaptions.expiry)
    is_far = np.abs(swaps(model.curve, swaptions).offset) > FAR_STRIKE * deviation
    trust = np.where(is_far, 1 / (1 + (error / (NOISY_BP * BP)) ** 2), 1.0)
    gap = np.nan_to_num(trust * (vol - objective.price(model).normal_vol))
    return np.clip(gap, -market_vol / 2, market_vol / 2)
