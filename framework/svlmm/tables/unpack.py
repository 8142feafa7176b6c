"""A program that turns the workbook on its standard input into pickled cells.

A damaged workbook, or a small one with cells in its far corners, can make the parser ask for more
memory than there is, which ends a process outright. So it runs apart, under a limit, and imports
nothing of this package.
"""

from __future__ import annotations

import contextlib
import io
import pickle
import sys
from typing import Any


def _sheets(data: bytes, wanted: str, most_cells: int) -> dict[str, Any]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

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
            sheets[name] = (sheet.start[0], sheet.to_python(skip_empty_area=True))
    return {"names": names, "found": bool(chosen), "sheets": sheets}


def _main() -> None:
    wanted, most_cells, most_bytes = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
    with contextlib.suppress(ImportError, ValueError, OSError):  # not every system has the limit
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (most_bytes, most_bytes))
    try:
        answer = pickle.dumps(_sheets(sys.stdin.buffer.read(), wanted, most_cells))
    except MemoryError:
        sys.exit("memory allocation failed")
    except BaseException as error:  # the parser's panics are not Exceptions
        answer = pickle.dumps({"error": str(error)})
    sys.stdout.buffer.write(answer)


if __name__ == "__main__":
    _main()
