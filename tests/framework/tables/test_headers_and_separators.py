"""When two rows are one header, and how a text is cut into cells."""

import pytest

import svlmm
from svlmm.tables.delimited import split_text
from svlmm.tables.headers import Column, possible_headers
from svlmm.tables.tokens import is_data


def headers(text, is_header=lambda _: False):
    """The headers that may begin in the first row, the likeliest first."""
    sheet = split_text(f"sep=,\n{text}\n", "table")
    found = possible_headers(sheet, is_header, lambda cell: is_data(cell) or cell == "ATM")
    return [",".join(header.cells) for header in found if header.top == 0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Term,Spot\nyears,%", ["Term years,Spot %", "Term,Spot"]),
        ("Term,Spot\n,%", ["Term,Spot %", "Term,Spot"]),
        ("Title\nTerm,Spot", ["Title"]),
        ("Term,Spot\n1,3", ["Term,Spot"]),
        ("Term,Spot\nn/a,rate", ["Term,Spot rate", "Term,Spot"]),
        ("Term,Spot\n*,rate", ["Term,Spot rate", "Term,Spot"]),
        ("Version,2,3\nTerm,Spot,Par", ["Version,2,3"]),
        ("Term,2,3\n,spot,spot", ["Term,2,3", "Term,2,3"]),
        ("Term,2,3\n,%,bp", ["Term,2,3", "Term,2,3"]),
        ("Term,50,ATM,5Y\n,1Y,2Y,3Y", ["Term,50,ATM,5Y", "Term,1Y,2Y,5Y"]),
        ("Tenor,1Y,2Y\nExpiry", ["Expiry\\Tenor,1Y,2Y", "Tenor,1Y,2Y"]),
        ("Name,1Y,2Y\nExpiry", ["Name,1Y,2Y"]),
        ("Tenor,1Y,2Y\nNote", ["Tenor,1Y,2Y"]),
        ("Tenor,Vol\nExpiry", ["Tenor,Vol"]),
    ],
)
def test_which_two_rows_may_be_one_header(text, expected):
    assert headers(text) == expected


def test_a_title_is_not_joined_with_a_row_that_is_a_header_alone():
    assert headers("Desk,Paris\nTerm,Spot\n1,3", lambda header: header.top == 1) == ["Desk,Paris"]


def test_a_header_is_looked_for_in_the_first_200_rows():
    assert len([*possible_headers(split_text("title\n" * 201, "table"), bool)]) == 200


@pytest.mark.parametrize(
    ("cells", "constant"), [(["6M", "", "6M"], True), (["3M", "6M"], False), (["6M"], False)]
)
def test_a_column_is_constant_if_it_repeats_one_cell(cells, constant):
    assert Column(0, "Tenor", cells).is_constant == constant


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("sep=x\n1,2\n3,4\n", [["1", "2"], ["3", "4"]]),
        ("sep=;\n1;2,5\n", [["1", "2,5"]]),
        ('1,"a\nb\nc\nd"\n2,e\n', [["1", "a\nb\nc\nd"], ["2", "e"]]),
        ('="1.5",7",="x\n', [["1.5", '7"', '="x']]),
        ("Vol (bp) 5\n", [["Vol (bp)", "5"]]),
        ("1Y ACT/360 (fixed)\n", [["1Y", "ACT/360 (fixed)"]]),
        ('sep= \n"a b" 1\n(x) 2\n3 (0.5)\n', [["a b", "1"], ["(x)", "2"], ["3", "(0.5)"]]),
        ("1\t3\n2\t4\n3 5\n4 6\n5 7\n", [[f"{k}", f"{k + 2}"] for k in range(1, 6)]),
    ],
)
def test_how_a_text_is_cut(text, rows):
    assert split_text(text, "table").rows == rows


def test_a_cell_of_five_lines_is_a_quotation_mark_left_open():
    with pytest.raises(svlmm.InputError, match="row 1: a quotation mark is not closed"):
        split_text('1,"a\nb\nc\nd\ne"\n', "table")


@pytest.mark.parametrize(
    ("line", "separator"),
    [
        ("10 yr,1Y,1Y", ","),
        ("-0,5 #N/A", " "),
        ("2 3,5", " "),
        ("3,5 -0,5", " "),
        ("-0,5 a;b (0.5)", " "),
    ],
)
def test_the_separator_is_the_one_that_leaves_sound_cells(line, separator):
    assert split_text(f"{line}\n", "table").separator == separator
