"""`svlmm batch`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from ...base.errors import InputError
from ...batches.settings import BATCH_OPTIONS
from ...readers.settings import FILES, ReadingSettings
from ..options.declared import DeclaredCommand, flags
from ..options.outputs import Output, check_outputs
from ..views.output import json_option, print_json, warn

if TYPE_CHECKING:
    from ...batches.result import Batch

_FAILURES_SHOWN = 10


@click.command(cls=DeclaredCommand)
@click.argument("model_file", metavar="MODEL")
@click.option(
    "--stresses",
    metavar="FILE",
    required=True,
    help="A table with id, and any of rate_shock, rate_shift_bp, vol_scale, curve and swaptions.",
)
@click.option("--out", metavar="CSV", required=True, help="The results, one row for each id.")
@click.option("--workers", type=int, metavar="N", help="Local processes.  [default: one a core]")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
@click.option("--no-search", is_flag=True, help="Keep to MODEL's minimum: make no fresh search.")
@click.option("--restart", is_flag=True, help="Discard the rows that an earlier run finished.")
@click.option("--start", hidden=True)  # only to say that MODEL is the start
@json_option
@flags(*(each for each in BATCH_OPTIONS if each.name != "period"), into="options")
@flags(*ReadingSettings.options(), into="reading")
@click.pass_context
def command(
    context: click.Context,
    /,
    model_file: str,
    stresses: str,
    out: str,
    no_search: bool,
    as_json: bool,
    reading: dict[str, Any],
    start: str | None,
    options: dict[str, Any],
    **running: Any,
) -> None:
    """Recalibrate MODEL to each stress of a market: with no files, of the built-in one.

    Finished rows are kept in CSV.journal, and the same command resumes from there. A bad row fails
    alone: the output says why, and the exit status is 1. With --product, each row follows MODEL
    as it is, and values the products on paths with the same random numbers.
    """
    from ...api.model_file import load_model
    from ...pipelines.batch import batch

    if start is not None:
        raise InputError("a batch starts from its model, and takes no other start")
    if "anchor_weight" in options and "anchor" not in options:
        raise InputError("--anchor-weight needs --anchor MODEL")
    model = load_model(model_file)
    check_outputs(Output("--out", out, "table"))
    files = ReadingSettings.of({"period": model.curve.period} | reading)
    market = files.read()
    result = batch(
        model,
        market,
        stresses,
        out=out,
        search=not no_search,
        read_options={name: given for name, given in reading.items() if name not in FILES},
        period=files.period,
        **running,
        **options,
    )
    warn(result.warnings)
    summary = _summary(result) | {"market": market.source, "out": out}
    if as_json:
        print_json(summary)
    else:
        _print(summary)
    context.exit(1 if summary["failed"] else 0)


def _summary(result: Batch) -> dict[str, Any]:
    good = result.converged.nonzero()[0]
    worst = good[result.rmse_bp[good].argmax()] if good.size else None
    return {
        "rows": len(result),
        "converged": good.size,
        "failed": len(result) - good.size,
        "searched": int(result.searched.sum()),
        "resumed": result.resumed,
        "base_rmse_bp": result.base_rmse_bp,
        "max_rmse_bp": None if worst is None else float(result.rmse_bp[worst]),
        "worst_id": None if worst is None else result.id[worst],
        "products": list(result.values),
        "failures": [
            {"id": name, "error": error}
            for name, error in zip(result.id, result.error, strict=True)
            if error
        ],
        "warnings": result.warnings,
    }


def _print(summary: dict[str, Any]) -> None:
    click.echo(
        "Market: {market}\n"
        "Rows: {rows:,} ({converged:,} converged, {failed:,} failed; "
        "{searched:,} needed a fresh search)\n"
        "Error: {base_rmse_bp:.3f} bp on the base market".format_map(summary),
        nl=False,
    )
    worst = "; at most {max_rmse_bp:.3f} bp, for {worst_id!r}"
    click.echo(worst.format_map(summary) if summary["converged"] else "")
    for failure in summary["failures"][:_FAILURES_SHOWN]:
        click.echo("Failed: {id!r}: {error}".format_map(failure))
    if summary["failed"] > _FAILURES_SHOWN:
        click.echo(f"Failed: {summary['failed'] - _FAILURES_SHOWN:,} more")
    click.echo(f"Wrote {summary['out']}.")
