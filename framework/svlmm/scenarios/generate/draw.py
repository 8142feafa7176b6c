"""Scenarios held in memory."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np

from ...base.arrays import Floats, read_only
from ...base.errors import InputError
from ...base.files import PathLike
from ...base.frames import data_frame
from .run import Run
from .summary import Summary
from .write import long_columns, write_scenarios

MAX_BYTES = 4 * 2**30
_SAVED_CELLS = 500_000  # at a time


@attrs.frozen(kw_only=True, eq=False)
class Scenarios:
    """Paths in memory. The arrays are read-only, and `summary` says how they were made."""

    summary: Summary
    _table: Floats = attrs.field(repr=False)
    _layout: str = "long"
    _values: str = "price"

    def __len__(self) -> int:
        return int(self._table.shape[1])

    @property
    def time(self) -> Floats:
        """In years from 0, shape (dates,)."""
        return self.summary.plan.time

    @property
    def maturity(self) -> Floats:
        """Each bond's years to run, shape (maturities,)."""
        return self.summary.plan.maturity

    @property
    def deflator(self) -> Floats:
        """One over the rolled bank account, shape (paths, dates)."""
        return self._table[0]  # type: ignore[no-any-return]

    @property
    def variance(self) -> Floats:
        """V, shape (paths, dates)."""
        return self._table[1]  # type: ignore[no-any-return]

    @property
    def zcb(self) -> Floats:
        """P(time, time + maturity), shape (paths, dates, maturities)."""
        return np.moveaxis(self._table[2:], 0, 2)

    def columns(self) -> dict[str, Any]:
        """The columns of the file: one row for each path and date."""
        return long_columns(self.summary.plan, self._table)

    def to_frame(self) -> Any:
        """`columns` as a pandas DataFrame."""
        return data_frame(self.columns())

    def save(self, path: PathLike, *, layout: str | None = None, values: str | None = None) -> None:
        """Write what `svlmm simulate` writes: CSV or Parquet, and the JSON file beside it.

        `layout` and `values` are by default those that `simulate` was given.
        """
        step = max(_SAVED_CELLS // self._table[:, 0].size, 1)
        blocks = (self._table[:, first : first + step] for first in range(0, len(self), step))
        shape = {"layout": layout or self._layout, "values": values or self._values}
        write_scenarios(path, self.summary.plan, blocks, lambda: self.summary, **shape)


def gather(run: Run, *, layout: str, values: str) -> Scenarios:
    """Every table of a run, as one."""
    plan = run.plan
    if plan.table_bytes > MAX_BYTES:
        raise InputError(
            f"these scenarios would take {plan.table_bytes / 2**30:,.1f} GB of memory, and the "
            f"limit is {MAX_BYTES // 2**30} GB: give out=FILE to stream them to a file"
        )
    whole, first = np.empty((2 + plan.terms.size, plan.paths, plan.dates.size)), 0
    for table in run.tables():
        whole[:, first : first + table.shape[1]] = table
        first += table.shape[1]
    return Scenarios(table=read_only(whole), summary=run.summary(), layout=layout, values=values)
