"""Seeded random files of one set of paths, in the layouts and spellings of other generators.

Run as a script under any release, it prints what that release makes of the first N of them:

    python tests/scenario_layouts.py N
"""

import csv
import json
import logging
import random
import sys
import tempfile
import zlib
from pathlib import Path

import numpy as np

import svlmm

PATHS, YEARS, TERMS = 32, 3, (1, 2, 5)
_KNOTS = np.arange(1.0, 41)
CURVE = svlmm.DiscountCurve(
    maturity=_KNOTS, discount_factor=np.exp(-_KNOTS * (0.035 - 0.015 * np.exp(-_KNOTS / 6)))
)
PATH_HEADINGS = ("path", "Scenario", "Trial", "SIM_ID", "N° simulation", "Szenario", "Iteration")
DEFLATORS = ("deflator", "Deflator", "SDF", "Discount Factor", "Déflateur", "ESG.EUR.Deflator")
ACCOUNTS = ("numeraire", "Bank account", "CashTotalReturnIndex", "money_market_account")
PRICES = ("zcb_{}", "ZCB {}Y", "P(t,t+{})", "bond_{}y", "ZC{}", "{}", "NominalZCBP(Govt, {}, 3)")
RATES = ("spot_{}", "Yield {}Y", "r{}", "Taux ZC {} ans", "zero_rate_{}", "{}y", "Zins {}J")
TIMES = (
    ("time", lambda t: t),
    ("Timestep", lambda t: t),
    ("Timestep", lambda t: 12 * t),
    ("Year", lambda t: 2025 + t),
    ("Projection year", lambda t: t),
    ("Month", lambda t: 12 * t),
    ("Time (quarters)", lambda t: 4 * t),
    ("Année", lambda t: t),
    ("t", lambda t: f"{12 * t}M"),
    ("Period", lambda t: f"Year {t}"),
    ("Date", lambda t: f"{2025 + t}-12-31"),
    ("Date", lambda t: f"31/12/{2025 + t}"),
    ("period", lambda t: f"{2025 + t}12"),
)


def true_paths():
    """The deflators and bonds of Ho and Lee's model with a rolled account, in pairs."""
    draws = random.Random(0)
    shocks = np.array([[draws.gauss(0, 0.007) for _ in range(YEARS)] for _ in range(PATHS // 2)])
    x = np.pad(np.stack([shocks, -shocks], 1).reshape(PATHS, -1).cumsum(1), ((0, 0), (1, 0)))
    t = np.arange(YEARS + 1.0)
    bonds = {
        m: CURVE.discount(t + m)
        / CURVE.discount(t)
        * np.exp(-x * m - 0.007**2 * t * m * (t + m - 1) / 2)
        for m in TERMS
    }
    return np.pad(bonds[1][:, :-1].cumprod(1), ((0, 0), (1, 0)), constant_values=1), bonds


def write_layout(seed, folder):
    """Write one layout into `folder`, and return the path to read."""
    draw, (deflator, bonds) = random.Random(seed), true_paths()
    pick = draw.choice
    if draw.random() < 0.5:
        pattern = pick(PRICES)
    else:
        pattern, scale, n = pick(RATES), pick((1, 1, 100, 10_000)), pick((1, 1, 2, 1e6))
        bonds = {m: scale * n * (p ** (-1 / (m * n)) - 1) for m, p in bonds.items()}
    account = pick(
        (
            {pick(DEFLATORS): deflator},
            {pick(DEFLATORS): deflator},
            {pick(ACCOUNTS): pick((1, 100)) / deflator},
            {},
        )
    )
    others = pick(({}, {}, {"variance": 0.5 + deflator}, {"Swaption vol": deflator / 100}))
    others |= pick(({}, {}, {"FX USD": 1.1 / deflator}, {"equity_index": 1 / deflator}))
    series = account | {pattern.format(m): p for m, p in bonds.items()} | others
    path, (time, label) = pick(PATH_HEADINGS), pick(TIMES)
    name = pick((lambda p: p + 1, lambda p: p, lambda p: f"S{p:03}"))
    paths, years = range(PATHS), range(YEARS + 1)
    layout = pick(("long", "long", "across", "keys", "down", "melted", "by year", "by series"))
    if layout == "long":
        rows = [
            [name(p), label(t), *(x[p, t] for x in series.values())] for p in paths for t in years
        ]
        tables = {"s": [[path, time, *series], *rows]}
    elif layout == "across":
        rows = [[name(p), key, *x[p]] for p in paths for key, x in series.items()]
        tables = {"s": [[path, pick(("Parameter", "Series", "Name")), *map(label, years)], *rows]}
    elif layout == "keys":
        kind = "PRICE" if pattern in PRICES else "SPOT_RATE"
        keyed = {("VALN", key, 0): x for key, x in (account | others).items()}
        keyed |= {("ZCB", kind, m): x for m, x in bonds.items()}
        rows = [[name(p), "EUR", *key, *x[p]] for p in paths for key, x in keyed.items()]
        tables = {"s": [[path, "ECONOMY", "CLASS", "MEASURE", "TERM", *map(label, years)], *rows]}
    elif layout == "down":
        rows = [
            [name(p), label(t), m, x[p, t], *(a[p, t] for a in (account | others).values())]
            for m, x in bonds.items()
            for p in paths
            for t in years
        ]
        value = "zcb" if pattern in PRICES else "spot"
        tables = {"s": [[path, time, pick(("Maturity", "Tenor")), value, *account, *others], *rows]}
    elif layout == "melted":
        rows = [
            [name(p), label(t), k, x[p, t]] for p in paths for t in years for k, x in series.items()
        ]
        tables = {"s": [[path, time, "Variable", "Value"], *rows]}
    elif layout == "by year":
        tables = {key: [list(years), *x.tolist()] for key, x in (account | others).items()}
        for t in years:
            curves = np.column_stack([x[:, t] for x in bonds.values()])
            tables[f"courbe_dans_{t}_an"] = [list(TERMS), *curves.tolist()]
    else:
        tables = {
            key if not key[0].isdigit() else f"zc_{key}": [list(map(label, years)), *x.tolist()]
            for key, x in series.items()
        }
    return _written(tables, Path(folder), draw)


def _written(tables, folder, draw):
    separator, digits = draw.choice(",,;\t"), draw.choice((7, 9, 12))
    titles = draw.choice(
        ([], [], [["Scenarios of March"], []], [["Trials", PATHS, "Years", YEARS]])
    )
    notes = draw.choice(([], [], [[], ["End of file"]]))
    shuffled, encoding = draw.random() < 0.2, draw.choice(("utf-8", "utf-8-sig", "cp1252"))

    def cell(value):
        text = f"{value:.{digits}f}" if isinstance(value, float) else value
        return text.replace(".", ",") if isinstance(value, float) and separator == ";" else text

    for name, (header, *rows) in tables.items():
        if len(tables) == 1:
            rows = draw.sample(rows, len(rows)) if shuffled else rows
            rows = [*titles, header, *rows, *notes]
        else:
            rows = [header, *rows]
        with open(folder / f"{name}.csv", "w", newline="", encoding=encoding) as file:
            csv.writer(file, delimiter=separator).writerows([*map(cell, row)] for row in rows)
    return folder if len(tables) > 1 else folder / "s.csv"


def reading(seed, damage=lambda source: None):
    """A digest of the layout's means to five decimals, with its verdict; or `refused`."""
    with tempfile.TemporaryDirectory() as folder:
        damage(source := write_layout(seed, folder))
        try:
            check = svlmm.check_scenarios(source, CURVE)
        except svlmm.InputError:
            return "refused"
    found = check.martingale
    text = " ".join(f"{x:.5f}" for x in (*found.time, *found.maturity, *found.ratio.ravel()))
    return f"{zlib.crc32(text.encode()):08x} {check.verdict}"


if __name__ == "__main__":
    logging.disable()
    print(json.dumps([reading(seed) for seed in range(int(sys.argv[1]))], indent=0))
