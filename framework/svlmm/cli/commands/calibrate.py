"""`svlmm calibrate`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from ...base.errors import InputError
from ..compile_ahead import compiling_ahead
from ..options.compare import check_outputs
from ..options.fit import fit_options
from ..options.market import MarketInput, ReadingCommand, market_options
from ..views.fit import print_fit, print_profile
from ..views.output import json_option, print_json, say, warn


@click.command(cls=ReadingCommand)
@click.option("--out", metavar="MODEL", help="Write the model to this file.")
@json_option
@fit_options
@click.option(
    "--profile",
    "profiled",
    metavar="NAME",
    help="Also refit along a range of this parameter, and plot the error.",
)
@click.option(
    "--profile-out", metavar="PNG", help="Where that plot goes. [default: profile-NAME.png]"
)
@market_options
@click.pass_context
def command(
    context: click.Context,
    market_input: MarketInput,
    fit_input: dict[str, Any],
    profiled: str | None,
    profile_out: str | None,
    out: str | None,
    as_json: bool,
) -> None:
    """Fit the model to a market: with no files, to the built-in synthetic one.

    A fit that does not converge is still printed and written, and the exit status is 1.
    """
    from ...calibration.calibrate import calibrate
    from ...calibration.profile import profile
    from ...model.file import save_model

    if profile_out is not None and profiled is None:
        raise InputError("--profile-out needs --profile NAME")
    plot = profile_out or str(Path(out or "").parent / f"profile-{profiled}.png")
    check_outputs({"--out": out, "--profile-out": plot if profiled else None}, market_input.paths)
    market = market_input.read()
    context.with_resource(compiling_ahead())
    curve = None if profiled is None else profile(market, profiled, **fit_input)
    fit = curve.best if curve else calibrate(market, **fit_input)
    if out is not None:
        save_model(fit.model, out)
    if curve:
        from ...report.profile_plot import plot_profile
        from ...report.style import save_figure

        save_figure(plot_profile(curve), plot)
    warn(fit.warnings)
    if as_json:
        extra = {"profile": curve.to_dict() | {"plot": plot}} if curve else {}
        print_json(fit.to_dict() | {"market": market.source} | extra)
    else:
        say(f"Market: {market.source}")
        print_fit(fit)
        if curve:
            print_profile(curve)
        written = [path for path in (out, plot if curve else None) if path]
        click.echo(
            f"\nWrote {' and '.join(written)}." if written else "\nUse --out to keep the model."
        )
    context.exit(0 if fit.converged else 1)
