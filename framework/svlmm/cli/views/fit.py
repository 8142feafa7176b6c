"""A fit, for the terminal."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import click

from .output import figure, print_table, say

if TYPE_CHECKING:
    from ...calibration.fit import Fit
    from ...calibration.profile import Profile

_STRONG_CORRELATION, _LARGEST_GRID, _BAR = 0.9, 16, 40


def print_fit(fit: Fit, *, check: bool = True) -> None:
    """The outcome, simulated too if `check`; the parameters; and the errors by expiry and tenor."""
    from ...api import registry

    if check and fit.fits_simulation:
        _print_simulated(fit)
    outcome = "Converged" if fit.converged else f"NOT CONVERGED ({fit.message})"
    skipped = f", {fit.quotes_skipped} skipped" if fit.quotes_skipped else ""
    say(
        f"{outcome}: {fit.rmse_bp:.3f} bp rms and {fit.max_error_bp:.2f} bp at worst under "
        f"{fit.pricer}; {fit.quotes_used} quotes{skipped}, {fit.evaluations} evaluations."
    )
    if fit.exact_rmse_bp != fit.rmse_bp:
        approximate = registry.pricer(fit.pricer).kind == "approximate"
        caution = "That pricer is an approximation. " if approximate else ""
        say(f"{caution}Under heston-lognormal: {figure(fit.exact_rmse_bp, '.3f')} bp rms.")
    if not math.isnan(holdout := fit.diagnostics.holdout_rmse_bp):
        say(f"On swaps left out of the fit (five folds): {holdout:.3f} bp rms.")
    if check and not fit.fits_simulation:
        _print_simulated(fit)
    for section in (_print_parameters, _print_minima, _print_errors):
        click.echo()
        section(fit)


def _print_simulated(fit: Fit) -> None:
    if (found := fit.simulated) is None:
        say("Not simulated: no Brownian motion has the literal coupling.")
        return
    limits = f", before the limits {fit.model.limits}" if fit.model.limits else ""
    say(
        f"Simulated: {figure(found.rmse_bp, '.3f')} bp rms, with sampling noise of "
        f"{figure(found.error_bp, '.2f')} bp. Of {found.paths:,} paths over {found.horizon:g} "
        f"years{limits}, {found.exploding:.2%} explode (a rate above 100%) and "
        f"{found.below_minus_5:.2%} have a rate below -5%."
    )


def print_profile(profile: Profile, *, check: bool) -> None:
    say(f"\nThe best fit with {profile.name} held at each value:")
    top = max((fit.rmse_bp for fit in profile.fits if fit.rmse_bp > 0), default=1.0)
    rows = []
    for k, fit in enumerate(profile.fits):
        row = [f"{profile.values[k]:.4g}", figure(fit.rmse_bp, ".3f")]
        if check:
            row.append(figure(profile.exploding[k], ".1%"))
        bar = "".ljust(round(_BAR * fit.rmse_bp / top) if fit.rmse_bp > 0 else 0, "#")
        rows.append([*row, bar if fit.converged else f"{bar} not converged"])
    headings = (profile.name, "rms bp", "exploding", "") if check else (profile.name, "rms bp", "")
    print_table(headings, rows, left=(len(headings) - 1,))


def _print_parameters(fit: Fit) -> None:
    found = fit.diagnostics
    rows = []
    for name, value in fit.parameters.items():
        notes = {
            "fixed": name not in found.names,
            "on a bound": name in found.on_bound,
            "near a bound": name in found.near_bound,
            "not determined by the data": name in found.undetermined,
        }
        error = figure(found.standard_errors.get(name, math.nan), ".2g")
        rows.append((name, f"{value:.6g}", error, ", ".join(n for n in notes if notes[n])))
    print_table(("parameter", "value", "std error", ""), rows, left=(0, 3))
    verdict = "holds" if found.feller_ratio >= 1 else "is broken, so the variance can reach zero"
    say(f"Feller's ratio is {found.feller_ratio:.3g}: the condition {verdict}.")
    pairs = [
        (found.correlations[i, j], first, second)
        for i, first in enumerate(found.names)
        for j, second in enumerate(found.names)
        if i < j and abs(found.correlations[i, j]) > _STRONG_CORRELATION
    ]
    strongest = sorted(pairs, key=lambda pair: -abs(pair[0]))[:4]
    listed = ", ".join(f"{first} with {second} {r:+.3f}" for r, first, second in strongest)
    say(f"Correlations between parameters beyond {_STRONG_CORRELATION}: {listed or 'none'}.")


def _print_minima(fit: Fit) -> None:
    found = fit.diagnostics
    if found.starts == 1:
        say(f"The search: {fit.search}.")
        return
    say(f"{found.starts_at_best} of {found.starts} starts reached this error.")
    for rival in found.rivals:
        moves = {
            name: abs(value - fit.parameters[name])
            / (abs(value) + abs(fit.parameters[name]) + 0.05)
            for name, value in rival.parameters.items()
        }
        names = sorted(moves, key=lambda name: -moves[name])[:3]
        where = ", ".join(f"{name} {rival.parameters[name]:.3g}" for name in names)
        say(f"  Rival minimum at {rival.rmse_bp:.3f} bp, from {rival.starts}: {where}")


def _print_errors(fit: Fit) -> None:
    import numpy as np

    from ...swaprate.swaps import swaps

    distance = np.abs(swaps(fit.model.curve, fit.swaptions).offset)
    expiry, tenor = fit.swaptions.expiry, fit.swaptions.tenor
    nearest = {(expiry[q], tenor[q]): fit.errors_bp[q] for q in np.argsort(-distance)}
    expiries, tenors = (_thinned(np.unique(years).tolist()) for years in (expiry, tenor))
    say("Model less market, in bp, at the strike nearest the money (expiry down):")
    rows = (
        [f"{e:.4g}y", *(f"{nearest[e, t]:+.1f}" if (e, t) in nearest else "" for t in tenors)]
        for e in expiries
    )
    print_table(["tenor", *(f"{t:.4g}y" for t in tenors)], rows, left=())
    click.echo()
    worst = (
        (
            q.quote,
            f"{q.market_vol_bp:.2f}",
            figure(q.model_vol_bp, ".2f"),
            figure(q.error_bp, "+.2f"),
        )
        for q in fit.diagnostics.worst_quotes
    )
    print_table(("worst quotes", "market", "model", "error bp"), worst)


def _thinned(years: list[float]) -> list[float]:
    """Of a dense grid, the usual pillars."""
    usual = [t for t in years if t <= 10 or t % 5 == 0]
    return usual if len(years) > _LARGEST_GRID and usual else years
