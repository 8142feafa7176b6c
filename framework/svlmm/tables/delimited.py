"""Text with any usual separator and line end, as cells."""

from __future__ import annotations

import collections
import csv
import io
import re
from collections.abc import Iterator

from ..base.errors import InputError
from .sheet import Sheet, check_size, trimmed
from .text import is_missing, parse_number

_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)
_LABEL = re.compile(r"[\w./:+-]+|\d[\d.,]* ?[a-zA-Z]+")
_UNIT_WORD = re.compile(
    r"(?<=\d) (?=(%|bps?|[ymwd]|yrs?|years?|mos?|mths?|months?|wks?|weeks?|days?)(\s|$))", re.I
)
_WORD = re.compile(r'"([^"]*)"|((?:[^\s(\[]|[(\[][^()\[\]]*[)\]]|[(\[])+)')
_SAMPLE = 200  # lines from each end


def split_text(text: str, name: str, mark: str | None = None, *, first_line: int = 1) -> Sheet:
    """The cells of a text whose separator is a tab, `;`, `,`, `|` or spaces.

    `first_line` is the number of its first line, where it is a piece of a file.
    """
    lines = text.count("\n") + (not text.endswith("\n"))
    check_size(name, lines, 0)
    declared = _DECLARED.match(text)
    separator = declared[1] if declared and declared[1] in "\t;,| " else _separator(text)
    if separator == " ":
        check_size(name, lines, sum(len(line.split()) for line in io.StringIO(text)))
    else:
        check_size(name, lines, text.count(separator) + lines)
    rows, numbers = [], []
    for number, cells in _records(text, separator, name, first_line):
        if trimmed(cells) and not (declared and number == first_line):
            rows.append(cells)
            numbers.append(number)
    if separator == " ":
        _regroup_headings(text, rows, [number - first_line + 1 for number in numbers[:_SAMPLE]])
    return Sheet(name=name, rows=rows, lines=numbers, separator=separator, mark=mark)


def _records(text: str, separator: str, name: str, first: int) -> Iterator[tuple[int, list[str]]]:
    if separator == " ":
        yield from enumerate(map(_words, io.StringIO(text)), first)
        return
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    formulas, start = '="' in text, first
    try:
        for record in reader:
            cells = [cell.strip() for cell in record]
            if reader.line_num + first - 1 - start > 3:
                raise InputError(f"{name}, row {start}: a quotation mark is not closed")
            if formulas:  # ="1.5" keeps a spreadsheet from reformatting a cell
                cells = [c[2:-1] if c.startswith('="') and c.endswith('"') else c for c in cells]
            yield start, cells
            start = reader.line_num + first
    except csv.Error as error:
        raise InputError(f"{name}, row {start}: cannot split it into cells: {error}") from None


def _words(line: str) -> list[str]:
    """The cells of a line that spaces separate. `10 yr` and `Vol (bp)` stay whole."""
    words: list[str] = []
    plain = line.split()
    if len(plain) == 3 and "/" in plain[1] and plain[2][-1].isdigit():  # ORE's files are long
        return plain
    line = _UNIT_WORD.sub("\0", line)
    found = [a or b for a, b in _WORD.findall(line)] if re.search(r'["(\[]', line) else line.split()
    for word in found:
        if words and word[:1] in "([" and not re.search(r"\d", word):
            words[-1] += f" {word}"
        else:
            words.append(word.replace("\0", " "))
    return words


def _regroup_headings(text: str, rows: list[list[str]], numbers: list[int]) -> None:
    """Keep `Normal Vol` whole in a header whose columns stand two or more spaces apart."""
    lines = text[:100_000].split("\n")[:-1]
    for k, number in enumerate(numbers[: min(_SAMPLE, len(rows) - 1)]):
        if number <= len(lines) and len(rows[k]) > len(rows[k + 1]):
            cells = re.split(r"\s{2,}|\t", lines[number - 1].strip())
            if len(cells) == len(rows[k + 1]) and not parse_number(rows[k][0]):
                rows[k] = cells


def _separator(text: str) -> str:
    """The separator under which most lines split into the same number of numbers and labels."""
    head, tail = text[:100_000].split("\n"), text[-50_000:].split("\n")
    sample = [line[:5000] for line in head[:_SAMPLE] + tail[1:][-_SAMPLE // 4 :] if line.strip()]
    scores = {separator: _score(sample, separator) for separator in "\t;|, "}
    return max(scores, key=scores.__getitem__) if any(scores.values()) else ","


def _score(sample: list[str], separator: str) -> float:
    widths: dict[int, float] = collections.defaultdict(float)
    others = [other for other in "\t;|" if other != separator]
    for line in sample:
        if separator not in line and not (separator == " " and "\t" in line):
            continue
        if separator == " ":
            cells = _words(line)
        else:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        filled = [cell.strip() for cell in cells if cell.strip()]
        if len(filled) > 1:
            some = filled[:12]
            sound = sum(
                bool(_LABEL.fullmatch(cell) or is_missing(cell) or parse_number(cell))
                or 0.6 * (not re.search(r"\d[ ,]+[-+\d]|,$", cell) and not {*cell} & {*others})
                for cell in some
            )
            widths[len(cells)] += (sound / len(some)) ** 2
    # A tab, a semicolon or a bar is seldom in a file for any other reason.
    trust = {",": 0.8, " ": 0.55}.get(separator, 1.0)
    return trust * (max(widths.values(), default=0.0) + sum(widths.values()))
