"""A result as one HTML file."""

from __future__ import annotations

from collections.abc import Sequence

from ..base.files import PathLike, write_text
from ..harness.result import Comparison
from ..validation.result import Validation
from .comparison import comparison_page
from .provenance import Input
from .validation import validation_page


def write_report(
    comparison: Comparison | Validation,
    path: PathLike,
    *,
    market: str = "",
    command: Sequence[str] = (),
    inputs: Sequence[Input] = (),
) -> None:
    """Write what `compare`, `validate` or `generate` returned, to open offline and print on A4.

    For a comparison, `market` says in a line where the quotes came from, as `Market.source` does.
    `command` and `inputs` record the words of a command line and the hashes of its files.
    """
    if isinstance(comparison, Validation):
        write_text(path, validation_page(comparison, command, inputs))
    else:
        write_text(path, comparison_page(comparison, market, command, inputs))
