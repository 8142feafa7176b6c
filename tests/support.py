"""Models, shared data and a command runner for the tests."""

import contextlib
import io
import json
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import svlmm
from svlmm.cli.app import run

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
needs_shared = pytest.mark.skipif(
    not SHARED.is_dir(), reason="the reference data (../shared) is not beside the checkout"
)
MARKETS = ("eur-2024-03-15", "usd-2024-03-19", "eur-2016-09-30")
REFERENCE_MODELS = (
    "feller-violated",
    "fixed-variance",
    "high-rates",
    "literal",
    "low-rates",
    "strong-correlation",
    "three-factor-semiannual",
    "tiny-epsilon",
)


def make_model(*, period=1.0, years=60, coupling="constant", **parameters):
    """A model on the synthetic curve, which has negative short rates."""
    couplings = {
        "constant": svlmm.ConstantCoupling(rho=0.2),
        "literal": svlmm.LiteralCoupling(rho=0.2),
        "factor": svlmm.FactorCoupling(correlations=[0.3, -0.2]),
    }
    return svlmm.Model(
        curve=svlmm.synthetic_market().curve.on_grid(period, years),
        volatility=svlmm.AbcdVolatility(a=0.03, b=0.02, c=0.15, d=0.11, angle=1.0, decay=0.1),
        variance=svlmm.Variance(v0=1.0, kappa=0.3, theta=1.0, epsilon=0.7),
        coupling=couplings[coupling],
        shift=0.03,
    ).with_parameters(**parameters)


def reference(name, table="analytic.csv"):
    """A shared reference model, the swaptions of one of its tables, and that table."""
    folder = SHARED / "reference" / name
    rows = np.genfromtxt(folder / table, delimiter=",", names=True, deletechars="")
    swaptions = svlmm.Swaptions(
        expiry=rows["expiry"], tenor=rows["tenor"], strike_offset=rows["strike_offset_bp"] * 1e-4
    )
    return svlmm.load_model(folder / "model.json"), swaptions, rows


def shared_market(name, quotes="swaptions.csv"):
    folder = SHARED / "markets" / name
    return svlmm.read_market(curve=folder / "curve.csv", swaptions=folder / quotes)


def cli(*arguments):
    """Run `svlmm ARGUMENTS` in this process: .status, .out, .err and, with --json, .json."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = run([str(argument) for argument in arguments])
    parsed = json.loads(out.getvalue()) if "--json" in arguments and out.getvalue() else None
    return SimpleNamespace(status=status, out=out.getvalue(), err=err.getvalue(), json=parsed)
