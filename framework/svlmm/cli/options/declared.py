"""Flags, made from the options that `base.options` declares."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import click

from ...base.options import Option

_Command = Callable[..., Any]


class DeclaredFlag(click.Option):
    """The flag of a declared option. A switch has a `--no-` twin, to overrule a settings file."""

    def __init__(self, names: list[str], *, declared: Option, **attributes: Any) -> None:
        super().__init__(names, **attributes)
        self.declared = declared

    def get_help_record(self, ctx: click.Context) -> tuple[str, str] | None:
        record = super().get_help_record(ctx)
        if record and self.secondary_opts and not self.declared.default:
            return self.declared.flag, record[1]
        return record


class DeclaredCommand(click.Command):
    """Lists its flags under the titles of their groups."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Options": []}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                is_declared = isinstance(parameter, DeclaredFlag)
                title = parameter.declared.title if is_declared else "Options"  # type: ignore[attr-defined]
                sections.setdefault(title, []).append(record)
        for title, records in sections.items():
            with formatter.section(title):
                formatter.write_dl(records)


def flags(*options: Option, into: str | None = None) -> Callable[[_Command], _Command]:
    """Add the flags of `options` to a command, which gets only those that were typed.

    They come by their Python keywords, ready to be passed to a pipeline: as keywords of their own,
    or as one dictionary named `into`.
    """
    options = tuple(each for each in options if not each.tables_of)

    def decorate(command: _Command) -> _Command:
        @functools.wraps(command)
        def collect(*arguments: Any, **keywords: Any) -> Any:
            values = ((each, keywords.pop(each.name)) for each in options)
            typed = {each.name: each.gathered(x) for each, x in values if x not in (None, ())}
            return command(*arguments, **keywords, **({into: typed} if into else typed))

        flagged: _Command = collect
        for each in reversed(options):
            flagged = _flag(each)(flagged)
        return flagged

    return decorate


def _flag(option: Option) -> Callable[[_Command], _Command]:
    flag, text = option.flag, option.help
    if option.repeatable:
        text += " Repeatable."
    if option.shown_default and not flag.startswith("--no-"):
        text += f"  [default: {option.shown_default}]"
    form: dict[str, Any] = {"default": None}
    if option.kind is not bool:
        form = {"metavar": option.metavar, "multiple": option.repeatable}
    elif flag.startswith("--no-"):
        form["flag_value"] = False
    else:
        flag += f"/--no-{flag[2:]}"
    return click.option(flag, option.name, cls=DeclaredFlag, declared=option, help=text, **form)
