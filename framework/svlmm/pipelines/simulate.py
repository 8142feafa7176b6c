"""Simulate scenarios, into memory or a file."""

from __future__ import annotations

import json
import os
from typing import Any, overload

from ..api.model_file import load_model
from ..base.errors import InputError
from ..base.files import PathLike, read_bytes
from ..base.options import takes
from ..base.outputs import Output, guard_outputs
from ..market.market import Market
from ..market.swaptions import Swaptions
from ..model.model import Model
from ..scenarios.generate.index_fit import fit_indices
from ..scenarios.generate.planning import plan_of
from ..scenarios.generate.recreate import RecordedDrawing, is_description
from ..scenarios.generate.run import Drawing
from ..scenarios.generate.settings import DrawSettings
from ..scenarios.generate.summary import Summary
from ..scenarios.generate.write import check_output, description_of, write_scenarios
from ..scenarios.scenarios import Scenarios

_SHAPE = ("layout", "values")


@overload
def simulate(model: Model | PathLike, *, out: PathLike, **options: Any) -> Summary: ...
@overload
def simulate(model: Model | PathLike, *, out: None = None, **options: Any) -> Scenarios: ...
@takes(*DrawSettings.options())
def simulate(
    model: Model | PathLike, *, swaptions: Any = None, out: PathLike | None = None, **options: Any
) -> Scenarios | Summary:
    """Deflators, the variance and zero-coupon prices, for each path and year to `horizon`.

    - `model`: a Model or its file. The description of a table, such as `scenarios.csv.json`,
      gives that table again, and takes only `layout`, `values` and `out`.
    - `paths`, `seed`: 5,000 and 0, unless `simulator` has its own.
    - `maturities`: the longest bond in years, or a list of the bonds to write. The model's curve
      is extended if it is too short.
    - `simulator`: a name, a spec or an instance. By name, it is pseudo-random by default.
    - `every_period`: dates and maturities at each period of the model's grid, not each year.
    - `limits`: in place of the model's own: a Limits, text such as "-10%:60%", or "none".
    - `antithetic`: paths 2, 4, ... are the mirror images of paths 1, 3, ...
    - `matched`: keep the paths of a larger pool that best reprice the model's own swaptions and
      bonds. `swaptions` are those to match: Swaptions, a Market, what `read_swaptions` reads, or
      a list of these. See `summary.matching`.
    - `cap`, `floor`: bounds on the forward rates written, as decimals. See `summary.leakage`.
    - `rescale`: multiply each column at each date by the number that makes its deflated mean exact.
    - `index`: methods by name, as {"equity": "lognormal:volatility=18%"}. See `indices`.
    - `correlation`: of yearly moves, as {"equity:rates": 0.2}.
    - `layout`, `values`: of the file: "long" or "years-across", and "price" or "spot".
    - `out`: stream to this CSV or Parquet file, and return only the Summary.
    """
    run = _run(model, DrawSettings.of(options), swaptions, out)
    if out is None:
        return run.gather()
    check_output(out, run.plan.table_bytes // 8)
    write_scenarios(out, run.plan.file_layout, run.blocks(), run.summary)
    return run.summary()


def _run(model: Any, settings: DrawSettings, swaptions: Any, out: PathLike | None) -> Drawing:
    sources = _sources(swaptions)
    outputs = Output("out", out, "other"), Output("out", description_of(out), "other")
    guard_outputs(*outputs, inputs=[model, *sources])
    if isinstance(model, str | os.PathLike):
        if description := _description(model):
            fixed = [name for name in settings.given if name not in _SHAPE]
            if fixed or sources:
                flag = "--" + (fixed[0] if fixed else "swaptions").replace("_", "-")
                raise InputError(
                    f"{model} describes a table, which is written again as it was: leave out "
                    f"{flag}, or give a model's file to draw other paths"
                )
            return RecordedDrawing(description, os.fspath(model), settings.given)
        model = load_model(model)
    if not isinstance(model, Model):
        raise InputError(f"model must be a svlmm.Model or a file, got {type(model).__name__}")
    plan = plan_of(model, settings, swaptions_to_match(swaptions))
    for name in plan.index_request.methods:
        guard_outputs(*outputs, inputs=plan.index_request.files(name))
    return Drawing(fit_indices(plan))


def swaptions_to_match(swaptions: Any) -> list[Swaptions]:
    """From None, one source of swaptions or a list of them."""
    return [_swaptions(source) for source in _sources(swaptions)]


def _sources(swaptions: Any) -> list[Any]:
    if isinstance(swaptions, list | tuple) and all(map(_is_source, swaptions)):
        return list(swaptions)
    return [] if swaptions is None else [swaptions]


def _description(path: PathLike) -> dict[str, Any] | None:
    """The contents of a file, if it describes a table of scenarios."""
    if not os.path.isfile(path):
        return None  # a pipe can be read only once
    try:
        contents = json.loads(read_bytes(path))
    except (ValueError, RecursionError):
        return None  # the reader of models says what is wrong with it
    return contents if is_description(contents) else None


def _is_source(source: object) -> bool:
    """Whether this is a whole set of swaptions, and not one row of a table of them."""
    return isinstance(source, str | os.PathLike | Swaptions | Market)


def _swaptions(source: Any) -> Swaptions:
    if isinstance(source, Market | Swaptions):
        return source.swaptions if isinstance(source, Market) else source
    from .read import read_swaptions

    return read_swaptions(source)
