"""The text of one cell as a number or as a heading."""

from __future__ import annotations

import functools
import math
import re
import unicodedata
from collections.abc import Iterable

SCALES = {"bp": 1e4, "percent": 1e2, "decimal": 1.0}  # what a value is divided by
# What a workbook's formula reads as if it was never calculated, and what to say of it.
UNCALCULATED = "#UNCALCULATED"
NO_STORED_VALUE = (
    "its formulas have no stored values: open the workbook in a spreadsheet and save it"
)

_MISSING = frozenset(
    {"", "-", "--", "---", "\u2013", "\u2014", ".", "na", "n/a", "n.a.", "n.a", "none", "null"}
)
_ERROR = re.compile(r"#(N/?A\b|NV$|[A-Z/0_]+[!?]$)|Err:\d+$", re.IGNORECASE)
_SUFFIX = re.compile(r"(.*?)(%|pct|bps?|bp\.)", re.IGNORECASE)
_SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'"})
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{groups}' ]\d{{3}})+(\{mark}\d*)?", re.ASCII)
    for mark, groups in ((".", ","), (",", "."))
}
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_LONGEST = 400  # characters; a double written out in full is shorter


class Stored(str):
    """A cell that was stored as a number, not as text: its decimal mark is always a point."""

    __slots__ = ()


def is_blank(cell: str) -> bool:
    """Whether a cell was left empty on purpose: blank, a dash, `NA` and the like."""
    return cell.lower() in _MISSING


def is_error(cell: str) -> bool:
    """Whether a cell is what is left of a formula that failed or never ran, such as `#REF!`."""
    return cell == UNCALCULATED or bool(_ERROR.match(cell))


def is_missing(cell: str) -> bool:
    """Whether a cell says that it has no value: it is blank, or `#N/A`.

    Use it only where a missing value earns a warning. Where a blank stands for a default, `#N/A`
    must not: use `is_blank`.
    """
    lower = cell.lower()
    return lower in _MISSING or lower.startswith("#n/a")


def parse_number(cell: str, decimal: str | None = ".") -> tuple[float, str | None] | None:
    """The finite number in a cell, unscaled, with its unit: "percent", "bp" or None.

    `decimal` settles only what could be read both ways, such as `1,234`; if it is None, such a
    cell is no number. `parse_number("3,5 %")` is `(3.5, "percent")`; `parse_number("x")` is None.
    """
    if len(cell) > _LONGEST:
        return None
    if (decimal == "." or type(cell) is Stored) and _PLAIN.fullmatch(cell):
        value = float(cell)
        return (value, None) if math.isfinite(value) else None
    digits, unit = _digits(cell)
    if decimal is None and _EITHER.fullmatch(digits):
        return None
    for mark in (",", ".") if decimal == "," else (".", ","):
        found = _with_mark(digits, mark)
        if found is not None:
            return found, unit
    return None


def decimal_marks(cells: Iterable[str]) -> tuple[set[str], set[str]]:
    """The decimal marks that `cells` prove, and those they show only in forms such as `1,234`."""
    proved: set[str] = set()
    shown: set[str] = set()
    seen: set[str] = set()
    for cell in cells:
        point, comma = "." in cell and "." not in proved, "," in cell and "," not in proved
        if (point or comma) and type(cell) is not Stored and len(cell) <= _LONGEST:
            if cell in seen:
                continue
            seen.add(cell)
            digits = _digits(cell)[0]
            for mark in ".,":
                if mark in digits and _with_mark(digits, mark) is not None:
                    (shown if _EITHER.fullmatch(digits) else proved).add(mark)
    return proved, shown


@functools.lru_cache(maxsize=4096)
def heading(cell: str) -> str:
    """A heading in lower-case words joined by `_`, without accents, and with `%` as `pct`.

    `Normal Vol (bp)`, `normalVolBp` and `NORMAL-VOL [bp]` all give `normal_vol_bp`.
    """
    text = unicodedata.normalize("NFKD", cell[:_LONGEST].replace("%", " pct "))
    text = "".join(letter for letter in text if not unicodedata.combining(letter))
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-zA-Z])", " ", text)
    return "_".join(re.findall(r"[^\W_]+", text.lower()))


def quoted(cell: str) -> str:
    """A cell for a message, cut short if it is long."""
    return repr(str(cell) if len(cell) <= 40 else cell[:37] + "...")


def _digits(cell: str) -> tuple[str, str | None]:
    text = cell if cell.isascii() else unicodedata.normalize("NFKC", cell).translate(_SIGNS)
    text = text.strip().removeprefix("'")  # a spreadsheet's mark for a number kept as text
    negative = text.startswith("(") and text.endswith(")")
    text, unit = text[1:-1].strip() if negative else text, None
    if suffixed := _SUFFIX.fullmatch(text):
        text, unit = suffixed[1].strip(), "bp" if suffixed[2][0] in "bB" else "percent"
    if text.startswith("(") and text.endswith(")") and not negative:
        text, negative = text[1:-1], True
    elif text.endswith("-") and not negative:
        text, negative = text[:-1], True
    if text[:2] in ("- ", "+ "):
        text = text[0] + text[2:]
    return ("-" + text if negative else text), unit


def _with_mark(digits: str, mark: str) -> float | None:
    if _GROUPED[mark].fullmatch(digits):
        digits = re.sub(rf"[^\d+\-{mark}]", "", digits)
    elif mark == "," and "." in digits:
        return None
    digits = digits.replace(mark, ".")
    value = float(digits) if _PLAIN.fullmatch(digits) else math.nan
    return value if math.isfinite(value) else None


def rescale(value: float, unit: str, to: str) -> float:
    """`value` in another unit, as if it had been typed in that: 0.006622 is exactly 66.22 bp."""
    return value if unit == to else float(f"{value * SCALES[to] / SCALES[unit]:.15g}")
