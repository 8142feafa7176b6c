"""`svlmm generate`."""

from __future__ import annotations

from typing import Any

import click

from ..compile_ahead import compiling_ahead
from ..options.compare import plugins_quiet, typed_command
from ..options.fit import fit_flags
from ..options.market import MarketInput, ReadingCommand, market_options
from ..options.span import horizon_option, maturities_option
from ..options.validation import compare_option, out_option, policy_option, verbose_option
from ..views.output import json_option
from ..views.validation import finish

_NEXT_STEPS = {
    "pass": "read and sign the report. Keep model.json, to give as --previous next time.",
    "review": "read the report, and accept each point under review before you use the scenarios.",
    "fail": "do not use the scenarios. The report shows where they fall short.",
}
_SHOWN_DEFAULTS = {
    "--volatility": "spline",
    "--max-exploding": "1%",
    "--fit-simulated": "on",
    "--limits": ":80%",
}


@click.command(cls=ReadingCommand)
@click.option("--paths", type=int, metavar="N", default=1000, show_default=True)
@horizon_option
@maturities_option
@click.option(
    "--previous",
    metavar="MODEL",
    help="The last model: start from it, anchor to it, and check stability against it.",
)
@policy_option
@out_option
@json_option
@verbose_option
@click.option(
    "--matched/--no-matched",
    default=True,
    show_default=True,
    help="Keep, of a larger pool, the paths that price closest to the model.",
)
@click.option(
    "--rescale/--no-rescale",
    default=True,
    show_default=True,
    help="Make every deflated mean equal today's price.",
)
@click.option("--antithetic", is_flag=True, help="Draw the paths in mirrored pairs.")
@click.option(
    "--every-period", is_flag=True, help="Write each period of the model's grid, not each year."
)
@click.option("--layout", metavar="long|years-across", default="long", show_default=True)
@click.option("--values", metavar="price|spot", default="price", show_default=True)
@compare_option
@fit_flags(defaults=_SHOWN_DEFAULTS)
@market_options
@click.pass_context
def command(
    context: click.Context,
    /,
    market_input: MarketInput,
    fit_input: dict[str, Any],
    out: str,
    compared: tuple[str, ...],
    as_json: bool,
    verbose: bool,
    **options: Any,
) -> None:
    """Calibrate, draw scenarios and validate them: model.json, scenarios.csv and report.html.

    With no files it uses the built-in synthetic market. `none` or --no-... turns each default off.
    The exit status is 1 if a check fails; the files are written even so.
    """
    from ...pipelines.delivery import SCENARIOS, Delivery
    from ...pipelines.generate import generate

    market = market_input.read()
    roles = ("previous", "policy", "start", "anchor", "loadings")
    sources = {"market": market_input.paths} | {role: context.params.get(role) for role in roles}
    delivery = Delivery.prepare(out, SCENARIOS, sources, typed_command(context))
    context.with_resource(compiling_ahead(comparing=True))
    with plugins_quiet():
        result = generate(market, compare=compared or None, **options, **fit_input)
        result = delivery.write(result)
    finish(result, _NEXT_STEPS, as_json=as_json, verbose=verbose)
