"""How far the formulas are from each other, and how closely the model fits. Nothing is timed."""

import numpy as np
from bench_calibration import markets

import svlmm
from support import make_model

PAIRS = (
    ("gram-charlier", "heston"),
    ("edgeworth", "heston"),
    ("edgeworth-smile", "heston"),
    ("edgeworth:order=6", "heston"),
    ("edgeworth:order=8", "heston"),
    ("edgeworth-lognormal", "heston-lognormal"),
    ("heston", "heston-lognormal"),
    ("heston", "monte-carlo:paths=500000"),
    ("heston-lognormal", "monte-carlo:paths=500000"),
)


def rows():
    model, swaptions = make_model(), svlmm.paper_swaptions()
    specs = {spec for pair in PAIRS for spec in pair}
    prices = {spec: svlmm.pricer(spec).price(model, swaptions) for spec in specs}
    for first, second in PAIRS:
        a, b = prices[first], prices[second]
        kept = a.ok & b.ok & (b.time_value > 1e-8)
        gaps = 1e4 * np.abs(a.normal_vol - b.normal_vol)[kept]
        rms = np.sqrt(np.mean(gaps**2))
        figure = f"{rms:.2f} bp rms, {gaps.max():.2f} at worst, {kept.sum()} quotes"
        yield f"`{first}` against `{second}`", figure, ""
    for name, market in markets():
        errors = [svlmm.calibrate(market, seed=seed).rmse_bp for seed in range(10)]
        yield f"{name}: default, ten seeds", f"{min(errors):.3f} to {max(errors):.3f} bp", ""
        fit = svlmm.calibrate(market, pricer="edgeworth-smile")
        yield (
            f"{name}: `edgeworth-smile`",
            f"{fit.rmse_bp:.3f} bp, really {fit.exact_rmse_bp:.2f}",
            "",
        )
        fit = svlmm.calibrate(market, flexible=True)
        left_out = fit.diagnostics.holdout_rmse_bp
        yield f"{name}: flexible", f"{fit.rmse_bp:.3f} bp, left out {left_out:.2f}", ""
        fits = [svlmm.calibrate(market, volatility="spline", seed=seed) for seed in range(10)]
        errors, left_out = [fit.rmse_bp for fit in fits], fits[0].diagnostics.holdout_rmse_bp
        gamma = fits[0].model.extended(150).gamma(1)[0, 1:]
        unit = gamma / np.linalg.norm(gamma, axis=1, keepdims=True)
        yield (
            f"{name}: spline, ten seeds",
            f"{min(errors):.3f} to {max(errors):.3f} bp, left out {left_out:.2f}, "
            f"least correlation {(unit @ unit.T).min():.2f}",
            "1.3, 1.0 and 0.7 bp on the real markets",
        )
