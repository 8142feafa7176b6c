"""How often sound scenarios fail the tests, and how often faulty ones do.

SVLMM_SEEDS sets the seeds for each kind of table. Matching is slow, and gets a tenth of them.
"""

import functools
import os

import numpy as np

import svlmm
from scenario_support import (
    CURVE,
    TRADES,
    bounded,
    by_path,
    drifting,
    failed,
    gaussian,
    kinds,
    leaking,
    relabelled,
    rescaled,
    rounded,
    with_certain_deflator,
)
from support import make_model

SEEDS = int(os.environ.get("SVLMM_SEEDS", "100"))
BONDS = range(1, 11)


def ours(seed, *, d=0.06, sampling="pseudo", **options):
    """Columns alone, so that no description helps the tests."""
    simulator = svlmm.simulator("monte-carlo", paths=1000, seed=seed, sampling=sampling)
    return svlmm.simulate(make_model(d=d), simulator=simulator, maturities=10, **options).columns()


def exact(seed, **options):
    return gaussian(**{"maturities": BONDS} | options, seed=seed)


def tilted(seed):
    columns = exact(seed)
    return columns | {"weight": np.repeat(by_path(columns, "deflator")[:, -1] ** 0.2, 51)}


kind = functools.partial
# Each kind of sound table, and the treatments that it does have.
SOUND = {
    "ours, plain": (ours, ""),
    "ours, Sobol": (kind(ours, sampling="sobol"), ""),
    "ours, antithetic": (kind(ours, antithetic=True), "antithetic"),
    "ours, rescaled": (kind(ours, rescale=True), "rescaled"),
    "ours, matched": (kind(ours, matched=True), "rescaled"),
    "ours, matched and rescaled": (kind(ours, matched=True, rescale=True), "rescaled"),
    "ours, with limits": (kind(ours, d=0.11, limits="-10%:60%"), ""),
    "ours, exploding": (kind(ours, d=0.15), ""),
    "Gaussian, continuous account": (exact, ""),
    "Gaussian, monthly dates": (kind(exact, years=10, steps=12, maturities=(1 / 12, 1, 2, 5)), ""),
    "Gaussian, sparse maturities": (kind(exact, maturities=(1, 2, 5, 10, 20, 30)), ""),
    "Gaussian, four decimals": (lambda seed: rounded(exact(seed), 4), ""),
    "Gaussian, mirrored halves": (kind(exact, mirrored="halves"), "antithetic"),
    "Gaussian, 100 paths": (kind(exact, paths=100), ""),
}
FAULTY = {
    "bonds with the wrong reversion": kind(
        exact, reversion=(0.02,), sigma=(0.01,), bond_reversion=(0.3,)
    ),
    "a certain deflator, rescaled": lambda seed: with_certain_deflator(exact(seed)),
    "labels shuffled every year": lambda seed: relabelled(exact(seed), seed),
    "a cap at 10%, rescaled": lambda seed: rescaled(bounded(exact(seed), cap=0.1)),
    "ours, a cap at 10%, rescaled": kind(ours, cap=0.1, rescale=True),
    "a leak of 20 bp after year 20": lambda seed: leaking(exact(seed), 20e-4),
    "a leak of 5 bp after year 20": lambda seed: leaking(exact(seed), 5e-4),
    "ours, a leak of 5 bp after year 20": lambda seed: leaking(ours(seed, horizon=30), 5e-4),
    "weights that tilt the deflator": tilted,
    "mirrored halves that leak 1 bp": lambda seed: drifting(exact(seed, mirrored="halves"), 1e-4),
}


def checks(make, seeds):
    return [svlmm.check_scenarios(make(seed), CURVE) for seed in range(seeds)]


def sound_row(name):
    make, treatments = SOUND[name]
    found = checks(make, max(SEEDS // 10, 1) if "matched" in name else SEEDS)
    alarms = sum(bool(failed(check)) for check in found)
    undecided = sum(check.verdict == "inconclusive" for check in found)
    strays = sum(bool(kinds(check) - {treatments}) for check in found)
    nearest = max(np.abs(check.conditional.share_of_limit).max() for check in found)
    return (
        f"sound: {name}",
        f"{alarms} of {len(found)} fail, {undecided} are undecided, {strays} show a treatment that "
        f"they lack; the best trade reaches {nearest:.2f} of its limit",
        "under 1% fail",
    )


def faulty_row(name):
    found = checks(FAULTY[name], max(SEEDS // 5, 1))
    by_trades = sum(TRADES in failed(check) for check in found)
    passed = sum(check.passed for check in found)
    return f"faulty: {name}", f"{by_trades} of {len(found)} fail a trade; {passed} pass", "0 pass"


def rows():
    yield from map(sound_row, SOUND)
    yield from map(faulty_row, FAULTY)
