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
from typing import Any, TextIO

import click

from ..base.errors import InputError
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

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:  # as under `head`; click would exit with 1, which is a verdict
            _discard(sys.stdout)
            ctx.exit(_PIPE_CLOSED)
        except EOFError as error:  # click would take it for Ctrl-D
            raise InputError(f"a file ends too early: {error}") from None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(SUMMARIES.items()))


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
        return int(app.main(arguments, prog_name="svlmm", standalone_mode=False) or 0)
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
        where = error.filename or "cannot write standard output" * (error.errno in _NO_ROOM)
        return _stop(f"error: {where}{': ' if where else ''}{error.strerror or error}")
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
