"""One set of paths, written in the layouts of other generators, gives one set of means."""

import csv
import datetime
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pandas
import pytest

import svlmm
from scenario_support import CURVE, ho_lee
from support import SHARED, cli, needs_shared
from svlmm.readers.scenarios import files, pivot
from svlmm.scenarios.check import store
from svlmm.tables import stream, stream_text

PATHS, YEARS, TERMS = range(70), range(4), (1, 2, 5)
LONG = ho_lee(len(PATHS), YEARS[-1], TERMS)
D = LONG["deflator"].reshape(len(PATHS), -1)
P = {m: LONG[f"zcb_{m}"].reshape(D.shape) for m in TERMS}
SPOT = {m: P[m] ** (-1 / m) - 1 for m in TERMS}
WRONG = {m: 0.9 * P[m] for m in TERMS}
EQUITY = 1.3 / D
MOODYS = "ESG.Economies.{}.NominalZCBP({}, {}, 3)"
CASH = "ESG.Economies.{}.NominalYieldCurves.NominalYieldCurve.CashTotalReturnIndex"
USUAL = svlmm.check_scenarios(LONG, CURVE)


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(
        "curve.csv",
        [["maturity", "discount_factor"], *zip(CURVE.maturity, CURVE.discount_factor, strict=True)],
    )


def in_small_pieces(monkeypatch):
    monkeypatch.setattr(files, "SMALL_BYTES", 3000)
    monkeypatch.setattr(stream_text, "PIECE_BYTES", 5000)
    monkeypatch.setattr(stream_text, "ARROW_BYTES", 0)
    monkeypatch.setattr(stream, "BATCH_CELLS", 500)
    monkeypatch.setattr(pivot, "RANGE_CELLS", 1)
    monkeypatch.setattr(store, "IN_MEMORY", 1000)


def write(name, rows, separator=","):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    if separator == ";":
        rows = [[str(c).replace(".", ",") if isinstance(c, float) else c for c in r] for r in rows]
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, delimiter=separator).writerows(rows)
    return path.parts[0]


def named(pattern, values=P):
    return {pattern.format(m): values[m] for m in TERMS}


def long(series, keys=("Trial", "Timestep"), time=lambda t: t, years=YEARS):
    rows = ([p + 1, time(t), *(x[p, t] for x in series.values())] for p in PATHS for t in years)
    return [[*keys, *series], *rows]


def across(series, keys=("Trial", "Parameter"), time=lambda t: t, by_series=False):
    """The keys of `series` are a cell, or a tuple of cells."""
    cells = {name: name if isinstance(name, tuple) else (name,) for name in series}
    order = [(p, name) for p in PATHS for name in series]
    order = [(p, name) for name in series for p in PATHS] if by_series else order
    return [[*keys, *map(time, YEARS)], *([p + 1, *cells[n], *series[n][p]] for p, n in order)]


def down(keys, *values, term=lambda m: m):
    """`values` are arrays, or mappings of maturities to arrays."""
    columns = [x if isinstance(x, dict) else dict.fromkeys(TERMS, x) for x in values]
    places = ((p, t, m) for m in TERMS for t in YEARS for p in PATHS)
    return [keys, *([p + 1, t, term(m), *(x[m][p, t] for x in columns)] for p, t, m in places)]


def matrix(headings, values):
    return [*([list(headings)] if headings else []), *values.tolist()]


def curves(pattern, values=SPOT, headings=TERMS, separator=","):
    for t in YEARS:
        rows = matrix(headings, np.column_stack([values[m][:, t] for m in TERMS]))
        write(pattern.format(t), rows, separator)


def anniversary(t, form="%Y-%m-%d"):
    return datetime.date(2025 + t, 6, 2).strftime(form)


def economy(code, bonds=P, deflator=D):
    series = {f"ESG.Economies.{code}.Deflator": deflator}
    return series | {MOODYS.format(code, "Govt", m): bonds[m] for m in TERMS}


def moodys():
    rated = {MOODYS.format("EUR", r, m): WRONG[5] for r in ("AAA", "A") for m in (1, 10)}
    rates = named("ESG.Economies.EUR.NominalSpotRate(Govt, {}, 3)", SPOT)
    real = named("ESG.Economies.EUR.RealZCBP(Govt, {}, 3)", WRONG)
    equity = {"ESG.Assets.EquityAssets.E_50.TotalReturn": np.where(D == 1, np.nan, EQUITY)}
    return rated | rates | real | equity | economy("EUR")


def prophet(code="EUR", bonds=P, deflator=D):
    series = {(code, "VALN", "DEF", 0): deflator, (code, "EQUITY", "RET_IDX", 0): EQUITY}
    return series | {(code, "ZCB", "PRICE", m): bonds[m] for m in TERMS}


PROPHET = ("SIMULATION", "ECONOMY", "CLASS", "MEASURE", "OS_TERM")
ORE = {"Numeraire": 1 / D} | {f"DiscountCurve/EUR/{k}": P[m] for k, m in enumerate(TERMS)}
OTHER_ORE = {f"IndexCurve/EUR-EURIBOR-6M/{k}": WRONG[1] for k in range(4)}
OTHER_ORE |= {"FXSpot/USDEUR/0": EQUITY}
ODD = {"Abz": D} | named("Kurs {} Jahre")


def simbel():
    curves("s/Simulation_CourbeDesTaux/Courbe_v2_dans_{}_an_numeraire.csv", separator=";")
    write("s/Simulation_Deflateurs/Deflateur_2024.csv", matrix(YEARS, D), ";")
    write("s/Simulation_Indices/Projection_action_1.csv", matrix(YEARS, EQUITY), ";")
    write("s/noms_liens.csv", [["nom", "fichier", "type"], ["a", "b.csv", "Action"]], ";")
    shutil.copy("curve.csv", "s/curve.csv")
    return "s"


def file_for_each_maturity(headings=YEARS, pattern="s/zcb_{}.csv", values=P):
    for m in TERMS:
        write(pattern.format(m), matrix(headings, values[m]))
    return write("s/deflators.csv", matrix(headings, D))


def file_for_each_path():
    rows = long({"deflator": D} | named("zcb_{}"))
    for p in PATHS:
        own = [rows[0], *rows[1 + 4 * p : 5 + 4 * p]]
        write(f"s/scenario_{p + 1:03}.csv", [row[1:] for row in own])
    return "s"


def file_for_each_year():
    for t in YEARS:
        rows = long({"deflator": D} | named("zcb_{}"), years=[t])
        write(f"s/esg_{2025 + t}.csv", [[row[0], *row[2:]] for row in rows])
    return "s"


def parts():
    header, *rows = long({"deflator": D} | named("zcb_{}"))
    write("s/part-0.csv", [header, *rows[:100]])
    return write("s/part-1.csv", [header, *rows[100:]])


def two_tables():
    write("s/bonds.csv", down(["path", "year", "term", "price"], P))
    return write("s/numeraire.csv", long({"value": 1 / D}, ("path", "year")))


def deflators_from_year_1():
    curves("s/yield_curve_t{}.csv", headings=["1Y", "2Y", "5Y"])
    return write("s/deflator.csv", matrix(YEARS[1:], D[:, 1:]))


def economies_in_folders():
    write("s/USD/scenarios.csv", long({"deflator": 0.9 * D} | named("zcb_{}", WRONG)))
    return write("s/EUR/scenarios.csv", long({"deflator": D} | named("zcb_{}")))


def workbook():
    with pandas.ExcelWriter("s.xlsx") as book:
        pandas.DataFrame({"About": ["Made in March"]}).to_excel(book, sheet_name="Notes")
        pandas.DataFrame(D).to_excel(book, sheet_name="Deflator")
        for m in TERMS:
            pandas.DataFrame(SPOT[m]).to_excel(book, sheet_name=f"Spot {m}Y")
    return "s.xlsx"


def parquet():
    header, *rows = across(economy("EUR"))
    pandas.DataFrame(rows, columns=[*map(str, header)]).to_parquet("s.parquet")
    return "s.parquet"


def stacked(key, first, second, offset=0):
    header, *rows = long({"deflator": D} | named("zcb_{}"))
    _, *others = long({"deflator": 0.9 * D} | named("zcb_{}", WRONG))
    others = [[second, row[0] + offset, *row[1:]] for row in others]
    return [[key, *header], *([first, *row] for row in rows), *others]


def one_value_a_row():
    series = {("Deflator", ""): D, ("Equity", ""): EQUITY} | {("ZCB", m): P[m] for m in TERMS}
    rows = [[p, t, *k, x[p, t]] for p in PATHS for t in YEARS for k, x in series.items()]
    return [["Scenario", "Time", "Variable", "Tenor", "Value"], *rows]


def with_surroundings():
    header, *rows = long({"Deflator": D} | named("Spot {}", {m: 100 * SPOT[m] for m in TERMS}))
    above = [["Scenarios of March"], ["Trials", 70, "Years", 3], header, ["", "years", "", *"%%%"]]
    return [*above, *rows[:100], header, *rows[100:], ["Mean", 3, 0.9, 1, 1, 1], ["End of file"]]


# Each has rows or a function that writes files, and then the flags that it needs.
LAYOUTS = {
    "moodys": (long(moodys()), ""),
    "moodys, rates only": (
        long({"Deflator": D} | named("ESG.Economies.EUR.NominalSpotRate(Govt,{},3)", SPOT)),
        "",
    ),
    "moodys, in months": (long(moodys(), time=lambda t: 12 * t), ""),
    "moodys, through R": (
        long(
            {re.sub(r"\W", ".", k): x for k, x in economy("EUR").items()},
            ("Simulation", "Projection.year"),
        ),
        "",
    ),
    "moodys, two economies": (long(economy("USD", WRONG, 0.9 * D) | moodys()), "--select EUR"),
    "moodys, the other's deflator is not taken": (
        long(
            {"ESG.Economies.USD.Deflator": 0.9 * D, CASH.format("EUR"): 1 / D}
            | named(MOODYS.format("EUR", "Govt", "{}"))
        ),
        "",
    ),
    "prices and other rates": (
        long({"deflator": D, "zcb_1": P[1], "zcb_2": P[2], "spot_5": SPOT[5]}),
        "",
    ),
    "a tenor beside named bonds": (long({"Duration": 7 * D} | economy("EUR")), ""),
    "german": (long({"Deflator": D} | named("Zins {}J", SPOT), ("Szenario", "Jahr")), ""),
    "french": (
        long({"Déflateur": D} | named("Taux ZC {} ans", SPOT), ("N° simulation", "Année")),
        "",
    ),
    "maturities in months": (long({"deflator": D} | {12 * m: P[m] for m in TERMS}), ""),
    "time as labels": (long(economy("EUR"), time=lambda t: f"{12 * t}M"), ""),
    "titles, units, totals and notes": (with_surroundings(), ""),
    "across": (across({CASH.format("EUR"): 1 / D} | named(MOODYS.format("EUR", "Govt", "{}"))), ""),
    "across, by series": (across(moodys(), by_series=True), ""),
    "across, two economies": (across(economy("GBP", WRONG, 0.9 * D) | moodys()), "--select eur"),
    "across, worded": (
        across({"Cash index": 100 / D} | named("ZCB {}Y"), ("Sim", "Series"), "Year {}".format),
        "",
    ),
    "across, in months": (across(economy("EUR"), time=lambda t: f"M{12 * t}"), ""),
    "across, dated": (across(economy("EUR"), time=lambda t: f"31/12/{2025 + t}"), ""),
    "across, described": (
        across(
            {(k, f"Item {k}"): x for k, x in named("zcb_{}").items()} | {("deflator", ""): D},
            ("Nr", "Name", "Comment"),
        ),
        "",
    ),
    "across, parquet": (parquet, ""),
    "keys": (across(prophet(), PROPHET, lambda t: 2025 + t), ""),
    "keys, year and month": (across(prophet(), PROPHET, lambda t: f"{2025 + t}12"), ""),
    "keys, two economies": (
        across(prophet("USD", WRONG, 0.9 * D) | prophet(), PROPHET),
        "--select EUR",
    ),
    "keys, marked rows": (
        [["!6" if k == 0 else "*", *row] for k, row in enumerate(across(prophet(), PROPHET))],
        "",
    ),
    "keys, other labels": (
        across(
            {("EUR", "CASH", "RET_IDX", ""): 1 / D}
            | {("EUR", "NOMINAL", "SPOT_RATE", f"{m}Y"): SPOT[m] for m in TERMS},
            PROPHET,
        ),
        "",
    ),
    "keys, unknown labels": (
        across(
            {("EUR", "K1", "ABZ", 0): D} | {("EUR", "K2", "KURS", m): P[m] for m in TERMS},
            (*PROPHET[:4], "LZ"),
        ),
        "--columns deflator=ABZ --columns bond=KURS --columns term=LZ",
    ),
    "maturity down": (down(["scenario", "period", "maturity", "deflator", "spot"], D, SPOT), ""),
    "maturity down, in months": (
        down(["path", "t", "term_months", "zcb", "numeraire"], P, 1 / D, term=lambda m: 12 * m),
        "",
    ),
    "maturity down, unknown headings": (
        down(["a", "b", "c", "d", "e"], D, SPOT),
        "--columns path=a --columns time=2 --columns term=c --columns deflator=d --columns spot=e",
    ),
    "maturity down, time across": (across({0: D} | P, ("Scenario", "Maturity")), ""),
    "one value a row": (one_value_a_row(), ""),
    "ore": (long(ORE | OTHER_ORE, ("Scenario", "#Date"), anniversary), "--pillars 1,2,5"),
    "ore, two currencies": (
        long(
            ORE | {f"DiscountCurve/USD/{k}": WRONG[1] for k in range(3)},
            ("Scenario", "Date"),
            lambda t: anniversary(t, "%d/%m/%Y"),
        ),
        "--pillars 1Y,2Y,5Y --select EUR --date-order dmy --as-of 2025-06-02",
    ),
    "numbered from 1": (
        long({"deflator": D, "zcb_1": P[1], "zcb_2": P[2], "zcb_3": P[5]}),
        "--pillars 1,2,5",
    ),
    "unknown headings": (
        long(ODD, ("Nr", "Wann")),
        "--columns path=Nr,time=Wann --columns deflator=Abz --columns 'bond=Kurs {m} Jahre'",
    ),
    "no header": (
        long(ODD)[1:],
        "--columns path=1,time=2,deflator=3,bond=4,bond=5,bond=6 --pillars 1,2,5",
    ),
    "stacked economies": (stacked("Book", "EUR", "USD", 1000), "--select EUR"),
    "stacked runs": (stacked("Run", 1, 10), "--select 1"),
    "stacked under any heading": (stacked("Z9", 1, 2), "--select Z9=1"),
    "simbel": (simbel, ""),
    "a file a maturity": (file_for_each_maturity, ""),
    "a file a maturity, no headers": (
        lambda: file_for_each_maturity((), "s/UST_{}y.csv", SPOT),
        "",
    ),
    "a file a path": (file_for_each_path, ""),
    "a file a year": (file_for_each_year, ""),
    "parts": (parts, ""),
    "a separate numeraire": (two_tables, ""),
    "deflators from year 1": (deflators_from_year_1, ""),
    "economies in folders": (economies_in_folders, "--select EUR"),
    "a sheet a series": (workbook, ""),
}


def written(rows):
    return rows() if callable(rows) else write("s.csv", rows)


def run(source, flags=""):
    return cli("check-scenarios", source, "--curve", "curve.csv", "--json", *shlex.split(flags))


def means(done):
    assert done.status < 2, done.err
    return {(row["time"], row["maturity"]): row["ratio"] for row in done.json["martingale"]}


def usual_means(keep=lambda time, maturity: True):
    columns = USUAL.martingale.columns()
    found = zip(columns["time"], columns["maturity"], columns["ratio"], strict=True)
    return pytest.approx({(t, m): ratio for t, m, ratio in found if keep(t, m)}, rel=1e-11)


IN_PIECES = ("moodys", "across, by series", "across, parquet", "keys, two economies", "simbel")
IN_PIECES += ("maturity down", "one value a row", "stacked economies", "ore", "no header")
IN_PIECES += ("titles, units, totals and notes", "a file a maturity, no headers")


@pytest.mark.parametrize(
    ("layout", "large"), [*((name, False) for name in LAYOUTS), *((n, True) for n in IN_PIECES)]
)
def test_a_layout_gives_the_usual_means(layout, large, monkeypatch):
    if large:
        in_small_pieces(monkeypatch)
    rows, flags = LAYOUTS[layout]
    done = run(written(rows), flags)
    assert means(done) == usual_means()
    assert done.json["headline"] == USUAL.headline


@pytest.mark.parametrize(
    "layout",
    [name for name, (_, flags) in LAYOUTS.items() if "--select" in flags and "=" not in flags],
)
def test_sets_are_never_mixed_and_the_refusal_gives_a_way_on(layout):
    rows, flags = LAYOUTS[layout]
    source, rest = written(rows), re.sub(r"--select \S+", "", flags)
    refused = run(source, rest)
    assert (refused.status, "must not be mixed" in refused.err) == (2, True)
    way = re.search(r"--select [^\s.]+", refused.err)[0]
    assert run(source, f"{rest} {way}").status < 2
    assert "matches none of" in run(source, f"{rest} --select JPY").err


@needs_shared
@pytest.mark.parametrize(
    "name",
    [
        *("dotted-headings.csv", "years-across.csv", "key-columns.csv", "maturity-down.csv"),
        *("no-deflator.csv", "deflators-only.csv", "ore-dump.csv", "french.csv", "folder"),
    ],
)
def test_the_hard_files_give_the_plain_files_means(name):
    folder = SHARED / "hard-files" / "scenarios"
    shutil.copy(folder / "curve.csv", "curve.csv")
    found = means(run(folder / name, "--as-of 2025-06-02" + " --pillars 1,2,5" * ("ore" in name)))
    plain = means(run(folder / "plain.csv"))
    assert len(found) == {"deflators-only.csv": 4, "ore-dump.csv": 12}.get(name, 16)
    assert found == pytest.approx({key: plain[key] for key in found}, abs=5e-6)  # six decimals


@pytest.mark.parametrize("series", [economy("EUR", WRONG), {"Deflator": D} | named("ZC {}", WRONG)])
@pytest.mark.parametrize("layout", [long, across])
def test_wrong_bonds_fail_in_any_layout(layout, series):
    later = {name: np.where(D == 1, x / 0.9, x) if x is not D else x for name, x in series.items()}
    done = run(write("s.csv", layout(later)))
    assert (done.status, "bond-martingale" in done.json["headline"]) == (1, True)


@pytest.mark.parametrize(
    "rows",
    [
        matrix(YEARS, D),
        matrix(YEARS, 1 / D),
        matrix((), D),
        [["Run", "Pfadname", *YEARS], *(["HW-1", f"S{p}", *D[p]] for p in PATHS)],
        matrix([f"DF_{t}" for t in YEARS], D),
        [["Generator", "Scenario", *YEARS], *(["Hull-White", p, *D[p]] for p in PATHS)],
        [["Year", *(f"Scenario {p}" for p in PATHS)], *([t, *D[:, t]] for t in YEARS)],
    ],
)
def test_a_matrix_of_deflators(rows):
    assert means(run(write("s.csv", rows))) == usual_means(lambda time, maturity: not maturity)


@pytest.mark.parametrize("frequency", [1, 2, 4])
def test_without_a_deflator_the_short_bond_is_rolled(frequency):
    rates = {m: frequency * (P[m] ** (-1 / (m * frequency)) - 1) for m in TERMS}
    done = run(write("s.csv", long(rates, ("// Scenario", "Year"))))
    rolled = (P[1][:, 0] * P[1][:, 1] * P[5][:, 2]).mean() / CURVE.discount(7)
    assert means(done)[2, 5] == pytest.approx(rolled, rel=1e-11)
    assert "risk-neutral" in done.out


@pytest.mark.parametrize(
    "rows",
    [
        long({"deflator": D} | named("Kurs {}")),
        long({"deflator": D, "zcb_1": P[1], "zcb_2": P[2], "Kurs 5": P[5]}),
        across(
            {("EUR", "VALN", "DEF", 0): D} | {("EUR", "K", "KURS", m): P[m] for m in TERMS}, PROPHET
        ),
    ],
)
def test_what_looks_like_bonds_is_read_or_ignored_before_the_file_passes(rows):
    done = run(write("s.csv", rows))
    assert (done.status, done.json["verdict"]) == (1, "inconclusive")
    read_them, ignore_them = re.findall(r'--\w+ "[^"]+"', " ".join(done.json["warnings"]))
    assert run("s.csv", ignore_them).status == 0
    assert means(run("s.csv", read_them)) == usual_means()


def rates_by_number():
    for t in YEARS[1:]:
        write(f"s/rates_{t}.csv", matrix(TERMS, np.column_stack([SPOT[m][:, t] for m in TERMS])))
    return write("s/deflator.csv", matrix(YEARS[1:], D[:, 1:]))


@pytest.mark.parametrize(
    ("rows", "way"),
    [
        (long({"Abz": D} | named("zcb_{}")), r'--columns "deflator=\w+"'),
        (long({"deflator": D, "zcb_1": P[1], "zcb_1y": WRONG[1]}), r"--ignore \d"),
        (long(ORE, ("Scenario", "Date"), anniversary), r"--pillars [\d,]+"),
        (down(["scenario", "t", "term", "x"], SPOT), r'--columns "spot=x"'),
        (across(economy("EUR"), time=lambda t: anniversary(t, "%d/%m/%Y")), "--date-order dmy"),
        (across(economy("EUR"), time="P{}".format), r'(?<=such as )"time=Year \{m\}"'),
        (stacked("Batch", "first", "second", 1000), "--ignore batch"),
        (rates_by_number, r'--columns "time=[^"]+"'),
    ],
)
def test_a_refusal_gives_a_way_on_that_works(rows, way):
    refused = run(source := written(rows))
    assert refused.status == 2
    flags = re.search(way, refused.err)[0].replace('"time=Year ', '--columns "time=P')
    assert run(source, flags).status < 2


@pytest.mark.parametrize(
    ("rows", "flags", "message"),
    [
        (long(ORE, ("path", "date"), anniversary, YEARS[1:]), "--pillars 1,2,5", "with --as-of"),
        (long(ORE, ("path", "date"), anniversary), "--pillars 1,2", "and it has 3 bonds"),
        (long(ORE, ("path", "date"), anniversary), "--pillars 1,2,5 --as-of 2026-01-01", "before"),
        (long({"deflator": D} | named("zcb_{}Y")), "--pillars 1,2,3", "--pillars contradicts"),
        (long(economy("EUR")), "--columns bond=Kurs{m}", "bond=Kurs{m} names nothing"),
        (
            long(economy("EUR") | {"zcb_7": np.full(D.shape, "about 1")}, time=float),
            "--ignore 4 --ignore 5 --ignore 6",
            "row 2: zcb_7",
        ),
        (across(economy("EUR"), ("Wer", "Was")), "", "no column gives the path"),
        (long(economy("EUR")), "--columns time=Wann", "there is no such column"),
        (
            across(prophet(), PROPHET)[:-1],
            "",
            "path 70 has values for year 0, but 'EUR ZCB PRICE 5'",
        ),
        (
            [*across(prophet(), PROPHET), across(prophet(), PROPHET)[3]],
            "",
            "row 352: a duplicate of row 4",
        ),
        (
            [*across(economy("EUR"))[:-1], [70, MOODYS.format("EUR", "Govt", 5), 1, "#N/A", 1, 1]],
            "",
            "row 281: ESG",
        ),
        (
            [*across(economy("EUR"))[:-1], [70, MOODYS.format("EUR", "Govt", 5), 1, -1, 1, 1]],
            "",
            "row 281: ESG",
        ),
        (down(["path", "t", "term", "deflator", "zcb"], WRONG, P), "", "a duplicate of row"),
        (down(["path", "t", "term", "zcb"], P, term=lambda m: "long"), "", "row 2: term must be"),
    ],
)
def test_what_is_refused(rows, flags, message):
    done = run(written(rows), flags)
    assert (done.status, message in done.err) == (2, True), done.err


def test_everything_left_out_is_named():
    warnings = " ".join(run(simbel()).json["warnings"])
    assert all(name in warnings for name in ("noms_liens.csv", "curve.csv"))
    warnings = " ".join(run(write("t.csv", with_surroundings())).json["warnings"])
    assert "row 286 ('Mean')" in warnings
    warnings = " ".join(run(write("u.csv", long(moodys()))).json["warnings"])
    assert all(words in warnings for words in ("NominalZCBP(AAA", "only the bonds of 'govt'"))


def test_a_folder_with_bonds_that_cannot_be_read_does_not_pass():
    write("s/deflator.csv", matrix(YEARS, D))
    Path("s/zcb_5.csv.gz").write_bytes(b"packed")
    assert [run("s", flags).status for flags in ("", "--ignore zcb_5.csv.gz")] == [1, 0]
    for m in TERMS:
        write(f"s/bonos_{m}.csv", matrix("efgh", P[m]))
    refused = run("s", "--ignore zcb_5.csv.gz")
    way = re.search(r'--ignore "[^"]+"', refused.err)[0]
    assert (refused.status, run("s", f"--ignore zcb_5.csv.gz {way}").status) == (2, 0)


WEIGHT = np.where(D[:, 3:] > np.median(D[:, 3]), 3.0, 1.0) + 0 * D


def weights_in_a_file():
    write("s/weights.csv", matrix(["weight"], WEIGHT[:, :1]))
    return file_for_each_maturity()


@pytest.mark.parametrize(
    ("rows", "flags"),
    [
        (long(economy("EUR") | {"Probability": WEIGHT}), ""),
        (long(economy("EUR") | {"w": WEIGHT}), "--columns path-weight=w"),
        (across(economy("EUR") | {"weight": WEIGHT}), ""),
        ([["Scenario", "Weight", *YEARS], *([p, WEIGHT[p, 0], *D[p]] for p in PATHS)], ""),
        (down(["path", "t", "term", "deflator", "zcb", "poids"], D, P, WEIGHT), ""),
        (weights_in_a_file, ""),
        (
            [
                [*row, WEIGHT[row[0] - 1, 0] if k else "Weight"]
                for k, row in enumerate(across(prophet(), PROPHET))
            ],
            "",
        ),
    ],
)
def test_weights_in_any_layout(rows, flags):
    expected = np.average(D[:, 3], weights=WEIGHT[:, 0]) / CURVE.discount(3)
    assert means(run(written(rows), flags))[3, 0] == pytest.approx(expected, rel=1e-11)


def test_a_path_has_one_weight():
    weight = WEIGHT.copy()
    weight[5, 2] = 7.0
    refused = run(write("s.csv", across(economy("EUR") | {"weight": weight})))
    assert "row 31: path 6 has another weight" in refused.err


def test_monthly_steps_are_known_by_the_deflators_and_a_fault_is_not_taken_for_them():
    years = np.arange(37) / 12
    noise = np.random.default_rng(0).standard_normal((50, 1)) * years**1.5 / np.sqrt(3)

    def last_year(volatility, flags=""):
        deflators = CURVE.discount(years) * np.exp(volatility * noise)
        return max(means(run(write("deflators.csv", matrix(range(37), deflators)), flags)))[0]

    assert last_year(0.007) == 3
    assert last_year(0.007 * 12**1.5) == 36  # as volatile as yearly steps are
    assert last_year(0.007, "--time-step quarters") == 9


def with_column(heading, value):
    return long(
        {"deflator": D}
        | named("zcb_{}")
        | {heading: np.array([[value(p)] * len(YEARS) for p in PATHS])}
    )


@pytest.mark.parametrize("sample", [2000, 40])
@pytest.mark.parametrize("codes", [(978, 840), (0.0, 0.01)])
def test_sets_numbered_under_an_unknown_heading_are_not_mixed(codes, sample, monkeypatch):
    monkeypatch.setattr("svlmm.readers.scenarios.head.SAMPLE", sample)
    name = written(with_column("Zone", lambda p: codes[p >= 40]))
    with pytest.raises(svlmm.InputError, match=r"2 sets of bonds.*--select Zone="):
        svlmm.check_scenarios(name, CURVE)
    one = svlmm.check_scenarios(name, CURVE, select=f"Zone={codes[0]:g}")
    both = svlmm.check_scenarios(name, CURVE, ignore="Zone")
    assert (one.to_dict()["paths"], both.to_dict()["paths"]) == (40, 70)


def test_economies_in_paths_remarks_or_numbered_files_are_not_mixed():
    header, *rows = long(economy("EUR"))
    code = {True: "EUR", False: "USD"}
    write("labels.csv", [header, *([f"{code[r[0] < 40]}_{r[0]}", *r[1:]] for r in rows)])
    write("remarks.csv", with_column("Comment", lambda p: code[p < 40]))
    write("f/economy1.csv", [header, *rows[:160]])
    write("f/economy2.csv", [header, *rows[160:]])
    for name in ("labels.csv", "remarks.csv", "f"):
        with pytest.raises(svlmm.InputError, match="must not be mixed"):
            svlmm.check_scenarios(name, CURVE)
    assert svlmm.check_scenarios("f", CURVE, select="economy 1").to_dict()["paths"] == 40


def test_what_may_be_weights_is_asked_about():
    name = written(with_column("w", lambda p: 1 / (1 + p)))
    with pytest.raises(svlmm.InputError, match="path-weight=w"):
        svlmm.check_scenarios(name, CURVE)
    assert not svlmm.check_scenarios(name, CURVE, ignore="w").weighted
    assert svlmm.check_scenarios(
        written(with_column("Wgt", lambda p: WEIGHT[p, 0])), CURVE
    ).weighted


def test_key_columns_of_unknown_headings_are_read_beside_a_column_of_maturities():
    series = {("DEFL", ""): D} | {("SPOT", m): SPOT[m] for m in TERMS}
    found = svlmm.check_scenarios(written(across(series, ("Trial", "Art", "Laufzeit"))), CURVE)
    np.testing.assert_allclose(found.martingale.ratio, USUAL.martingale.ratio, rtol=1e-11)


@pytest.mark.parametrize("bonds", [named("Asset{}"), {"zcb_1": P[1], "long": P[5]}])
@pytest.mark.parametrize("time", [int, anniversary])
def test_an_unread_column_that_starts_at_a_price_of_the_curve_does_not_pass(bonds, time):
    found = svlmm.check_scenarios(written(long({"deflator": D} | bonds, time=time)), CURVE)
    assert list(bonds)[-1] in found.unread_bonds
    assert not found.passed


def test_the_length_of_a_step_with_no_deflator():
    def last_year(slope, per_year, volatility=0.008):
        knots, t = np.arange(1, 361) / 12, np.arange(25) / per_year
        curve = svlmm.DiscountCurve(
            maturity=knots, discount_factor=np.exp(-0.02 * knots - slope * knots**2 / 2)
        )
        moves = np.random.default_rng(0).standard_normal((400, 24)) * volatility / per_year**0.5
        x = np.pad(moves.cumsum(axis=1), ((0, 0), (1, 0))) + volatility**2 * t * (t + 1) / 2
        table = {
            "Trial": np.repeat(np.arange(400), 25),
            "Timestep": np.tile(np.arange(25), 400),
            "zcb_1": (curve.discount(t + 1) / curve.discount(t) * np.exp(-x)).ravel(),
        }
        return np.max(svlmm.check_scenarios(table, curve).martingale.time)

    assert (last_year(0.003, 12), last_year(0.003, 1), last_year(0.0, 1)) == (2, 24, 24)
    with pytest.raises(svlmm.InputError, match="--time-step months"):
        last_year(0.0, 12)
