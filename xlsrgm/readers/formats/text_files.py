"""CSV and TSV: the separator and the rows."""

import csv
import io
import re
from collections import Counter
from itertools import islice
from typing import Any, NamedTuple

from xlsrgm.core.errors import InputError
from xlsrgm.core.messages import option
from xlsrgm.readers import limits
from xlsrgm.readers.cells.dates import is_date
from xlsrgm.readers.cells.numbers import is_number
from xlsrgm.readers.formats.aligned_text import aligned_sheet
from xlsrgm.readers.options import Options
from xlsrgm.readers.sheet import Sheet

_SAMPLE = 1 << 18
_SEPARATORS = "\t;|,"  # on a tie the comma comes last, since it is also a decimal mark


def text_sheet(text: str, source: str, encoding: str, options: Options) -> Sheet:
    separator, skipped = options.separator, 0
    if declared := re.match(r'"?sep=(.)"?[,;\t]*\r?\n', text):
        separator, skipped = separator or declared[1], 1
    if separator in ("tab", "\\t"):
        separator = "\t"
    if separator is not None and (not isinstance(separator, str) or len(separator) != 1 or separator in '"\r\n'):
        raise InputError(f"{option('separator')} must be one character, or 'tab', not {separator!r}.")
    text = text.replace("\r\r\n", "\n")
    if separator in (None, " ") and (aligned := aligned_sheet(text, source, encoding)):
        return aligned
    separator = separator or _separator(text[:_SAMPLE], options.decimal)
    csv.field_size_limit(max(csv.field_size_limit(), limits.FILE_BYTES))
    rows: list[Any] = []
    try:
        rows.extend(map(tuple, _rows(text, separator)))
    except csv.Error as error:
        raise InputError(f"{source}, row {len(rows) + 1}: not valid CSV ({error}). Export the file again.") from None
    # The reader swallows the rest of the file after a quote that is never closed; the sentinel shows it.
    if rows.pop() != ("\x1f",):
        raise InputError(f'{source}, row {len(rows) + 1}: a quote (") opens and never closes. Close it or remove it.')
    while rows and not rows[-1]:
        rows.pop()
    rows[:skipped] = [[]] * skipped
    names = {"\t": "tabs", ";": "semicolons", ",": "commas", " ": "spaces"}
    note = f"Text in {encoding}, separated by {names.get(separator, repr(separator))}."
    return Sheet(source, rows, notes=(note,), separator=separator)


def _rows(text: str, separator: str) -> Any:
    lines = io.TextIOWrapper(io.BytesIO(f"{text}\n\x1f".encode(errors="replace")), "utf-8", newline="")
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _separator(sample: str, decimal: str | None) -> str:
    """The separator that gives the most rows one width, fits the headings too, and leaves clean values."""
    lines = [line.strip() for line in sample.splitlines()[:300] if line.strip()]
    # Values such as 1,5 under a single heading have decimal commas, unless the part before the comma numbers the rows.
    values = lines[1:] if len(lines) > 2 and not re.search("[,;\t|]", lines[0]) else []
    numbered = len(values) > 3 and all(value.startswith(f"{row},") for row, value in enumerate(values, 1))
    if values and not numbered and all(re.fullmatch(r"\d+(,\d+)?", value) for value in values):
        return ";"
    splits = [
        split
        for separator in _SEPARATORS
        if (separator != decimal or '"' in sample) and (split := _split(sample, separator))
    ]

    def merit(split: _Split) -> float:
        misses_headings = any(_heads(other, split.above) for other in splits if other is not split)
        may_be_decimal_mark = split.separator == "," and split.agreement > 0.3
        return split.agreement + split.clean - 0.6 * misses_headings - 0.2 * may_be_decimal_mark

    return max(splits, key=merit).separator if splits else ","


class _Split(NamedTuple):
    separator: str
    width: int  # of most rows
    agreement: float  # the share of the rows that have it
    clean: float  # the share of their text that is in cells of numbers or dates
    above: str  # the line before the first such row


def _split(sample: str, separator: str) -> _Split | None:
    try:
        rows = [row for row in islice(_rows(sample, separator), 300) if row and row != ["\x1f"]]
    except csv.Error:
        return None
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths:
        return None
    ((width, count),) = widths.most_common(1)
    fitting = [at for at, row in enumerate(rows) if len(row) == width]
    cells = [cell for at in fitting[-8:] for cell in rows[at][:60]]
    clean = sum(len(cell) for cell in cells if is_number(cell) or is_date(cell)) / max(sum(map(len, cells)), 1)
    above = separator.join(rows[fitting[0] - 1]) if fitting[0] else ""
    return _Split(separator, width, count / len(rows), clean, above)


def _heads(split: _Split, line: str) -> bool:
    """Whether a line is as wide as a separator's own table."""
    return bool(line) and split.agreement > 0.3 and len(next(_rows(line, split.separator))) >= split.width
