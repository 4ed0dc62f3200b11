"""What Calc passes to a formula, as what the user meant."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

_DATE_FORMAT = 2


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
