"""Refitting until the simulated model is usable: the market's prices, and few explosions.

`make_usable` makes up to four attempts, each a run of `Rounds`, and keeps the best:

1. from the fit to the formula, or from a calmer one if that explodes far too often;
2. if that explodes or disappoints, with the shift large and epsilon about halved, if that promises
   to do better;
3. if both explode, with epsilon smaller still;
4. under `--limits auto`, if the error is still far too large and the tight floor moves prices, the
   first again with the wide floor.
"""

from __future__ import annotations

import attrs

from ..api.calibrator import Solution
from ..base.wording import counted
from ..model.limits import Limits
from .auto_limits import harmless_limits
from .calm_starts import LARGE_SHIFT, calmed, most_promising, promise_bp
from .conclusion import conclude
from .exploding import ExplosionLimit
from .fit import Fit
from .objective import Objective
from .rounds import Iterate, Rounds
from .settings import AUTO, FitSettings
from .simulated import Span

EPSILON_SHARES = (0.55, 0.125)  # of the formula's epsilon, in the second and the third attempt
DISAPPOINTING_BP = 0.5  # above the error that was hoped for
TIGHT_FLOOR_BP = 1.5  # so much of the fit may be given up to keep every rate above -5%


@attrs.frozen(kw_only=True)
class Usable:
    """The best `point` of `rounds` rounds in all, and the limits on its rates."""

    point: Iterate
    limits: Limits | None
    rounds: int

    def or_better(self, other: Usable, margin_bp: float = 0.0) -> Usable:
        """This, unless `other` is better by the margin."""
        explodes, merit_bp = other.point.rank
        best = other if (explodes, merit_bp + margin_bp) < self.point.rank else self
        return attrs.evolve(best, rounds=self.rounds + other.rounds)


def make_usable(
    objective: Objective,
    free: Solution,
    settings: FitSettings,
    hoped_bp: float,
    *,
    stay_calm: bool = False,
) -> Usable:
    """Go on from `free`, the fit to the formula. The model has the limits of the objective's."""
    explosions, seed = explosion_limit(settings), search_seed(settings)
    rounds = Rounds(
        fit_simulated=settings.fit_simulated,
        explosions=explosions,
        limits=objective.space.template.limits,
        seed=seed,
        stay_calm=stay_calm,
    )
    start, binding = free, False
    if explosions and explosions.is_far_above(explosions.glance(objective.model(free.x), seed)):
        start, binding = most_promising(objective, free, explosions, seed), True

    def attempt(number: int, start: Solution, rounds: Rounds) -> Usable:
        rounds = attrs.evolve(rounds, seed=seed + 64 * number)
        state = rounds.run(objective, start, binding=binding)
        return Usable(point=state.best, limits=rounds.limits, rounds=state.number)

    def or_calmer(best: Usable, number: int) -> Usable:
        epsilon = EPSILON_SHARES[number - 1] * objective.model(free.x).variance.epsilon
        calm = calmed(objective, free.x, shift=LARGE_SHIFT, epsilon=epsilon)
        if calm is None or best.point.rank < (False, promise_bp(objective, calm, explosions, seed)):
            return best
        return best.or_better(attempt(number, calm, attrs.evolve(rounds, stay_calm=True)))

    best = attempt(0, start, rounds)
    if best.point.rank > (False, hoped_bp + DISAPPOINTING_BP):
        best = or_calmer(best, 1)
    if best.point.explodes:
        best = or_calmer(best, 2)
    may_widen = settings.limits == AUTO and settings.fit_simulated
    if may_widen and best.point.rank > (False, hoped_bp + TIGHT_FLOOR_BP):
        model = objective.model(best.point.solution.x)
        wide = harmless_limits(model, objective.gaps.quotes.swaptions, seed)
        if wide != rounds.limits:
            widened = attempt(3, start, attrs.evolve(rounds, limits=wide))
            best = best.or_better(widened, TIGHT_FLOOR_BP)
    return best


def explosion_limit(settings: FitSettings) -> ExplosionLimit | None:
    if settings.max_exploding is None:
        return None
    return ExplosionLimit(settings.max_exploding, Span.of(settings))


def search_seed(settings: FitSettings) -> int:
    """The first of 256 seeds that no check uses, and no user is likely to."""
    return 2**40 + 256 * (settings.seed % 2**32)


def usable_fit(usable: Usable, settings: FitSettings, calibrator: str, before: str) -> Fit:
    """The Fit at that point. `before` tells of the search that the rounds went on from."""
    point, explosions = usable.point, explosion_limit(settings)
    solution, tails = point.solution, point.tails
    if explosions and tails and point.explodes:
        message = (
            f"the limit of {100 * explosions.most:.6g}% on exploding paths could not be met: "
            f"{tails.exploding:.2%} of {tails.paths:,} fresh paths explode, which does not "
            "confirm it. Loosen any --fix or --bound, try another seed, or raise --max-exploding"
        )
        solution = attrs.evolve(solution, converged=False, message=message)
    fit = conclude(point.objective, solution, calibrator, settings, tails)
    searches = [before]
    if usable.rounds:
        searches.append(f"{counted(usable.rounds, 'round')} of refitting on simulations")
    return attrs.evolve(
        fit,
        model=attrs.evolve(fit.model, limits=usable.limits),
        limit_met=not point.explodes,
        searches=tuple(searches),
    )
