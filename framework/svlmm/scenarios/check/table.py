"""What the tests need of a table of scenarios, whatever its layout was."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from ...base.arrays import Floats, Ints
from ...model.curve import GRID_TOLERANCE


def snapped(years: NDArray[Any]) -> Floats:
    """Years to six decimals, or the whole number of months that they stand for."""
    months = np.rint(12 * years) / 12
    return np.where(np.abs(years - months) <= GRID_TOLERANCE, months, np.round(years, 6)) + 0.0


@attrs.frozen(kw_only=True, eq=False)
class Rows:
    """Some of a table's rows, in any order. A row is one path at one date.

    - `line`: the number, from 1, by which a message names the row. Rows may share one.
    - `path`: labels, as numbers or text. `time`: years from today, `snapped`.
    - `prices`, shape (rows, 1 + maturities): the deflator and then the bonds, finite and >= 0.
    - `weight`: the path's, on any scale. It must be the same in all the rows of a path.
    """

    line: Ints
    path: Any
    time: Floats
    prices: Floats
    weight: Floats | None = None


@attrs.frozen(kw_only=True, eq=False)
class ScenarioTable:
    """A stream of rows and what its reader knows. `rows` is read once, before any field below it.

    - `maturity`: the bonds', in years, rising and `snapped`.
    - `rounding`: from today's prices P(0, t + m) of a date, the deflator's first, to the relative
      error that the table's decimals can leave in D(t) P(t, t + m). None means full precision.
    - `has_deflator`: if not, column 0 is ignored, and the tests roll the shortest bond instead.
    - `unread_bonds`: the headings of columns that look like bonds and were not read.
    - `description`: the contents of the file that `simulate` writes beside its table.
    - `notes` say how the table was read. `findings` are shown with the verdict.
    """

    name: str
    maturity: Floats
    rows: Iterable[Rows]
    rounding: Callable[[Floats], Floats] | None = None
    has_deflator: bool = True
    unread_bonds: Sequence[str] = ()
    description: Mapping[str, Any] | None = None
    notes: Sequence[str] = ()
    findings: Sequence[str] = ()
