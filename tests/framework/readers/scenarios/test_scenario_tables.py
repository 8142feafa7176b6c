"""Other generators' tables, whole and in chunks."""

import functools
import re

import numpy as np
import pandas
import pytest

import svlmm
from scenario_support import CURVE, as_lines, ho_lee, rows_of, write_lines
from svlmm.readers.scenarios import files
from svlmm.tables import stream, stream_text

COLUMNS = ho_lee(120, 5, (1, 2, 10), antithetic=True)
ROWS = np.arange(720)


every_reader = pytest.mark.parametrize(
    "reader", ["whole", "in pieces", "by pyarrow"], indirect=True
)


@pytest.fixture(autouse=True)
def reader(request, monkeypatch):
    way = getattr(request, "param", "in pieces")
    if way != "whole":
        monkeypatch.setattr(files, "SMALL_BYTES", 2000)
        monkeypatch.setattr(stream_text, "PIECE_BYTES", 7000)
        monkeypatch.setattr(stream, "BATCH_CELLS", 500)
    if way == "by pyarrow":
        monkeypatch.setattr(stream_text, "ARROW_BYTES", 0)


@functools.cache
def usual_check(antithetic):
    return svlmm.check_scenarios(COLUMNS, CURVE, antithetic=antithetic)


def assert_reads_alike(source, antithetic=False, **options):
    found = svlmm.check_scenarios(source, CURVE, antithetic=antithetic, **options)
    usual = usual_check(antithetic)
    np.testing.assert_allclose(found.martingale.ratio, usual.martingale.ratio, rtol=1e-12)
    np.testing.assert_allclose(found.martingale.error, usual.martingale.error, atol=1e-12)
    np.testing.assert_allclose(found.distribution.quantiles, usual.distribution.quantiles, 1e-6)
    assert (found.martingale.verdict == usual.martingale.verdict).all()
    assert found.passed or antithetic  # 60 pairs are too few to decide
    return found


def renamed(names):
    return dict(zip(names, COLUMNS.values(), strict=True))


def as_rates(stem, continuous, scale, columns=COLUMNS):
    table = {name: columns[name] for name in ("path", "time", "deflator")}
    for m in (1, 2, 10):
        rate = -np.log(columns[f"zcb_{m}"]) / m
        table[f"{stem}{m}"] = scale * (rate if continuous else np.expm1(rate))
    return table


@pytest.mark.parametrize("antithetic", [False, True])
@pytest.mark.parametrize(
    "order",
    [ROWS, ROWS.reshape(120, 6).T.ravel(), ROWS[::-1], np.random.default_rng(0).permutation(720)],
    ids=["by path", "by time", "reversed", "shuffled"],
)
def test_any_order_of_rows(tmp_path, order, antithetic):
    file = write_lines(tmp_path / "s.csv", as_lines(rows_of(COLUMNS, order)))
    assert_reads_alike(file, antithetic)


@pytest.mark.parametrize(
    "names",
    [
        ("Scenario", "Year", "Discount Factor", "ZCB 1Y", "ZCB 2Y", "ZCB 10Y"),
        ("TRIAL", "t", "SDF", "P(t,t+1)", "P(t,t+2)", "P(t,t+10)"),
        ("sim_id", "Time (years)", "Déflateur", "bond_12m", "bond_24m", "bond_120m"),
        ("run", "timestep", "df", "1", "2", "10"),
        ("path", "time", "deflator", "ZC1", "ZC2", "ZC10"),
    ],
)
def test_synonyms(tmp_path, names):
    assert_reads_alike(write_lines(tmp_path / "s.txt", as_lines(renamed(names), "\t")))


@pytest.mark.parametrize(
    ("separator", "form", "options"),
    [
        (";", lambda x: str(x).replace(".", ","), {"newline": "\r\n", "encoding": "utf-8-sig"}),
        (",", '"{}"'.format, {}),
        (" ", "{:24}".format, {}),
        (", ", "{:+.16E}".format, {"newline": "\r"}),
        ("\t", str, {"encoding": "utf-16"}),
    ],
)
@every_reader
def test_ways_to_write_text(tmp_path, separator, form, options):
    lines = ["Scenarios of March", "", *as_lines(COLUMNS, separator, form), "", ""]
    assert_reads_alike(write_lines(tmp_path / "s.csv", lines, **options))


@every_reader
def test_text_paths_other_columns_blank_lines_and_trailing_separators(tmp_path):
    columns = {"regime": ["calm", "wild"] * 360} | dict(reversed(COLUMNS.items()))
    columns["path"] = [f"S{path}" for path in COLUMNS["path"]]
    lines = [line + "," for line in as_lines(columns)]
    lines.insert(400, "")
    found = assert_reads_alike(write_lines(tmp_path / "s.csv", lines), antithetic=True)
    assert found.warnings == ("columns that are not read: 'regime'",)


def test_months_calendar_years_and_a_bank_account():
    rest = {name: values for name, values in COLUMNS.items() if name not in ("time", "deflator")}
    assert_reads_alike(rest | {"month": 12 * COLUMNS["time"], "numeraire": 1 / COLUMNS["deflator"]})
    assert_reads_alike(COLUMNS | {"time": 2024 + COLUMNS["time"]})


def test_frames_parquet_and_workbooks(tmp_path):
    frame = pandas.DataFrame(COLUMNS)
    frame.to_parquet(tmp_path / "s.bin")
    frame.to_excel(tmp_path / "s.xlsx", sheet_name="EUR")
    for source in (frame.set_index(["path", "time"]), tmp_path / "s.bin", tmp_path / "s.xlsx#EUR"):
        assert_reads_alike(source)


@pytest.mark.parametrize("scale", [1, 100, 10_000])
@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize("stem", ["spot_", "zero"])
def test_spot_rates_are_known_by_time_0(stem, continuous, scale):
    found = assert_reads_alike(as_rates(stem, continuous, scale))
    assert ("continuously" in found.warnings[0]) == continuous


def test_without_time_0_the_reading_of_rates_is_a_stated_guess_or_the_users():
    later = rows_of(COLUMNS, COLUMNS["time"] > 0)
    usual = svlmm.check_scenarios(later, CURVE).martingale.ratio
    guessed = svlmm.check_scenarios(as_rates("r", False, 100, later), CURVE)
    assert "(percent), which time 0 does not confirm" in guessed.warnings[0]
    told = svlmm.check_scenarios(
        as_rates("r", True, 1, later), CURVE, bond_type="continuous", rate_unit="decimal"
    )
    for found in (guessed, told):
        np.testing.assert_allclose(found.martingale.ratio, usual, rtol=1e-12)


@pytest.mark.parametrize("columns", [COLUMNS, as_rates("spot_", False, 1)])
def test_four_decimals_are_allowed_for(columns):
    assert svlmm.check_scenarios({k: v.round(4) for k, v in columns.items()}, CURVE).passed


@every_reader
def test_an_infinite_rate_is_an_exploded_path(tmp_path):
    columns = as_rates("spot_", False, 1)
    columns["spot_10"][599] = np.inf
    found = svlmm.check_scenarios(write_lines(tmp_path / "s.csv", as_lines(columns)), CURVE)
    assert found.distribution.exploded_paths == 1


def with_cell(column, text):
    def change(lines):
        cells = lines[604].split(",")
        cells[column] = text
        return [*lines[:604], ",".join(cells), *lines[605:]]

    return change


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (with_cell(2, "NaN"), "row 605: deflator must be a finite number"),
        (with_cell(4, "inf"), "row 605: zcb_2 must be a finite number"),
        (with_cell(4, ""), "row 605: zcb_2 must be a finite number, got an empty cell"),
        (with_cell(4, "true"), "row 605: zcb_2 must be a finite number, got 'true'"),
        (with_cell(5, "-0.25"), "row 605: zcb_10 must be 0 or more, got -0.25"),
        (with_cell(2, "-1e-9"), "row 605: deflator must be 0 or more"),
        (with_cell(1, "-3"), "row 605: time must be 0 to 1,000 years away"),
        (with_cell(1, "3.5"), "row 605: path 101 has time 3.5, which is missing from most"),
        (with_cell(0, ""), "row 605: the path is blank"),
        (with_cell(3, "0,98"), "row 605: it has 7 cells, and the header 6"),
        (lambda x: ["", *x[:300], "", *with_cell(2, "nan")(x)[300:]], "row 607: deflator must"),
        (lambda x: [*x[:-1], x[-1][:20]], "row 721: zcb_1 must be a finite number"),
        (lambda x: [*x, x[4]], "row 722: a duplicate of row 5: path 1 has time 3 twice"),
        (lambda x: [*x[:605], *x[604:]], "row 606: a duplicate of row 605: path 101"),
        (lambda x: [*x[:604], *x[605:]], "row 605: year 3 is missing from path 101"),
        (lambda x: x[:-1], "row 720: year 5 is missing from path 120"),
        (lambda x: [r for r in x if ",3.0," not in r], "row 5: year 3 is missing from path 1, as"),
        (lambda x: [r for r in x if ",0.0," in r or r is x[0]], "it has only time 0"),
        (lambda x: x[:1], "it has no rows below its header"),
        (lambda x: x[1:], "found no header row"),
        (lambda x: [x[0].replace("deflator", "x"), *x[1:]], "no column gives the deflator"),
        (lambda x: [x[0].replace("zcb_2", "zcb_1y"), *x[1:]], "two columns give the 1y bond"),
    ],
)
@every_reader
def test_a_fault_names_its_row(tmp_path, change, message):
    file = write_lines(tmp_path / "s.csv", change(as_lines(COLUMNS)))
    with pytest.raises(svlmm.InputError, match=f"s.csv.*{re.escape(message)}"):
        svlmm.check_scenarios(file, CURVE)


def test_faults_in_parquet(tmp_path):
    frame, file = pandas.DataFrame(COLUMNS), tmp_path / "s.parquet"
    frame.loc[603, "zcb_2"] = None
    frame.to_parquet(file)
    with pytest.raises(svlmm.InputError, match="row 604: zcb_2 must be a finite number"):
        svlmm.check_scenarios(file, CURVE)
    file.write_bytes(file.read_bytes()[:-100])
    with pytest.raises(svlmm.InputError, match=r"s\.parquet: cannot read it"):
        svlmm.check_scenarios(file, CURVE)


def test_evenly_spaced_dates_may_skip_years():
    columns = ho_lee()
    assert svlmm.check_scenarios(rows_of(columns, columns["time"] % 5 == 0), CURVE).passed


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"time": COLUMNS["time"] + 1}, "every deflator is 1 at the first time, 1"),
        ({"time": COLUMNS["time"] * 36}, "see --time-step"),
        ({name: 100 * x for name, x in COLUMNS.items() if "zcb" in name}, "if they are for 100"),
    ],
)
def test_a_failure_that_another_convention_explains_says_so(change, words):
    check = svlmm.check_scenarios(COLUMNS | change, CURVE)
    assert not check.passed
    assert any(words in warning for warning in check.warnings)
