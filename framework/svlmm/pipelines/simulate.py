"""Simulate scenarios, into memory or a file."""

from __future__ import annotations

import os
from typing import Any, overload

import attrs

from ..api.simulator import Simulator
from ..base.errors import InputError
from ..base.files import PathLike
from ..base.outputs import Output, guard_outputs
from ..market.market import Market
from ..market.swaptions import Swaptions
from ..model.limits import Limits, parse_limits
from ..model.model import Model
from ..scenarios.generate.plan import make_plan
from ..scenarios.generate.run import Run
from ..scenarios.generate.summary import Summary
from ..scenarios.generate.write import check_output, check_shape, write_scenarios
from ..scenarios.scenarios import Scenarios


@overload
def simulate(model: Model, *, out: PathLike, **options: Any) -> Summary: ...
@overload
def simulate(model: Model, *, out: None = None, **options: Any) -> Scenarios: ...
def simulate(  # type: ignore[misc]
    model: Model,
    *,
    paths: int | None = None,
    horizon: float = 50,
    maturities: float = 30,
    seed: int | None = None,
    simulator: str | Simulator = "monte-carlo",
    every_period: bool = False,
    limits: Limits | str | None = None,
    antithetic: bool = False,
    matched: bool = False,
    swaptions: Any = None,
    cap: float | None = None,
    floor: float | None = None,
    rescale: bool = False,
    layout: str = "long",
    values: str = "price",
    out: PathLike | None = None,
) -> Scenarios | Summary:
    """Deflators, the variance and zero-coupon prices, for each path and year to `horizon`.

    - `paths`, `seed`: 5,000 and 0, unless `simulator` has its own.
    - `maturities`: the longest bond, in years. The model's curve is extended if it is too short.
    - `simulator`: a name, a spec or an instance. By name, it is pseudo-random by default.
    - `every_period`: dates and maturities at each period of the model's grid, not each year.
    - `limits`: in place of the model's own: a Limits, text such as "-10%:60%", or "none".
    - `antithetic`: paths 2, 4, ... are the mirror images of paths 1, 3, ...
    - `matched`: keep the paths of a larger pool that best reprice the model's own swaptions and
      bonds. `swaptions` are those to match: Swaptions, a Market, what `read_swaptions` reads, or
      a list of these. See `summary.matching`.
    - `cap`, `floor`: bounds on the forward rates written, as decimals. See `summary.leakage`.
    - `rescale`: multiply each column at each date by the number that makes its deflated mean exact.
    - `layout`, `values`: of the file: "long" or "years-across", and "price" or "spot".
    - `out`: stream to this CSV or Parquet file, and return only the Summary.
    """
    if not isinstance(model, Model):
        raise InputError(f"model must be a svlmm.Model, got {type(model).__name__}")
    check_shape(layout, values)
    several = isinstance(swaptions, list | tuple) and all(map(_is_source, swaptions))
    sources = swaptions if several else [] if swaptions is None else [swaptions]
    guard_outputs(Output("out", out, "other"), inputs=sources)
    if limits is not None:
        model = attrs.evolve(
            model, limits=parse_limits(limits) if isinstance(limits, str) else limits
        )
    plan = make_plan(
        model,
        simulator,
        {"paths": paths, "seed": seed},
        horizon=horizon,
        maturities=maturities,
        every_period=every_period,
        cap=cap,
        floor=floor,
        matched=matched,
        swaptions=[_swaptions(source) for source in sources],
        rescale=rescale,
        antithetic=antithetic,
        layout=layout,
        values=values,
    )
    run = Run(plan)
    if out is None:
        return run.gather()
    check_output(out, plan.table_bytes // 8)
    write_scenarios(out, plan.file_layout, run.blocks(), run.summary)
    return run.summary()


def _is_source(source: object) -> bool:
    """Whether this is a whole set of swaptions, and not one row of a table of them."""
    return isinstance(source, str | os.PathLike | Swaptions | Market)


def _swaptions(source: Any) -> Swaptions:
    if isinstance(source, Market | Swaptions):
        return source.swaptions if isinstance(source, Market) else source
    from .read import read_swaptions

    return read_swaptions(source)
