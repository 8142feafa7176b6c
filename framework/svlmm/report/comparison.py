"""The report of a comparison."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..api.method import spell
from ..api.registry import calibrator
from ..base.arrays import BP, rms
from ..base.errors import InputError, NotApplicable
from ..base.files import PathLike, write_text
from ..base.verdict import Verdict
from ..calibration.fit import Fit
from ..harness import accuracy, pairs
from ..harness.findings import count, listed
from ..harness.quotes import keys
from ..harness.result import Comparison
from ..model.file import model_text
from ..swaprate.dynamics import Dynamics
from .density_plots import plot_densities
from .error_plots import plot_split, plot_times
from .heat_maps import market_errors, plot_fit, plot_sweep
from .page import render
from .provenance import Input, data_input, provenance
from .style import short
from .volatility_plots import plot_volatilities

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_WORST = 8
_MEANINGS = {
    **dict.fromkeys("abcd", "volatility: (a + b u) exp(\N{MINUS SIGN}c u) + d"),
    "angle": "how far forwards decorrelate",
    "decay": "how fast they do",
    "v0": "variance today",
    "kappa": "its mean reversion",
    "theta": "its long-run mean",
    "epsilon": "its volatility",
    "rho": "correlation of rates and variance",
    "shift": "displacement",
    "time": "scale by calendar time",
    "forward": "scale by forward",
}


def write_report(
    comparison: Comparison,
    path: PathLike,
    *,
    market: str = "",
    command: Sequence[str] = (),
    inputs: Sequence[Input] = (),
) -> None:
    """Write one HTML file that opens offline and prints on A4.

    `market` says in a line where the quotes came from, as `Market.source` does. `command` and
    `inputs` are for the command line, which records its words and the hashes of its files.
    """
    fit = comparison.fit
    stalled = fit is not None and not fit.converged
    headline = comparison.headline
    if stalled and comparison.passed:
        headline = "Not passed: the calibration did not converge"
    text = render(
        "comparison.html",
        provenance=provenance(
            command=command, inputs=_inputs(comparison, inputs), options=_options(comparison)
        ),
        c=comparison,
        fit=fit,
        market=market,
        state="fail" if stalled or not comparison.passed else comparison.verdict,
        headline=headline,
        findings=[*(_fit_findings(fit) if fit else ()), *comparison.findings],
        warnings=[*(fit.warnings if fit else ()), *comparison.warnings, *_notes(comparison)],
        tiles=list(_tiles(comparison)),
        meanings=_MEANINGS,
        priced=[run for run in comparison.runs if run.prices is not None],
        worst_pairs=comparison.worst_pairs(_WORST),
        worst_split=_worst_split(comparison),
        rules={
            "unstated_bp": accuracy.UNSTATED_VOL / BP,
            "one_in": round(1 / accuracy.FALSE_ALARM),
            "huge": pairs.HUGE_ERROR,
        },
        figures={
            "fit": _draw(plot_fit, comparison),
            "volatilities": _draw(plot_volatilities, comparison),
            "relative": _draw(plot_volatilities, comparison, relative=True),
            "split": _draw(plot_split, comparison),
            "densities": _draw(plot_densities, comparison),
            "sweep": _draw(plot_sweep, comparison),
            "times": _draw(plot_times, comparison),
        },
    )
    write_text(path, text)


def _draw(plot: Callable[..., Figure], comparison: Comparison, **options: Any) -> Figure | None:
    try:
        return plot(comparison, **options)
    except NotApplicable:
        return None


def _fit_findings(fit: Fit) -> Iterator[str]:
    found = fit.diagnostics
    outcome = "converged" if fit.converged else f"did not converge ({fit.message})"
    search = "It was one local search, which did not look for other minima"
    if found.starts > 1:
        search = f"{found.starts_at_best} of {found.starts} starts reached that error"
    error = f"{fit.rmse_bp:.2f} bp rms from {count(fit.quotes_used, 'quote')}"
    yield f"The calibration {outcome}, {error} under {fit.pricer}. {search}"
    doubts = (
        [f"The data does not determine {listed(found.undetermined)}"] if found.undetermined else []
    )
    doubts += [f"On a bound: {listed(found.on_bound)}"] if found.on_bound else []
    if doubts:
        yield ". ".join(doubts)


def _tiles(comparison: Comparison) -> Iterator[tuple[str, str]]:
    """The headline figures, each with what it is."""
    verdicts = [pair.verdict for pair in comparison.pairs]
    judged = len(verdicts) - verdicts.count(Verdict.MEASURED)
    yield f"{verdicts.count(Verdict.PASS)} of {judged}", "judged pairs agree"
    full = pairs.reference(comparison.runs, comparison.pairs, Dynamics.FULL)
    try:
        name, errors = market_errors(comparison)
    except NotApplicable:
        pass
    else:
        yield f"{rms(errors):.2f} bp", f"rms from the market, under {short(name)}"
        if full and (error := rms(full.vol - comparison.market_vol)) >= 0:  # type: ignore[operator]
            yield f"{error / BP:.2f} bp", "rms from the market, in the full simulation"
    ratio = comparison.model.variance.feller_ratio
    meaning = "the variance can reach zero" if ratio < 1 else "the variance stays above zero"
    yield f"{ratio:.3g}" if ratio < math.inf else "\N{INFINITY}", f"Feller's ratio: {meaning}"


def _notes(comparison: Comparison) -> Iterator[str]:
    for run in comparison.runs:
        yield from (f"{run.name}: {note}" for note in (run.prices.notes if run.prices else ()))


def _worst_split(comparison: Comparison) -> list[int]:
    if not comparison.splits:
        return []
    split = comparison.splits[0]
    return list(np.argsort(-np.abs(split.total), kind="stable")[: min(5, split.quotes)])


def _inputs(comparison: Comparison, files: Sequence[Input]) -> list[Input]:
    """The files, and hashes of what was made of them, or of what no file holds."""
    inputs, model = list(files), comparison.model
    if not any(file.role.startswith("model") for file in files):
        inputs.append(data_input("model", "as save_model writes it", model_text(model).encode()))
    quotes = np.array(keys(model.curve, comparison.swaptions), dtype="<f8").tobytes()
    if comparison.market_vol is not None:
        quotes += comparison.market_vol.astype("<f8").tobytes()
    return [*inputs, data_input("quotes", f"{len(comparison.swaptions):,}, as compared", quotes)]


def _written(options: Mapping[str, object]) -> str:
    return ", ".join(f"{key}={spell(value)}" for key, value in options.items())


def _options(comparison: Comparison) -> dict[str, object]:
    options: dict[str, object] = {}
    if fit := comparison.fit:
        options["calibration"] = f"{fit.calibrator}, ending on {fit.pricer}"
        with contextlib.suppress(InputError):  # a calibrator given as an instance has no entry
            search = calibrator(fit.calibrator)
            options["calibration"] = f"{search.name}, ending on {fit.pricer}"
            options["calibrator's options"] = _written(search.options)
    tolerance = comparison.tolerance_bp
    options["tolerance"] = "none" if tolerance is None else f"{tolerance:g} bp"
    if sweep := comparison.sweep:
        options["sweep"] = f"{count(sweep.sets, 'set')}, seed={sweep.seed}"
    for run in comparison.runs:
        if run.options:
            key = f"pricer {run.name}" if run.name in options else run.name
            options[key] = _written(run.options)
    return options
