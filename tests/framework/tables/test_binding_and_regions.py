"""Binding a schema to a header, and sorting the rows under it."""

import pytest

import svlmm
from svlmm.tables.binding import Clue, Field, Found, Place, Rule, Schema, find_table, headed
from svlmm.tables.delimited import split_text
from svlmm.tables.regions import panels, regions, turned

SCHEMA = Schema(
    "prices",
    [
        Field("term", [headed("term", "expiry")]),
        Field("price", [headed("price"), Clue("it holds numbers", lambda c: c.numbers)]),
    ],
    [Rule(lambda found: found.column("term") < found.column("price"), "the term comes last")],
    keys=["term"],
    values=["price"],
)


def sheet(text):
    return split_text(text, "f.csv")


def lines(text):
    """The numbers of the titles, data, notes and foreign rows of each table."""
    found = sheet(text)
    return [
        [[found.lines[row] for row in rows] for rows in (r.titles, r.rows, r.notes, r.foreign)]
        for r in regions(find_table(found, SCHEMA.bind), SCHEMA.bind)
    ]


def test_the_surest_clue_wins_and_is_kept():
    found = find_table(sheet("Title\nTerm,Size,Price\n1,5,7\n"), SCHEMA.bind)
    assert str(found["price"]) == "price: column 3 ('Price'), since it is headed so"
    given = SCHEMA.bind(found.header, {"price": 1})
    assert str(given["price"]) == "price: column 2 ('Size'), since --columns names it"


@pytest.mark.parametrize(
    ("text", "why", "row"),
    [
        ("Title\nTerm,Name\n1,a\n", "no column gives the price", 1),
        ("Price,Term\n7,1\n", "the term comes last", 0),
    ],
)
def test_the_nearest_miss_says_why(text, why, row):
    miss = find_table(sheet(text), SCHEMA.bind)
    assert (bool(miss), miss.why, miss.header.top) == (False, why, row)


def test_where_a_field_is_in_words():
    places = [{0: ""}, {1: "a", 2: "b"}, {1: "a", 3: "b"}]
    assert [Found("x", Place.COLUMN, "", columns).where for columns in places] == [
        "column 1",
        "columns 2 to 3",
        "2 of the columns 2 to 4",
    ]
    assert [Found("x", Place.ROW, "", text=text).where for text in ("row 3", "")] == [
        "row 3",
        "a row",
    ]


def test_titles_notes_totals_and_further_tables_are_told_apart():
    text = "A\nTerm,Price\n1,7\nsee below\ntwo,8\nTotal,15\nB\nTerm,Price\n1,9\n\nAge,Rate\n40,1\n"
    assert lines(text) == [[[1], [3, 5], [4], []], [[6, 7], [9], [], [11, 12]]]


@pytest.mark.parametrize(("count", "is_footer"), [(10, True), (11, False)])
def test_a_few_worded_rows_after_a_gap_are_a_footer(count, is_footer):
    [(_, rows, _, _)] = lines("Term,Price\n1,7\n\n" + "Checked,2\n" * count)
    assert (rows == [2]) == is_footer


def test_a_record_has_its_fields_wherever_they_stand():
    found = find_table(sheet("Term,EUR,USD\n1Y,7,8\n"), SCHEMA.bind).with_found(
        Found("price", Place.COLUMN, "", {1: "EUR", 2: "USD"}),
        Found("currency", Place.HEADINGS, "", {1: "EUR", 2: "USD"}),
        Found("date", Place.TITLE, "", text="today"),
    )
    records = next(regions(found)).records("price", ["term", "currency", "date", "side"])
    assert list(records)[-1] == (1, 2, {"term": "1Y", "currency": "USD", "date": "today"})


def test_tables_side_by_side_and_on_their_side():
    both = sheet("Term,Price,,Term,Price\n1,7,,2,8\n")
    parts = panels(both, lambda part: find_table(part, SCHEMA.bind))
    assert [part.rows[1] for part in parts] == [["1", "7"], ["", "", "", "2", "8"]]
    down = turned(sheet("Title\n,1,2\nPrice,7,8\n"), 1, "Term")
    assert (down.rows[1:], down.place(2)) == (
        [["Term", "Price"], ["1", "7"], ["2", "8"]],
        "column 2",
    )


def test_how_far_a_header_is_looked_for():
    assert find_table(sheet("Title,x\n" * 199 + "Term,Price\n1,7\n"), SCHEMA.bind)
    assert not find_table(sheet("Title,x\n" * 200 + "Term,Price\n1,7\n"), SCHEMA.bind)
    with pytest.raises(svlmm.InputError, match="limit of 2,000"):
        find_table(sheet("Term" + ",x" * 2000 + "\n1,7\n"), SCHEMA.bind)
