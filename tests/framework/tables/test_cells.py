"""Bytes to cells, cells to numbers and labels, and the size limits."""

import subprocess
import sys
import zipfile

import openpyxl
import pytest

import svlmm
from svlmm.market.swaptions import MAX_QUOTES
from svlmm.readers.sources import read_sheets
from svlmm.tables import tokens
from svlmm.tables.binding import Field, Schema, find_table, headed
from svlmm.tables.sheet import MAX_ROWS
from svlmm.tables.text import heading, parse_number

CURVE = {"maturity": [1], "discount_factor": [0.97]}


@pytest.mark.parametrize(
    ("cell", "decimal", "expected"),
    [
        ("1e-3", ".", (0.001, None)),
        ("3,5 %", None, (3.5, "percent")),
        ("\u221225 bps", ".", (-25, "bp")),
        ("(0.25%)", ".", (-0.25, "percent")),
        ("0,25-", ",", (-0.25, None)),
        ("'1.5", ".", (1.5, None)),
        ("1,234", ".", (1234, None)),
        ("1,234", ",", (1.234, None)),
        ("1.234,5", None, (1234.5, None)),
        ("1\u00a0095", ".", (1095, None)),
        ("1,234", None, None),
        *((cell, ".", None) for cell in ("nan", "inf", "1e999", "1_0", "1 2", "1.2.3", "--1", "")),
    ],
)
def test_numbers(cell, decimal, expected):
    assert parse_number(cell, decimal) == expected


def test_labels():
    periods = {"10Y": 10, "10 yr": 10, "120M": 10, "1Y6M": 1.5, "1,5 J": 1.5, "2W": 14 / 365}
    assert {cell: tokens.period(cell) for cell in periods} == pytest.approx(periods)
    assert [tokens.period(cell) for cell in ("3M5Y", "10", "10 bp", "Y")] == [None] * 4
    for cell in (
        "18Mx10Y",
        "18m10y",
        "18 mo \u00d7 10 yr",
        "1Y6M x 10Y",
        "18M/10Y",
        "18M into 10Y",
    ):
        assert tuple(map(tokens.period, tokens.pair(cell))) == (1.5, 10)
    assert {heading(c) for c in ("Normal Vol (bp)", "normalVolBp", "NORMAL-VOL [bp]")} == {
        "normal_vol_bp"
    }


def test_a_table_under_titles_is_read_by_its_headings(tmp_path):
    path = tmp_path / "stresses.csv"
    path.write_bytes(
        "Übersicht\r\n\r\nSize (bp);Stress\r\n12,5; up \r\n0,5%;big\r\nx;bad\r\n".encode("cp1252")
    )
    sheet = read_sheets(path)[0]
    schema = Schema(
        "sizes", [Field("name", [headed("stress")]), Field("size", [headed("size_bp")])]
    )
    found = find_table(sheet, schema.bind)
    assert (found.header.top, found.columns("size", "name"), sheet.cell(2, 1)) == (1, [0, 1], "up")
    assert [sheet.number(k, 0, "size", unit="bp") for k in (2, 3)] == [12.5, 50]
    with pytest.raises(svlmm.InputError, match="row 6: size must be a finite number, got 'x'"):
        sheet.number(4, 0, "size")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "neither text nor"),
        (b"PK\x03\x04 truncated", "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "cannot read the workbook"),
        (b'a,b\n1,"2\n' + b"3,4\n" * 9, "row 2: a quotation mark is not closed"),
        (b"1,1\n" * (MAX_ROWS + 1), "rows; the limit is 1,500,000"),
    ],
    ids=["image", "zip", "xls", "quote", "rows"],
)
def test_unreadable_files(tmp_path, data, message):
    (tmp_path / "file").write_bytes(data)
    with pytest.raises(svlmm.InputError, match=message):
        read_sheets(tmp_path / "file")[0]


def test_a_small_workbook_that_unpacks_to_a_huge_one_is_refused(tmp_path):
    path = tmp_path / "bomb.xlsx"
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/worksheets/sheet1.xml", "w") as member,
    ):
        for _ in range(257):
            member.write(b" " * 2**20)
    with pytest.raises(svlmm.InputError, match="unpacks to 257 MB; the limit is 256 MB"):
        read_sheets(path)[0]


def test_a_workbook_with_cells_in_its_far_corners_is_refused(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "corners.xlsx")
    with pytest.raises(svlmm.InputError, match="limit"):
        read_sheets(tmp_path / "corners.xlsx")[0]


def test_too_many_quotes_or_periods_are_refused(tmp_path):
    path = tmp_path / "quotes.csv"
    for text in (
        "expiry,tenor,normal_vol_bp\n" + "1,1,50\n" * (MAX_QUOTES + 1),
        "1,1,50\n" * 2 * MAX_QUOTES,  # these two are refused before they are split or parsed
        "[" + "{}," * 2 * MAX_QUOTES,
    ):
        path.write_text(text)
        with pytest.raises(svlmm.InputError, match="more quotes than the limit of 200,000"):
            svlmm.read_market(CURVE, path)
    quotes = {"expiry": [50], "tenor": [50], "normal_vol_bp": [50]}
    assert svlmm.read_market(CURVE, quotes, period=1 / 12).period == 1 / 12
    with pytest.raises(svlmm.InputError, match=r"2,000 periods .* the limit is 1,200"):
        svlmm.read_market(CURVE, quotes, period=0.05)


def test_clean_files_are_read_without_heavy_imports(tmp_path):
    program = (
        "import sys, svlmm.cli.app as app\n"
        "app.run(['market', '--out', '.'])\n"
        "assert not app.run(['market', '--curve', 'curve.csv', '--swaptions', 'swaptions.csv'])\n"
        "assert not {'scipy', 'pandas', 'numba', 'python_calamine'} & sys.modules.keys()"
    )
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True, capture_output=True)
