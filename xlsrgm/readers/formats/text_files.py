"""CSV and TSV: the encoding, the separator, the rows."""

import codecs
import csv
import io
import re
from collections import Counter
from itertools import islice
from typing import Any

from xlsrgm.core.errors import InputError
from xlsrgm.readers import limits
from xlsrgm.readers.options import Options, flag
from xlsrgm.readers.sheet import Sheet

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE = 1 << 18
_SEPARATORS = "\t;|,"  # on a tie the comma comes last, since it is also a decimal mark


def decode(content: bytes, source: str, encoding: Any = None) -> tuple[str, str]:
    """The text, and the encoding that gave it."""
    encoding = encoding or next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if encoding is None and 10 * content[:_SAMPLE].rstrip(b"\0").count(0) > len(content[:_SAMPLE]):
        encoding = "utf-16-be" if content[:_SAMPLE:2].count(0) > content[1:_SAMPLE:2].count(0) else "utf-16-le"
    try:
        try:
            text = content.decode(encoding or "utf-8")
        except UnicodeDecodeError:
            if encoding:
                raise
            encoding = _code_page(content)
            text = content.decode(encoding)
    except (LookupError, TypeError):
        raise InputError(f"encoding {encoding!r} is unknown. Use a name such as utf-8, cp1252 or cp932.") from None
    except ValueError:
        raise InputError(
            f"{source} is not valid {encoding.removesuffix('-sig')} text. "
            f"Save it as CSV UTF-8, or name its encoding with {flag('encoding')}."
        ) from None
    return text.lstrip("\ufeff").rstrip("\0\x1a"), (encoding or "utf-8").removesuffix("-sig")


def _code_page(content: bytes) -> str:
    """Only headings and month names depend on this guess, as digits are the same in all of these."""
    sample = b"\n".join(line for line in content[:_SAMPLE].splitlines()[:-1] or [content] if not line.isascii())
    try:
        japanese = content.decode("cp932")[:_SAMPLE]
    except UnicodeDecodeError:
        japanese = ""
    # An accented letter and its neighbour can pass for one kanji, but hardly for a Japanese word.
    if re.search("[\u3040-\u30ff\u4e00-\u9fff]{2}", japanese):
        return "cp932"
    if re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]|[a-z][\xb3\xb9]|[\xb3\xb9][a-z]", sample):
        from charset_normalizer import from_bytes

        best = from_bytes(sample, cp_isolation=["cp1250", "cp1251", "cp1252", "gb18030", "cp949"]).best()
        return best.encoding if best else "latin-1"
    return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", content) else "cp1252"


def text_sheet(text: str, encoding: str, source: str, options: Options) -> Sheet:
    separator, skipped = options.separator, 0
    if declared := re.match(r'"?sep=(.)"?[,;\t]*\r?\n', text):
        separator, skipped = separator or declared[1], 1
    if separator in ("tab", "\\t"):
        separator = "\t"
    if separator is not None and (not isinstance(separator, str) or len(separator) != 1 or separator in '"\r\n'):
        raise InputError(f"separator must be one character, or 'tab', not {separator!r}.")
    text = text.replace("\r\r\n", "\n")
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
    rows[:skipped] = [[]] * skipped
    names = {"\t": "tabs", ";": "semicolons", ",": "commas", " ": "spaces"}
    note = f"Text in {encoding}, separated by {names.get(separator, repr(separator))}."
    return Sheet(source, rows, notes=(note,), separator=separator)


def _rows(text: str, separator: str) -> Any:
    lines = io.TextIOWrapper(io.BytesIO(f"{text}\n\x1f".encode(errors="replace")), "utf-8", newline="")
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _separator(sample: str, decimal: str | None) -> str:
    """The separator that gives the most rows one width."""

    def agreement(separator: str) -> float:
        try:
            rows = [row for row in islice(_rows(sample, separator), 300) if row and row != ["\x1f"]]
        except csv.Error:
            return 0.0
        widths = Counter(len(row) for row in rows if len(row) > 1)
        return max(widths.values(), default=0) / max(len(rows), 1)

    lines = [line.strip() for line in sample.splitlines()[:300] if line.strip()]
    # One heading over values such as 1,5 is a column with decimal commas, unless they run 1,.. 2,.. 3,.. under a title.
    values = lines[1:] if len(lines) > 2 and not re.search("[,;\t|]", lines[0]) else []
    numbered = len(values) > 3 and all(value.startswith(f"{row},") for row, value in enumerate(values, 1))
    if values and not numbered and all(re.fullmatch(r"\d+(,\d+)?", value) for value in values):
        return ";"
    scores = {separator: agreement(separator) for separator in _SEPARATORS if separator != decimal or '"' in sample}
    best = max(scores, key=lambda separator: scores[separator] - 0.2 * (separator == ",") * (scores[separator] > 0.3))
    if not scores[best] and lines and all(re.fullmatch(r"[\d.]+( +[\d.]+)+", line) for line in lines[1:] or lines):
        return " "
    return best if scores[best] else ","
