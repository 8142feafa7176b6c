"""Seeded texts of curves and quotes, many of them ambiguous, and what a release makes of them.

Unlike those of `market_files`, these need not be readable. They hold a release to the readings and
the refusals of the one before. Changing a list here changes every later draw.
"""

import datetime
import json
import math
import random
import tempfile
from pathlib import Path

import numpy as np

import svlmm

SEEDS = {"quotes": 400, "curve": 250}
TODAY = datetime.date(2024, 3, 15)
FLAT_CURVE = {"maturity": [1, 60], "discount_factor": [1 / 1.03, 1.03**-60]}
TIME_STYLES = ("label",) * 4 + ("spaced", "years", "years", "months", "days", "date")
EXPIRIES = ("Expiry", "expiry", "Option Expiry", "Opt", "Option term", "Maturity", "Echéance")
TENORS = ("Tenor", "tenor", "Swap Tenor", "Underlying", "Tail", "Swap length", "Term")
NOTES = ("Source: desk", "# exported by the terminal", "Version,2", "Updated,2024-03-15")
STRAYS = (("Comment", "checked"), ("Currency", "EUR"), ("Desk", "north"), ("Vega", 12.5), ("id", 7))


def time_cell(months, style):
    if style in ("label", "spaced"):
        size, unit = (months, 0) if months % 12 else (months // 12, 1)
        return f"{size}{'MY'[unit]}" if style == "label" else f"{size} {('mo', 'yr')[unit]}"
    days = round(months * 365.25 / 12)
    if style == "date":
        return str(TODAY + datetime.timedelta(days))
    return {"years": round(months / 12, 6), "months": months, "days": days}[style]


def time_heading(rng, names, style):
    name = rng.choice(names)
    stated = style in ("years", "months", "days") and rng.random() < 0.6
    return rng.choice([f"{name} ({style})", f"{name} in {style}"]) if stated else name


def with_stray(rng, rows):
    name, value = rng.choice(STRAYS)
    at = rng.choice([0, len(rows[0])])
    return [[*row[:at], value if k else name, *row[at:]] for k, row in enumerate(rows)]


def with_series(rng, rows, options):
    """The table twice over, with a column that tells the second from the first."""
    name, wanted, other = rng.choice(
        [("Currency", "EUR", "USD"), ("Date", str(TODAY), "2024-03-14"), ("Run", "base", "up")]
    )
    if rng.random() < 0.85:
        options["as_of" if name == "Date" else "match"] = wanted
    second = [[other, *row[:-1], row[-1] * 1.1] for row in rows[1:]]
    return [[name, *rows[0]], *second, *([wanted, *row] for row in rows[1:])]


def as_text(rng, titles, rows):
    separator, mark = rng.choice([(",", "."), (",", "."), (";", ","), (";", "."), ("\t", ".")])
    notes = [[], rng.choice(NOTES).split(",")] if rng.random() < 0.25 else []
    above = [[title] for title in titles if title] + rng.choice([[], [], [[]]])

    def text(cell):
        cell = f"{cell:.10g}".replace(".", mark) if isinstance(cell, float) else str(cell)
        return f'"{cell}"' if separator in cell else cell

    return "".join(separator.join(map(text, row)) + "\n" for row in [*above, *rows, *notes])


def quotes_case(seed):
    """A text of quotes, and the options to read it with."""
    rng, options = random.Random(seed), {}
    expiries = sorted(rng.sample([1, 3, 6, 12, 24, 36, 60, 120, 240], rng.randint(2, 4)))
    tenors = sorted(rng.sample([12, 24, 60, 120, 240, 360], rng.randint(2, 3)))
    offsets = rng.choice([[-100, -50, 0, 50, 100], [-200, 0, 200], [-25, 0, 25, 150]])
    down = rng.choice(TIME_STYLES)
    across = rng.choice(["label", "years", down if down != "date" else "label"])
    kind = rng.choice(["normal"] * 4 + ["lognormal", "shifted"])
    unit = rng.choice(["bp", "bp", "percent", "decimal"] if kind == "normal" else ["%", "decimal"])
    level = rng.uniform(45, 110) if kind == "normal" else rng.uniform(1500, 3500)
    named = {"normal": "Normal", "lognormal": "Black", "shifted": "Shifted Black"}[kind]
    named += rng.choice([" vol", " volatility", " vols"]) + rng.choice(["", f" ({unit})"])
    told = rng.choice(["title", "title", "heading", "flag", "none"])
    titles = [rng.choice(["", "", "EUR swaptions", f"As of {TODAY}"]), named * (told == "title")]
    if told == "flag":
        options["vol_type"] = kind + ":2%" * (kind == "shifted")
    elif kind == "shifted":
        titles.append(rng.choice(["Shift 2%", "shift = 200bp", ""]))
    if down == "date" and rng.random() < 0.8:
        options["as_of"] = str(TODAY)
    if down == across != "label" and rng.random() < 0.2 and down != "spaced":
        options["time_unit"] = down
    strike = rng.choice(
        [
            float,
            lambda k: f"{k:+d}bp" if k else "ATM",
            lambda k: f"ATM{k:+d}" if k else "ATM",
            lambda k: f"{k / 100:+.2f}%",
            lambda k: k / 1e4,
            lambda k: f"{3 + k / 100:.2f}%",
        ]
    )

    def vol(e, t, k=0):
        bp = level * (1 - e / 2000 - t / 3000 + k / 5000 + k * k / 1e6)
        return round(bp, 1) / {"bp": 1, "percent": 100, "%": 100, "decimal": 1e4}[unit]

    def matrix(k=0):
        corner = rng.choice(["", "", "Expiry", "Expiry \\ Tenor", "Expiry/Tenor", "Tenor"])
        rows = [[time_cell(e, down), *(vol(e, t, k) for t in tenors)] for e in expiries]
        return [[corner, *(time_cell(t, across) for t in tenors)], *rows]

    keys = [time_heading(rng, EXPIRIES, down), time_heading(rng, TENORS, across)]
    swaps = [(e, t, [time_cell(e, down), time_cell(t, across)]) for e in expiries for t in tenors]
    if rng.random() < 0.15:
        keys = [rng.choice(["Swaption", "", "Structure"])]
        swaps = [(e, t, [f"{time_cell(e, 'label')}x{t // 12}Y"]) for e, t, _ in swaps]
    value = named if told == "heading" else rng.choice(["Vol", "Mid", "Value", "Volatility"])
    layout = rng.choice(["atm", "long", "long", "smiles", "matrix", "matrix", "turned", "stacked"])
    layout = rng.choice([layout] * 9 + ["blocks", "history", "beside"])
    if layout == "atm":
        rows = [[*keys, value], *([*swap, vol(e, t)] for e, t, swap in swaps)]
    elif layout == "long":
        rows = [[*keys, rng.choice(["Strike", "Offset", "Strike offset", "Moneyness"]), value]]
        rows += [[*swap, strike(k), vol(e, t, k)] for e, t, swap in swaps for k in offsets]
    elif layout == "smiles":
        less = rng.random() < 0.3
        rows = [[*keys, *map(strike, offsets)]]
        for e, t, swap in swaps:
            rows.append([*swap, *(vol(e, t, k) - vol(e, t) * (less and k != 0) for k in offsets)])
    elif layout == "matrix":
        rows = matrix()
    elif layout == "turned":
        rows = [list(row) for row in zip(*matrix(), strict=True)]
        rows[0][0] = rng.choice(["Tenor \\ Expiry", "Tenor", ""])
    elif layout == "stacked":
        rows = [row for k in offsets for row in [[f"ATM{k:+d}bp" if k else "ATM"], *matrix(k), []]]
    elif layout == "beside":
        left, right = [["ATM", *[""] * len(tenors)], *matrix()], [["ATM+50bp"], *matrix(50)]
        rows = [[*a, "", *b] for a, b in zip(left, right, strict=True)]
    elif layout == "blocks":
        rows = []
        for t in tenors:
            rows += [[f"Tenor {t // 12}Y"], [keys[0], *map(strike, offsets)]]
            rows += [[time_cell(e, down), *(vol(e, t, k) for k in offsets)] for e in expiries]
    else:
        options["as_of"] = str(TODAY)
        rows = [["Date", *(f"{time_cell(e, 'label')}{t // 12}Y" for e, t, _ in swaps)]]
        for day, size in (("2024-03-14", 1.1), (str(TODAY), 1)):
            rows.append([day, *(size * vol(e, t) for e, t, _ in swaps)])
    if layout in ("atm", "long", "smiles", "matrix"):
        twist = rng.choice(["", "", "", "stray", "series", "hole", "total", "headless"])
        rows = _twisted(rng, rows, twist, options)
    return as_text(rng, titles, rows), options


def _twisted(rng, rows, twist, options):
    if twist == "stray":
        return with_stray(rng, rows)
    if twist == "series":
        return with_series(rng, rows, options)
    if twist == "hole":
        rng.choice(rows[1:])[-1] = rng.choice(["", "N/A", "#N/A", "-"])
    if twist == "total":
        return [*rows, ["Average", *[""] * (len(rows[0]) - 2), rows[1][-1]]]
    return rows[1:] if twist == "headless" else rows


def curve_case(seed):
    """A text of a curve, and the options to read it with."""
    rng, options = random.Random(seed), {}
    months = sorted(rng.sample([6, 12, 24, 36, 60, 84, 120, 180, 240, 360], rng.randint(3, 7)))
    style = rng.choice(TIME_STYLES)
    kind = rng.choice(["discount", "spot", "continuous", "par"])
    unit = "decimal" if kind == "discount" else rng.choice(["decimal", "%", "%", "bp"])
    short, long = rng.uniform(-0.005, 0.05), rng.uniform(0.015, 0.045)
    named = rng.choice(
        {
            "discount": ["DF", "Discount factor", "ZC price"],
            "spot": ["Spot rate", "Zero rate (annual)", "Zero rate"],
            "continuous": ["Zero rate (continuous)", "Continuous spot rate"],
            "par": ["Par rate", "Swap rate", "Par swap rate"],
        }[kind]
    )
    named += f" ({unit})" * (kind != "discount" and rng.random() < 0.5)
    told = rng.choice(["title", "heading", "heading", "flag", "none"])
    titles = [rng.choice(["", "", "EUR curve", f"As of {TODAY}"]), named * (told == "title")]
    if told == "flag":
        options["curve_type"] = kind
    if style == "date" and rng.random() < 0.8:
        options["as_of"] = str(TODAY)
    if kind != "discount" and rng.random() < 0.1:
        titles.append(rng.choice(["ACT/360", "Day count: act/365", "semi-annual compounding"]))

    def value(m, bump=0.0):
        rate = long + bump + (short - long) * math.exp(-m / 48)
        size = (1 + rate) ** (-m / 12) if kind == "discount" else rate
        return round(size, 6) * {"decimal": 1, "%": 100, "bp": 1e4}[unit]

    axis = time_heading(rng, ("Maturity", "Tenor", "Term", "T", "Pillar", "Laufzeit", ""), style)
    name = named if told == "heading" else rng.choice(["Rate", "Value", "Mid", "EUR"])
    rows = [[axis, name], *([time_cell(m, style), value(m)] for m in months)]
    layout = rng.choice(
        ["down"] * 4 + ["across", "history", "history", "several", "stacked", "key"]
    )
    if layout == "down":
        twist = rng.choice(["", "", "stray", "series", "hole", "total", "headless"])
        rows = _twisted(rng, rows, twist, options)
    elif layout == "across":
        rows = [list(row) for row in zip(*rows, strict=True)]
    elif layout == "history":
        options["as_of"], form = str(TODAY), rng.choice(["{}", "{}", "{} spot", "R{}"])
        style = "label" if style == "date" or form != "{}" else style
        rows = [["Date", *(form.format(time_cell(m, style)) for m in months)]]
        for day, bump in (("2024-03-13", 0.002), ("2024-03-14", 0.001), (str(TODAY), 0)):
            rows.append([day, *(value(m, bump) for m in months)])
        rows = rng.choice([rows, rows, [list(row) for row in zip(*rows, strict=True)]])
    elif layout == "several":
        rows = [
            [axis, "USD", "EUR"],
            *([time_cell(m, style), value(m, 0.01), value(m)] for m in months),
        ]
        options |= {"column": "EUR"} if rng.random() < 0.85 else {}
    elif layout == "stacked":
        other = [[time_cell(m, style), value(m, 0.01)] for m in months]
        rows = [["Shocked"], rows[0], *other, [], ["Central"], *rows]
        options |= {"match": "Central"} if rng.random() < 0.85 else {}
    else:
        form = rng.choice(["EUR-IRS6M-{}", "EURAB6E{}=", "IR_SWAP/RATE/EUR/2D/6M/{}"])
        rows = [[form.format(time_cell(m, "label")), value(m)] for m in months]
        rows = rng.choice([rows, [["Ticker", name], *rows]])
    return as_text(rng, titles, rows), options


def outcome(kind, seed, folder):
    """None for a refusal; else how many values and warnings there are, and a checksum."""
    text, options = (quotes_case if kind == "quotes" else curve_case)(seed)
    (path := Path(folder, f"{kind}.csv")).write_text(text, encoding="utf-8")
    one_quote = {"expiry": [1], "tenor": [1], "normal_vol_bp": [60]}
    files = (FLAT_CURVE, path) if kind == "quotes" else (path, one_quote)
    try:
        market = svlmm.read_market(*files, **options)
    except svlmm.InputError:
        return None
    swaptions, curve = market.swaptions, market.curve
    strike = swaptions.strike_offset if swaptions.strike is None else 1 + swaptions.strike
    of_quotes = [swaptions.expiry, swaptions.tenor, 100 * strike, 1e4 * market.normal_vol]
    columns = of_quotes if kind == "quotes" else [curve.maturity, 100 * curve.discount_factor]
    values = np.concatenate(columns)
    checksum = float(f"{values @ np.log(np.arange(2, values.size + 2)):.11g}")
    return [len(columns[0]), len(market.warnings), checksum]


if __name__ == "__main__":  # run by a release's own Python, this records its outcomes
    with tempfile.TemporaryDirectory() as scratch:
        found = {kind: [outcome(kind, k, scratch) for k in range(n)] for kind, n in SEEDS.items()}
    print(json.dumps(found, separators=(",", ":")).replace("],[", "],\n["))
