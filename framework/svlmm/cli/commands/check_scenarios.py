"""`svlmm check-scenarios`."""

from __future__ import annotations

from typing import Any

import click

from ...base.errors import InputError
from ...readers.scenarios.settings import ScenarioFileSettings
from ...readers.settings import ReadingSettings
from ...scenarios.check.settings import ScenarioTestSettings
from ..options.compare import typed_command
from ..options.declared import DeclaredCommand, flags
from ..options.outputs import Output, check_outputs
from ..views.output import json_option, print_json, records, warn
from ..views.scenarios import print_check


@click.command(cls=DeclaredCommand)
@click.argument("scenario_file", metavar="SCENARIOS")
@click.option(
    "--tolerance", type=float, metavar="BP", help="Judge the swaptions' gaps to the market."
)
@click.option("--report", metavar="HTML", help="Write the report to this file.")
@json_option
@flags(*ScenarioTestSettings.options(), *ScenarioFileSettings.options(), *ReadingSettings.options())
@click.pass_context
def command(
    context: click.Context,
    /,
    scenario_file: str,
    tolerance: float | None,
    report: str | None,
    as_json: bool,
    **keywords: Any,
) -> None:
    """Test anyone's scenarios against --curve and, if given, the market's --swaptions.

    SCENARIOS is CSV, Parquet, a workbook or a folder of them, in the layout of any usual generator.
    The exit status is 1 if a test fails, or if too little could be judged.
    """
    from ...pipelines.check_scenarios import scenario_tests
    from ...readers.scenarios.files import scenario_files
    from ...readers.scenarios.options import UNMATCHED
    from ...report.provenance import file_input
    from ...report.scenarios import write_scenario_report
    from ...tables.cells import split_path

    market = ReadingSettings.among(keywords)
    if market.curve is None:
        raise InputError("scenarios are tested against today's curve: give --curve FILE")
    others = [("curve", market.curve), *(("swaptions", file) for file in market.swaptions or ())]
    others += [("volatilities", file) for file in keywords.get("index_vols", {}).values()]
    inputs = [("scenarios", file) for file in scenario_files(scenario_file)]
    inputs += [(role, split_path(source)[0]) for role, source in others]
    check_outputs(Output("--report", report, "report"), inputs=[file for _, file in inputs])
    if "period" in keywords:
        keywords["period"] = market.period
    if market.time_unit and not market.swaptions:  # then it can only be meant for the scenarios
        keywords.setdefault("time_step", market.time_unit[0])
    reading = market.reading(scenarios=True)
    assert reading.curve is not None
    check = scenario_tests(
        scenario_file,
        reading.curve,
        reading.market() if market.swaptions else None,
        keywords | {UNMATCHED: reading.unmatched},
        tolerance_bp=tolerance,
    ).with_warnings(reading.warnings)
    if report is not None:
        write_scenario_report(
            check,
            report,
            market=reading.source,
            command=typed_command(context),
            inputs=[file_input(role, file) for role, file in inputs],
        )
    warn(check.warnings)
    if as_json:
        contents = check.to_dict()
        contents |= {key: records(contents[key]) for key in ("martingale", "quotes")}
        print_json(contents | {"files": {"report": report} if report else {}})
    else:
        print_check(check)
        if report is not None:
            click.echo(f"\nWrote {report}.")
    context.exit(0 if check.passed else 1)
