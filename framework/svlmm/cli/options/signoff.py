"""What the commands that end in a verdict and a report have in common."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import click

from ...pipelines.options import COMMANDS
from ..compile_ahead import compiling_ahead
from ..views.output import json_option
from .compare import typed_command
from .declared import flags

if TYPE_CHECKING:
    from ...pipelines.request import RunRequest

_Command = Callable[..., Any]
_verbose_option = click.option("--verbose", is_flag=True, help="Also print the tables of results.")


def signoff_flags(name: str) -> Callable[[_Command], _Command]:
    """The command gets `as_json`, `verbose`, and whatever else was typed as `keywords`."""
    declared = flags(*COMMANDS[name], into="keywords")
    return lambda command: json_option(_verbose_option(declared(command)))


def begin(name: str, keywords: Mapping[str, Any]) -> RunRequest:
    """Start the processes that help with long work, and read what the command line asks for."""
    from ...report.second_core import drawing_helper

    context = click.get_current_context()
    context.with_resource(drawing_helper())
    context.with_resource(compiling_ahead(comparing=True))

    from ...pipelines.request import RunRequest

    request = RunRequest.of(name, keywords, words=typed_command(context))
    return request if "out" in request.given else request.settling(out=".")
