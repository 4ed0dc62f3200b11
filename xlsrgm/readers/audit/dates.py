"""Checks on a bug's date against those logged before and after it."""

from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from xlsrgm.core.checks import Floats, Ints
from xlsrgm.readers.advice import Remedy
from xlsrgm.readers.audit.findings import BugList, Finding
from xlsrgm.readers.cells.dates import EPOCH, lenient_days
from xlsrgm.readers.sheet import Sheet

_LATE_ENTRY = 20  # days by which a log may be out of order with nothing wrong
_NEIGHBOURS = 3  # on each side


def stray_date(bugs: BugList) -> Finding | None:
    """In a log that is otherwise in order. Its first and last bugs may stand apart, unless by just whole years."""
    order = bugs.order[np.isin(bugs.order, bugs.observed, kind="table")]
    days = bugs.days[order].astype(float)
    steps = np.diff(days)
    if days.size < 8 or min((steps < -7).sum(), (steps > 7).sum()) > max(2, 0.02 * days.size):
        return None
    around = np.sort(np.delete(sliding_window_view(np.pad(days, _NEIGHBOURS, "reflect"), 7), _NEIGHBOURS, 1))
    # The second from each end, so that one stray does not hide another.
    low, high = around[:, 1], around[:, -2]
    away = np.maximum(low - days, days - high)
    is_stray = away > np.maximum(_LATE_ENTRY, 2 * (high - low))
    for at in (1, 2, days.size - 3, days.size - 2):  # these have too few neighbours on one side
        is_stray[at] &= steps[at - 1] * steps[at] < 0
    is_typed = not bugs.layout.column_at(bugs.layout.column).has_times_of_day
    for end in (0, -1):
        is_out_of_order = steps[end] * np.sign(steps).sum() < 0
        is_years_off = 300 < away[end] < 3 * 365 and (away[end] + 45) % 365 < 90
        is_stray[end] &= is_out_of_order or is_years_off and is_typed
    if not is_stray.any() or is_stray.sum() > max(2, 0.02 * days.size):
        return None
    first, last = days[~is_stray].min(), days[~is_stray].max()
    outside = np.where(is_stray, np.maximum(first - days, days - last), -np.inf)
    at = int(outside.argmax())
    day, usual = (date.fromordinal(int(x)) for x in (days[at], np.median(around[at])))
    more = f" ({is_stray.sum():,} dates are so)" if is_stray.sum() > 1 else ""
    row = bugs.table.sheet.row_name(bugs.table.rows[order[at]])
    text = f"The date {day} at {row} is far from those logged around it, near {usual}{more}."
    if outside[at] <= _LATE_ENTRY:
        return Finding("date_out_of_place", f"{text} If it is mistyped, correct it.") if bugs.ids.size else None
    bound, limit = ("start", first) if days[at] < first else ("end", last)
    remedy = Remedy("Or say", bound, [str(date.fromordinal(int(limit)))])
    return Finding("stray_date", f"{text} It adds {outside[at] / 7:,.0f} weeks to the testing. Correct it.", [remedy])


def swapped_dates(bugs: BugList) -> Finding | None:
    """A spreadsheet set to another country swaps day and month wherever the day is 12 or less."""
    if not (misfits := _swapped_rows(bugs)).size:
        return None
    at = misfits[0]
    text = (
        f"Day and month seem swapped in {misfits.size:,} dates: {date.fromordinal(bugs.days[at])} at "
        f"{bugs.table.sheet.row_name(bugs.table.rows[at])} fits the others only as "
        f"{date.fromordinal(int(_swapped(bugs.days.astype(float))[at]))}. Read the original export."
    )
    remedies = [Remedy("Or, to turn them back, say", "date_order", [order]) for order in ("dmy", "mdy")]
    return Finding("swapped_dates", text, remedies, miscounts=True)


def turned_back(bugs: BugList) -> tuple[Sheet, int] | None:
    """The sheet with those dates put right, and their number. Text that reads either way is left alone."""
    whole, column = bugs.whole, bugs.layout.column
    if not _swapped_rows(bugs).size:
        return None
    rows, turned = list(whole.sheet.rows), {}
    of_found = _turned(whole.cells(column), bugs)
    found = of_found[1]
    for index in [each.index for each in bugs.layout.profile.dated]:
        before, after = of_found if index == column else _turned(whole.cells(index), bugs)
        # Dates of fixing may have been typed in later.
        if index == column or np.nansum(np.abs(after - found)) < np.nansum(np.abs(before - found)):
            turned[index] = np.flatnonzero(np.abs(after - before) > 0)
            for at in turned[index].tolist():
                row = rows[whole.rows[at]]
                rows[whole.rows[at]] = [*row[:index], date.fromordinal(int(after[at])), *row[index + 1 :]]
    return (replace(whole.sheet, rows=rows), turned[column].size) if len(turned.get(column, ())) else None


def _turned(cells: list[Any], bugs: BugList) -> tuple[Floats, Floats]:
    days, other = (lenient_days(cells, replace(bugs.options, date_order=x))[0] for x in ("dmy", "mdy"))
    as_read = lenient_days(cells, bugs.options)[0]
    return as_read, np.where(days == other, _swapped(as_read), as_read)


def _months_and_days(days: Floats) -> tuple[Any, Ints]:
    dates = (np.nan_to_num(days, nan=EPOCH).astype(np.int64) - EPOCH).astype("datetime64[D]")
    return dates.astype("datetime64[M]"), (dates - dates.astype("datetime64[M]")).astype(np.int64)


def _swapped(days: Floats) -> Floats:
    months, past_first = _months_and_days(days)
    years = months.astype("datetime64[Y]").astype("datetime64[M]")
    turned = (years + past_first).astype("datetime64[D]") + (months - years).astype(np.int64)
    return np.where((past_first < 12) & ~np.isnan(days), turned.astype(np.int64) + EPOCH, days)


def _swapped_rows(bugs: BugList) -> Ints:
    """Days past the 12th cannot have been swapped. Do the others fit among them only when turned round?"""
    order = bugs.order
    days = bugs.days[order].astype(float)
    is_firm = _months_and_days(days)[1] >= 12
    firm = days[is_firm]
    if firm.size < 3:
        return order[:0]
    steps = np.diff(firm)
    is_in_order = min((steps < -7).sum(), (steps > 7).sum()) <= 0.05 * firm.size

    def misfits(days: Floats) -> Any:
        marks = firm if is_in_order else np.sort(firm)
        after = np.cumsum(is_firm) if is_in_order else np.searchsorted(marks, days)
        near = marks[np.clip([after - 1, after], 0, marks.size - 1)]
        return ~is_firm & (np.abs(near - days).min(axis=0) > _LATE_ENTRY)

    as_read, as_turned = misfits(days), misfits(_swapped(days))
    is_swapped = as_read.sum() >= max(2 if is_in_order else 3, 0.3 * (~is_firm).sum(), 5 * as_turned.sum())
    return order[as_read & ~as_turned] if is_swapped else order[:0]
