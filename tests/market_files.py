"""A random market, and the many ways in which people would write it down."""

import csv
import io
import json
import math
from types import SimpleNamespace

import numpy as np
from scipy.optimize import brentq
from scipy.stats import norm

import svlmm
from svlmm.readers.settings import ReadingSettings

FLAT_CURVE = {"maturity": [1, 60], "discount_factor": [1 / 1.03, 1.03**-60]}
SWAPTION_LAYOUTS = (
    "long",
    "pairs",
    "matrix",
    "turned",
    "smiles",
    "spreads",
    "stacked",
    "json",
    "ore",
)
CURVE_LAYOUTS = ("discount", "spot", "continuous", "par", "eiopa", "tickers", "ore", "across")
SCALES = {"bp": 1, "%": 1e-2, "decimal": 1e-4}


def random_market(rng):
    """Volatilities in bp by (expiry in months, tenor in months, offset in bp), and yearly bonds."""
    expiries = sorted(rng.sample([1, 3, 6, 12, 18, 24, 36, 60, 84, 120, 240], rng.randint(2, 6)))
    tenors = sorted(rng.sample([12, 24, 36, 60, 84, 120, 180, 360], rng.randint(2, 5)))
    offsets = sorted([0, -rng.choice([25, 50]), *rng.sample([-200, -100, 25, 50, 100, 200], 3)])
    level, skew = rng.uniform(30, 130), rng.uniform(-0.03, 0.06)
    vols = {}
    for e in expiries:
        for t in tenors:
            atm = level * rng.uniform(0.9, 1.1)
            vols |= {(e, t, k): round(atm + skew * k + 1e-4 * k * k, 2) for k in offsets}
    short, long = rng.uniform(-0.006, 0.05), rng.uniform(0.012, 0.05)
    years = np.arange(1, rng.randint(12, 50))
    bonds = np.cumprod(1 / (1 + long + (short - long) * np.exp(-years / 4)))
    return SimpleNamespace(
        expiries=expiries, tenors=tenors, offsets=offsets, vols=vols, years=years, bonds=bonds
    )


def quotes_of(market):
    """A market's volatilities in bp, keyed as in `random_market`."""
    s = market.swaptions
    keys = zip(12 * s.expiry, 12 * s.tenor, 1e4 * s.strike_offset, strict=True)
    rounded = [tuple(round(float(x), 4) for x in key) for key in keys]
    return dict(zip(rounded, (1e4 * market.normal_vol).tolist(), strict=True))


def write_rows(path, rows, rng):
    """Write rows in a random container. Floats are numbers; everything else is text."""
    kind = rng.choice(["text"] * 9 + ["xlsx", "xls", "ods"])
    indent = [""] * rng.choice([0, 0, 1, 2])
    rows = [indent + list(row) if row else [] for row in rows]
    if kind != "text":
        return write_workbook(path.with_suffix(f".{kind}"), {"Sheet1": rows})
    separator, comma = rng.choice(
        [(",", False), (";", True), (";", False), ("\t", True), ("|", False)]
    )
    pad = rng.choice(["", "", " "])

    def text(cell):
        if isinstance(cell, float):
            cell = f"{cell:.15g}".replace(".", "," if comma else ".")
        return f"{pad}{cell}{pad}"

    out = io.StringIO()
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    ending = rng.choice(["\n", "\r\n", "\r"])
    writer = csv.writer(out, delimiter=separator, lineterminator=ending, quoting=quoting)
    writer.writerows(map(text, row) for row in rows)
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
    path.write_bytes(out.getvalue().encode(encoding))
    return path


def write_workbook(path, sheets):
    """An xlsx, xls or ods workbook, by the suffix of `path`."""
    if path.suffix == ".xlsx":
        import openpyxl

        book = openpyxl.Workbook(write_only=True)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append([None if cell == "" else cell for cell in row])
    elif path.suffix == ".xls":
        import xlwt

        book = xlwt.Workbook()
        for name, rows in sheets.items():
            sheet = book.add_sheet(name)
            for i, row in enumerate(rows):
                for j, cell in enumerate(row):
                    sheet.write(i, j, cell)
    else:
        book = _open_document(sheets)
    book.save(str(path))
    return path


def _open_document(sheets):
    from odf import opendocument, table, text

    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        sheet = table.Table(name=name)
        for row in rows:
            line = table.TableRow()
            for value in row or [""]:
                if isinstance(value, str):
                    cell = table.TableCell(valuetype="string")
                    cell.addElement(text.P(text=value))
                else:
                    cell = table.TableCell(valuetype="float", value=repr(value))
                line.addElement(cell)
            sheet.addElement(line)
        book.spreadsheet.addElement(sheet)
    return book


def _labeller(rng):
    years, months = rng.choice([("Y", "M"), ("y", "m"), (" yr", " mo"), (" Years", " Months")])
    all_months = rng.random() < 0.2
    return lambda m: f"{m}{months}" if m % 12 or all_months else f"{m // 12}{years}"


def _dressed(rows, titles, rng):
    above = [[title] for title in titles] + rng.choice([[], [[]]])
    return above + rows + rng.choice([[], [[], ["Source: Société Fictive, close of business"]]])


def write_swaptions(market, layout, folder, rng, spoil=list):
    """The files, the options that they need, and the quotes that they hold.

    `spoil` may add to the rows of each table.
    """
    label, unit = _labeller(rng), rng.choice(list(SCALES))
    E, T, K, vols = market.expiries, market.tenors, market.offsets, market.vols
    at_the_money = {key: vol for key, vol in vols.items() if not key[2]}
    told = rng.choice(["title", "options"])
    titles = [f"Normal volatilities ({unit})" if told == "title" else "EUR swaptions"]
    options = {} if told == "title" else {"vol_type": "normal"}
    strike = rng.choice([float, lambda k: f"{k:+d}bp" if k else "ATM", lambda k: f"ATM{k:+d}"])

    def value(bp):
        return round(bp * SCALES[unit], 10)

    def matrix(k, corner):
        rows = [[label(e)] + [value(vols[e, t, k]) for t in T] for e in E]
        return [[corner, *map(label, T)], *rows]

    def written(rows, name="quotes.csv"):
        return write_rows(folder / name, _dressed(spoil(rows), titles, rng), rng)

    if layout == "long":
        names = rng.choice(
            [["Expiry", "Tenor"], ["OPTION TENOR", "SWAP TENOR"], ["maturity", "tail"]]
        )
        rows = [[label(e), label(t), strike(k), value(v)] for (e, t, k), v in vols.items()]
        rng.shuffle(rows)
        order = rng.sample(range(4), 4)
        rows = [[row[k] for k in order] for row in [[*names, "Strike offset", "Vol"], *rows]]
        return [written(rows)], options, vols
    if layout == "pairs":
        rows = [[f"{label(e)}x{label(t)}", value(v)] for (e, t, _), v in at_the_money.items()]
        return [written([["Swaption", "Mid"], *rows])], options, at_the_money
    if layout == "matrix":
        corner = rng.choice(["", "Expiry", "Expiry \\ Tenor"])
        return [written(matrix(0, corner))], options, at_the_money
    if layout == "turned":
        return [written(list(zip(*matrix(0, "Tenor/Expiry"), strict=True)))], options, at_the_money
    if layout == "smiles":
        rows = [[label(e), label(t)] + [value(vols[e, t, k]) for k in K] for e in E for t in T]
        return [written([["Expiry", "Tenor", *map(strike, K)], *rows])], options, vols
    if layout == "spreads":
        wings = [k for k in K if k]
        rows = [
            [f"{label(e)} x {label(t)}"] + [value(vols[e, t, k] - vols[e, t, 0]) for k in wings]
            for e in E
            for t in T
        ]
        files = [written([["", *map(strike, wings)], *rows]), written(matrix(0, ""), "atm.csv")]
        return rng.sample(files, 2), options, vols
    if layout == "stacked":
        rows = [row for k in K for row in [[f"ATM{k:+d}bp" if k else "ATM"], *matrix(k, ""), []]]
        return [written(rows)], options, vols
    if layout == "json":
        shape = rng.choice(
            [
                lambda m: [dict(zip(m[0], row, strict=True)) for row in m[1:]],
                lambda m: {row[0]: dict(zip(m[0][1:], row[1:], strict=True)) for row in m[1:]},
                lambda m: {
                    "expiries": [r[0] for r in m[1:]],
                    "tenors": m[0][1:],
                    "vols": [r[1:] for r in m[1:]],
                },
            ]
        )
        cube = {str(k): shape(matrix(k, "Option Tenor")) for k in K}
        path = folder / "cube.json"
        path.write_text(
            json.dumps({"about": titles[0], "cube": cube}, sort_keys=rng.random() < 0.5)
        )
        return [path], options, vols
    assert layout == "ore"
    lines = [
        [
            "2024-03-15",
            f"SWAPTION/RATE_NVOL/EUR/{e}M/{t // 12}Y/" + (f"Smile/{k / 1e4}" if k else "ATM"),
            round(v / 1e4, 10),
        ]
        for (e, t, k), v in vols.items()
    ]
    return [write_rows(folder / "ore.txt", lines, rng)], {}, vols


def write_curve(market, layout, folder, rng, spoil=list):
    """The file, and the options that it needs."""
    years, bonds = market.years.tolist(), market.bonds
    spot = (bonds ** (-1 / market.years) - 1).tolist()
    par = ((1 - bonds) / np.cumsum(bonds)).tolist()
    label, path, options = _labeller(rng), folder / "curve.csv", {}
    scale = rng.choice([1, 100])
    if layout in ("discount", "spot", "continuous", "par"):
        name, values = {
            "discount": (rng.choice(["DF", "Discount Factor"]), (bonds / scale).tolist()),
            "spot": ("Spot rate", spot),
            "continuous": ("Zero rate (continuous)", np.log1p(spot).tolist()),
            "par": ("Par swap rate", par),
        }[layout]
        if rng.random() < 0.3:
            name, options = "Value", {"curve_type": layout}
        axis, write = rng.choice(
            [("Maturity", float), ("Tenor", lambda t: label(12 * t)), ("Days", lambda t: 365.0 * t)]
        )
        rows = [[write(t), scale * v] for t, v in zip(years, values, strict=True)]
        rows = _dressed(spoil([[axis, name], *rows]), rng.choice([[], ["EUR, end of day"]]), rng)
    elif layout == "eiopa":
        rows = [["Main menu", "Denmark", "Euro"], ["", "DK_SWP_LLP_20", "EUR_SWP_LLP_20"]]
        for name in ("Coupon_freq", "LLP", "Convergence", "UFR", "alpha", "CRA"):
            rows.append([name, 1.0, 20.0])
        rows += [["VA"], *([float(t), 0.01, r] for t, r in zip(years, spot, strict=True))]
        options = {"column": "Euro"}
    elif layout == "across":
        rows = [["Curve", *(label(12 * t) for t in years)], ["Spot", *(scale * r for r in spot)]]
    else:
        key = "IR_SWAP/RATE/EUR/2D/{}/{}Y" if layout == "ore" else "EUR-IRS{}-{}Y"
        rows = [["2024-03-15", key.format("6M", t), r] for t, r in zip(years, par, strict=True)]
        rows += [["2024-03-15", key.format("3M", t), 0.01] for t in years]
        rng.shuffle(rows)
        options = {"match": "6M"}
    return write_rows(path, rows, rng), options


def normal_twin(vol, forward, strike, expiry, shift):
    """The normal volatility at Black's price, by root finding."""
    s, f, k = vol * math.sqrt(expiry), forward + shift, strike + shift
    d = math.log(f / k) / s + s / 2
    price = f * norm.cdf(d) - k * norm.cdf(d - s)

    def gap(nu):
        return (f - k) * norm.cdf((f - k) / nu) + nu * norm.pdf((f - k) / nu) - price

    return brentq(gap, 1e-4, 1, xtol=1e-15) / math.sqrt(expiry)


def read_texts(folder, *texts, **options):
    """The market of files with these texts, or with these documents as JSON, on `FLAT_CURVE`."""
    paths = [folder / f"quotes{k or ''}.csv" for k in range(len(texts))]
    for path, text in zip(paths, texts, strict=True):
        path.write_text(text if isinstance(text, str) else json.dumps(text), encoding="utf-8")
    return svlmm.read_market(curve=options.pop("curve", FLAT_CURVE), swaptions=paths, **options)


def story(folder, text, **options):
    """All that a reading says, or its refusal. `|` separates two files."""
    paths = [folder / f"quotes{k}.csv" for k in range(text.count("|") + 1)]
    for path, part in zip(paths, text.split("|"), strict=True):
        path.write_text(part)
    try:
        given = {"curve": FLAT_CURVE, "swaptions": paths, **options}
        reading = ReadingSettings.of(given).reading()
    except svlmm.InputError as error:
        return f"refused: {error}"
    swaptions, vols = reading.quotes.swaptions, 1e4 * reading.quotes.normal_vol
    quotes = [f"{swaptions.label(k)} = {vol:.6g};" for k, vol in enumerate(vols)]
    return " ".join([reading.source, *reading.warnings, *reading.read_as["inferred"], *quotes])
