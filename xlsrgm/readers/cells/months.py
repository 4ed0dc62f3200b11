"""Columns of month names with no year."""

import re
from collections.abc import Sequence
from typing import Any

from xlsrgm.readers.cells.dates import LANGUAGES, month_names, unaccented
from xlsrgm.readers.sheet import text_of

# Loading a language takes a moment, so these are tried only where the usual ones fail.
_FURTHER = (
    "bg sr sr_Latn sl bs mk lt lv et is ca gl eu ga cy sq mt be ka hy az kk uz he ar fa ur hi bn ta th ms sw af fil"
)
_NUMBERED = re.compile(r"(?:thang |thg )?(\d\d?) ?[月월]|(?:thang|thg) (\d\d?)")
_GROUP = re.compile(r"(?i)(?:19|20)\d\d|(?:q|qtr|qrtl|trim)\.? ?[1-4]")


def is_group_of_months(cell: Any) -> bool:
    """A year or a quarter, as a pivot table puts over its months."""
    return bool(_GROUP.fullmatch(text_of(cell)))


def month_numbers(cells: Sequence[Any], language: str | None = None) -> list[int] | None:
    """Each cell's month, from 1, if all are the names of months in one language."""
    names = [unaccented(text_of(cell)).strip(". ") for cell in cells]
    if len(set(names)) < 2 or len(set(names)) > 24 or max(map(len, names)) > 24:
        return None
    numbered = [
        int(match[1] or match[2]) if (match := _NUMBERED.fullmatch(unaccented(x))) else 0 for x in map(text_of, cells)
    ]
    if all(1 <= month <= 12 for month in numbered):
        return numbered
    if any(character.isdigit() for name in names for character in name):
        return None
    further = [*_FURTHER.split(), "zh"] if len(set(names)) > 2 and not any(" " in name for name in names) else []
    for each in [language] if language else [*LANGUAGES, *further]:
        if all(months := [month_names(each).get(name, 0) for name in names]):
            return months
    return None
