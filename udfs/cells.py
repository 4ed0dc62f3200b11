"""What people select, as the core's values; and results as rectangles."""

import math
from datetime import date, datetime
from decimal import Decimal
from typing import Any

import numpy as np

from xlsrgm.core.checks import Floats
from xlsrgm.core.data.moments import as_date, spelt_length, undated
from xlsrgm.core.errors import InputError
from xlsrgm.core.messages import Spelling, spelt
from xlsrgm.readers.cells.numbers import named_numbers, plain_flag, plain_number
from xlsrgm.readers.detection.table import kind_of
from xlsrgm.readers.sheet import BadCell, error_cell, is_blank, letter, shown, text_of

Grid = list[list[Any]]

_COM_ERRORS = range(-2146826288, -2146826188)  # xlwings names the older error values, and passes the newer as integers
_LONGEST_TEXT = 32_767
_LONGEST_TEXT_IN_ARRAY = 255  # a longer one turns a VBA function's whole array into #VALUE!
_LEVEL_HEADINGS = ("severity", "priority", "level", "")


def _clean(cell: Any) -> Any:
    if is_blank(cell):
        return None
    if isinstance(cell, int) and cell in _COM_ERRORS:
        return BadCell("an error value")
    if isinstance(cell, str) and cell.startswith("#") and (cell.startswith("#SRGM!") or kind_of(cell) == "bad"):
        return error_cell(cell)
    return float(cell) if isinstance(cell, Decimal) else cell


def to_grid(argument: Any) -> Grid:
    """A clean rectangle without its trailing blank rows and columns. A blank argument has no rows."""
    argument = argument.tolist() if isinstance(argument, np.ndarray) else argument
    if not isinstance(argument, list | tuple):
        argument = [[argument]]
    rows = [row if isinstance(row, list | tuple) else [row] for row in argument]
    while rows and all(map(is_blank, rows[-1])):
        rows.pop()
    grid = [list(map(_clean, row)) for row in rows]
    width = max(map(len, grid), default=0)
    grid = [row + [None] * (width - len(row)) for row in grid]
    while width and all(row[width - 1] is None for row in grid):
        width -= 1
    return [row[:width] for row in grid]


def single(name: str, grid: Grid) -> Any:
    if len(grid) > 1 or len(grid[0]) > 1:
        raise InputError(f"{name} must be one value, not a range of {len(grid)} x {len(grid[0])} cells.")
    if isinstance(grid[0][0], BadCell):
        raise InputError(f"{name} is {grid[0][0]}. Correct that cell first.")
    return grid[0][0]


def number(name: str, grid: Grid) -> float:
    return plain_number(name, single(name, grid))


def flag(name: str, grid: Grid) -> bool:
    return plain_flag(name, single(name, grid))


def text(name: str, grid: Grid) -> str:
    return text_of(single(name, grid))


def number_or_text(name: str, grid: Grid) -> float | str:
    return number(name, grid) if kind_of(undated(name, single(name, grid))) == "number" else text(name, grid)


def moment(name: str, grid: Grid) -> Any:
    """A number of periods, a date, or a length such as "3y"."""
    cell = undated(name, single(name, grid))
    return as_date(cell) or (cell if spelt_length(cell) else number(name, grid))


def moment_or_numbers(name: str, grid: Grid) -> Any:
    return moment(name, grid) if len(grid) == len(grid[0]) == 1 else numbers(name, grid)


def texts(name: str, grid: Grid) -> tuple[str, ...]:
    """The names in a range, or in one text with commas."""
    cells = [text(name, [[cell]]) for row in grid for cell in row if cell is not None]
    return tuple(item.strip() for cell in cells for item in cell.replace(";", ",").split(",") if item.strip())


def numbers(name: str, grid: Grid) -> Floats:
    """A range of numbers, in its own shape. The heading of a row or column is passed over."""
    top = left = 0
    if kind_of(grid[0][0]) == "text":
        top, left = int(len(grid) > 1 and len(grid[0]) == 1), int(len(grid) == 1 and len(grid[0]) > 1)

    def value(row: int, column: int) -> float:
        cell = grid[row][column]
        where = f" (row {row + 1}, column {letter(column)} of the range)" if len(grid) * len(grid[0]) > 1 else ""
        return cell if isinstance(cell, float) else plain_number(name + where, cell)

    return np.array([[value(row, column) for column in range(left, len(grid[0]))] for row in range(top, len(grid))])


def by_name(name: str, grid: Grid) -> Any:
    """One number; or named ones, from a text such as "E=2, F=15" or a range with a name in front of each row."""
    if len(grid) == len(grid[0]) == 1:
        cell = single(name, grid)
        return named_numbers(name, cell) if isinstance(cell, str) and "=" in cell else number(name, grid)
    if len(grid) > 1 and all(kind_of(cell) == "text" for cell in grid[0]):  # the names are headings
        grid = [list(column) for column in zip(*grid, strict=True)]
    if kind_of(grid[0][0]) != "text" or len(grid[0]) < 2:
        raise InputError(f"{name} must be one value, or a range with a covariate's name before each row's numbers.")
    values = {text_of(row[0]): numbers(name, to_grid([row[1:]]) or [[None]])[0].tolist() for row in grid}
    return {key: row[0] if len(row) == 1 else row for key, row in values.items()}


def by_level(name: str, grid: Grid) -> str | tuple[str, ...] | None:
    """A number, a text such as "Blocker=0, Critical=2", or a range of levels and their numbers, which may be blank."""
    if len(grid) == len(grid[0]) == 1:
        return text(name, grid)
    if len(grid) == 2 < len(grid[0]):
        grid = [list(column) for column in zip(*grid, strict=True)]
    if len(grid[0]) != 2:
        raise InputError(f"{name} must be one value, or two columns: levels of severity, and a number beside each.")
    has_heading = text_of(grid[0][0]).lower() in _LEVEL_HEADINGS and kind_of(grid[0][1]) == "text"
    rows = [(text(name, [[level]]), value) for level, value in grid[has_heading:] if value is not None]
    return tuple(f"{level}={text_of(number(f'{name} of {level}', [[value]]))}" for level, value in rows) or None


def pairs(name: str, grid: Grid, maker: str) -> list[tuple[str, Any]]:
    """The labels and values of a block, down two columns or across two rows."""
    if len(grid) == 2 < len(grid[0]):
        grid = [list(column) for column in zip(*grid, strict=True)]
    if isinstance(grid[0][0], BadCell):
        raise InputError(f"{name} holds {grid[0][0]}. Correct that cell first; SRGM_WHY on it gives the cause.")
    if len(grid[0]) != 2:
        raise InputError(f"{name} must be two columns, labels and values, as {maker} returns. Select the whole block.")
    # An array formula over too many rows pads with #N/A.
    rows = [row for row in grid if row != [None, None] and row != [error_cell("#N/A")] * 2]
    for label, value in rows:
        if not isinstance(label, str):
            raise InputError(f"{name} has the value {shown(value)} with no label. Put its name to its left.")
    has_heading = bool(rows) and text_of(rows[0][1]).lower() in ("value", "values", "estimate", "amount")
    return [(label.strip(), value) for label, value in rows[has_heading:]]


def to_cells(result: Any, spelling: Spelling) -> Any:
    """One value, or a list of equally long rows. A missing value is "", since Excel has no blank result."""
    result = result.tolist() if isinstance(result, np.ndarray) else result
    if not isinstance(result, list):
        return _cell(result, _LONGEST_TEXT, spelling)
    if len(result) == 1 and len(result[0]) == 1:
        return to_cells(result[0][0], spelling)
    width = max(map(len, result))
    rows = ((*row, *[None] * (width - len(row))) for row in result)
    return [[_cell(value, _LONGEST_TEXT_IN_ARRAY, spelling) for value in row] for row in rows]


def _cell(value: Any, longest: int, spelling: Spelling) -> Any:
    if isinstance(value, str):
        value = spelt(value, spelling)
        return value if len(value) <= longest else value[: longest - 3] + "..."
    if isinstance(value, date):
        return datetime(value.year, value.month, value.day)
    if value is None or math.isnan(value):
        return ""
    return float(value) if math.isfinite(value) else "no limit"
