"""The `svlmm` command. Exit status: 0 done, 1 a check or a fit failed, 2 bad input."""

from __future__ import annotations

import contextlib
import errno
import gc
import importlib
import io
import logging
import os
import sys
import traceback
from collections.abc import Iterator
from typing import Any, TextIO

import click

from ..base.errors import InputError
from ..base.progress import lines_in_a_log
from ..base.signals import unwinding_on_signals
from .commands import SUMMARIES

_PIPE_CLOSED = 141  # what a shell reports of a program that SIGPIPE ended
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(SUMMARIES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in SUMMARIES:
            return None
        module = importlib.import_module(f"{__package__}.commands.{cmd_name.replace('-', '_')}")
        command: click.Command = module.command
        return command

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with _true_status(ctx):
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        with _true_status(ctx), lines_in_a_log():
            return super().invoke(ctx)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(SUMMARIES.items()))


@contextlib.contextmanager
def _true_status(ctx: click.Context) -> Iterator[None]:
    """Catch the endings that click or Python would give the status of a verdict."""
    try:
        yield
    except OSError as error:
        # As under `head`. Windows calls a write to a closed pipe an invalid argument.
        invalid = os.name == "nt" and error.errno == errno.EINVAL and not error.filename
        if not (isinstance(error, BrokenPipeError) or invalid):
            raise
        _discard(sys.stdout)
        ctx.exit(_PIPE_CLOSED)
    except EOFError as error:  # click would take it for Ctrl-D
        raise InputError(f"a file ends too early: {error}") from None
    except SystemExit as error:  # our own commands end by `ctx.exit`
        caller = traceback.extract_tb(error.__traceback__)[-1]
        raise InputError(
            f"a plugin called sys.exit({error.code!r}) before the work was done, at "
            f"{caller.filename}, line {caller.lineno}"
        ) from None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="svlmm")
def app() -> None:
    """The Libor Market Model with stochastic volatility and displaced diffusion.

    Start with `svlmm run`, which needs no files. A method is written NAME or
    NAME:KEY=VALUE,KEY=VALUE.
    """


def run(arguments: list[str] | None = None) -> int:
    """Run one command and return its exit status."""
    _accept_any_text(sys.stdout)
    logger, handler = logging.getLogger("svlmm"), logging.StreamHandler(sys.stderr)
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        # On Windows, click would expand $$, %NAME% and wildcards in every argument.
        status = app.main(arguments, "svlmm", standalone_mode=False, windows_expand_args=False)
        return int(status or 0)
    except InputError as error:
        return _stop(f"error: {error}")
    except click.ClickException as error:
        with contextlib.suppress(OSError):
            error.show()
        return 2
    except (click.Abort, KeyboardInterrupt):
        return _stop("interrupted", 130)
    except OSError as error:
        _flush_or_discard(sys.stdout)
        # Files are written through `base.files`, whose errors name them.
        cause = error.strerror or error
        if error.filename:
            return _stop(f"error: {error.filename}: {cause}")
        if error.errno in _NO_ROOM:
            return _stop(f"error: cannot write standard output: {cause}")
        return _stop(f"error: {cause}")
    except MemoryError:
        return _stop("error: there is not enough memory for this: ask for less, or free some")
    finally:
        logger.removeHandler(handler)


def _stop(message: str, status: int = 2) -> int:
    try:
        click.echo(message, err=True)
    except OSError:  # the log's disk is full too, or the terminal has gone
        _discard(sys.stderr)
    return status


def _flush_or_discard(stream: TextIO) -> None:
    """What cannot be written is dropped, or Python would try again on its way out."""
    try:
        stream.flush()
    except OSError:
        _discard(stream)


def _discard(stream: TextIO) -> None:
    with contextlib.suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _accept_any_text(stream: TextIO) -> None:
    """Escape what the stream's encoding lacks: redirected output is in cp1252 on Windows."""
    if isinstance(stream, io.TextIOWrapper) and (
        stream.errors == "strict" or not stream.encoding.lower().startswith("utf")
    ):
        stream.reconfigure(errors="backslashreplace")


def main() -> None:
    # The matrices here are tiny: BLAS threads cost start-up time and fight the kernels' threads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing and compiling make millions of objects that all survive: collect less often.
    gc.set_threshold(200_000)
    # A simulation's threads need the GIL for a moment each tile, and would wait 5 ms for it.
    sys.setswitchinterval(0.0005)
    with unwinding_on_signals(whole_program=True):
        status = run()
    gc.freeze()  # and not at all on the way out
    sys.exit(status)
