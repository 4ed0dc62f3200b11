"""Checks on how a list of bugs came to be: cut off by its tracker, or brought in from another."""

import os
from datetime import date

import numpy as np

from xlsrgm.readers.advice import Remedy
from xlsrgm.readers.audit.findings import BugList, Finding
from xlsrgm.readers.cells.headings import words
from xlsrgm.readers.formats.paging import LIMITS, limit_warning
from xlsrgm.readers.sheet import is_blank, text_of


def at_a_limit(bugs: BugList) -> Finding | None:
    """Every log passes through 20, 30 and 100 rows, so those count only under GitHub's and GitLab's heading."""
    whole, column = bugs.whole, bugs.layout.column
    if whole.sheet.is_counted or len(whole.rows) > 2 * max(LIMITS):
        return None
    size = sum(not is_blank(cell) for cell in whole.cells(column))
    if size not in LIMITS or size <= 100 and words(whole.heading(column)) != "created at":
        return None
    warning = limit_warning(size)
    return Finding(warning.code, warning)


def imported_on_one_day(bugs: BugList) -> Finding | None:
    table, days = bugs.table, bugs.days[bugs.observed]
    distinct, sizes = np.unique(days, return_counts=True)
    # Where bugs are dated by their week or month, one date may well hold many.
    if distinct.size < 2 or distinct.size > 3 and np.diff(distinct).min() >= 7:
        return None
    most, second, third = np.sort([0, *sizes])[:-4:-1]
    stands_out = most >= 3 * second or most >= max(4 * third, 10 * np.median(sizes))
    if most < max(10, 0.2 * days.size) or not stands_out:
        return None
    day = int(distinct[sizes.argmax()])
    text = (
        f"One day, {date.fromordinal(day)}, holds {most:,} of the {days.size:,} bugs, as the day of an import does. "
        "If so, export the days on which they were found."
    )
    cells = table.cells(bugs.layout.column)
    spellings = sorted({text_of(cells[at]) for at in np.flatnonzero(bugs.days == day)})
    pattern = spellings[0] if len(spellings) == 1 else f"{os.path.commonprefix(spellings)}*"
    name, values = "drop", table.conditions(bugs.layout.column, [pattern])
    if day == distinct[0]:
        name, values = "start", [str(date.fromordinal(day + 1))]
    return Finding("import_day", text, [Remedy("To leave them out, say", name, values, total=days.size - most)])
