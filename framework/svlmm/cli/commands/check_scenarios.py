"""`svlmm check-scenarios`."""

from __future__ import annotations

import click

from ...base.errors import InputError
from ..options.compare import check_outputs, typed_command
from ..options.market import MarketInput, ReadingCommand, market_options
from ..views.output import json_option, print_json, records, warn
from ..views.scenarios import print_check


@click.command(cls=ReadingCommand)
@click.argument("scenario_file", metavar="SCENARIOS")
@click.option(
    "--tolerance", type=float, metavar="BP", help="Judge the swaptions' gaps to the market."
)
@click.option("--antithetic", is_flag=True, help="Paths 1 and 2, 3 and 4, ... are pairs.")
@click.option(
    "--bond-type",
    metavar="price|spot|continuous",
    help="What the bonds' columns hold: prices, or annually or continuously compounded rates.",
)
@click.option("--rate-unit", metavar="bp|percent|decimal", help="The unit of those rates.")
@click.option("--report", metavar="HTML", help="Write the report to this file.")
@json_option
@market_options
@click.pass_context
def command(
    context: click.Context,
    scenario_file: str,
    market_input: MarketInput,
    tolerance: float | None,
    antithetic: bool,
    bond_type: str | None,
    rate_unit: str | None,
    report: str | None,
    as_json: bool,
) -> None:
    """Test anyone's scenarios against --curve and, if given, the market's --swaptions.

    SCENARIOS is CSV, Parquet or a workbook, with one row for each path and date. The exit status
    is 1 if a test fails, or if too little could be judged.
    """
    from ...pipelines.check_scenarios import check_scenarios
    from ...report.provenance import file_input
    from ...report.scenarios import write_scenario_report
    from ...tables.cells import split_path

    if market_input.curve is None:
        raise InputError("scenarios are tested against today's curve: give --curve FILE")
    sources = [("scenarios", scenario_file), ("curve", market_input.curve)]
    sources += [("swaptions", source) for source in market_input.swaptions]
    paths = [(role, split_path(source)[0]) for role, source in sources]
    check_outputs({"--report": report}, (path for _, path in paths))
    reading = market_input.reading()
    check = check_scenarios(
        scenario_file,
        reading.market() if market_input.swaptions else reading.curve,
        tolerance_bp=tolerance,
        antithetic=antithetic,
        period=market_input.period,
        bond_type=bond_type,
        rate_unit=rate_unit,
        decimal=market_input.options.get("decimal"),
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
