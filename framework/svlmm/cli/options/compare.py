"""What the commands that compare have in common."""

from __future__ import annotations

import contextlib
import os
import sys
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import click

from ...base.errors import InputError
from ...base.files import check_writable

if TYPE_CHECKING:
    from ...harness.result import Comparison

_NOT_WRITTEN = (".xlsx", ".xls", ".ods", ".parquet", ".pq", ".pdf", ".docx", ".gz", ".zip")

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


def check_outputs(outputs: Mapping[str, str | None], inputs: Iterable[str]) -> None:
    """Refuse now a file that cannot be written, or would replace an input or another output."""
    taken = {os.path.realpath(path): "an input" for path in inputs}
    for flag, path in outputs.items():
        if path is not None:
            check_writable(path)
            _check_suffix(flag, path)
            if (other := taken.setdefault(os.path.realpath(path), flag)) != flag:
                raise InputError(f"{path} is also {other}: give another {flag}")


def _check_suffix(flag: str, path: str) -> None:
    if flag == "--profile-out":
        from ...report.style import figure_format

        figure_format(path)
    elif (suffix := os.path.splitext(path)[1].lower()) in _NOT_WRITTEN:
        form = {"--report": "HTML", "--worst": "JSON"}.get(flag, "plain text")
        raise InputError(f"{path}: {flag} writes {form}, not {suffix}: give it another name")


def compare_quietly(*arguments: Any, **keywords: Any) -> Comparison:
    """`compare`, with whatever a plugin prints kept off standard output."""
    from ...pipelines.compare import compare

    with contextlib.redirect_stdout(sys.stderr):
        return compare(*arguments, **keywords)


def typed_command(context: click.Context) -> list[str]:
    """The words of the command that is running, without `--json`."""
    words = ["svlmm", str(context.info_name)]
    for parameter in context.command.params:
        name = str(parameter.name)
        source = context.get_parameter_source(name)
        if source is not click.core.ParameterSource.COMMANDLINE or name == "as_json":
            continue
        given = context.params[name]
        for value in given if isinstance(given, tuple) else (given,):
            flag = parameter.opts[:1] if isinstance(parameter, click.Option) else []
            words += flag if value is True else [*flag, str(value)]
    return words
