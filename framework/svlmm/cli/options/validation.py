"""The flags of the commands that end in a verdict and a report."""

from __future__ import annotations

import click

out_option = click.option(
    "--out", default=".", metavar="DIR", help="Where the files go. [default: here]"
)
policy_option = click.option(
    "--policy",
    metavar="FILE",
    help="A TOML file of your own limits. Every report holds one to start from.",
)
verbose_option = click.option("--verbose", is_flag=True, help="Also print the tables of results.")
compare_option = click.option(
    "--compare",
    "compared",
    metavar="METHOD",
    multiple=True,
    help="Compare only these pricers. Repeatable. [default: all]",
)
