"""A pandas or polars table as a sheet. Neither library is imported."""

from datetime import date, datetime
from decimal import Decimal
from typing import Any

import numpy as np

from xlsrgm.core.errors import InputError
from xlsrgm.readers import limits
from xlsrgm.readers.formats.json_files import flat_cell
from xlsrgm.readers.sheet import Sheet

_SOURCE = "the table"


def is_frame(given: Any) -> bool:
    return any(
        each.__module__.partition(".")[0] in ("pandas", "polars") and each.__name__ in ("DataFrame", "Series")
        for each in type(given).__mro__
    )


def frame_sheet(frame: Any) -> Sheet:
    """Rows are numbered from 0, as both libraries number them."""
    if np.prod(frame.shape, dtype=float) > limits.WORKBOOK_CELLS:
        raise InputError(f"{_SOURCE} has more than {limits.WORKBOOK_CELLS:,} cells. Select fewer columns or rows.")
    frame = frame.to_frame() if len(frame.shape) == 1 else frame
    named = _pandas_columns(frame) if hasattr(frame, "iloc") else [(x.name, x.to_list()) for x in frame.get_columns()]
    if not frame.shape[0] or not named:
        raise InputError(f"{_SOURCE} is empty. Give one of fault counts, failure times or bug dates.")
    headings = [_heading(name) for name, _ in named]
    rows = list(zip(*(map(_cell, cells) for _, cells in named), strict=True))
    if any(headings) and headings != list(range(len(headings))):
        return Sheet(_SOURCE, [headings, *rows], first_number=-1)
    return Sheet(_SOURCE, rows, first_number=0)


def _pandas_columns(frame: Any) -> list[tuple[Any, list[Any]]]:
    """The index is a column too, unless it only numbers the rows."""
    levels = (frame.index.get_level_values(at) for at in range(frame.index.nlevels))
    columns = [(each.name, each) for each in levels if each.name is not None or each.dtype.kind not in "iu"]
    # A lone column that has no name is called 0.
    columns += [(None if list(frame.columns) == [0] else name, cells) for name, cells in frame.items()]
    return [
        (name, [None if gap else cell for cell, gap in zip(cells.tolist(), cells.isna().tolist(), strict=True)])
        for name, cells in columns
    ]


def _heading(name: Any) -> Any:
    return " ".join(map(str, name)).strip() if isinstance(name, tuple) else _cell(name)


def _cell(value: Any) -> Any:
    if value is None or type(value) in (str, int, bool, date):
        return value
    if isinstance(value, np.generic | np.ndarray):
        return _cell(value.tolist())
    if isinstance(value, float | Decimal):
        return None if value != value else float(value)
    if isinstance(value, datetime):  # as written, whatever the time zone
        return datetime.combine(value.date(), value.time())
    if hasattr(value, "start_time"):  # a pandas Period
        return _cell(value.start_time)
    return flat_cell(value) if isinstance(value, list | dict) else str(value)
