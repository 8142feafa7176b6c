"""`svlmm simulate`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from ...base.wording import counted
from ...readers.settings import ReadingSettings
from ...scenarios.generate.settings import DrawSettings
from ..options.declared import DeclaredCommand, flags
from ..options.outputs import Output, check_outputs
from ..views.output import figure, json_option, print_json, print_table, say, warn

if TYPE_CHECKING:
    from ...scenarios.generate.matching import Matching
    from ...scenarios.generate.plan import Plan
    from ...scenarios.generate.summary import Changes, Leakage


@click.command(cls=DeclaredCommand)
@click.argument("model_file", metavar="MODEL")
@click.option("--out", metavar="FILE", required=True, help="A .csv or .parquet file.")
@flags(*DrawSettings.options())
@click.option(
    "--swaptions",
    metavar="FILE",
    multiple=True,
    help="The swaptions to match. May be repeated.  [default: a standard grid with smiles]",
)
@json_option
@flags(*ReadingSettings.of_swaptions(volatilities=False), into="reading")
def command(
    model_file: str,
    out: str,
    swaptions: tuple[str, ...],
    reading: dict[str, Any],
    as_json: bool,
    **options: Any,
) -> None:
    """Write scenarios: path,time,deflator,variance,zcb_1,...,zcb_M.

    The model, options, seed and versions go beside them, in FILE.json. Given such a description in
    place of MODEL, it writes that table again, on any machine.
    """
    from ...pipelines.simulate import simulate
    from ...scenarios.generate.rescale import OVERSHOOT
    from ...scenarios.generate.write import described, description_of

    beside = description_of(out)
    check_outputs(Output("--out", out, "other"), Output("--out", beside, "other"))
    quotes = None
    if swaptions:
        from ...pipelines.read import read_swaptions

        quotes = [read_swaptions(file, **reading) for file in swaptions]
    else:
        ReadingSettings.refuse_without_a_file(reading)
    summary = simulate(model_file, out=out, swaptions=quotes, **options)
    warn(summary.warnings)
    if as_json:
        description = described(summary)
        print_json({"out": out, "description": beside} | description)
        return
    plan = summary.plan
    say(
        f"Wrote {counted(plan.paths, 'path')} x {counted(plan.dates.size, 'date')} x "
        f"{counted(plan.listed.size, 'maturity', 'maturities')} to {out}"
        + (f", and their description to {beside}." if beside else ".")
    )
    if plan.model.limits:
        room = f", but for up to {OVERSHOOT:.2%} from rescaling" if plan.rescale else ""
        say(f"Every forward stays within the limits {plan.model.limits}{room}.")
    say(
        f"Exploding paths, which have a spot rate above 100%: {summary.exploding:,} "
        f"({summary.exploding / plan.paths:.1%})."
    )
    _print_indices(plan)
    if summary.matching:
        _print_matching(summary.matching)
    if summary.leakage:
        _print_leakage(summary.leakage, " and ".join(plan.bounds), plan.paths)
    if summary.rescaling:
        say(
            "Rescaling made every deflated mean exact, so a test of those means no longer says "
            f"anything. Its largest change is {_largest(summary.rescaling)}."
        )


def _print_indices(plan: Plan) -> None:
    request = plan.index_request
    if len(request.correlations) > len(request.targets):
        say(
            "The model decides how nominal rates are correlated: check-scenarios tests that target."
        )
    if not plan.indices:
        return
    shown = [i for i, year in enumerate(plan.time[:-1]) if year in (1, 5, 10, 20, 30)] + [-1]
    say("\nThe model's implied volatility of each index, at the forward:\n")
    print_table(
        ["", *(f"{plan.time[i]:g}y" for i in shown)],
        [
            [index.name, *(f"{vol[i]:.1%}" for i in shown)]
            for index in plan.indices
            if (vol := index.fit.implied_vol) is not None
        ],
    )
    say("")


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
