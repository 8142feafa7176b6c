"""The guard on a command's output files, which finds the inputs on the command line itself."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

import click

from ...base.outputs import Output as Output
from ...base.outputs import guard_outputs

_NAMES_A_FILE = re.compile("FILE|MODEL|SCENARIOS|TOML")  # in a parameter's metavar
_EARLIER_MODELS = ("start", "anchor", "previous")


def check_outputs(*outputs: Output, inputs: Iterable[object] = ()) -> None:
    """Refuse an output that cannot be written, or that would replace an input or another output.

    Every other file that the command line names is an input. `inputs` are any further ones.
    """
    context, flags = click.get_current_context(), {output.flag for output in outputs}
    read, models = list(inputs), []
    for parameter in context.command.params:
        if _NAMES_A_FILE.search(parameter.metavar or "") and flags.isdisjoint(parameter.opts):
            given = context.params.get(str(parameter.name))
            if parameter.name in _EARLIER_MODELS:
                models.append(given)
            else:
                read += _files(given, named="=" in str(parameter.metavar))
    guard_outputs(*outputs, inputs=read, earlier_models=models)


def _files(given: object, *, named: bool) -> Iterator[object]:
    """The values of a parameter. In NAME=FILE, either side may hold an equals sign."""
    for value in given if isinstance(given, tuple) else (given,):
        if named and isinstance(value, str):
            yield from (value[k + 1 :] for k, letter in enumerate(value) if letter == "=")
        else:
            yield value
