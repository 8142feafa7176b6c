"""`svlmm validate`."""

from __future__ import annotations

from typing import Any

import click

from ...base.errors import InputError
from ..compile_ahead import compiling_ahead
from ..options.compare import (
    named_files,
    plugins_quiet,
    prices_option,
    tolerance_option,
    typed_command,
)
from ..options.fit import fit_flags
from ..options.market import MarketInput, ReadingCommand, market_options
from ..options.scenarios import ScenarioInput, scenario_options
from ..options.validation import compare_option, out_option, policy_option, verbose_option
from ..views.output import json_option
from ..views.validation import finish

_NEXT_STEPS = {
    "pass": "read the report, and sign its first page.",
    "review": "read the report, and accept or reject each point under review.",
    "fail": "send the report to whoever delivered this. Its first page says what fails.",
}


@click.command(cls=ReadingCommand)
@click.option("--model", metavar="MODEL", help="The delivered model, as a model file.")
@click.option("--parameters", metavar="FILE", help="Or as a table of names and values.")
@click.option(
    "--loadings", metavar="FILE", help="With --parameters: factor loadings by time to fixing."
)
@click.option("--scenarios", metavar="SCENARIOS", help="The delivered scenarios: a file or folder.")
@prices_option
@click.option("--previous", metavar="MODEL", help="The last model, to check stability against.")
@policy_option
@out_option
@json_option
@verbose_option
@compare_option
@tolerance_option
@scenario_options
@fit_flags(
    without=("--volatility", "--loadings", "--coupling", "--flexible", "--start", "--limits")
)
@market_options
@click.pass_context
def command(
    context: click.Context,
    /,
    market_input: MarketInput,
    scenario_input: ScenarioInput,
    fit_input: dict[str, Any],
    out: str,
    compared: tuple[str, ...],
    prices: tuple[str, ...],
    tolerance: float | None,
    as_json: bool,
    verbose: bool,
    **files: Any,
) -> None:
    """Judge a vendor's model, scenarios or both against the market, and write report.html.

    It needs --curve and --swaptions, and at least one of --model, --parameters and --scenarios.
    The model's form is refitted, to see whether a better fit was to be had: give the conditions
    that the vendor's fit was held to, such as --fix or --feller. The exit status is 1 if a check
    fails.
    """
    from ...pipelines.delivery import REPORT, Delivery
    from ...pipelines.validate import validate

    if not market_input.given:
        raise InputError("a delivery is judged against the market: give --curve and --swaptions")
    if scenario_input.given and files["scenarios"] is None:
        raise InputError(f"{scenario_input.given[0]} describes scenarios: give --scenarios too")
    market, files["prices"] = market_input.read(), named_files(prices)
    sources = {"market": market_input.paths, **files, "anchor": context.params.get("anchor")}
    delivery = Delivery.prepare(out, REPORT, sources, typed_command(context))
    reading = scenario_input.options(market_input) if files["scenarios"] else {}
    context.with_resource(compiling_ahead(comparing=True))
    with plugins_quiet():
        result = validate(
            market,
            compare=compared or None,
            tolerance_bp=tolerance,
            **files,
            **reading,
            **fit_input,
        )
        result = delivery.write(result)
    finish(result, _NEXT_STEPS, as_json=as_json, verbose=verbose)
