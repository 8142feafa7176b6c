"""What commands print: tables or one JSON object on standard output, warnings on standard error."""

from __future__ import annotations

import contextlib
import json
import math
import os
import shutil
import sys
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TextIO

import click

from ...base.plain import plain

_NARROWEST, _WIDEST_PROSE = 60, 100  # columns
_JSON_STREAM = "svlmm.json"  # its key in click's context


@contextlib.contextmanager
def _standard_output_reserved() -> Iterator[TextIO]:
    """Yield standard output, and send to standard error whatever else is printed meanwhile.

    That includes what a plugin's compiled code or a worker process prints.
    """
    with contextlib.ExitStack() as stack:
        stream: TextIO = sys.stdout
        if stream and stream is sys.__stdout__ and sys.__stderr__:
            sys.stdout.flush()
            stream = os.fdopen(os.dup(1), "w", encoding="ascii")
            stack.callback(_close_quietly, stream)
            stack.callback(os.dup2, stream.fileno(), 1)
            os.dup2(2, 1)
        stack.enter_context(contextlib.redirect_stdout(sys.stderr))
        yield stream


def _close_quietly(stream: TextIO) -> None:
    with contextlib.suppress(OSError):  # a write that failed has been reported already
        stream.close()


def _reserve_for_json(context: click.Context, _: click.Parameter, as_json: bool) -> bool:
    if as_json:
        # The root's resources are released even if a later flag is refused.
        context.meta[_JSON_STREAM] = context.find_root().with_resource(_standard_output_reserved())
    return as_json


json_option = click.option(
    "--json",
    "as_json",
    is_flag=True,
    callback=_reserve_for_json,
    help="Print one JSON object instead of tables.",
)


def print_json(contents: Mapping[str, Any]) -> None:
    """Print one JSON object. NaN and infinity become null."""
    stream = click.get_current_context().meta[_JSON_STREAM]
    click.echo(json.dumps(plain(contents), allow_nan=False), file=stream)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        click.echo(f"warning: {warning}", err=True)


def say(text: str, indent: str = "") -> None:
    """Print sentences, wrapped at words on a terminal. A log keeps them on one line, for grep."""
    if columns := _terminal_columns():
        wrapper = textwrap.TextWrapper(
            min(columns, _WIDEST_PROSE),
            subsequent_indent=indent,
            break_long_words=False,
            break_on_hyphens=False,
        )
        text = "\n".join(map(wrapper.fill, text.split("\n")))
    click.echo(text)


def print_table(
    header: Sequence[str],
    rows: Iterable[Sequence[str]],
    *,
    left: Sequence[int] = (0,),
    keys: int = 1,
) -> None:
    """Print aligned columns: to the right, but for those listed in `left`. Nothing is cut off.

    On a terminal that is too narrow, the columns close up; a last column of text runs on below;
    and then the table is dealt into blocks, each of which repeats the first `keys` columns.
    """
    lines = [list(header), *map(list, rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    room, last = _terminal_columns() or sys.maxsize, len(widths) - 1
    gap = 2 if sum(widths) + 2 * last <= room else 1
    if last in left:
        widths[last] = len(header[last])
    for number, block in enumerate(_blocks(widths, keys, room)):
        if number:
            click.echo()
        for row, line in enumerate(lines):
            if number and not any(line[k] for k in block[keys:]):
                continue
            cells = [
                line[k].ljust(widths[k]) if k in left else line[k].rjust(widths[k]) for k in block
            ]
            text = (" " * gap).join(cells).rstrip()
            if len(text) > room:
                below = textwrap.fill(
                    cells[-1], room, initial_indent="    ", subsequent_indent="    "
                )
                text = f"{' '.join(cells[:-1]).rstrip()}\n{below}"
            click.echo(text if row else click.style(text, bold=True))


def _blocks(widths: Sequence[int], keys: int, room: int) -> list[list[int]]:
    """The columns of each block, as many as fit in `room` with one space between them."""
    blocks = [list(range(keys))]
    for k in range(keys, len(widths)):
        if blocks[-1][keys:] and sum(widths[j] + 1 for j in blocks[-1]) + widths[k] > room:
            blocks.append(list(range(keys)))
        blocks[-1].append(k)
    return blocks


def _terminal_columns() -> int:
    """The width of the terminal on standard output, or 0 if that is a file or a pipe."""
    return max(shutil.get_terminal_size().columns, _NARROWEST) if sys.stdout.isatty() else 0


def print_headline(headline: str, verdict: str) -> None:
    """Print the outcome in one sentence, coloured by its verdict."""
    colour = {"pass": "green", "fail": "red"}.get(verdict, "yellow")
    click.secho(f"\n{headline}.", fg=colour, bold=True)


def print_list(sentences: Iterable[str], bullet: str) -> None:
    """Print each sentence after `bullet`, wrapped on a terminal."""
    for sentence in sentences:
        say(f"{bullet} {sentence.rstrip('.')}.", indent="  ")


def figure(value: float, form: str) -> str:
    """A formatted number, or a dash for NaN."""
    return "-" if math.isnan(value) else format(value, form)


def records(columns: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Columns of equal length as one dictionary a row."""
    values = [plain(column) for column in columns.values()]
    return [dict(zip(columns, row, strict=True)) for row in zip(*values, strict=True)]
