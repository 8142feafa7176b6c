"""What the commands that compare have in common."""

from __future__ import annotations

import contextlib
import os
import sys
from collections.abc import Iterable

import click

from ...base.errors import InputError

prices_option = click.option(
    "--prices",
    metavar="NAME=FILE",
    multiple=True,
    help="Enter a table of prices or volatilities. Repeatable. To have it judged, also name it "
    "as a pricer with its law: NAME:dynamics=lognormal.",
)
tolerance_option = click.option(
    "--tolerance", type=float, metavar="BP", help="Also judge the gaps that are only measured."
)


def named_files(items: Iterable[str]) -> dict[str, str]:
    """The files of `--prices NAME=FILE`. Either side may hold an equals sign."""
    from ...tables.cells import split_path

    files: dict[str, str] = {}
    for item in items:
        cuts = [k for k, letter in enumerate(item) if letter == "=" and 0 < k < len(item) - 1]
        if not cuts:
            raise InputError(f"--prices {item}: write NAME=FILE")
        cut = next((k for k in cuts if os.path.exists(split_path(item[k + 1 :])[0])), cuts[0])
        if item[:cut] in files:
            raise InputError(f"--prices names {item[:cut]!r} twice")
        files[item[:cut]] = item[cut + 1 :]
    return files


def plugins_quiet() -> contextlib.AbstractContextManager[object]:
    """Keep whatever a plugin prints off standard output, which may be JSON."""
    return contextlib.redirect_stdout(sys.stderr)


def typed_command(context: click.Context) -> list[str]:
    """The words of the command that is running, without those that only shape what it prints."""
    words = ["svlmm", str(context.info_name)]
    for parameter in context.command.params:
        name = str(parameter.name)
        source = context.get_parameter_source(name)
        if source is not click.core.ParameterSource.COMMANDLINE or name in ("as_json", "verbose"):
            continue
        given = context.params[name]
        for value in given if isinstance(given, tuple) else (given,):
            flag = parameter.opts[:1] if isinstance(parameter, click.Option) else []
            if value is False:
                words += parameter.secondary_opts[:1]
            else:
                words += flag if value is True else [*flag, str(value)]
    return words
