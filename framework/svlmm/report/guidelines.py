"""Which checks give evidence for which point of the regulation and of EIOPA's guidelines."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ..base.outcome import Outcome
from ..base.wording import counted, listed
from ..validation.result import Validation

# In our words. A check names these keys in its `evidence_for`.
ARTICLE = {
    "22(3)(a)": "Asset prices are consistent with those observed in the markets.",
    "22(3)(b)": "There is no arbitrage.",
}
GUIDELINES = {
    "57": "Calibration instruments that are relevant to the liabilities.",
    "57A": "Every material risk factor, and negative rates.",
    "58": "An analysis of the Monte Carlo error, and of how typical liabilities' values depend on "
    "the calibration.",
    "58(a)": "Tests of the calibration.",
    "58(b)": "Martingale tests of each asset class and of simple strategies.",
    "58(c)": "Simulated correlations against historical ones.",
    "59": "Tested random number generators.",
    "60": "Procedures that keep the generator appropriate over time.",
}


class Requirement(NamedTuple):
    """One point, the `checks` that bear on it, and a `remark` on what else is or is not shown."""

    point: str
    asks: str
    checks: list[Outcome]
    remark: str


def requirements(result: Validation, points: Mapping[str, str]) -> Iterator[Requirement]:
    remarks = _remarks(result)
    for point, asks in points.items():
        rules = result.policy.rules
        checks = [check for check in result.checks if point in rules[check.name].check.evidence_for]
        yield Requirement(point, asks, checks, remarks.get(point, ""))


def _remarks(result: Validation) -> dict[str, str]:
    quotes = result.market.swaptions
    return {
        "57": (
            f"The market has {counted(len(quotes), 'swaption')}, with expiries to "
            f"{quotes.expiry.max():g}y and tenors to {quotes.tenor.max():g}y. Whether they suit "
            "your liabilities is for you to judge."
        ),
        "57A": _risk_factors(result),
        "58": _errors_and_sensitivity(result),
        "58(c)": "The targets are those that you gave. svlmm holds no history to set them against.",
        "59": _generator(result),
        "60": "The settings file repeats this run. The procedures around it are your own.",
    }


def _risk_factors(result: Validation) -> str:
    if (tests := result.scenario_check) is None:
        return "No scenarios were tested. The model has interest rates only."
    rates = tests.distribution
    negative = (
        f"The {rates.maturity[0]:g}y rate is negative at some date on {rates.negative_paths:,} of "
        f"{counted(rates.paths, 'path')}. "
        if rates.maturity.size
        else ""
    )
    return f"{negative}Credit and currencies are not tested. You must say which risks matter."


def _errors_and_sensitivity(result: Validation) -> str:
    tests, shown = result.scenario_check, []
    if tests:
        shown.append("the means")
    if tests and tests.swaptions and not np.isnan(tests.swaptions.noise_bp):
        shown.append("the swaptions")
    if result.valuation:
        shown.append("the products' values")
    errors = f"Monte Carlo errors are given for {listed(shown)}. " if shown else ""
    if result.valuation and result.valuation.alternatives:
        return f"{errors}The products are valued under other models that fit the market."
    return f"{errors}No other model was tried: --product with --alternatives does that."


def _generator(result: Validation) -> str:
    if result.calibrated and result.scenario_check:
        return (
            "By default svlmm draws from NumPy's PCG64DXSM, and the provenance has the seed. "
            "This report does not test that generator itself."
        )
    return "A file does not show its generator. We look only for repeated and mirrored paths."
