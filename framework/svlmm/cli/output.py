"""What commands print: tables or one JSON object on standard output, warnings on standard error."""

from __future__ import annotations

import json
import math
import shutil
import sys
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import click

json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON object instead of tables."
)


def print_json(contents: Mapping[str, Any]) -> None:
    """Print one JSON object. NaN and infinity become null."""
    click.echo(json.dumps(_plain(contents), allow_nan=False))


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        click.echo(f"warning: {warning}", err=True)


def print_table(
    header: Sequence[str], rows: Iterable[Sequence[str]], *, left: Sequence[int] = (0,)
) -> None:
    """Print aligned columns: to the right, but for those listed in `left`. Nothing is cut off."""
    lines = [list(header), *map(list, rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    texts = [
        "  ".join(
            cell.ljust(width) if k in left else cell.rjust(width)
            for k, (cell, width) in enumerate(zip(line, widths, strict=True))
        ).rstrip()
        for line in lines
    ]
    click.secho(texts[0], bold=True)
    click.echo("\n".join(texts[1:]))


def print_headline(headline: str, verdict: str) -> None:
    """Print the outcome in one sentence, coloured by its verdict."""
    colour = {"pass": "green", "fail": "red"}.get(verdict, "yellow")
    click.secho(f"\n{headline}.", fg=colour, bold=True)


def print_list(sentences: Iterable[str], bullet: str) -> None:
    """Print each sentence after `bullet`, wrapped on a terminal."""
    width = min(max(shutil.get_terminal_size((100, 24)).columns, 60), 100)
    for sentence in sentences:
        text = f"{bullet} {sentence.rstrip('.')}."
        wrap = sys.stdout.isatty()  # a log keeps one finding a line, for grep
        click.echo(
            textwrap.fill(text, width, subsequent_indent="  ", break_on_hyphens=False)
            if wrap
            else text
        )


def figure(value: float, form: str) -> str:
    """A formatted number, or a dash for NaN."""
    return "-" if math.isnan(value) else format(value, form)


def records(columns: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Columns of equal length as one dictionary a row."""
    values = [_plain(column) for column in columns.values()]
    return [dict(zip(columns, row, strict=True)) for row in zip(*values, strict=True)]


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
