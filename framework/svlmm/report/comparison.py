"""The report of a comparison of pricers."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence

import numpy as np

from ..api.registry import calibrator
from ..base.arrays import BP
from ..base.errors import InputError, NotApplicable
from ..base.wording import counted
from ..harness.quotes import keys
from ..harness.result import Comparison
from ..model.file import model_text
from .fit_section import MarketErrors, fit_section
from .heat_maps import market_errors
from .model_section import model_section
from .page import render
from .pricer_sections import pricer_sections
from .provenance import Input, data_input, provenance, written


def comparison_page(
    comparison: Comparison, market: str, command: Sequence[str], inputs: Sequence[Input]
) -> str:
    """Its banner is never green: pricers can agree on a model that is of no use."""
    fit = comparison.fit
    stalled = fit is not None and not fit.converged
    headline = comparison.headline
    if stalled and comparison.passed:
        headline = "Not passed: the calibration did not converge"
    state = "agreed" if comparison.verdict == "pass" else comparison.verdict
    errors = _errors(comparison)
    return render(
        "comparison.html",
        provenance=provenance(
            command=command,
            inputs=hashed_inputs(comparison, inputs),
            options=({"market": market} if market else {}) | comparison_options(comparison),
        ),
        c=comparison,
        market=market,
        state="fail" if stalled or not comparison.passed else state,
        headline=headline,
        warnings=[*(fit.warnings if fit else ()), *comparison.warnings],
        pricers=pricer_sections(comparison, annex=False),
        fit=errors and fit_section(errors, fit),
        model=model_section(comparison.model, fit, search=fit),
    )


def _errors(comparison: Comparison) -> MarketErrors | None:
    try:
        name, errors = market_errors(comparison)
    except NotApplicable:
        return None
    assert comparison.market_vol is not None
    curve, quoted = comparison.model.curve, comparison.market_vol / BP
    return MarketErrors(curve, comparison.swaptions, quoted, errors, name)


def hashed_inputs(comparison: Comparison, files: Sequence[Input]) -> list[Input]:
    """The files, and hashes of what was made of them, or of what no file holds."""
    inputs, model = list(files), comparison.model
    if not any(file.role.startswith("model") for file in files):
        inputs.append(data_input("model", "as save_model writes it", model_text(model).encode()))
    quotes = np.array(keys(model.curve, comparison.swaptions), dtype="<f8").tobytes()
    if comparison.market_vol is not None:
        quotes += comparison.market_vol.astype("<f8").tobytes()
    return [*inputs, data_input("quotes", f"{len(comparison.swaptions):,}, as compared", quotes)]


def comparison_options(comparison: Comparison) -> dict[str, object]:
    """The settings of the calibration and of each pricer, with their seeds."""
    options: dict[str, object] = {}
    if fit := comparison.fit:
        options["calibration"] = f"{fit.calibrator}, ending on {fit.pricer}"
        with contextlib.suppress(InputError):  # a calibrator given as an instance has no entry
            search = calibrator(fit.calibrator)
            options["calibration"] = f"{search.name}, ending on {fit.pricer}"
            options["calibrator's options"] = written(search.options)
    tolerance = comparison.tolerance_bp
    options["tolerance"] = "none" if tolerance is None else f"{tolerance:g} bp"
    if sweep := comparison.sweep:
        options["sweep"] = f"{counted(sweep.sets, 'set')}, seed={sweep.seed}"
    for run in comparison.runs:
        if run.options:
            key = f"pricer {run.name}" if run.name in options else run.name
            options[key] = written(run.options)
    return options
