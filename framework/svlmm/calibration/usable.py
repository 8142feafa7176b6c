"""Refitting until the simulated model is usable: the market's prices, and few explosions.

`make_usable` makes up to four attempts, each a run of `Rounds`, and keeps the best:

1. from the fit to the formula, or from a calmer one if that explodes far too often;
2. if that explodes or disappoints, with the shift large and epsilon about halved;
3. if both explode, with epsilon smaller still;
4. under `--limits auto`, if the error is still far too large, the first again with the wide floor.
"""

from __future__ import annotations

import attrs

from ..api.calibrator import Solution
from ..base.wording import counted
from ..model.limits import Limits
from .auto_limits import WIDE_FLOOR, limits_on
from .calm_starts import LARGE_SHIFT, calmed, most_promising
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
    explosions, template = explosion_limit(settings), objective.space.template
    rounds = Rounds(
        fit_simulated=settings.fit_simulated,
        explosions=explosions,
        limits=template.limits,
        seed=search_seed(settings),
        stay_calm=stay_calm,
    )
    start, binding = free, False
    if explosions and explosions.is_far_above(
        explosions.glance(objective.model(free.x), rounds.seed)
    ):
        start, binding = most_promising(objective, free, explosions, rounds.seed), True

    def attempt(number: int, start: Solution, **changes: object) -> Usable:
        own = attrs.evolve(rounds, seed=rounds.seed + 64 * number, **changes)  # type: ignore[arg-type]
        state = own.run(objective, start, binding=binding)
        return Usable(point=state.best, limits=own.limits, rounds=state.number)

    def calm_attempt(number: int) -> Usable:
        epsilon = EPSILON_SHARES[number - 1] * objective.model(free.x).variance.epsilon
        calm = calmed(objective, free.x, shift=LARGE_SHIFT, epsilon=epsilon)
        return best.or_better(attempt(number, calm, stay_calm=True)) if calm else best

    best = attempt(0, start)
    if best.point.explodes or best.point.error_bp > hoped_bp + DISAPPOINTING_BP:
        best = calm_attempt(1)
    if best.point.explodes:
        best = calm_attempt(2)
    wide = limits_on(template.curve, WIDE_FLOOR)
    may_widen = settings.limits == AUTO and settings.fit_simulated and wide != template.limits
    if may_widen and (best.point.explodes or best.point.error_bp > hoped_bp + TIGHT_FLOOR_BP):
        best = best.or_better(attempt(3, start, limits=wide), TIGHT_FLOOR_BP)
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
