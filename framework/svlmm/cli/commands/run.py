"""`svlmm run`."""

from __future__ import annotations

from typing import Any

import click

from ...base.files import make_folder
from ..compile_ahead import compiling_ahead
from ..options.compare import (
    check_outputs,
    compare_quietly,
    named_files,
    prices_option,
    tolerance_option,
    typed_command,
)
from ..options.fit import fit_options
from ..options.market import MarketInput, ReadingCommand, market_options
from ..views.compare import print_comparison
from ..views.fit import print_fit
from ..views.output import json_option, print_json, say, warn


@click.command(cls=ReadingCommand)
@click.option("--out", default=".", metavar="DIR", help="Where the files go. [default: here]")
@json_option
@click.option(
    "--compare",
    "compared",
    metavar="METHOD",
    multiple=True,
    help="Compare only these pricers. Repeatable. [default: all]",
)
@prices_option
@tolerance_option
@fit_options
@market_options
@click.pass_context
def command(
    context: click.Context,
    market_input: MarketInput,
    fit_input: dict[str, Any],
    out: str,
    compared: tuple[str, ...],
    prices: tuple[str, ...],
    tolerance: float | None,
    as_json: bool,
) -> None:
    """Calibrate, compare every pricer, and write model.json and report.html.

    With no files it uses the built-in synthetic market. The exit status is 1 if the fit does not
    converge or the comparison does not pass; both files are written even so.
    """
    from ...calibration.calibrate import calibrate
    from ...model.file import save_model
    from ...report.comparison import write_report
    from ...report.provenance import file_input
    from ...tables.cells import split_path

    market, tables = market_input.read(), named_files(prices)
    sources = [("market", path) for path in market_input.paths]
    sources += [(f"prices of {name}", split_path(path)[0]) for name, path in tables.items()]
    models = [(role, context.params[role]) for role in ("start", "anchor") if context.params[role]]
    inputs = [file_input(role, path) for role, path in sources + models]
    folder = make_folder(out)
    files = {"model": str(folder / "model.json"), "report": str(folder / "report.html")}
    for path in files.values():
        check_outputs({"--out": path}, (source for _, source in sources))

    context.with_resource(compiling_ahead("monte-carlo:paths=64", "monte-carlo-frozen:paths=64"))
    fit = calibrate(market, **fit_input)
    warn(fit.warnings)
    if not as_json:
        say(f"Market: {market.source}")
        print_fit(fit)
        click.echo()
    comparison = compare_quietly(
        fit,
        pricers=compared or None,
        prices=tables,
        tolerance_bp=tolerance,
        seed=fit_input.get("seed"),
    )
    # Only now: an earlier run's model must not be replaced while its report stays.
    save_model(fit.model, files["model"])
    inputs.append(file_input("model, as written", files["model"]))
    write_report(
        comparison,
        files["report"],
        command=typed_command(context),
        inputs=inputs,
        market=market.source,
    )
    warn(comparison.warnings)
    passed = fit.converged and comparison.passed
    if as_json:
        parts = {"fit": fit.to_dict(), "comparison": comparison.to_dict()}
        print_json({"passed": passed, "market": market.source, "files": files} | parts)
    else:
        print_comparison(comparison)
        if not fit.converged:
            click.secho(f"\nThe fit did not converge: {fit.message}.", fg="red", bold=True)
        click.echo(f"\nWrote {files['model']} and {files['report']}.")
    context.exit(0 if passed else 1)
