"""`svlmm simulate`."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

import click

from ...base.wording import counted
from ..options.market import MarketInput, ReadingCommand, quote_options
from ..options.outputs import Output, check_outputs
from ..options.span import horizon_option, maturities_option
from ..views.output import figure, json_option, print_json, print_table, say, warn

if TYPE_CHECKING:
    from ...scenarios.generate.matching import Matching
    from ...scenarios.generate.summary import Changes, Leakage


def _rate(text: str) -> float:
    """A decimal, or a percentage with its sign."""
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        raise click.BadParameter(f"{text!r} is not a rate, such as 0.2 or 20%") from None


@click.command(cls=ReadingCommand)
@click.argument("model_file", metavar="MODEL")
@click.option("--out", metavar="FILE", required=True, help="A .csv or .parquet file.")
@click.option("--paths", type=int, metavar="N", help="[default: 5000]")
@horizon_option
@maturities_option
@click.option("--seed", type=int, metavar="S", help="[default: 0]")
@click.option(
    "--simulator",
    metavar="METHOD",
    default="monte-carlo",
    show_default=True,
    help="With its options, as in monte-carlo:steps=24. Pseudo-random unless sampling=sobol.",
)
@click.option(
    "--every-period", is_flag=True, help="Write each period of the model's grid, not each year."
)
@click.option(
    "--limits",
    metavar="FLOOR:CEILING",
    help="Bounds on every forward in the dynamics, as -10%:60% or :100%, in place of the model's "
    "own; or none. Deflated bonds stay martingales.",
)
@click.option("--antithetic", is_flag=True, help="Draw the paths in mirrored pairs.")
@click.option(
    "--matched",
    is_flag=True,
    help="Keep the paths of a larger pool that best reprice the model's swaptions and bonds.",
)
@click.option(
    "--swaptions",
    metavar="FILE",
    multiple=True,
    help="The swaptions to match. May be repeated.  [default: a standard grid with smiles]",
)
@click.option(
    "--cap", type=_rate, metavar="RATE", help="Hold the rates written at or below this: 0.2 or 20%."
)
@click.option("--floor", type=_rate, metavar="RATE", help="Hold them at or above this.")
@click.option(
    "--rescale",
    is_flag=True,
    help="Multiply each column at each date by the number that makes its deflated mean exact.",
)
@click.option(
    "--layout",
    metavar="long|years-across",
    default="long",
    show_default=True,
    help="A row for each path and date, or a column for each date.",
)
@click.option(
    "--values",
    metavar="price|spot",
    default="price",
    show_default=True,
    help="Zero-coupon prices, or annually compounded spot rates.",
)
@json_option
@quote_options(volatilities=False)
def command(
    model_file: str,
    out: str,
    swaptions: tuple[str, ...],
    market_input: MarketInput,
    as_json: bool,
    **options: Any,
) -> None:
    """Write scenarios: path,time,deflator,variance,zcb_1,...,zcb_M.

    The model, options, seed and versions go beside them, in FILE.json.
    """
    from ...api.model_file import load_model
    from ...pipelines.simulate import simulate
    from ...scenarios.generate.write import described, sidecar

    device = os.path.exists(out) and not os.path.isfile(out)
    beside = None if device else sidecar(out)
    check_outputs(Output("--out", out, "other"), Output("--out", beside, "other"))
    model, quotes = load_model(model_file), None
    if swaptions:
        from ...pipelines.read import read_swaptions

        quotes = [read_swaptions(file, **market_input.options) for file in swaptions]
    else:
        market_input.refuse_flags()
    summary = simulate(model, out=out, swaptions=quotes, **options)
    warn(summary.warnings)
    if as_json:
        description = described(summary)
        print_json({"out": out, "description": beside} | description)
        return
    plan = summary.plan
    say(
        f"Wrote {counted(plan.paths, 'path')} x {counted(plan.dates.size, 'date')} x "
        f"{counted(plan.terms.size, 'maturity', 'maturities')} to {out}"
        + (f", and their description to {beside}." if beside else ".")
    )
    if plan.model.limits:
        say(f"Every forward stays within the limits {plan.model.limits}.")
    say(
        f"Exploding paths, which have a spot rate above 100%: {summary.exploding:,} "
        f"({summary.exploding / plan.paths:.1%})."
    )
    if summary.matching:
        _print_matching(summary.matching)
    if summary.leakage:
        _print_leakage(summary.leakage, " and ".join(plan.bounds), plan.paths)
    if summary.rescaling:
        say(
            "Rescaling made every deflated mean exact, so a test of those means no longer says "
            f"anything. Its largest change is {_largest(summary.rescaling)}."
        )


def _print_matching(matching: Matching) -> None:
    paths = matching.kept.size
    say(
        f"\nThe paths were selected from a pool of {matching.pool:,}, and are not independent.\n"
        "Their distance from the model's own values "
        f"(standard error {matching.swaptions.pricer_error_bp:.2f} bp):\n"
    )
    rows = [
        [
            f"{found.count:,} {which}, bp rms",
            *(figure(bp, ".2f") for bp in (found.rms_bp_before, found.rms_bp)),
        ]
        for which, found in (
            ("matched swaptions", matching.swaptions),
            ("other swaptions", matching.unmatched),
        )
    ]
    rows.append(
        ["worst deflated bond", f"{matching.bond_gap_before:.2%}", f"{matching.bond_gap:.2%}"]
    )
    print_table(["", f"the pool's first {paths:,}", "as written"], rows)
    say("")


def _largest(changes: Changes) -> str:
    worst = changes.largest
    what = f"deflated {worst['maturity']:g}y bond" if worst["maturity"] else "deflator"
    return f"{worst['change']:+.4%}, on the {what} at year {worst['time']:g}"


def _print_leakage(leakage: Leakage, bounds: str, paths: int) -> None:
    say(f"The {bounds} touched {leakage.touched:,} paths ({leakage.touched / paths:.1%}).")
    if not leakage.touched:
        return
    say("Leakage, the change that this makes to a mean, over today's price:\n")
    last = leakage.time.size - 1
    dates = sorted({-(-last * k // 5) for k in range(1, 6)})
    print_table(
        ["year", "deflator", f"deflated {leakage.maturity[-1]:g}y bond"],
        (
            [f"{leakage.time[i]:g}", *(f"{x:+.4%}" for x in leakage.change[i, [0, -1]])]
            for i in dates
        ),
        left=(),
    )
    say(f"\nThe largest is {_largest(leakage)}.")
