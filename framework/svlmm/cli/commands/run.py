"""`svlmm run`."""

from __future__ import annotations

from typing import Any

import click

from ..options.declared import DeclaredCommand
from ..options.signoff import begin, signoff_flags
from ..views.output import print_json, warn
from ..views.validation import print_validation


@click.command(cls=DeclaredCommand)
@signoff_flags("run")
def command(keywords: dict[str, Any], as_json: bool, verbose: bool) -> None:
    """Calibrate, compare every pricer, and write model.json, settings.toml and report.html.

    With no files it uses the built-in synthetic market. The exit status is 1 if the fit does not
    converge or the pricers disagree, whatever the other checks say; the files are written even
    so. For scenarios, use `svlmm generate`.
    """
    request = begin("run", keywords)

    from ...pipelines.run import run_request

    result = run_request(request)
    assert result.fit
    assert result.comparison
    passed = result.fit.converged and result.comparison.passed
    if as_json:
        warn(result.warnings)
        comparison = result.comparison.to_dict()
        print_json({"passed": passed} | result.to_dict() | {"comparison": comparison})
    else:
        step = "open the report. `svlmm generate` on the same market makes scenarios"
        if result.check("exploding").verdict in ("review", "fail"):
            step += ", from a fit that keeps exploding paths to 1%"
        print_validation(result, f"{step}.", verbose=verbose)
    click.get_current_context().exit(0 if passed else 1)
