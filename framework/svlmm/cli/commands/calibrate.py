"""`svlmm calibrate`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import attrs
import click

from ...base.errors import InputError
from ...calibration.settings import FitSettings
from ...readers.settings import ReadingSettings
from ..compile_ahead import compiling_ahead
from ..options.declared import DeclaredCommand, flags
from ..options.outputs import Output, check_outputs
from ..views.fit import print_fit, print_profile
from ..views.output import json_option, print_json, say, warn


@click.command(cls=DeclaredCommand)
@click.option("--out", metavar="MODEL", help="Write the model to this file.")
@json_option
@flags(*FitSettings.options(without=["period"]), into="fit_input")
@click.option(
    "--no-check", is_flag=True, help="Leave out the closing simulation of the fitted model."
)
@click.option(
    "--profile",
    "profiled",
    metavar="NAME",
    help="Also refit along a range of this parameter, and plot the error and the exploding share.",
)
@click.option(
    "--profile-out", metavar="PNG", help="Where that plot goes. [default: profile-NAME.png]"
)
@flags(*ReadingSettings.options(), into="reading")
@click.pass_context
def command(
    context: click.Context,
    reading: dict[str, Any],
    fit_input: dict[str, Any],
    profiled: str | None,
    profile_out: str | None,
    out: str | None,
    as_json: bool,
    no_check: bool,
) -> None:
    """Fit the model to a market: with no files, to the built-in synthetic one.

    It ends with a short simulation of the fitted model. A fit that does not converge, or cannot
    meet --max-exploding, is still printed and written, and the exit status is 1.
    """
    from ...calibration.calibrate import fit_market
    from ...calibration.profile import profile_parameter
    from ...model.file import save_model
    from ...pipelines.calibrate import read_fit_files

    if "anchor_weight" in fit_input and "anchor" not in fit_input:
        raise InputError("--anchor-weight needs --anchor MODEL")
    settings = FitSettings.of(fit_input)
    if profile_out is not None and profiled is None:
        raise InputError("--profile-out needs --profile NAME")
    plot = profile_out or str(Path(out or "").parent / f"profile-{profiled}.png")
    check_outputs(
        Output("--out", out, "model"), Output("--profile-out", plot if profiled else None, "other")
    )
    if profiled:
        from ...report.style import figure_format

        figure_format(plot)
    market = ReadingSettings.of(reading).read(loadings=settings.loadings)
    if "period" in reading:  # it wins over a start's
        settings = attrs.evolve(settings, period=market.period)
    settings = read_fit_files(settings, market)
    context.with_resource(compiling_ahead())
    curve = None if profiled is None else profile_parameter(market, profiled, None, settings)
    fit = curve.best if curve else fit_market(market, settings)
    if out is not None:
        save_model(fit.model, out)
    if curve:
        from ...report.profile_plot import plot_profile
        from ...report.style import save_figure

        save_figure(plot_profile(curve, exploding=not no_check), plot)
    simulated = None if no_check else fit.simulated
    warnings = [*fit.warnings, *(simulated.warnings if simulated else ())]
    warn(warnings)
    if as_json:
        found = fit.to_dict() | {"warnings": warnings, "market": market.source}
        found["simulated"] = simulated and simulated.to_dict()
        if curve:
            shares = None if no_check else curve.exploding
            found["profile"] = curve.to_dict() | {"exploding": shares, "plot": plot}
        print_json(found)
    else:
        say(f"Market: {market.source}")
        print_fit(fit, check=not no_check)
        if curve:
            print_profile(curve, check=not no_check)
        written = [path for path in (out, plot if curve else None) if path]
        click.echo(
            f"\nWrote {' and '.join(written)}." if written else "\nUse --out to keep the model."
        )
    context.exit(0 if fit.converged else 1)
