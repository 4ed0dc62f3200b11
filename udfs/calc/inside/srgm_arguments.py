"""What Calc passes to a formula, as what the user meant."""

from __future__ import annotations

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

_DATE_FORMAT = 2
_TOKEN = re.compile(r"""\"[^"]*"|'[^']*'|\{[^}]*\}|[\w.]+\(|.""", re.S)
# A text, a reference, TRUE or a number that is not 0 never arrives as a plain 0. `calls` keeps no ")".
_NEVER_ZERO = re.compile(r"""\"[^"]*"|(\$?('[^']*'|\w+)\.)?\$?[A-Z]{1,3}\$?\d+(:\S+)?|-?[\d.]*[1-9][\d.]*|TRUE\(""")


def day_zero(document: Any) -> datetime:
    day = document.NullDate if document else None
    return datetime(day.Year, day.Month, day.Day) if day else datetime(1899, 12, 30)


def _cells(ranges: Any, whole: Any) -> Iterator[tuple[int, int]]:
    for area in ranges.RangeAddresses:
        for row in range(area.StartRow, area.EndRow + 1):
            for column in range(area.StartColumn, area.EndColumn + 1):
                yield row - whole.StartRow, column - whole.StartColumn


def grid(cells: Any, document: Any) -> list[list[Any]]:
    """A range's values, with dates as dates and errors as errors, short of the sheet's unused rows and columns."""
    area = cells.RangeAddress
    if area.EndRow - area.StartRow > 2000 or area.EndColumn - area.StartColumn > 200:
        cursor = cells.Spreadsheet.createCursor()
        cursor.gotoEndOfUsedArea(False)
        used = cursor.RangeAddress
        right, bottom = min(area.EndColumn, used.EndColumn), min(area.EndRow, used.EndRow)
        cells = cells.getCellRangeByPosition(0, 0, max(right - area.StartColumn, 0), max(bottom - area.StartRow, 0))
    rows = [["#VALUE!" if value is None else value for value in row] for row in cells.DataArray]
    formats, zero = document.NumberFormats, day_zero(document)
    for alike in cells.UniqueCellFormatRanges:
        if formats.getByKey(alike.NumberFormat).Type & _DATE_FORMAT:
            for row, column in _cells(alike, area):
                if isinstance(value := rows[row][column], float) and 0 < value < 2_900_000:
                    rows[row][column] = {"date": (zero + timedelta(value)).isoformat()}
    return rows


def calls(formula: str, name: str) -> Iterator[list[str]]:
    """The arguments, as text, of each call of one function."""
    open_calls: list[tuple[str, list[str]]] = []
    for token in _TOKEN.findall(formula.removeprefix("{")):
        if token == ")" and open_calls:
            called, arguments = open_calls.pop()
            if called == name:
                yield [argument.strip() for argument in arguments]
        elif token == ";" and open_calls:
            open_calls[-1][1].append("")
        else:
            if open_calls:
                open_calls[-1][1][-1] += token
            if token.endswith("("):
                open_calls.append((token[:-1].upper(), [""]))


def _formulas(document: Any, name: str) -> Iterator[str]:
    for sheet in document.Sheets:
        search = sheet.createSearchDescriptor()
        search.SearchString = f"{name}("
        matching = sheet.findAll(search)
        for cells in matching or ():
            yield from (text for row in cells.FormulaArray for text in row)
        yield from (each.Content for each in sheet.NamedRanges)
    yield from (each.Content for each in document.NamedRanges)


def zero_meanings(documents: list[Any], name: str) -> dict[int, set[str]]:
    """Calc passes a skipped argument as 0, and hides the caller. So see how the open workbooks call this function."""
    meanings: dict[int, set[str]] = {}
    for formula in {text for document in documents for text in _formulas(document, name)}:
        for arguments in calls(formula, name):
            for position, text in enumerate(arguments):
                if not _NEVER_ZERO.fullmatch(text):
                    meanings.setdefault(position, set()).add("zero" if text else "skipped")
    return meanings
