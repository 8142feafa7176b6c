"""The lexer, the vocabulary and the time axis that every reader shares."""

import datetime

import pytest

import svlmm
from svlmm.tables.dates import read_dates, readings, stated_date
from svlmm.tables.objects import from_rows
from svlmm.tables.times import TimeAxis, moment, whole_months, whole_months_in, years_between
from svlmm.tables.tokens import TokenKind, is_key, token, years_in
from svlmm.tables.words import is_units_row, time_unit_in

D = datetime.date


@pytest.mark.parametrize(
    ("kind", "cells"),
    [
        (TokenKind.MISSING, ["", "NA", "#N/A"]),
        (TokenKind.ERROR, ["#REF!"]),
        (TokenKind.NUMBER, ["3", "3,5 %", "50bp", "202613", "2026"]),
        (TokenKind.DATE, ["2026-12-31", "20261231", "Dec-26", "202612", "R7.3.31", "3 Juli 2025"]),
        (TokenKind.TENOR, ["18M", "1Y6M", "Year 1", "2 half-years", "O/N", "3_month"]),
        (TokenKind.COUNT, ["t=3", "Step 3", "M3", "Year 2028", "Projection year 3"]),
        (TokenKind.PAIR, ["5Yx10Y", "3M5Y", "5x10"]),
        (TokenKind.WORD, ["Market 10", "Jui 26", "De 26", "#3", "5xB", "5Ax", "3 big", "Rate 3"]),
    ],
)
def test_what_a_cell_is(kind, cells):
    assert {cell: token(cell).kind for cell in cells} == dict.fromkeys(cells, kind)


@pytest.mark.parametrize(
    ("cell", "unit", "expected"),
    [
        ("3", None, ("steps", 3)),
        ("3", "quarters", ("years", 0.75)),
        ("t=3", "quarters", ("steps", 3)),
        ("Q6", None, ("years", 1.5)),
        ("36M", "days", ("years", 3)),
        ("2028", None, ("calendar", 2028)),
        ("Year 2028", None, ("calendar", 2028)),
        ("2190", "days", ("years", 6)),
        ("36500", "days", ("years", 100)),
        ("46022", None, ("date", "2025-12-31")),
        ("Dec-25", None, ("date", "2025-12-31")),
    ],
)
def test_a_time_in_one_cell(cell, unit, expected):
    found = moment(cell, ".", unit)
    assert (found.kind, found.cell or found.size) == expected


def test_what_is_no_time():
    assert [moment(cell, ".") for cell in ("3%", "soon", "")] == [None] * 3
    assert [years_in("6", "months"), years_in("6"), years_in("6%")] == [0.5, 6, None]
    assert [is_key(cell) for cell in ("Y10", "Dec-26", "3%")] == [True, True, False]


@pytest.mark.parametrize(
    ("cells", "unit"),
    [
        ("1 2 5 10 30", "years"),
        ("1 2 3 6 12 18", "years"),
        ("12 24", None),
        ("12 24 60", None),
        ("3 6 12 72", "months"),
        ("1 5 15 60", "years"),
        ("1 5 15 75", None),
        ("1 13 75", "years"),
        ("1 5 20 150", "years"),
        ("1 5 20 182", None),
        ("7 14 70", None),
        ("0.5 150", "years"),
        ("0.5 250", None),
        ("1 25 250", "days"),
        ("1 23 27 240", "months"),
        ("30 90 720", None),
        ("30 90 750", "months"),
        ("15 90 720", "months"),
        ("30 90 3600", "days"),
        (" ".join(map(str, range(1, 302))), None),
        (" ".join(map(str, range(1, 302, 3))), "days"),
        (" ".join(map(str, range(1, 2500))), "days"),
        ("6M 1 12", "years"),
        ("6M 10", "years"),
        ("6M 12 24", None),
        ("1Y 12 24", "years"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_the_unit_of_bare_numbers_by_their_size(cells, unit):
    sheet = from_rows([["x"]], "table", None)
    axis = TimeAxis.of(sheet, ((cell, 0) for cell in cells.split()), "maturity", None)
    assert axis.unit_by_size() == unit


def test_a_date_near_an_anniversary_is_whole_months_away():
    today = D(2025, 1, 31)
    ends = [D(2025, 2, 28), D(2025, 3, 5), D(2025, 3, 6), D(2025, 2, 3), D(2029, 2, 6)]
    assert [whole_months(today, end) for end in ends] == [1, 1, None, None, 48]
    assert whole_months(D(9999, 1, 2), D.max) is None
    assert [whole_months_in(days) for days in (2, 30, 91, 100, 10_950)] == [None, 1, 3, None, 360]
    assert [years_between(today, end) for end in ends[1:3]] == [1 / 12, 34 / 365]


def test_the_order_of_days_and_months():
    assert readings("03.04.2025") == dict.fromkeys(("dmy", "mdy"), D(2025, 4, 3))
    assert readings("H31.4.30")["dmy"] == D(2019, 4, 30)
    assert readings("3 Februari 25")["dmy"] == D(2025, 2, 3)
    assert read_dates(["03/04/2025", "04/13/2025"], "f", None)["03/04/2025"] == D(2025, 3, 4)
    with pytest.raises(svlmm.InputError, match="not all in one order"):
        read_dates(["13/04/2025", "04/13/2025"], "f", None)
    titles = ["As of 03/04/2025"]
    assert [stated_date(titles, order) for order in (None, "mdy")] == [None, D(2025, 3, 4)]


def test_units_in_words():
    assert time_unit_in("Term of a swap (months)") == "months"
    assert time_unit_in("Rates of 10 years, terms in months", title=True) == "months"
    rows = [["in years", "% p.a.", "-"], ["(business days)", "bp"], ["A", "bp"], ["years", "EUR"]]
    assert list(map(is_units_row, rows)) == [True, True, False, False]
