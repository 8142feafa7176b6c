"""What the tests need of a table of scenarios, whatever its layout was."""

from __future__ import annotations

import enum
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from ...base.arrays import Floats, Ints
from ...model.curve import GRID_TOLERANCE
from .assets import Asset, UnreadAsset

VARIANCE = "variance"  # its key among a table's `others`
_DECIMALS = range(4, 11)


def snapped(years: NDArray[Any]) -> Floats:
    """Years to six decimals, or the whole number of months that they stand for."""
    months = np.rint(12 * years) / 12
    return np.where(np.abs(years - months) <= GRID_TOLERANCE, months, np.round(years, 6)) + 0.0


def rounding_of(values: Floats) -> float:
    """Half the last decimal to which `values` are written, from the fourth to the tenth; or 0."""
    sample = values.ravel()[:: max(values.size // 5_000, 1)]
    sample = sample[np.abs(sample) < 1e3]
    for decimals in _DECIMALS:
        if (np.abs(np.round(sample, decimals) - sample) <= 1e-15 * np.abs(sample)).all():
            return 0.5 / 10.0**decimals
    return 0.0


class Deflation(enum.Enum):
    """What a table has in the deflator's place."""

    GIVEN = enum.auto()
    STEPS = enum.auto()  # each step's discount factor
    SHORT_RATE = enum.auto()  # continuously compounded
    ROLLED = enum.auto()  # nothing: the shortest bond is rolled


@attrs.frozen(kw_only=True, eq=False)
class Rows:
    """Some of a table's rows, in any order. A row is one path at one date.

    - `line`: the number, from 1, by which a message names the row. Rows may share one.
    - `path`: labels, as numbers or text. `time`: years from today, `snapped`.
    - `prices`, shape (rows, 1 + maturities): the deflator and then the bonds, finite and >= 0.
      At a date for which the table has no bonds, they are NaN on every path.
    - `real_zcb`, shape (rows, real maturities), and `others`, by their keys: NaN where missing.
    - `weight`: the path's, on any scale. It must be the same in all the rows of a path.
    """

    line: Ints
    path: Any
    time: Floats
    prices: Floats
    real_zcb: Floats | None = None
    others: Mapping[str, Floats] = attrs.field(factory=dict)
    weight: Floats | None = None


@attrs.frozen(kw_only=True, eq=False)
class ScenarioTable:
    """A stream of rows and what its reader knows. `rows` is read once, before `notes`.

    - `maturity` and `real_maturity`: the bonds', in years, rising and `snapped`.
    - `rounding`: from today's prices P(0, t + m) of a date, the deflator's first, to the relative
      error that the table's decimals can leave in D(t) P(t, t + m). None means full precision.
      `real_rounding` is the same for the real bonds alone.
    - `vague_deflator`: its heading, if that could as well mean each step's discount factor.
    - `assets`: the indices, whose columns are among the rows' `others`.
    - `unread_bonds`: the headings of columns that look like bonds and were not read.
    - `description`: the contents of the file that `simulate` writes beside its table.
    - `binding` says where each field was found, and `notes` what was inferred or left out.
    """

    name: str
    maturity: Floats
    rows: Iterable[Rows]
    rounding: Callable[[Floats], Floats] | None = None
    deflation: Deflation = Deflation.GIVEN
    vague_deflator: str | None = None
    assets: Sequence[Asset] = ()
    real_maturity: Floats = attrs.field(factory=lambda: np.empty(0))
    real_rounding: Callable[[Floats], Floats] | None = None
    paired: bool = False
    unread_bonds: Sequence[str] = ()
    unread_assets: Sequence[UnreadAsset] = ()
    description: Mapping[str, Any] | None = None
    binding: Sequence[Any] = ()
    notes: Sequence[str] = ()

    @property
    def rolled(self) -> bool:
        return self.deflation is Deflation.ROLLED
