"""The flags that describe and judge a file of scenarios, shared by every command that tests one."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from typing import Any

import attrs
import click

from .market import FileOption, MarketInput

_OPTIONS = {
    "antithetic": click.option(
        "--antithetic",
        is_flag=True,
        help="The paths are antithetic pairs, side by side or in two halves. "
        "Pairs are also found without it.",
    ),
    "martingale_tolerance": click.option(
        "--martingale-tolerance",
        metavar="GAP",
        help="Also judge each mean against this relative gap, as in 2%.",
    ),
    "select": click.option(
        "--select",
        cls=FileOption,
        metavar="TEXT",
        multiple=True,
        help="The economy, rating or run to test, of several in the scenarios. May be repeated.",
    ),
    "ignore": click.option(
        "--ignore",
        cls=FileOption,
        metavar="HEADING",
        multiple=True,
        help="A column or series of the scenarios to leave out. May be repeated.",
    ),
    "pillars": click.option(
        "--pillars",
        cls=FileOption,
        metavar="LIST",
        help="The maturities of the scenarios' bonds, where they are only numbered: 6M,1,2,5.",
    ),
    "time_step": click.option(
        "--time-step",
        cls=FileOption,
        metavar="years|quarters|months|weeks|days",
        help="The unit of the scenarios' times, where their heading does not say.",
    ),
    "bond_type": click.option(
        "--bond-type",
        cls=FileOption,
        metavar="price|spot|semiannual|quarterly|continuous",
        help="What the scenarios' bonds are: prices, or rates so compounded (spot is annual).",
    ),
    "rate_unit": click.option(
        "--rate-unit", cls=FileOption, metavar="bp|percent|decimal", help="The unit of those rates."
    ),
}
_SHARED = ("period", "columns", "as_of", "date_order", "decimal")  # with the market's files


@attrs.frozen
class ScenarioInput:
    """What a command line says about its scenarios: only the keywords that were given."""

    _keywords: Mapping[str, Any]

    @property
    def given(self) -> tuple[str, ...]:
        """The flags that were typed."""
        return tuple("--" + name.replace("_", "-") for name in self._keywords)

    def options(self, market_input: MarketInput) -> dict[str, Any]:
        """The keywords for `check_scenarios`, with the market's flags that apply here too."""
        shared = {name: value for name, value in market_input.options.items() if name in _SHARED}
        unit = market_input.options.get("time_unit")
        if unit and not market_input.swaptions:  # then it can only be meant for the scenarios
            shared["time_step"] = unit
        return {**shared, **self._keywords}


def scenario_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the scenarios' flags to a command, which gets them as one keyword, `scenario_input`."""

    @functools.wraps(command)
    def gathered(*arguments: Any, **keywords: Any) -> Any:
        values = {name: keywords.pop(name) for name in _OPTIONS}
        given = {name: value for name, value in values.items() if value not in (None, False, ())}
        return command(*arguments, scenario_input=ScenarioInput(given), **keywords)

    for option in reversed(_OPTIONS.values()):
        gathered = option(gathered)
    return gathered
