"""`svlmm price`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from ...base.files import write_csv
from ...readers.settings import ReadingSettings
from ..options.declared import DeclaredCommand, flags
from ..options.outputs import Output, check_outputs
from ..views.output import figure, json_option, print_json, print_table, records, say, warn

if TYPE_CHECKING:
    from ...api.prices import Prices

_FORMATS = {
    **{"expiry": ".4g", "tenor": ".4g", "strike_offset_bp": "+.5g", "type": ""},
    **{"forward": ".4%", "price": ".8f", "normal_vol_bp": ".3f", "error_bp": ".2g"},
    **{"normal_vol_low_bp": ".3f", "normal_vol_high_bp": ".3f", "status": ""},
}
_HEADINGS = {"strike_offset_bp": "offset_bp", "normal_vol_bp": "vol_bp"}
_HEADINGS |= {"normal_vol_low_bp": "from", "normal_vol_high_bp": "to"}
_MEANING = {
    "exact": "exact: the true volatility is within error_bp",
    "approximate": "an approximation: it claims no accuracy, and `svlmm compare` measures it",
    "statistical": "a simulation: error_bp is one standard error, and the interval is at 95%",
}


@click.command(cls=DeclaredCommand)
@click.argument("model_file", metavar="MODEL")
@click.option("--swaptions", metavar="FILE", help="The quotes. [default: the paper's grid]")
@click.option("--pricer", metavar="METHOD", default="heston-lognormal", show_default=True)
@click.option("--out", metavar="CSV", help="Write the prices to this file.")
@json_option
@flags(*ReadingSettings.of_swaptions(volatilities=False), into="reading")
def command(
    model_file: str,
    reading: dict[str, Any],
    swaptions: str | None,
    pricer: str,
    out: str | None,
    as_json: bool,
) -> None:
    """Price swaptions with a model, per unit notional and in normal volatility."""
    from ...api import registry
    from ...api.model_file import load_model
    from ...base.errors import InputError
    from ...market.synthetic import paper_swaptions
    from ...pipelines.read import swaptions_and_warnings
    from ...swaprate.swaps import swaps

    check_outputs(Output("--out", out, "table"))
    model, method = load_model(model_file), registry.pricer(pricer)
    if swaptions is None:
        ReadingSettings.refuse_without_a_file(reading)
        quotes, unread = paper_swaptions(model.curve), tuple[str, ...]()
    else:
        quotes, unread = swaptions_and_warnings(swaptions, **reading)
    try:
        swaps(model.curve, quotes)
    except InputError as error:
        raise InputError(f"{swaptions}: {error}") from None
    prices = method.price(model, quotes)
    columns = prices.columns() | (_intervals(prices) if method.kind == "statistical" else {})
    rows, warnings = records(columns), [*unread, *prices.notes, *_cautions(prices)]
    if out is not None:
        write_csv(out, list(columns), (row.values() for row in rows))
    warn(warnings)
    if as_json:
        about = {"pricer": method.spec, "kind": method.kind, "dynamics": method.dynamics}
        print_json(about | {"warnings": warnings, "counts": prices.counts, "quotes": rows})
        return
    say(f"{method.spec} is {_MEANING[method.kind]}.")
    if out is not None:
        say(f"Wrote {len(rows)} prices to {out}.")
        return
    shown = {name: form for name, form in _FORMATS.items() if name in columns}
    if method.kind == "statistical":
        del shown["forward"]  # for the interval to fit in 80 columns
    cells = (
        [figure(value, form) if form else str(value) for value in columns[name]]
        for name, form in shown.items()
    )
    header = [_HEADINGS.get(name, name) for name in shown]
    print_table(header, zip(*cells, strict=True), left=(3, len(shown) - 1), keys=4)


def _intervals(prices: Prices) -> dict[str, Any]:
    (price_low, price_high), (low, high) = prices.price_interval(), prices.vol_interval()
    return {
        "price_error": prices.price_error,
        "price_low": price_low,
        "price_high": price_high,
        "normal_vol_low_bp": low * 1e4,
        "normal_vol_high_bp": high * 1e4,
        "bias_bp": prices.bias * 1e4,
    }


def _cautions(prices: Prices) -> list[str]:
    cautions, ok = [], prices.ok
    if not ok.all():
        cautions.append(f"{(~ok).sum()} of {ok.size} quotes have a status other than ok")
    if faint := (ok & (prices.time_value * prices.annuity < prices.price_error)).sum():
        cautions.append(
            f"{faint} of {ok.size} quotes are so far from the money that the time value is below "
            "the price's error: the price holds, but the volatility is known only to error_bp"
        )
    return cautions
