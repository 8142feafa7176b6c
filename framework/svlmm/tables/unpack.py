"""A program that turns the workbook on its standard input into pickled cells.

A damaged workbook, or a small one with cells in its far corners, can make the parser ask for more
memory than there is, which ends a process outright. So it runs apart, under a limit, and imports
nothing of this package.

The parser gives a blank for an error cell, and for a formula that was never calculated. Such cells
are rewritten as text before it sees them.
"""

from __future__ import annotations

import contextlib
import io
import pickle
import re
import sys
import zipfile
from typing import Any

_XLSX_SIGN = re.compile(rb"""<(\w+:)?f[ >/]|\st=["']e["']""")
_XLSX_CELL = re.compile(rb"<((?:\w+:)?)c(\s[^<>]*[^<>/]|)>(.*?)</\1c>", re.DOTALL)
_XLSX_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
_XLSX_VALUE = re.compile(rb"<(?:\w+:)?v(?:\s[^<>/]*)?>([^<]+)<")
_XLSX_TYPE = re.compile(rb"""\st=["'](\w+)["']""")
_ODS_CELL = re.compile(rb"<table:table-cell(\s[^<>]*?)(?:/>|>(.*?)</table:table-cell>)", re.DOTALL)
_ODS_LAYOUT = re.compile(rb'\stable:number-[\w-]+="\d+"')
# In xls, a BOOLERR record and a FORMULA record whose value is an error, and the error's code.
_XLS_ERROR = re.compile(rb"(\x05\x02\x08\x00.{6})([\x00-\x2b])\x01", re.DOTALL)
_XLS_FAILED = re.compile(rb"(\x06\x00.{8})\x02\x00([\x00-\x2b])(?=\x00{3}\xff\xff)", re.DOTALL)
_XLS_NOT_AVAILABLE = b"\x2a"


def _xlsx_shown(xml: bytes, uncalculated: bytes, recalculated_on_load: bool) -> bytes:
    if not _XLSX_SIGN.search(xml):
        return xml
    # Some programs store 0 for every formula, and leave the work to the spreadsheet.
    placeholders = recalculated_on_load and all(
        _XLSX_VALUE.findall(cell[3]) in ([], [b"0"])
        for cell in _XLSX_CELL.finditer(xml)
        if _XLSX_FORMULA.search(cell[3])
    )

    def shown(cell: re.Match[bytes]) -> bytes:
        prefix, attributes, content = cell.groups()
        kind, value = _XLSX_TYPE.findall(attributes), _XLSX_VALUE.findall(content)
        if kind == [b"e"] and value:
            text = value[0]
        elif _XLSX_FORMULA.search(content) and (placeholders or not value) and kind != [b"str"]:
            text = uncalculated
        else:
            return cell[0]
        others = _XLSX_TYPE.sub(b"", attributes)
        return b'<%bc%b t="str"><%bv>%b</%bv></%bc>' % (
            prefix,
            others,
            prefix,
            text,
            prefix,
            prefix,
        )

    return _XLSX_CELL.sub(shown, xml)


def _ods_shown(xml: bytes, uncalculated: bytes) -> bytes:
    def shown(cell: re.Match[bytes]) -> bytes:
        attributes, text = cell[1], re.sub(rb"<[^<>]*>", b"", cell[2] or b"").strip()
        failed = b'value-type="error"' in attributes
        if b"table:formula=" in attributes and (failed or text.startswith((b"#", b"Err:"))):
            text = text or b"#VALUE!"
        elif b"table:formula=" in attributes and b"value-type=" not in attributes:
            text = text or uncalculated
        else:
            return cell[0]
        return (
            b'<table:table-cell%b office:value-type="string"><text:p>%b</text:p></table:table-cell>'
        ) % (b"".join(_ODS_LAYOUT.findall(attributes)), text)

    return _ODS_CELL.sub(shown, xml) if b"table:formula=" in xml else xml


def _zip_shown(data: bytes, uncalculated: bytes) -> bytes:
    """An xlsx or ods workbook whose error cells and uncalculated formulas are text."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    on_load = bool(re.search(rb'fullCalcOnLoad="(1|true)"', parts.get("xl/workbook.xml", b"")))
    changed = False
    for name, xml in parts.items():
        if name == "content.xml":
            parts[name] = _ods_shown(xml, uncalculated)
        elif re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
            parts[name] = _xlsx_shown(xml, uncalculated, on_load)
        changed |= parts[name] != xml
    if not changed:
        return data
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        while parts:
            archive.writestr(*parts.popitem())
    return packed.getvalue()


def _xls_errors_as_truths(data: bytes) -> bytes:
    """An xls workbook with TRUE for `#N/A` and FALSE for other errors. Text would not fit."""

    def truth(record: re.Match[bytes]) -> bytes:
        return bytes([record[2] == _XLS_NOT_AVAILABLE])

    data = _XLS_ERROR.sub(lambda record: record[1] + truth(record) + b"\x00", data)
    return _XLS_FAILED.sub(lambda record: record[1] + b"\x01\x00" + truth(record), data)


def _add_xls_errors(rows: list[list[Any]], truths: list[list[Any]]) -> None:
    for row, marked in zip(rows, truths, strict=False):
        for k, (cell, mark) in enumerate(zip(row, marked, strict=False)):
            if cell == "" and isinstance(mark, bool):
                row[k] = "#N/A" if mark else "#ERROR!"


def _sheets(data: bytes, wanted: str, most_cells: int, uncalculated: bytes) -> dict[str, Any]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    marked = None
    if data.startswith(b"PK"):
        data = _zip_shown(data, uncalculated)
    elif (patched := _xls_errors_as_truths(data)) != data:
        marked = CalamineWorkbook.from_filelike(io.BytesIO(patched))
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    about = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in about]
    if wanted:
        chosen = [name for name in names if name == wanted]
        chosen = chosen or [name for name in names if name.strip().lower() == wanted.lower()]
        chosen = chosen or [name for k, name in enumerate(names, 1) if str(k) == wanted]
    else:
        chosen = [sheet.name for sheet in about if sheet.visible == SheetVisibleEnum.Visible]
    sheets, cells = {}, 0
    for name in chosen:
        sheet = book.get_sheet_by_name(name)
        if sheet.start is not None:
            cells += sheet.height * sheet.width
            if cells > most_cells:
                return {"cells": cells}
            rows = sheet.to_python(skip_empty_area=True)
            if marked:
                _add_xls_errors(
                    rows, marked.get_sheet_by_name(name).to_python(skip_empty_area=True)
                )
            sheets[name] = (sheet.start[0], rows)
    return {"names": names, "found": bool(chosen), "sheets": sheets}


def _main() -> None:
    wanted, most_cells, most_bytes = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
    with contextlib.suppress(ImportError, ValueError, OSError):  # not every system has the limit
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (most_bytes, most_bytes))
    try:
        data, uncalculated = sys.stdin.buffer.read(), sys.argv[4].encode()
        answer = pickle.dumps(_sheets(data, wanted, most_cells, uncalculated))
    except MemoryError:
        sys.exit("memory allocation failed")
    except BaseException as error:  # the parser's panics are not Exceptions
        answer = pickle.dumps({"error": str(error)})
    sys.stdout.buffer.write(answer)


if __name__ == "__main__":
    _main()
