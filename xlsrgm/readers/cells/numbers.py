"""Numbers as people type them."""

import math
import re
import unicodedata
from collections.abc import Sequence
from numbers import Real
from typing import Any

from xlsrgm.core.data.moments import DATE_FORMAT_HINT, as_date, undated
from xlsrgm.core.errors import InputError
from xlsrgm.readers.sheet import is_blank, shown

_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:[.,' ][0-9]+)*[.,]?|[.,][0-9]+)(?:[eE][+-]?[0-9]{1,3})?")
_EITHER = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")  # 1,234 may mean 1234 or 1.234
_MEANS = {
    decimal: re.compile(
        rf"[+-]?(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{group}' ][0-9]{{2,3}})*[{group}' ][0-9]{{3}})"
        rf"(?:[{decimal}][0-9]*)?(?:[eE][+-]?[0-9]+)?"
    )
    for decimal, group in (".,", ",.")
}


def _numeral(cell: Any) -> str | None:
    if not isinstance(cell, str) or len(cell) > 60:
        return None
    text = (
        unicodedata.normalize("NFKC", cell).replace("\u2212", "-").replace("\u2019", "'").strip(" \t\r\n\u200b\ufeff")
    )
    text = text[2:-1] if text.startswith('="') and text.endswith('"') else text.removeprefix("'")
    return text if _NUMBER.fullmatch(text) else None


def to_number(cell: Any, decimal: str = ".") -> float | None:
    """A cell's finite number, or None."""
    if isinstance(cell, Real) and not isinstance(cell, bool):
        value = math.inf if isinstance(cell, int) and cell.bit_length() > 1000 else float(cell)
    elif (text := _numeral(cell)) and _MEANS[decimal].fullmatch(text):
        value = float(re.sub(rf"[^0-9eE+\-{decimal}]", "", text).replace(",", "."))
    else:
        return None
    return value if math.isfinite(value) else None


def is_number(cell: Any) -> bool:
    return to_number(cell) is not None or to_number(cell, ",") is not None


def decimal_mark(cells: Sequence[Any], whole: bool, separator: str = "") -> str | None:
    """The decimal mark of a column, or None if its numbers could be read in two ways."""
    marked = [
        text for cell in cells if isinstance(cell, str) and ("." in cell or "," in cell) and (text := _numeral(cell))
    ]
    for text in marked:
        if not _EITHER.fullmatch(text):
            return "." if _MEANS["."].fullmatch(text) else ","
    if not marked:
        return "."
    used, other = (".", ",") if "." in marked[0] else (",", ".")
    if whole and not all(text.endswith("000") for text in marked):
        # In counts the mark must group thousands, unless every value looks like 1.234: those are probably not counts.
        return other if used == "," or separator == ";" or len(marked) < len(cells) else used
    if whole:
        return used if len(marked) == len(cells) else None
    return "." if used == "." and separator != ";" else None


def plain_number(place: str, cell: Any, separator: str = "") -> float:
    """A number that stands alone, with no column to settle its decimal mark."""
    cell = undated(place, cell)
    if day := as_date(cell):
        raise InputError(f"{place} is the date {day}, and must be a number. {DATE_FORMAT_HINT}")
    mark = decimal_mark([cell], False, separator)
    value = to_number(cell, mark) if mark else None
    if value is None:
        problem = "is empty" if is_blank(cell) else f"is {shown(cell)}, which is not clearly a number"
        raise InputError(f"{place} {problem}. Type a plain number, with no thousands separator.")
    return value


def plain_flag(place: str, cell: Any) -> bool:
    """TRUE or FALSE, as any host or file passes it."""
    word = str(cell).strip().lower().removesuffix(".0")
    if word not in ("true", "yes", "1", "-1", "false", "no", "0"):
        raise InputError(f"{place} must be TRUE or FALSE, not {shown(cell)}.")
    return word not in ("false", "no", "0")


def named_numbers(place: str, text: str) -> dict[str, Any]:
    """From "E=2, F=15 20 25", where spaces separate the items of a list."""
    *parts, rest = re.split(r"=([^,;=]+)(?:[,;]|$)", text)
    names = [name.strip() for name in parts[::2]]
    if rest.strip() or not names or len(set(names)) < len(names):
        raise InputError(f'{place} must give each covariate once, as in "E=2, F=15", not {text!r}.')
    lists = [
        [plain_number(f"{place} ({name})", x) for x in values.split()]
        for name, values in zip(names, parts[1::2], strict=True)
    ]
    return {name: values[0] if len(values) == 1 else values for name, values in zip(names, lists, strict=True)}
