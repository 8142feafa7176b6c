"""The command line as it was typed, for a report to record."""

from __future__ import annotations

import click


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
                words += parameter.secondary_opts[:1] or flag
            else:
                words += flag if value is True else [*flag, str(value)]
    return words
