"""How far a set of scenarios reaches, for every command that writes one."""

from __future__ import annotations

import click

horizon_option = click.option(
    "--horizon", type=float, metavar="YEARS", default=50, show_default=True, help="The last date."
)
maturities_option = click.option(
    "--maturities",
    type=float,
    metavar="YEARS",
    default=30,
    show_default=True,
    help="The longest zero-coupon bond.",
)
