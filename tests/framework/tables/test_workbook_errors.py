"""An error cell, or a formula that was never calculated, is not a blank."""

import zipfile

import openpyxl
import pytest
import xlwt
from odf import opendocument, table, text

import svlmm
from market_files import FLAT_CURVE
from svlmm.readers.sources import read_sheets
from svlmm.tables.text import UNCALCULATED


def xlsx(path, rows, *edit):
    """`edit` is a piece of the sheet's XML and its replacement."""
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, xml in parts.items():
            archive.writestr(name, xml.replace(b"<v></v>", b"<v />").replace(*edit or (b"", b"")))
    return path


@pytest.mark.parametrize(
    ("edit", "cell"),
    [
        ((), UNCALCULATED),
        ((b"<v />", b"<v>2</v>"), "2"),
        ((b"<v />", b"<v>0</v>"), UNCALCULATED),  # as programs that do not calculate store it
        ((b'<c r="C1">', b'<c r="C1" t="str">'), ""),  # a formula whose value is the empty text
    ],
)
def test_xlsx(tmp_path, edit, cell):
    path = xlsx(tmp_path / "book.xlsx", [["#N/A", "#REF!", "=D1*2", 1]], *edit)
    assert read_sheets(path)[0].rows == [["#N/A", "#REF!", cell, "1"]]


def test_xls(tmp_path):
    book = xlwt.Workbook()
    row = book.add_sheet("one").row(0)
    row.set_cell_boolean(0, True)
    row.set_cell_error(1, "#N/A!")
    row.write(3, 1.5)
    row.set_cell_error(4, "#REF!")
    book.save(str(tmp_path / "book.xls"))
    assert read_sheets(tmp_path / "book.xls")[0].rows == [["true", "#N/A", "", "1.5", "#ERROR!"]]


def test_ods(tmp_path):
    failed = table.TableCell(formula="of:=1/0", valuetype="string", stringvalue="")
    failed.addElement(text.P(text="#DIV/0!"))
    row, sheet = table.TableRow(), table.Table(name="one")
    for cell in (
        table.TableCell(),
        failed,
        table.TableCell(formula="of:=1+1", numbercolumnsrepeated=2),
        table.TableCell(formula="of:=1+1", valuetype="float", value="2"),
    ):
        row.addElement(cell)
    sheet.addElement(row)
    book = opendocument.OpenDocumentSpreadsheet()
    book.spreadsheet.addElement(sheet)
    book.save(str(tmp_path / "book.ods"))
    assert read_sheets(tmp_path / "book.ods")[0].rows == [
        ["#DIV/0!", UNCALCULATED, UNCALCULATED, "2"]
    ]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([["bp", "2Y", "5Y"], ["5Y", 60, "=B2"]], "row 2: .* no stored values: open .* and save"),
        ([["bp", "=A9", "=A9"], ["5Y", 60, 61]], "row 1: .*no stored values"),
        (
            [["expiry", "tenor", "bpvol", "type"], [5, 5, 60, "#N/A"]],
            "payer or receiver, got '#N/A'",
        ),
    ],
)
def test_such_a_cell_among_quotes_is_refused(tmp_path, rows, words):
    with pytest.raises(svlmm.InputError, match=words):
        svlmm.read_market(FLAT_CURVE, xlsx(tmp_path / "book.xlsx", rows))
