"""Which bugs of a list are open, by their dates of fixing, their status and their resolution."""

from collections import Counter
from dataclasses import replace
from datetime import date
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xlsrgm.core.checks import Floats, Ints
from xlsrgm.core.data.bugs import Bugs
from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.messages import option
from xlsrgm.readers.cells.dates import lenient_days
from xlsrgm.readers.cells.headings import IDENTIFIER, STATUS, entries, means, says_nothing, words
from xlsrgm.readers.detection.layout import Layout
from xlsrgm.readers.detection.table import Table, with_sizes
from xlsrgm.readers.meaning.work import by_day, fix_columns
from xlsrgm.readers.options import Options
from xlsrgm.readers.sheet import text_of

# Tools write the year 1, 1900, 1970 or 9999 for "never".
_FIRST_DAY, _LAST_DAY = date(1970, 1, 2).toordinal(), date(2500, 1, 1).toordinal()
_DAYS_OF_GRACE = 6


class Said(IntEnum):
    """What a row's words say. OPEN and above overrule its date."""

    UNKNOWN = 0
    WAITING = 1  # open, unless it has a date
    OPEN = 2
    REOPENED = 3
    CLOSED = 4


def with_open_bugs(
    data: FaultData, table: Table, layout: Layout, options: Options, days: Ints, kept: Ints, today: int
) -> FaultData:
    """`days` has each row's day, `kept` the rows that are counted, and `today` is the last day of observation."""
    said, status, witness = _statuses(table)
    fixes, column = _fix_days(table, layout, options, days, said)
    if status is not None and column is not None and (said == Said.UNKNOWN).any():
        said[(said == Said.UNKNOWN) & _mostly_dated(table.coded([status])[1], fixes)] = Said.CLOSED
    said, fixes, found = said[kept], fixes[kept], days[kept]
    source = witness if column is None else column
    if source is None:
        return data
    unknown = (said == Said.UNKNOWN) & np.isnan(fixes)
    if column is None and 2 * unknown.sum() > found.size:
        table.note(f"Fixes are not read, as most values in {table.name(source)} are not known to be open or closed.")
        return data

    reopened = np.isin(said, (Said.OPEN, Said.REOPENED)) & ~np.isnan(fixes)
    undated = (said == Said.CLOSED) & np.isnan(fixes)
    closed = np.where(reopened | np.isnan(fixes), np.inf, np.maximum(fixes, found))
    late = np.isfinite(closed) & (closed > today)
    closed[late] = np.inf if options.end is not None else _late_days(data, closed[late], today)
    closed[undated] = np.nan
    is_open = closed == np.inf
    fixed = by_day(data, np.where(np.isnan(closed), found, closed)[~is_open]).astype(np.int64)

    table.note(f"Fixes are taken from {table.name(source)}: {fixed.sum():,} so far.")
    if undated.any():
        table.note(f"Closed with no date: {undated.sum():,}. Each counts as fixed in the period in which it was found.")
    if reopened.any():
        table.note(f"Open by their status, despite a date of fixing: {reopened.sum():,}.")
    if late.any() and options.end is not None:
        table.note(f"Fixed after {date.fromordinal(today)}, and so open on that day: {late.sum():,}.")
    elif beyond := int(np.isnan(closed[late]).sum()):
        table.note(
            f"Fixed after the last period, up to {date.fromordinal(int(fixes[late].max()))}: {beyond:,}. Each counts "
            f"as fixed in the period in which it was found; to see things as they stood on a day, set {option('end')}."
        )
    if status is not None and unknown.any():
        _note_unknown(table, status, kept[unknown], warn=column is None)
    places = np.flatnonzero(is_open)
    ids = dict(zip(places.tolist(), _ids(table, layout, kept[places]), strict=True))
    return replace(data, fixed=fixed, bugs=Bugs(today, found, closed, ids=ids))


def _mostly_dated(statuses: Ints, fixes: Floats) -> NDArray[np.bool_]:
    """A team's own status, such as "Live", means closed if most of its bugs have a date of fixing."""
    dated = np.bincount(statuses, ~np.isnan(fixes))
    return ((dated > 2) & (2 * dated > np.bincount(statuses)))[statuses]


def _late_days(data: FaultData, days: Floats, today: int) -> Floats:
    """Bugs fixed after the last was found are closed, but only the next few days' fixes belong to the last period."""
    assert data.calendar
    last = min((data.calendar.last_day(data.ends.size) or date.max).toordinal(), today + _DAYS_OF_GRACE)
    return np.where(days <= last, today, np.nan)


def _of_status(cell: Any) -> Said:
    text = words(text_of(cell))
    if means(text, "reopened"):
        return Said.REOPENED
    if means(text, "unfixed"):
        return Said.OPEN
    if means(text, "done") or entries("done_because").start(text):
        return Said.CLOSED
    if not text or means(text, "waiting") or says_nothing(text):
        return Said.WAITING
    return Said.CLOSED if means(text, "rejected") and not text.startswith("fix ") else Said.UNKNOWN


def _of_resolution(cell: Any) -> Said:
    """Any resolution closes a bug, but logs kept by hand also hold remarks there, or a screen's size."""
    said, text = _of_status(cell), text_of(cell)
    if said == Said.UNKNOWN and len(text.split()) <= 3 and not any(map(str.isdigit, text)):
        return Said.CLOSED
    return said if said in (Said.CLOSED, Said.UNKNOWN) else Said.WAITING


def _statuses(table: Table) -> tuple[Ints, int | None, int | None]:
    """What each row says; the column of statuses; and the first column that says anything."""
    every = range(len(table.header))
    statuses = [at for at in every if table.role(at) == STATUS]
    further = [(at, _of_status) for at in every if means(table.heading(at), "status_category")]
    further += [(at, _of_resolution) for at in every if means(table.heading(at), "resolution")]
    said, witness = np.zeros(len(table.rows), np.int64), None
    for column, meaning in [*((at, _of_status) for at in statuses), *further]:
        if not (undecided := said < Said.OPEN).any():
            break
        cells, codes = table.coded([column])
        if any(map(text_of, cells)):
            witness = column if witness is None else witness
            says = np.array(list(map(meaning, cells)), np.int64)[codes]
            said = np.where(undecided, np.maximum(said, says), said)
    return said, witness if witness in statuses else None, witness


def _fix_days(table: Table, layout: Layout, options: Options, found: Ints, said: Ints) -> tuple[Floats, int | None]:
    """Each row's day of fixing, or nan; and the fullest column of them. The others fill its gaps."""
    columns = {at: _days_in(table, at, layout, options, found) for at in dict.fromkeys(fix_columns(table, layout))}
    usable = {at: days for at, days in columns.items() if days is not None and not _is_promised(days, said)}
    ranked = sorted(usable, key=lambda at: int(np.isnan(usable[at]).sum()))
    fixes = np.full(found.size, np.nan)
    for column in ranked:
        fixes = np.where(np.isnan(fixes), usable[column], fixes)
    return fixes, ranked[0] if ranked else None


def _days_in(table: Table, column: int, layout: Layout, options: Options, found: Ints) -> Floats | None:
    cells = table.cells(column)
    days = lenient_days(cells, options)[0]
    # If a fix precedes its bug, day and month may be swapped: parse again, with the creation dates as a guide.
    if ((days < found) & (days >= _FIRST_DAY)).any() and not options.date_order:
        days = lenient_days([*cells, *table.cells(layout.column)], options)[0][: len(cells)]
    others = Counter(map(cells.__getitem__, np.flatnonzero(np.isnan(days)).tolist()))
    days[(days < _FIRST_DAY) | (days > _LAST_DAY)] = np.nan
    if np.isnan(days).all():
        return None
    flawed = sum(rows for cell, rows in others.items() if not _is_no_date(cell)) + int((days < found).sum())
    if flawed > len(cells) // 20:
        table.note(f"{table.name(column)} is passed over: {flawed:,} of its values are no date, or precede their bug.")
        return None
    return days


def _is_no_date(cell: Any) -> bool:
    return says_nothing(cell) or means(cell, "unfixed") or not text_of(cell).strip("0-/.: ")


def _is_promised(days: Floats, said: Ints) -> bool:
    """Whatever its heading, a date that most open bugs have is not the day of their fix."""
    dated = ~np.isnan(days[said == Said.OPEN])
    return bool(dated.size > 2 and 2 * dated.sum() > dated.size)


def _note_unknown(table: Table, column: int, positions: Ints, warn: bool) -> None:
    sizes = Counter(map(text_of, map(table.cells(column).__getitem__, positions.tolist())))
    text = f"These statuses are not known, and count as open: {with_sizes(sizes.most_common(5))}."
    if warn:
        table.warn("unknown_statuses", f"{text} If any means closed, export the resolution or its date too.")
    else:
        table.note(text)


def _ids(table: Table, layout: Layout, positions: Ints) -> list[str]:
    """What people call each bug: its key, or GitHub's and GitLab's number in the project, before any other id."""
    rows = [table.rows[position] for position in positions.tolist()]
    profile = layout.profile
    columns = [each for each in profile.used if each.role == IDENTIFIER] or profile.identifiers
    columns = sorted(columns, key=lambda each: (not each.looks_like_keys, words(each.heading) not in ("iid", "number")))
    names = table.with_rows(rows).cells(columns[0].index) if columns else [None] * len(rows)
    return [text_of(name) or table.sheet.row_name(row) for name, row in zip(names, rows, strict=True)]
