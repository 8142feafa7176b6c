"""`svlmm run`."""

from __future__ import annotations

from typing import Any

import click

from ..compile_ahead import compiling_ahead
from ..options.compare import (
    named_files,
    plugins_quiet,
    prices_option,
    tolerance_option,
    typed_command,
)
from ..options.fit import fit_options
from ..options.market import MarketInput, ReadingCommand, market_options
from ..options.validation import compare_option, out_option, policy_option, verbose_option
from ..views.output import json_option, print_json, warn
from ..views.validation import print_validation


@click.command(cls=ReadingCommand)
@out_option
@policy_option
@json_option
@verbose_option
@compare_option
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
    policy: str | None,
    compared: tuple[str, ...],
    prices: tuple[str, ...],
    tolerance: float | None,
    as_json: bool,
    verbose: bool,
) -> None:
    """Calibrate, compare every pricer, and write model.json and report.html.

    With no files it uses the built-in synthetic market. The exit status is 1 if the fit does not
    converge or the pricers disagree, whatever the other checks say; both files are written even
    so. For scenarios, use `svlmm generate`.
    """
    from ...calibration.calibrate import calibrate
    from ...pipelines.compare import compare
    from ...pipelines.delivery import MODEL, Delivery
    from ...report.style import loading_ahead
    from ...validation.judge import judge
    from ...validation.policy import read_policy

    market, tables, rules = market_input.read(), named_files(prices), read_policy(policy)
    sources = {"market": market_input.paths, "prices": tables, "policy": policy}
    sources |= {role: context.params.get(role) for role in ("start", "anchor", "loadings")}
    delivery = Delivery.prepare(out, MODEL, sources, typed_command(context))

    context.with_resource(compiling_ahead(comparing=True))
    with plugins_quiet():
        fit = calibrate(market, **fit_input)
        with loading_ahead():
            _ = fit.simulated
        comparison = compare(
            fit,
            pricers=compared or None,
            prices=tables,
            tolerance_bp=tolerance,
            seed=fit_input.get("seed"),
        )
        result = delivery.write(
            judge(market, rules, calibrated=True, fit=fit, comparison=comparison)
        )
    passed = fit.converged and comparison.passed
    if as_json:
        warn(result.warnings)
        print_json({"passed": passed} | result.to_dict() | {"comparison": comparison.to_dict()})
    else:
        step = "open the report. `svlmm generate` on the same market makes scenarios"
        if result.check("exploding").verdict in ("review", "fail"):
            step += ", from a fit that keeps exploding paths to 1%"
        print_validation(result, f"{step}.", verbose=verbose)
    context.exit(0 if passed else 1)
