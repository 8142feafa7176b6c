"""Making every deflated mean exact, without carrying a rate far past the model's limits.

Each price at each date is multiplied by one number. Where that would take a forward more than
OVERSHOOT past a limit, a round of correction comes first: the same numbers are applied to the
forwards, which are then held at the limits, and the means are taken again.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

import attrs
import numpy as np

from ...base.arrays import Floats
from ...base.errors import InputError
from ...base.progress import progress
from ..indices.fitted import LEAST_DEFLATOR, deflated_ratios
from ..scenarios import Scenarios
from .plan import Plan, deflated_sums

OVERSHOOT = 0.0025
MAX_ROUNDS = 40
_HELD_BYTES = 256 * 2**20  # more paths than this are drawn again for each pass


class Rescaler:
    """`draw` gives the same blocks each time that it is called.

    `change`, shape (1 + maturities, dates), is the relative change in each deflated mean, and
    `rounds` counts the rounds of correction. If `rounds` is given, so many are made.
    """

    def __init__(
        self, plan: Plan, draw: Callable[[], Iterable[Scenarios]], rounds: int | None = None
    ) -> None:
        self._plan, self._draw = plan, draw
        self._held = list(self._counted(draw())) if plan.table_bytes <= _HELD_BYTES else []
        self._correction = np.ones_like(plan.today)
        self.rounds = 0
        means = self._means()
        self.change = means.factor - 1
        while means.overshoots() if rounds is None else self.rounds < rounds:
            if self.rounds == MAX_ROUNDS:
                raise InputError(
                    f"these paths cannot be rescaled within the limits {plan.model.limits}: "
                    "use more paths, or --matched, or wider limits"
                )
            self._correction *= means.factor
            self.rounds += 1
            means = self._means()
        self._final = means

    @property
    def of_indices(self) -> dict[str, float]:
        """The largest relative change in a deflated mean of each index."""
        changes = {name: x.ravel() - 1 for name, x in self._final.index_factors().items()}
        return {name: float(x[np.abs(x).argmax()]) for name, x in changes.items()}

    def blocks(self) -> Iterator[Scenarios]:
        return map(self._final.rescaled, self._corrected())

    def _counted(self, blocks: Iterable[Scenarios]) -> Iterator[Scenarios]:
        with progress("means", self._plan.paths) as advance:
            for block in blocks:
                yield block
                advance(len(block))

    def _means(self) -> _DeflatedMeans:
        means, blocks = _DeflatedMeans(self._plan), self._corrected()
        for block in blocks if self._held else self._counted(blocks):
            means.add(block)
        return means

    def _corrected(self) -> Iterable[Scenarios]:
        blocks = self._held or self._draw()
        return map(self._within_limits, blocks) if self.rounds else blocks

    def _within_limits(self, block: Scenarios) -> Scenarios:
        lowest, highest = _price_range(self._plan, 0.0)
        of_deflator, of_bonds = _forward_factors(self._correction)
        rolled, forward = _forward_prices(block)
        deflator = np.ones_like(block.deflator.T)
        np.cumprod(np.clip(rolled * of_deflator[:, None], lowest, highest), 0, out=deflator[1:])
        zcb = np.cumprod(np.clip(forward * of_bonds[..., None], lowest, highest), axis=0)
        zcb[:, 0] = block.zcb.T[:, 0]
        ratio = np.maximum(block.deflator, LEAST_DEFLATOR) / np.maximum(deflator.T, LEAST_DEFLATOR)
        indices = {name: level * ratio for name, level in block.indices.items()}
        return attrs.evolve(block, deflator=deflator.T, zcb=zcb.T, indices=indices)


class _DeflatedMeans:
    """One pass over the paths: their deflated means, and the range of their forward prices."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._total = plan, np.zeros_like(plan.today)
        self._of_indices: dict[str, Floats] = {}
        self._lowest: list[Floats] = []
        self._highest: list[Floats] = []

    def add(self, block: Scenarios) -> None:
        self._total += deflated_sums(block)
        for index in self._plan.indices:
            sums = np.array([ratio.sum(axis=0) for ratio in deflated_ratios(index, block)])
            self._of_indices[index.name] = self._of_indices.get(index.name, 0.0) + sums
        if self._plan.model.limits:
            prices = _forward_prices(block)
            lowest, highest = [x.min(axis=-1) for x in prices], [x.max(axis=-1) for x in prices]
            self._lowest = [*map(np.minimum, self._lowest or lowest, lowest)]
            self._highest = [*map(np.maximum, self._highest or highest, highest)]

    @property
    def factor(self) -> Floats:
        """What makes each deflated mean exact, shape (1 + maturities, dates)."""
        plan = self._plan
        with np.errstate(divide="ignore", over="ignore"):
            factor = plan.today * plan.paths / self._total
        factor[:, 0] = 1.0  # today's prices are exact already
        if not np.isfinite(factor).all():
            year = plan.time[np.isfinite(factor).all(axis=0).argmin()]
            raise InputError(
                f"every path has a deflated price of 0 at year {year:g}, which no rescaling can "
                "mend: use more paths, a shorter horizon or --limits"
            )
        return factor

    def index_factors(self) -> dict[str, Floats]:
        """As `factor`, for each index and its real bonds."""
        factors = {name: self._plan.paths / sums for name, sums in self._of_indices.items()}
        for factor in factors.values():
            factor[:, 0] = 1.0
        return factors

    def overshoots(self) -> bool:
        """Whether `rescaled` would take a forward more than OVERSHOOT past a limit."""
        if not self._plan.model.limits:
            return False
        least, most = _price_range(self._plan, OVERSHOOT)
        extremes = zip(_forward_factors(self.factor), self._lowest, self._highest, strict=True)
        return any(((f * low < least) | (f * high > most)).any() for f, low, high in extremes)

    def rescaled(self, block: Scenarios) -> Scenarios:
        factor = self.factor
        of_deflator, of_bonds = factor[0], (factor[1:] / factor[0]).T
        indices, real_zcb = {}, block.real_zcb
        for index, own in zip(self._plan.indices, self.index_factors().values(), strict=True):
            indices[index.series] = block.indices[index.series] * (own[0] / of_deflator)
            if index.method.inflation:
                real_zcb = real_zcb * (own[1:] / own[0]).T
        return attrs.evolve(
            block,
            deflator=block.deflator * of_deflator,
            zcb=block.zcb * of_bonds,
            indices=indices,
            real_zcb=real_zcb,
        )


def _forward_prices(block: Scenarios) -> tuple[Floats, Floats]:
    """The discount over each step of the table: of the deflator, and of each bond's last step.

    The shapes are (dates - 1, paths) and (maturities, dates, paths).
    """
    deflator, zcb = block.deflator.T, block.zcb.T
    tiny = np.finfo(float).tiny  # once a price is 0, so are the later ones
    forward = zcb.copy()
    forward[1:] /= np.maximum(zcb[:-1], tiny)
    return deflator[1:] / np.maximum(deflator[:-1], tiny), forward


def _forward_factors(factor: Floats) -> tuple[Floats, Floats]:
    """What multiplying the deflated prices by `factor` does to each of `_forward_prices`."""
    return factor[0, 1:] / factor[0, :-1], factor[1:] / factor[:-1]


def _price_range(plan: Plan, room: float) -> tuple[float, float]:
    """The least and the most that a forward price can be, with the limits widened by `room`."""
    assert plan.model.limits is not None
    (floor, ceiling), period = plan.model.limits.range, plan.model.curve.period
    least_growth = 1 + period * (floor - room)
    most = least_growth**-plan.step if least_growth > 0 else np.inf
    return (1 + period * (ceiling + room)) ** -plan.step, most
