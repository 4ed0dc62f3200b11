"""A file's sheets. Its content decides the format, whatever its name says."""

import gc
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from xlsrgm.core.errors import InputError
from xlsrgm.files import StrPath
from xlsrgm.readers import limits
from xlsrgm.readers.formats.encodings import decode
from xlsrgm.readers.formats.json_files import json_sheet
from xlsrgm.readers.formats.markup import is_markup, markup_sheet
from xlsrgm.readers.formats.text_files import text_sheet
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
    if max(size, len(content)) > limits.FILE_BYTES:
        raise InputError(f"{path} is larger than {limits.FILE_BYTES >> 20} MB. Export fewer columns or rows.")
    return content


def load_sheets(path: StrPath, options: Options) -> list[Sheet]:
    content, source = file_content(path), Path(path).name
    with _collector_paused():
        if content.startswith((ZIP_MARK, XLS_MARK)):
            return workbook_sheets(content, source, options.sheet)
        if options.sheet is not None:
            raise InputError(f"{source} is not a workbook, so it has no sheet {options.sheet!r}. Leave sheet out.")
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
            sheet = text_sheet(text, source, options)
        notes = tuple(note.replace("Text ", f"Text in {encoding}, ", 1) for note in sheet.notes)
        return [replace(sheet, notes=notes, guessed_encoding=encoding * guessed)]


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
