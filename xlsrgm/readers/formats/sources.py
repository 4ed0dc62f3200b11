"""The sheets of a file, whose content decides the format, or of a pandas or polars table (neither is imported)."""

import gc
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np

from xlsrgm.core.errors import InputError
from xlsrgm.core.messages import option
from xlsrgm.files import StrPath
from xlsrgm.readers import limits
from xlsrgm.readers.formats.json_files import flat_cell, json_sheet
from xlsrgm.readers.formats.markup import is_markup, markup_sheet
from xlsrgm.readers.formats.text_files import decode, text_sheet
from xlsrgm.readers.formats.workbooks import XLS_MARK, ZIP_MARK, workbook_sheets
from xlsrgm.readers.options import Options
from xlsrgm.readers.sheet import Sheet

EXTENSIONS = (
    ".csv",
    ".tsv",
    ".txt",
    ".xlsx",
    ".xlsm",
    ".xls",
    ".ods",
    ".json",
    ".jsonl",
    ".ndjson",
    ".dat",
    ".xml",
    ".html",
)
_OTHER_FILES = {
    b"%PDF": "a PDF document",
    b"{\\rtf": "an RTF document",
    b"\x89PNG": "a picture",
    b"\x1f\x8b": "compressed",
}
_FRAME = "the table"


def file_content(path: StrPath) -> bytes:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Expected the name of a file, not {type(path).__name__}.")
    try:
        with open(path, "rb") as stream:
            size = os.fstat(stream.fileno()).st_size
            # A pipe has no size until it is read.
            content = b"" if size > limits.FILE_BYTES else stream.read() if size else stream.read(limits.FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = "it is a folder" if os.path.isdir(path) else getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {path}: {cause}. Check the name and the folder.") from None
    limits.check_file_size(path, max(size, len(content)))
    return content


def file_behind(given: Any) -> str | None:
    """The file that was named, or that an open one reads."""
    name = given if isinstance(given, str | os.PathLike) else None if is_frame(given) else getattr(given, "name", None)
    return os.path.abspath(name) if isinstance(name, str | os.PathLike) else None


def _stream_content(stream: Any, source: str) -> tuple[bytes, bool]:
    """What is left of an open file, and whether that has decoded it already."""
    pieces, size, is_text = [], 0, False
    try:
        while size <= limits.FILE_BYTES and (piece := stream.read(2**20)):
            is_text = isinstance(piece, str)
            pieces.append(piece.encode(errors="replace") if is_text else piece)
            size += len(pieces[-1])
    except (OSError, ValueError) as error:
        raise InputError(f'Cannot read {source}: {error}. Give its name, or open it anew in the mode "rb".') from None
    limits.check_file_size(source, size)
    return b"".join(pieces), is_text


def load_sheets(given: Any, options: Options) -> list[Sheet]:
    """From the name of a file, an open file, or a pandas or polars table."""
    if is_frame(given):
        if options.sheet is not None:
            raise InputError(f"A table has no sheet {options.sheet!r}. Leave out {option('sheet')}.")
        with _collector_paused():
            return [frame_sheet(given)]
    if isinstance(given, str | os.PathLike):
        content, source = file_content(given), Path(given).name
    elif hasattr(given, "read"):
        source = Path(file_behind(given) or "the open file").name
        content, is_text = _stream_content(given, source)
        options = replace(options, encoding="utf-8-sig") if is_text else options
    else:
        raise InputError(
            f"Expected the name of a file, an open file, or a pandas or polars table, not {type(given).__name__}."
        )
    with _collector_paused():
        if content.startswith((ZIP_MARK, XLS_MARK)):
            return workbook_sheets(content, source, options.sheet)
        if options.sheet is not None:
            raise InputError(
                f"{source} is not a workbook, so it has no sheet {options.sheet!r}. Leave out {option('sheet')}."
            )
        if kind := next((kind for mark, kind in _OTHER_FILES.items() if content.startswith(mark)), None):
            raise InputError(f"{source} is {kind}, not a table. Export the data as CSV or .xlsx.")
        text, encoding, guessed = decode(content, source, options.encoding)
        del content
        if "\0" in text:
            raise InputError(f"{source} holds binary bytes, not CSV, JSON or a workbook. Save it as .xlsx or CSV.")
        if is_markup(text):
            sheet = markup_sheet(text, source)
        elif re.match(r'\s*(\{\s*["}]|\[\s*[\[{"\d\]])', text[:200]) or source.lower().endswith(".json"):
            sheet = json_sheet(text, source)
        else:
            sheet = text_sheet(text, source, encoding, options)
        return [replace(sheet, guessed_encoding=encoding) if guessed else sheet]


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Rows hold no cycles, and scanning them again and again as they pile up doubles the time to read them."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def is_frame(given: Any) -> bool:
    return any(
        each.__module__.partition(".")[0] in ("pandas", "polars") and each.__name__ in ("DataFrame", "Series")
        for each in type(given).__mro__
    )


def frame_sheet(frame: Any) -> Sheet:
    """Rows are numbered from 0, as both libraries number them."""
    if np.prod(frame.shape, dtype=float) > limits.WORKBOOK_CELLS:
        raise InputError(f"{_FRAME} has more than {limits.WORKBOOK_CELLS:,} cells. Select fewer columns or rows.")
    frame = frame.to_frame() if len(frame.shape) == 1 else frame
    named = _pandas_columns(frame) if hasattr(frame, "iloc") else [(x.name, x.to_list()) for x in frame.get_columns()]
    if not frame.shape[0] or not named:
        raise InputError(f"{_FRAME} is empty. Give one of fault counts, failure times or bug dates.")
    headings = [" ".join(map(str, name)).strip() if isinstance(name, tuple) else _cell(name) for name, _ in named]
    rows = list(zip(*(map(_cell, cells) for _, cells in named), strict=True))
    if any(headings) and headings != list(range(len(headings))):
        return Sheet(_FRAME, [headings, *rows], first_number=-1)
    return Sheet(_FRAME, rows, first_number=0)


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
