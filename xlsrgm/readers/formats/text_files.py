"""Text files: the encoding, and for CSV and TSV the separator and the rows.

Where nothing marks the encoding, the words that come out decide.
"""

import codecs
import csv
import io
import re
from collections import Counter
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple

from xlsrgm.core.errors import InputError
from xlsrgm.core.messages import option
from xlsrgm.readers import limits
from xlsrgm.readers.cells.dates import is_date
from xlsrgm.readers.cells.headings import is_known
from xlsrgm.readers.cells.numbers import is_number
from xlsrgm.readers.formats.aligned_text import aligned_sheet
from xlsrgm.readers.options import Options
from xlsrgm.readers.sheet import Sheet

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE = 1 << 18
_CODE_PAGES = ("cp1252", "cp932", "cp1250", "cp1251", "gb18030", "cp949", "cp950")
_SEPARATORS = "\t;|,"  # on a tie the comma comes last, since it is also a decimal mark


def decode(content: bytes, source: str, encoding: Any = None) -> tuple[str, str, bool]:
    """The text, its encoding, and whether that is a guess."""
    guessed = False
    encoding = encoding or next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if encoding is None and 10 * content[:_SAMPLE].rstrip(b"\0").count(0) > len(content[:_SAMPLE]):
        encoding = "utf-16-be" if content[:_SAMPLE:2].count(0) > content[1:_SAMPLE:2].count(0) else "utf-16-le"
    try:
        try:
            text = content.decode(encoding or "utf-8")
        except UnicodeDecodeError:
            if encoding:
                raise
            encoding, guessed = _code_page(content), True
            text = content.decode(encoding)
    except (LookupError, TypeError):
        raise InputError(
            f"{option('encoding', encoding)} is unknown. Use a name such as utf-8, cp1252 or cp932."
        ) from None
    except ValueError:
        raise InputError(
            f"{source} is not valid {encoding.removesuffix('-sig')} text. "
            f"Save it as CSV UTF-8, or name its encoding with {option('encoding')}."
        ) from None
    return text.lstrip("\ufeff").rstrip("\0\x1a"), (encoding or "utf-8").removesuffix("-sig"), guessed


def _code_page(content: bytes) -> str:
    """Digits are the same in all of these, so only headings, month names and filters depend on the choice."""
    sample = b"\n".join(line for line in content[:_SAMPLE].splitlines()[:-1] or [content] if not line.isascii())
    texts = {}
    for name in _CODE_PAGES:
        try:
            content.decode(name)
            texts[name] = sample.decode(name)
        except UnicodeDecodeError:
            continue
    known = {name: _known_words(text) for name, text in texts.items()}
    most = max(known.values(), default=0)
    best = [name for name in texts if known[name] == most]
    # An accented letter and its neighbour can pass for one kanji, but hardly for a Japanese word.
    if "cp932" in best and re.search("[\u3040-\u30ff]{2}", texts["cp932"]):
        return "cp932"
    if len(best) > 1 and re.search(
        rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]|[a-z][\xb3\xb9\xf8]|[\xb3\xb9][a-z]", sample
    ):
        from charset_normalizer import from_bytes

        if likeliest := from_bytes(sample, cp_isolation=best).best():
            return str(likeliest.encoding)
    return best[0] if best else "latin-1"


def _known_words(text: str) -> int:
    cells = dict.fromkeys(cell for cell in re.split(r'[,;\t|"\r\n]', text[:20_000]) if 1 < len(cell) <= 40)
    # A wrong code page turns letters into symbols, which the vocabulary would pass over.
    plain = (cell for cell in cells if not cell.isascii() and all(c.isascii() or c.isalpha() for c in cell))
    return sum(is_known(cell) and not is_known(cell.encode("ascii", "ignore").decode()) for cell in list(plain)[:150])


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
    if inner := _quoted_whole(rows, separator):
        sheet = text_sheet(inner, source, encoding, replace(options, separator=None))
        return replace(sheet, notes=(*sheet.notes, "Each row was saved as one cell, and is split again."))
    names = {"\t": "tabs", ";": "semicolons", ",": "commas", " ": "spaces"}
    note = f"Text in {encoding}, separated by {names.get(separator, repr(separator))}."
    return Sheet(source, rows, notes=(note,), separator=separator)


def _quoted_whole(rows: list[Any], separator: str) -> str:
    """The text of a file that was opened with the wrong separator and saved, so that each row became one cell."""
    top = [row for row in rows[:300] if any(row)]
    lone = [row[0] for row in top if not any(row[1:])]
    if len(lone) < max(3, 0.7 * len(top)) or any(is_number(cell) or is_date(cell) for cell in lone[:20]):
        return ""
    splits = filter(None, (_split("\n".join(lone), inner) for inner in _SEPARATORS))
    if not any(split.agreement > 0.8 and split.clean and lone[0].count(split.separator) for split in splits):
        return ""
    return "\n".join(separator.join(row).rstrip(separator) for row in rows)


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
