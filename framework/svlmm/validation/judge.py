"""Every registered check, on whatever evidence there is."""

from __future__ import annotations

import contextlib
import math
import numbers
import sys
from collections.abc import Iterator
from typing import Any

import attrs

from ..api.check import description
from ..api.registry import installed
from ..base.errors import InputError, NotApplicable
from ..base.notice import Notice, as_notice
from ..base.outcome import Outcome
from ..base.verdict import BY_SEVERITY, Verdict
from ..calibration.fit import Fit
from .evidence import Evidence, Results
from .policy import CheckRule
from .result import Validation
from .stability import Stability


def judge(evidence: Evidence) -> Validation:
    """Run each check of the policy."""
    with contextlib.redirect_stdout(sys.stderr):  # what a plugin prints must not spoil --json
        checks = tuple(outcome(rule, evidence) for rule in evidence.policy.rules.values())
    warnings = dict.fromkeys(_warnings(evidence))
    return Validation(
        **{name: getattr(evidence, name) for name in attrs.fields_dict(Results)},
        checks=checks,
        refit=evidence.refit if isinstance(evidence.refit, Fit) else None,
        scenarios=evidence.source,
        stability=evidence.stability if isinstance(evidence.stability, Stability) else None,
        warnings=tuple(sorted(warnings, key=lambda warning: not warning.grave)),
    )


def outcome(rule: CheckRule, evidence: Evidence) -> Outcome:
    """One check. If it breaks, it has confirmed nothing, and is up for review."""
    try:
        value, reason, verdict = measure(rule, evidence)
    except NotApplicable as error:
        value, reason, verdict = None, str(error), Verdict.NOT_RUN
    except (Exception, SystemExit) as error:
        cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        value, reason, verdict = None, f"The check could not be completed: {cause}", Verdict.REVIEW
    review, fail = rule.limits or (math.inf, math.inf)
    return Outcome(
        name=rule.check.name,
        verdict=verdict,
        reason=reason if reason.endswith((".", "?", "!")) else f"{reason}.",
        question=description(rule.check)[0],
        value=value if value is not None and math.isfinite(value) else None,
        unit=rule.check.unit,
        review_above=None if review == math.inf else review,
        fail_above=None if fail == math.inf else fail,
        limited=rule.limits is not None,
    )


def measure(rule: CheckRule, evidence: Evidence) -> tuple[float | None, str, Verdict]:
    """The value, the reason and the verdict. An answer of the wrong form is an InputError."""
    if command := rule.check.missing():
        raise InputError(f"it is not installed. Install it with: {command}")
    answer: Any = rule.create().measure(evidence)
    if not isinstance(answer, tuple | list) or len(answer) not in (2, 3):
        raise InputError(f"measure must return (value, reason), got {answer!r:.60}")
    value, reason, *own = answer
    if getattr(value, "shape", None) == ():
        value = value.item()
    if not isinstance(value, numbers.Real | None) or not isinstance(reason, str):
        raise InputError(f"measure must return one number and then text, got {answer!r:.60}")
    number = None if value is None else float(value)
    if own:
        if own[0] not in BY_SEVERITY:
            raise InputError(f"a verdict is 'pass', 'review' or 'fail', got {own[0]!r:.60}")
        return number, reason, Verdict(own[0])
    if number is None:
        return None, reason, Verdict.NOT_RUN
    if rule.limits is None:
        raise InputError("it has no review_above or fail_above, and gave no verdict of its own")
    return number, reason, rule.limits.verdict(number)


def _warnings(evidence: Evidence) -> Iterator[Notice]:
    yield from evidence.policy.warnings
    for plugin in installed().broken:
        text = f"any checks of the broken plugin {plugin.name!r} are missing from this verdict"
        yield Notice("broken-plugin", text, "`svlmm plugins` gives the cause", grave=True)
    fit = evidence.fit
    for result in (fit.simulated, fit) if fit else ():
        for notice in map(as_notice, result.warnings if result else ()):
            # Advice on how to calibrate is of no use to one who was given the model.
            remedy = notice.remedy if evidence.calibrated else ""
            yield Notice(notice.code, notice.text, remedy, notice.grave)
    for other in (evidence.comparison, evidence.scenario_check, evidence.valuation):
        for notice in map(as_notice, other.warnings if other else ()):
            if not (fit and notice.code == "beyond-the-curve"):  # the fit has its own on that
                yield notice
    yield from map(as_notice, evidence.warnings)
