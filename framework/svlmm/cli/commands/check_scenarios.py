"""`svlmm check-scenarios`."""

from __future__ import annotations

import click

from ...base.errors import InputError
from ..options.compare import typed_command
from ..options.market import MarketInput, ReadingCommand, market_options
from ..options.outputs import Output, check_outputs
from ..options.scenarios import ScenarioInput, scenario_options
from ..views.output import json_option, print_json, records, warn
from ..views.scenarios import print_check


@click.command(cls=ReadingCommand)
@click.argument("scenario_file", metavar="SCENARIOS")
@click.option(
    "--tolerance", type=float, metavar="BP", help="Judge the swaptions' gaps to the market."
)
@click.option("--report", metavar="HTML", help="Write the report to this file.")
@json_option
@scenario_options
@market_options
@click.pass_context
def command(
    context: click.Context,
    scenario_file: str,
    market_input: MarketInput,
    scenario_input: ScenarioInput,
    tolerance: float | None,
    report: str | None,
    as_json: bool,
) -> None:
    """Test anyone's scenarios against --curve and, if given, the market's --swaptions.

    SCENARIOS is CSV, Parquet, a workbook or a folder of them, in the layout of any usual generator.
    The exit status is 1 if a test fails, or if too little could be judged.
    """
    from ...pipelines.check_scenarios import check_scenarios
    from ...readers.scenarios.files import scenario_files
    from ...report.provenance import file_input
    from ...report.scenarios import write_scenario_report
    from ...tables.cells import split_path

    if market_input.curve is None:
        raise InputError("scenarios are tested against today's curve: give --curve FILE")
    files = scenario_files(scenario_file)
    check_outputs(Output("--report", report, "report"), inputs=files)
    paths = [("scenarios", file) for file in files]
    paths += [("curve", split_path(market_input.curve)[0])]
    paths += [("swaptions", split_path(source)[0]) for source in market_input.swaptions]
    reading = market_input.reading()
    check = check_scenarios(
        scenario_file,
        reading.market() if market_input.swaptions else reading.curve,
        tolerance_bp=tolerance,
        **scenario_input.options(market_input),
    ).with_warnings(reading.warnings)
    if report is not None:
        write_scenario_report(
            check,
            report,
            market=reading.source,
            command=typed_command(context),
            inputs=[file_input(role, path) for role, path in paths],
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
