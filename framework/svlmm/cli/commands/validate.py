"""`svlmm validate`."""

from __future__ import annotations

from typing import Any

import click

from ..options.declared import DeclaredCommand
from ..options.signoff import begin, signoff_flags
from ..views.validation import finish

_NEXT_STEPS = {
    "pass": "read the report, and sign its first page.",
    "review": "read the report, and accept or reject each point under review.",
    "fail": "send the report to whoever delivered this. Its first page says what fails.",
}


@click.command(cls=DeclaredCommand)
@signoff_flags("validate")
def command(keywords: dict[str, Any], as_json: bool, verbose: bool) -> None:
    """Judge a vendor's model, scenarios or both against the market, and write report.html.

    It needs --curve and --swaptions, and at least one of --model, --parameters and --scenarios.
    The model's form is refitted, to see whether a better fit was to be had: give the conditions
    that the vendor's fit was held to, such as --fix or --feller. It also writes settings.toml, and
    the model.json that it made of --parameters. The exit status is 1 if a check fails.
    """
    request = begin("validate", keywords)

    from ...pipelines.validate import validate_request

    finish(validate_request(request), _NEXT_STEPS, as_json=as_json, verbose=verbose)
