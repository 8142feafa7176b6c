"""The part of a report that sets the sets of a closing side by side, and then shows each."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..base.arrays import BP, Floats
from ..base.outcome import Outcome
from ..base.verdict import Verdict
from ..validation.result import Validation
from ..validation.sets import BASE, ScenarioSet
from . import style
from .heat_tables import HeatTable
from .page import fragment
from .slices import Grid

if TYPE_CHECKING:
    from markupsafe import Markup
    from matplotlib.figure import Figure

_RATE_YEARS, _QUANTILES = 10.0, (0.05, 0.5, 0.95)
_DASHES = ("-", "--", "-.", ":")
_FULL_COLOUR_BP = 5


class SetLines(NamedTuple):
    """What the plot shows of one set, in per cent. `quantiles` has the shape (3, dates)."""

    name: str
    maturity: Floats
    spot: Floats
    time: Floats
    quantiles: Floats


class SetEvidence(NamedTuple):
    """What the report says of one set. `facts` are labelled sentences."""

    name: str
    verdict: Verdict
    facts: Mapping[str, str]
    checks: Sequence[Outcome]
    errors: Sequence[HeatTable]


def set_sections(result: Validation) -> dict[str, Callable[[], Markup]]:
    """By title. Each is drawn from plain data, so that another process can draw it."""
    if not result.sets:
        return {}
    results = {BASE: result} | {each.name: each.result for each in result.sets}
    drawing = result.scenarios
    years = min(_RATE_YEARS, float(drawing.maturity[-1]))
    lines = [_lines(name, each, years) for name, each in results.items()]
    evidence = [_evidence(each, result) for each in result.sets]
    matched = drawing.summary.matching is not None
    return {"The other sets": functools.partial(_section, lines, years, evidence, matched)}


def _section(
    lines: Sequence[SetLines], years: float, sets: Sequence[SetEvidence], matched: bool
) -> Markup:
    figure = plot_sets(lines, years)
    return fragment("sets.html", figure=figure, years=years, sets=sets, matched=matched)


def _lines(name: str, result: Validation, years: float) -> SetLines:
    paths = result.scenarios
    maturity = np.arange(1.0, paths.time[-1] + paths.maturity[-1] + 1)
    with np.errstate(divide="ignore", invalid="ignore"):  # a path may have exploded
        rates = paths.bond(years) ** (-1 / years) - 1
        quantiles = np.quantile(rates, _QUANTILES, axis=0)
    spot = result.market.curve.spot(maturity)
    return SetLines(name, maturity, 100 * spot, paths.time, 100 * quantiles)


@style.styled
def plot_sets(sets: Sequence[SetLines], years: float) -> Figure:
    """Each set's curve, its distance from the base's, and how far a rate spreads on its paths."""
    names = [each.name for each in sets]
    figure, [[curves, gaps, fans]] = style.panels(1, 3, 2.6, labels=names)
    handles = []
    for k, each in enumerate(sets):
        turn, place = divmod(k - 1, len(style.COLOURS))
        look = {"color": style.COLOURS[place], "ls": _DASHES[turn % len(_DASHES)], "lw": 1.2}
        if k == 0:
            look = {"color": style.INK, "lw": 2.8}
        handles += curves.plot(each.maturity, each.spot, **look)
        gaps.plot(each.maturity, 100 * (each.spot - sets[0].spot), **look)
        fans.plot(each.time, each.quantiles.T, **look)
    curves.set(title="Today's spot rates, %", xlabel="maturity, years")
    gaps.set(title="Less the base's, bp", xlabel="maturity, years")
    fans.set(title=f"The {years:g}-year rate on the paths, %", xlabel="year")
    style.legend(figure, handles, names)
    return figure


def _evidence(each: ScenarioSet, base: Validation) -> SetEvidence:
    result, errors = each.result, []
    if result.model and result.scenario_check and (found := result.scenario_check.swaptions):
        errors = [
            HeatTable.of(f"{cells.title}: the paths less the market, bp", cells, _FULL_COLOUR_BP)
            for cells in Grid.of(result.model.curve, found.swaptions).maps(found.gap / BP)
        ]
    return SetEvidence(
        name=each.name,
        verdict=each.verdict,
        facts=dict(_facts(each, base)),
        checks=[check for check in each.checks if check.verdict is not Verdict.NOT_RUN],
        errors=errors,
    )


def _facts(each: ScenarioSet, base: Validation) -> Iterator[tuple[str, str]]:
    result = each.result
    yield "What changed", each.change_text
    if (origin := result.market.curve.origin).describe():
        yield "Curve", origin.describe()
    if result.fit and base.fit:
        same = result.fit is base.fit
        yield "Model", "that of the base" if same else f"fitted by {result.fit.search}"
        if (limits := result.fit.model.limits) != base.fit.model.limits:
            yield "Limits", f"{limits}, where the base has {base.fit.model.limits}"
    if matching := result.scenarios.summary.matching:
        yield "Paths", f"{matching.swaptions.rms_bp:.2f} bp rms from its own model's swaptions"
    for place, value in enumerate(base.valuation or ()):
        own, error = each.values[place], each.differences[place][1]
        yield (
            value.product,
            f"{value.text(own.value)}, of which {value.text(own.time_value)} is time value; "
            f"{each.difference_text(place, value)} from the base, with a plain standard error of "
            f"{error:.2g}",
        )
