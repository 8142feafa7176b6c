"""What a run of `simulate` will write, and how its blocks are made."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from ...api.simulator import Paths, Simulator
from ...base.arrays import Floats, Ints, read_only
from ...base.errors import InputError
from ...market.swaptions import Swaptions
from ...model.curve import GRID_TOLERANCE
from ...model.model import Model
from ..indices.fitted import FittedIndex, own_normals, with_indices
from ..indices.request import IndexRequest
from ..scenarios import Scenarios
from .layouts import FileLayout
from .sampling import draws_pairs


@attrs.frozen(kw_only=True, eq=False)
class Plan:
    """`model` is the one simulated, its curve extended if need be.

    `dates` and `terms` are the rows' times and the bonds' maturities, in periods. Matching and
    rescaling see a bond at every step, and those at the places `listed` are written. So are `paths`
    paths. If they are `matched`, `simulator` draws the larger pool, and `swaptions` are those of
    the user's that lie on the table's grid, if any were given. `indices` are those of
    `index_request`, once they have been fitted.
    """

    model: Model
    simulator: Simulator
    paths: int
    dates: Ints
    terms: Ints
    listed: Ints
    cap: float | None
    floor: float | None
    matched: bool
    swaptions: Swaptions | None
    swaptions_left_out: int
    rescale: bool
    index_request: IndexRequest
    indices: tuple[FittedIndex, ...] = ()
    file_layout: FileLayout
    warnings: tuple[str, ...]

    @property
    def drawn(self) -> int:
        return int(self.simulator.options["paths"])

    @property
    def antithetic(self) -> bool:
        return draws_pairs(self.simulator)

    @property
    def unit(self) -> int:
        """The paths that are kept or dropped together."""
        return 2 if self.antithetic else 1

    @property
    def seed(self) -> int:
        return int(self.simulator.options["seed"])

    @property
    def step(self) -> int:
        """The periods between two dates."""
        return int(self.dates[1])

    @property
    def horizon(self) -> float:
        return int(self.dates[-1]) * self.model.curve.period

    @property
    def written_rows(self) -> Ints:
        """The rows of `today` that are of the deflator and of the bonds that are written."""
        return np.append(0, 1 + self.listed)

    @property
    def series(self) -> int:
        """How many numbers are written for a path at a date, but for incomes."""
        return 2 + self.listed.size + self.index_request.series(self.listed.size)

    @property
    def table_bytes(self) -> int:
        return 8 * self.series * self.paths * self.dates.size

    @functools.cached_property
    def today(self) -> Floats:
        """Today's value of each row of `deflated_sums`, shape (1 + maturities, dates)."""
        return read_only(
            self.model.curve.discount_factors[np.add.outer([0, *self.terms], self.dates)]
        )

    @property
    def time(self) -> Floats:
        return np.round(self.dates * self.model.curve.period, 12)

    @property
    def maturity(self) -> Floats:
        return np.round(self.terms * self.model.curve.period, 12)

    @property
    def bounds(self) -> dict[str, float]:
        """The keywords for `Paths.bounded`; empty if there is no cap and no floor."""
        given = {"cap": self.cap, "floor": self.floor}
        return {name: value for name, value in given.items() if value is not None}

    def blocks(self, kept: Ints | None = None) -> Iterator[tuple[Ints, Paths]]:
        """The simulator's paths at the table's dates, or those `kept`, after their numbers."""
        span = self.model, self.horizon, self.step, int(self.dates[-1] + self.terms[-1])
        if kept is None:
            return self._numbered(self.simulator.simulate_within(*span), self.drawn)
        numbered = self._numbered(self.simulator.simulate_within(*span, kept), kept.size)
        return ((kept[places], block) for places, block in numbered)

    def _numbered(self, blocks: Iterator[Paths], paths: int) -> Iterator[tuple[Ints, Paths]]:
        done = 0
        for block in filter(len, blocks):
            if (done := done + len(block)) > paths:
                break
            yield np.arange(done - len(block), done), block
        if done != paths:
            raise InputError(
                f"the simulator {self.simulator.name} did not give exactly {self.drawn:,} paths"
            )

    def places_around(self, maturities: Sequence[float]) -> Ints:
        """The places among `terms` of the written bonds that give those of `maturities`."""
        written = self.maturity[self.listed]
        above = np.searchsorted(written, np.subtract(maturities, GRID_TOLERANCE))
        below = np.searchsorted(written, np.add(maturities, GRID_TOLERANCE)) - 1
        return np.unique(self.listed[np.clip([below, above], 0, written.size - 1)])

    def scenarios(self, block: Paths, numbers: Ints, real_bonds: Ints | None = None) -> Scenarios:
        """Every series of the paths with these `numbers`. `real_bonds` are places among `terms`,
        in place of the `listed` ones."""
        rates = self.rates(block)
        if not self.indices:
            return rates
        methods, steps = self.index_request.methods, self.dates.size - 1
        own = own_normals(methods, self.seed, numbers, steps, paired=self.antithetic)
        maturity = self.maturity[self.listed if real_bonds is None else real_bonds]
        return with_indices(self.indices, rates, block.shocks, own, self.model.curve, maturity)

    def written(self, block: Scenarios) -> Scenarios:
        """A block with only the bonds that are written."""
        if self.listed.size == self.terms.size:
            return block
        zcb = block.zcb.T[self.listed].T
        return attrs.evolve(block, maturity=block.maturity[self.listed], zcb=zcb)

    def rates(self, block: Paths) -> Scenarios:
        """The deflator, the variance and the bonds of a block.

        P(T_i, T_{i+m}) is the product of 1 / (1 + period F_j(T_i)) over i <= j < i + m.
        """
        dates, rows, step = self.dates, np.arange(self.dates.size), self.step
        bonds = np.empty((self.terms.size, dates.size, len(block)))
        bond = np.ones((dates.size, len(block)))
        for m in range(1, int(self.terms[-1]) + 1):
            bond /= 1 + block.period * block.forwards[rows, dates + m - 1]
            if m % step == 0:
                bonds[m // step - 1] = bond
        deflator, variance = block.deflator[rows], block.variance[rows]
        if not all(np.isfinite(x).all() for x in (deflator, variance, bonds)):
            raise InputError(f"the simulator {self.simulator.name} gave a value that is not finite")
        return Scenarios(
            time=self.time,
            maturity=self.maturity,
            deflator=deflator.T,
            variance=variance.T,
            zcb=bonds.T,
            weight=np.full(len(block), 1 / self.paths),
            paired=self.antithetic,
        )


def deflated_sums(block: Scenarios) -> Floats:
    """Over the paths: of the deflator and of each deflated bond, shape (1 + maturities, dates)."""
    deflator = np.ascontiguousarray(block.deflator.T)
    bonds = (np.multiply(deflator, bond, order="C") for bond in block.zcb.T)
    return np.array([deflator.sum(axis=1), *(bond.sum(axis=1) for bond in bonds)])
