"""`svlmm compare`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs
import click

from ...base.errors import InputError
from ...base.files import write_csv
from ...pipelines.options import ComparisonSettings
from ...readers.settings import SELECTING, ReadingSettings
from ..options.compare import typed_command
from ..options.declared import DeclaredCommand, flags
from ..options.outputs import Output, check_outputs
from ..views.compare import print_comparison
from ..views.output import json_option, print_json, records, warn

if TYPE_CHECKING:
    from ...market.market import Market
    from ...market.swaptions import Swaptions
    from ...model.model import Model

_WORST_CASE = "worst-case.json"


@click.command(cls=DeclaredCommand)
@click.argument("model_file", metavar="MODEL")
@click.option(
    "--swaptions",
    metavar="FILE",
    help="The quotes, with or without market volatilities. [default: the paper's grid]",
)
@click.option(
    "--pricer", "pricers", metavar="METHOD", multiple=True, help="Repeatable. [default: all]"
)
@flags(*ComparisonSettings.options("prices", "tolerance_bp"), into="judging")
@click.option("--seed", type=int, metavar="S", help="The seed of the simulations and the sweep.")
@click.option(
    "--sweep", default=0, metavar="N", help="Repeat on N parameter sets around the model."
)
@click.option("--worst", metavar="MODEL", help=f"The sweep's worst case. [default: {_WORST_CASE}]")
@click.option("--report", metavar="HTML", help="Write the report to this file.")
@click.option("--out", metavar="CSV", help="Write each quote's volatilities and split of errors.")
@json_option
@flags(*ReadingSettings.of_swaptions(volatilities=True), into="reading")
@click.pass_context
def command(
    context: click.Context,
    model_file: str,
    reading: dict[str, Any],
    swaptions: str | None,
    pricers: tuple[str, ...],
    judging: dict[str, Any],
    seed: int | None,
    sweep: int,
    worst: str | None,
    report: str | None,
    out: str | None,
    as_json: bool,
) -> None:
    """Judge every pricer against every other, on identical inputs.

    The exit status is 1 on any failure, and where a named pricer has only inconclusive pairs.
    """
    from ...api.model_file import load_model
    from ...model.file import save_model
    from ...pipelines.compare import compare
    from ...report.provenance import file_input
    from ...report.write import write_report
    from ...tables.cells import split_path

    if worst is not None and not sweep:
        raise InputError("--worst needs --sweep N")
    worst, tables = (worst or _WORST_CASE) if sweep else None, judging.get("prices", {})
    sources = {"model": model_file, "swaptions": swaptions}
    sources |= {f"prices of {name}": path for name, path in tables.items()}
    paths = {role: split_path(source)[0] for role, source in sources.items() if source is not None}
    outputs = (
        Output("--worst", worst, "model"),
        Output("--report", report, "report"),
        Output("--out", out, "table"),
    )
    check_outputs(*outputs)

    model = load_model(model_file)
    if swaptions is None:
        idle = {name: value for name, value in reading.items() if not tables or name in SELECTING}
        ReadingSettings.refuse_without_a_file(idle)
    quotes, notes = _read_quotes(swaptions, model, reading, tables) if swaptions else (None, [])
    inputs = [file_input(role, path) for role, path in paths.items()] if report else []
    comparison = compare(
        model,
        quotes,
        pricers=pricers or None,
        sweep=sweep,
        seed=seed,
        read_options=reading,
        **judging,
    )
    comparison = attrs.evolve(comparison, warnings=(*notes, *comparison.warnings))
    if comparison.sweep and worst:
        save_model(comparison.sweep.worst, worst)
    if out is not None:
        columns = comparison.columns()
        write_csv(out, list(columns), (row.values() for row in records(columns)))
    if report is not None:
        write_report(comparison, report, command=typed_command(context), inputs=inputs)
    warn(comparison.warnings)
    written = {flag[2:]: str(path) for flag, path, _ in outputs if path is not None}
    if as_json:
        print_json(comparison.to_dict() | {"files": written})
    else:
        print_comparison(comparison)
        if written:
            click.echo(f"\nWrote {', '.join(written.values())}.")
    context.exit(0 if comparison.passed else 1)


def _read_quotes(
    source: str, model: Model, options: Mapping[str, Any], prices: Mapping[str, Any]
) -> tuple[Market | Swaptions, list[str]]:
    """The file as a market on the model's curve or, if it has no volatilities, as bare quotes.

    Bare quotes come with the warnings of their reading; a market holds its own.
    """
    import numpy as np

    from ...market.suspects import curve_warnings
    from ...pipelines.read import swaptions_and_warnings
    from ...readers.quotes.table import NoVolatilities

    period, bonds = model.curve.period, model.curve.discount_factors[1:]
    curve = {"maturity": period * np.arange(1, bonds.size + 1), "discount_factor": bonds}
    try:
        files = {"curve": curve, "swaptions": source, "period": period}
        market = ReadingSettings.of({**files, **options}).read(prices=prices)
    except InputError as error:
        swaptions, warnings = swaptions_and_warnings(source, prices, **options)
        if not isinstance(error, NoVolatilities):
            warnings += (f"the market's volatilities are left out: {error}",)
        return swaptions, list(warnings)
    of_curve = curve_warnings(market.curve)
    return attrs.evolve(market, warnings=tuple(w for w in market.warnings if w not in of_curve)), []
