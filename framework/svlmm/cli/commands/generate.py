"""`svlmm generate`."""

from __future__ import annotations

from typing import Any

import click

from ..options.declared import DeclaredCommand
from ..options.signoff import begin, signoff_flags
from ..views.validation import finish

_NEXT_STEPS = {
    "pass": "read and sign the report. Keep the folder, to give as --previous next time.",
    "review": "read the report, and accept each point under review before you use the scenarios.",
    "fail": "do not use the scenarios. The report shows where they fall short.",
}


@click.command(cls=DeclaredCommand)
@signoff_flags("generate")
def command(keywords: dict[str, Any], as_json: bool, verbose: bool) -> None:
    """Calibrate, draw scenarios and validate them: model.json, scenarios.csv and report.html.

    With no files it uses the built-in synthetic market. `none` or --no-... turns each default off.
    The settings.toml that it writes repeats the run. A settings file can also ask for shocked sets
    on the same paths, each as a table [set.NAME]. The exit status is 1 if a check fails; the files
    are written even so.
    """
    request = begin("generate", keywords)

    from ...pipelines.generate import generate_request

    finish(generate_request(request), _NEXT_STEPS, as_json=as_json, verbose=verbose)
