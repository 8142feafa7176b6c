"""`svlmm simulate`."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

import click

from ...base.errors import InputError
from ..views.output import json_option, print_json, print_table, say, warn

if TYPE_CHECKING:
    from ...scenarios.generate.summary import Leakage


def _rate(text: str) -> float:
    """A decimal, or a percentage with its sign."""
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        raise click.BadParameter(f"{text!r} is not a rate, such as 0.2 or 20%") from None


@click.command()
@click.argument("model_file", metavar="MODEL")
@click.option("--out", metavar="FILE", required=True, help="A .csv or .parquet file.")
@click.option("--paths", type=int, metavar="N", help="[default: 5000]")
@click.option("--horizon", type=float, metavar="YEARS", default=50, show_default=True)
@click.option(
    "--maturities",
    type=float,
    metavar="YEARS",
    default=30,
    show_default=True,
    help="The longest zero-coupon bond.",
)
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
@click.option("--cap", type=_rate, metavar="RATE", help="Hold rates at or below this: 0.2 or 20%.")
@click.option("--floor", type=_rate, metavar="RATE", help="Hold rates at or above this.")
@json_option
def command(model_file: str, out: str, as_json: bool, **options: Any) -> None:
    """Write scenarios: path,time,deflator,variance,zcb_1,...,zcb_M.

    The model, options, seed and versions go beside them, in FILE.json.
    """
    from ...model.file import load_model
    from ...scenarios.generate.draw import simulate
    from ...scenarios.generate.write import sidecar

    model = load_model(model_file)
    for path in (out, sidecar(out)):
        if os.path.exists(path) and os.path.samefile(path, model_file):
            raise InputError(f"{path}: writing it would replace the model: choose another --out")
    summary = simulate(model, out=out, **options)
    warn(summary.warnings)
    beside = sidecar(out) if os.path.isfile(out) else None
    if as_json:
        print_json({"out": out, "description": beside} | summary.to_dict())
        return
    plan = summary.plan
    say(
        f"Wrote {plan.paths:,} paths x {plan.dates.size} dates x {plan.terms.size} maturities "
        f"to {out}" + (f", and their description to {beside}." if beside else ".")
    )
    if summary.leakage:
        _print_leakage(summary.leakage, " and ".join(plan.bounds), plan.paths)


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
    worst = leakage.largest
    what = f"deflated {worst['maturity']:g}y bond" if worst["maturity"] else "deflator"
    say(f"\nThe largest is {worst['change']:+.4%}, on the {what} at year {worst['time']:g}.")
