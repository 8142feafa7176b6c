"""The `svlmm` command. Exit status: 0 done, 1 a check or a fit failed, 2 bad input."""

from __future__ import annotations

import gc
import importlib
import logging
import os
import sys
from typing import Any

import click

from ..base.errors import InputError
from .commands import SUMMARIES

_PIPE_CLOSED = 141  # what a shell reports of a program that SIGPIPE ended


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
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            ctx.exit(_PIPE_CLOSED)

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
    logger, handler = logging.getLogger("svlmm"), logging.StreamHandler(sys.stderr)
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        return int(app.main(arguments, prog_name="svlmm", standalone_mode=False) or 0)
    except InputError as error:
        click.echo(f"error: {error}", err=True)
        return 2
    except click.ClickException as error:
        error.show()
        return 2
    except (click.Abort, KeyboardInterrupt):
        click.echo("interrupted", err=True)
        return 130
    finally:
        logger.removeHandler(handler)


def main() -> None:
    # The matrices here are tiny: BLAS threads cost start-up time and fight the kernels' threads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing and compiling make millions of objects that all survive: collect less often.
    gc.set_threshold(200_000)
    status = run()
    gc.freeze()  # and not at all on the way out
    sys.exit(status)
