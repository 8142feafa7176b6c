"""Scenarios from a model: in memory, or streamed to a file."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, overload

import attrs
import numpy as np

from ...api.simulator import Simulator
from ...base.arrays import Floats
from ...base.errors import InputError
from ...base.files import PathLike
from ...base.frames import data_frame
from ...base.progress import progress
from ...model.model import Model
from .plan import Plan, make_plan
from .summary import Leakage, Summary
from .write import long_columns, write_scenarios

MAX_BYTES = 4 * 2**30  # of scenarios held in memory
_SAVED_CELLS = 500_000  # at a time


@attrs.frozen(kw_only=True, eq=False)
class Scenarios:
    """Paths in memory. The arrays are read-only, and `summary` says how they were made."""

    summary: Summary
    _table: Floats = attrs.field(repr=False)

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

    def save(self, path: PathLike) -> None:
        """Write what `svlmm simulate` writes: CSV or Parquet, and the JSON file beside it."""
        step = max(_SAVED_CELLS // self._table[:, 0].size, 1)
        blocks = (self._table[:, first : first + step] for first in range(0, len(self), step))
        write_scenarios(path, self.summary.plan, blocks, lambda: self.summary)


@overload
def simulate(
    model: Model,
    *,
    paths: int | None = ...,
    horizon: float = ...,
    maturities: float = ...,
    seed: int | None = ...,
    simulator: str | Simulator = ...,
    every_period: bool = ...,
    cap: float | None = ...,
    floor: float | None = ...,
) -> Scenarios: ...
@overload
def simulate(model: Model, *, out: PathLike, **options: Any) -> Summary: ...
def simulate(  # type: ignore[misc]
    model: Model,
    *,
    paths: int | None = None,
    horizon: float = 50,
    maturities: float = 30,
    seed: int | None = None,
    simulator: str | Simulator = "monte-carlo",
    every_period: bool = False,
    cap: float | None = None,
    floor: float | None = None,
    out: PathLike | None = None,
) -> Scenarios | Summary:
    """Deflators, the variance and zero-coupon prices, for each path and year to `horizon`.

    - `paths`, `seed`: 5,000 and 0, unless `simulator` has its own.
    - `maturities`: the longest bond, in years. The model's curve is extended if it is too short.
    - `simulator`: a name, a spec or an instance. By name, it is pseudo-random by default.
    - `every_period`: dates and maturities at each period of the model's grid, not each year.
    - `cap`, `floor`: bounds on the forward rates, as decimals. See `summary.leakage`.
    - `out`: stream to this CSV or Parquet file, and return only the Summary.
    """
    plan = make_plan(
        model,
        simulator,
        {"paths": paths, "seed": seed},
        horizon=horizon,
        maturities=maturities,
        every_period=every_period,
        cap=cap,
        floor=floor,
    )
    run = _Run(plan)
    with progress("paths", plan.paths) as advance:

        def tables() -> Iterator[Floats]:
            for table in run.tables():
                yield table
                advance(table.shape[1])

        if out is not None:
            return write_scenarios(out, plan, tables(), run.summary)
        return Scenarios(table=_gathered(plan, tables()), summary=run.summary())


def _gathered(plan: Plan, tables: Iterator[Floats]) -> Floats:
    shape = (2 + plan.terms.size, plan.paths, plan.dates.size)
    if (size := 8 * shape[0] * shape[1] * shape[2]) > MAX_BYTES:
        raise InputError(
            f"these scenarios would take {size / 2**30:,.1f} GB of memory, and the limit is "
            f"{MAX_BYTES // 2**30} GB: give out=FILE to stream them to a file"
        )
    whole, first = np.empty(shape), 0
    for table in tables:
        whole[:, first : first + table.shape[1]] = table
        first += table.shape[1]
    whole.flags.writeable = False
    return whole


class _Run:
    """One pass over a simulator's blocks, which counts what the Summary reports."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._exploded = self._overflowed = self._touched = 0
        self._change = np.zeros((1 + plan.terms.size, plan.dates.size))

    def tables(self) -> Iterator[Floats]:
        plan, left = self._plan, self._plan.paths
        horizon = int(plan.dates[-1]) * plan.model.curve.period
        for block in plan.simulator.simulate(plan.model, horizon):
            if (left := left - len(block)) < 0:
                break
            table = plan.table(block)
            if plan.bounds:
                free, table = table, plan.table(block.bounded(**plan.bounds))
                # The deflator is compounded afresh, which changes its last digits.
                changed = ~np.isclose(table, free, rtol=1e-12, atol=0.0).all(axis=(0, 2))
                self._touched += int(changed.sum())
                self._change += _deflated(table[:, changed]) - _deflated(free[:, changed])
            self._overflowed += int(block.capped.sum())
            self._exploded += int((np.minimum(table[0], table[2:].min(0)) == 0).any(1).sum())
            yield table
        if left:
            raise InputError(
                f"the simulator {plan.simulator.name} did not give exactly {plan.paths:,} paths"
            )

    def summary(self) -> Summary:
        plan, leakage = self._plan, None
        if plan.bounds:
            today = plan.model.curve.discount_factors[plan.dates[:, None] + [0, *plan.terms]]
            leakage = Leakage(
                touched=self._touched,
                time=plan.time,
                maturity=plan.maturity,
                change=self._change.T / (plan.paths * today),
            )
        return Summary(
            plan=plan, exploded=self._exploded, overflowed=self._overflowed, leakage=leakage
        )


def _deflated(table: Floats) -> Floats:
    """The sum over paths of the deflator and of each deflated bond, by date."""
    return np.vstack([table[0].sum(axis=0), np.einsum("pd,mpd->md", table[0], table[2:])])
