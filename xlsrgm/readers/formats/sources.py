"""A file's sheets. Its content decides the format, whatever its name says."""

import gc
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from xlsrgm.core.errors import InputError
from xlsrgm.core.messages import option
from xlsrgm.files import StrPath
from xlsrgm.readers import limits
from xlsrgm.readers.formats.frames import frame_sheet, is_frame
from xlsrgm.readers.formats.json_files import json_sheet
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
