"""The page that is signed. It holds all that a signer must know, and stays one A4 page."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from ..base.notice import as_notice
from ..base.outcome import Outcome
from ..base.verdict import Verdict
from ..base.wording import and_more, counted, listed
from ..calibration.fit import Fit
from ..scenarios.check.result import ScenarioCheck
from ..scenarios.check.treatments import DISTORTING
from ..validation.result import Validation
from .model_section import diagnostics, limits_in_words
from .page import file_names, fragment
from .provenance import Input

if TYPE_CHECKING:
    from markupsafe import Markup

# On paper, in the widest of the usual fonts: the lines below the title, and the letters of a line.
_PAGE_LINES, _LINE_LETTERS = 59, 115
_FIXED_LINES = 13  # the verdict, the tables' headings and the signatures
_ROW, _DECISION = 1.25, 1.6  # the lines that a table's row takes, and the room for a decision
_LONGEST = 330  # letters of one entry; the pages that follow have it whole
_SMALLEST = 0.5  # of the usual size of type


def first_page(result: Validation, inputs: Sequence[Input]) -> Markup:
    """The reasons of the checks that pass are left to the next page if room is short, and then
    the type is made smaller."""
    points = result.open_points
    open_names = {point.check.name for point in points}
    passed = [c for c in result.checks if c.verdict is Verdict.PASS and c.name not in open_names]
    absent = [c for c in result.checks if c.verdict is Verdict.NOT_RUN and c.name not in open_names]
    facts = list(_facts(result, inputs))
    warnings = [notice for notice in map(as_notice, result.warnings) if notice.grave]
    tables = [
        fragment(template, v=result)
        for template, wanted in (
            ("sets_first_page.html", result.sets),
            ("values_first_page.html", result.valuation),
        )
        if wanted
    ]
    rows = [row for table in tables for row in table.split("</tr>")[:-1]]

    def lines(scale: float, *, reasons: bool) -> float:
        def wrapped(text: str, share: float = 1.0) -> int:
            """The lines of a text that has this share of the page's width."""
            return math.ceil(min(len(text), _LONGEST) * scale / (share * _LINE_LETTERS))

        total = (
            _FIXED_LINES
            + len(tables)
            + sum(wrapped(row.striptags(), 0.65) + _ROW - 1 for row in rows)
        )
        total += sum(wrapped(text, 0.82) + 0.15 for _, text in facts)
        total += sum(wrapped(warning.text, 0.95) for warning in warnings) + bool(warnings)
        total += wrapped(", ".join(check.name for check in absent), 0.8)
        for point in points:
            total += _ROW + wrapped(point.check.reason + ", ".join(point.sets))
            total += _DECISION if point.check.verdict is Verdict.REVIEW else 0
        if reasons:
            return total + sum(_ROW + wrapped(check.reason) for check in passed)
        return total + 1.1 * math.ceil(len(passed) / 2) + 1

    reasons, scale = lines(1.0, reasons=True) <= _PAGE_LINES, 1.0
    while scale > _SMALLEST and scale * lines(scale, reasons=reasons) > _PAGE_LINES:
        scale -= 0.02
    return fragment(
        "first_page.html",
        v=result,
        points=points,
        passed=passed,
        halves=_halves(passed),
        reasons=reasons,
        absent=absent,
        facts=facts,
        warnings=warnings,
        other_warnings=len(result.warnings) - len(warnings),
        tables=tables,
        scale=round(scale, 2),
        longest=_LONGEST,
    )


def _halves(checks: Sequence[Outcome]) -> list[Sequence[Outcome]]:
    middle = math.ceil(len(checks) / 2)
    return [half for half in (checks[:middle], checks[middle:]) if half]


def _facts(result: Validation, inputs: Sequence[Input]) -> Iterator[tuple[str, str]]:
    """What was judged and against what, by file name. The provenance has the whole paths."""

    def named(words: str, *roles: str) -> str:
        names = [file_names(file.name) for file in inputs if file.role.startswith(roles)]
        return ": ".join(filter(None, (and_more(names, 3), words)))

    market, tests, policy = result.market, result.scenario_check, result.policy
    undated = "not stated in the files, nor with --as-of"
    yield "Valuation date", market.as_of.isoformat() if market.as_of else undated
    yield "Market", file_names(market.source) or "given from Python"
    origin = market.curve.origin.describe()
    origin = origin or "as given; no method, UFR, last liquid point or VA is known"
    if tests and tests.martingale.time[-1] > (end := market.curve.maturity[-1]) + 0.5:
        origin += f"; it ends at {end:.4g}y, so later dates are not tested against it"
    yield "Curve", origin
    if result.fit:
        yield "Model", named(_model(result, result.fit), "model", "parameters", "loadings")
    if tests:
        yield "Scenarios", named(tests.size, "scenarios")
        if selection := _selection(tests):
            yield "Selection", selection
    if limits := _limits(result.fit, tests):
        yield "Limits", limits
    for label, role in (("Prices", "prices"), ("Previous model", "previous")):
        if names := named("", role):
            yield label, names
    changed = f"the defaults, but for {listed(policy.changed)}"
    in_force = changed if policy.changed else "svlmm's own default limits"
    yield "Policy", ": ".join(filter(None, (file_names(policy.source), in_force)))


def _model(result: Validation, fit: Fit) -> str:
    parameters = counted(len(fit.model.parameters), "parameter")
    if loose := len(diagnostics(fit, result.refit).undetermined):
        parameters += f" ({loose} not determined by the market)"
    origin = "calibrated here" if result.calibrated else "as delivered"
    return f"{fit.model.volatility.kind} volatility, {parameters}, {origin}"


def _selection(tests: ScenarioCheck) -> str:
    """Anyone may have written the description, so nothing in it is taken for granted."""
    description = tests.description or {}
    options, matching = (
        part if isinstance(part := description.get(key), Mapping) else {}
        for key in ("options", "matching")
    )
    steps = []
    if options.get("matched"):
        pool = matching.get("pool")
        size = f" of {pool:,}" if isinstance(pool, int) else ""
        steps.append(f"selected from a pool{size} to match the model's prices")
    if options.get("rescale"):
        steps.append("rescaled to today's curve")
    if tests.means_forced and not steps:
        steps.append("selected or rescaled to give today's curve back")
    return f"the paths were {', and '.join(steps)}, so they are no random sample" if steps else ""


def _limits(fit: Fit | None, tests: ScenarioCheck | None) -> str:
    """The bounds that the paths were drawn within, and any that are declared or were found."""
    declared = tests.declarations.each if tests else ()
    sides = {"floor": "above", "cap": "below"}
    described = [
        f"{side} {100 * each.level:g}%"
        for kind, side in sides.items()
        for each in declared
        if each.kind == kind and each.by_limits and each.level
    ]
    within = " and ".join(described) or (limits_in_words(fit.model) if fit else "")
    parts = [f"the model keeps forward rates {within}"] if within else []
    parts += [
        f"declared: {each}" for each in declared if each.kind in DISTORTING and not each.by_limits
    ]
    for found in tests.undeclared_treatments if tests else ():
        if found.kind in sides and found.level is not None:
            parts.append(f"found: a {found.kind} at {100 * found.level:z.3g}%")
    return "; ".join(parts)
