"""Bytes to text. Where nothing marks the encoding, the words that come out decide."""

import codecs
import re
from typing import Any, NamedTuple

from xlsrgm.core.errors import InputError
from xlsrgm.core.messages import option
from xlsrgm.readers.cells.headings import is_known

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE = 1 << 18
_CODE_PAGES = ("cp1252", "cp932", "cp1250", "cp1251", "gb18030", "cp949", "cp950")


class Text(NamedTuple):
    text: str
    encoding: str
    guessed: bool


def decode(content: bytes, source: str, encoding: Any = None) -> Text:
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
    return Text(text.lstrip("\ufeff").rstrip("\0\x1a"), (encoding or "utf-8").removesuffix("-sig"), guessed)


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
