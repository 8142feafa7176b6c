"""Picking one series, date, column or sheet of several."""

import attrs
import pytest

import svlmm
from svlmm.readers.log import Log
from svlmm.readers.series import (
    named_column,
    narrow,
    narrow_sheets,
    one_series,
    pick_date,
    the_one,
    the_sheet,
)
from svlmm.readers.settings import ReadingSettings
from svlmm.tables.delimited import split_text

SHEET = split_text("a,b\n", "table")
TWO_DAYS = "Date,T,V\n2025-06-27,1,3\n2025-06-30,1,4"


def kept(text, repeats=False, values=None, **options):
    """The last cell of each row that is kept. The last two columns are the key and the value."""
    sheet = split_text(f"sep=,\n{text}\n", "table")
    header, rows = sheet.rows[0], [*range(1, len(sheet.rows))]
    keys, values = [len(header) - 2], [len(header) - 1] if values is None else values
    settings = ReadingSettings.of(options)
    rows, date = one_series(sheet, header, keys, rows, settings, Log(), values, repeats=repeats)
    return " ".join([*(sheet.rows[row][-1] for row in rows), date]).strip()


@pytest.mark.parametrize(
    ("text", "left"),
    [
        ("EUR OIS", ["EUR OIS"]),
        ("OIS EUR", ["EUR OIS", "EUR OIS old"]),
        ("old base", ["EUR OIS old"]),
        (",USD", ["EUR OIS", "EUR OIS old", "USD OIS"]),
    ],
)
def test_a_match_is_the_whole_name_before_it_is_words(text, left):
    names = ["EUR OIS", "EUR OIS old", "USD OIS"]
    assert narrow(names, ReadingSettings.of({"match": text}), Log()) == left


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("Ccy,T,V\nEUR,1Y,3\nEUR,2Y,4", {"match": "1Y"}, "3 4"),
        ("Ccy,T,V\nEUR,1,low\nEUR,2,high", {"match": "low"}, "low high"),
        (TWO_DAYS, {"repeats": True}, "3 4"),
        (TWO_DAYS, {"repeats": True, "as_of": "2025-06-30"}, "4 2025-06-30"),
        ("Date,T,V\n2025-06-30,1,3", {"repeats": True}, "3 2025-06-30"),
        ("Curve,T,V\nA,1,3\nB,1,4", {"repeats": True}, "3 4"),
        ("Size,T,V\nNA,1,3\n7,1,4", {}, "3 4"),
        ("Index,T,V\n3M,1,3\n6M,2,4", {"match": "6M"}, "3 4"),
        ("Index,T,V\n3M,1,3\n6M,2,4", {"match": "Index=6M"}, "4"),
        ("Ccy,T,V\n,1,3\n,2,4", {}, "3 4"),
        ("Desk,T,V\na,1,3\nb,1,3", {}, "3 3"),
        ("Set,T,V\n1,1,3\n2,1,4", {"match": "Set"}, "3 4"),
    ],
)
def test_which_rows_are_of_one_series(text, options, expected):
    assert kept(text, **options) == expected


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Curve,T,V\nA,1,3\nB,1,4", {}),
        ("Ccy,T,V\nEUR,1,3\nUSD,1,4", {"repeats": True}),
        ("Desk,T,V\na,1,3\nb,1,3", {"values": []}),
    ],
)
def test_several_series_are_refused(text, options):
    with pytest.raises(svlmm.InputError, match="several values of"):
        kept(text, **options)


def test_two_names_are_several():
    with pytest.raises(svlmm.InputError, match="--match 'b'"):
        the_one(["a", "b"], SHEET, "curves")


@pytest.mark.parametrize(("cell", "dates"), [("30/06/2025", 1), ("03/06/2025", 0)])
def test_a_date_that_reads_two_ways_does_not_date_the_market(cell, dates):
    pick_date(SHEET, [cell], ReadingSettings.of({}), log := Log())
    assert len(log.dates) == dates


@pytest.mark.parametrize(("name", "column"), [("spot rate", 0), ("Spot_Rate", 1), ("par-rate", 2)])
def test_a_column_is_named_by_its_spelling_before_its_words(name, column):
    headings = ["Spot rate", "spot_rate", "Par rate", "Par rate old"]
    assert named_column(SHEET, dict(enumerate(headings)), name) == column


def test_the_markets_date_picks_the_sheet_named_after_it():
    sheets = [attrs.evolve(SHEET, title=title) for title in ("2025-06-27", "2025-06-30")]
    left = narrow_sheets(sheets, ReadingSettings.of({"as_of": "2025-06-30"}), Log())
    assert [sheet.title for sheet in left] == ["2025-06-30"]


def test_two_sheets_need_a_choice(monkeypatch):
    sheets = [attrs.evolve(SHEET, title=title) for title in ("Base", "Up")]
    monkeypatch.setattr("svlmm.readers.series.read_sheets", lambda *_, **__: sheets)
    assert the_sheet("book", "book", ReadingSettings.of({"match": "Up"}), Log()).title == "Up"
    with pytest.raises(svlmm.InputError, match="Up"):
        the_sheet("book", "book", ReadingSettings.of({}), Log())
