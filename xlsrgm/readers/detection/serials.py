"""Dates that arrive as plain numbers, such as 45663, under no heading that says so. As counts they make millions."""

from dataclasses import replace
from datetime import date

import numpy as np

from xlsrgm.core.checks import Floats
from xlsrgm.core.messages import option
from xlsrgm.readers.advice import RecoverableError, Remedy
from xlsrgm.readers.cells.dates import EARLIEST_BUG, LATEST_BUG
from xlsrgm.readers.cells.headings import COUNTS, CREATED, ELAPSED, PERIOD, VALUE_ROLES
from xlsrgm.readers.detection.columns import Column
from xlsrgm.readers.detection.table import Table
from xlsrgm.readers.options import Options


def with_serials_as_dates(table: Table, columns: list[Column], options: Options) -> list[Column]:
    """Those beyond doubt become columns of dates. The rest are refused, unless another column holds the faults."""
    if any(each.role == CREATED and each.is_dated for each in columns):
        return columns
    has_dates, has_periods = any(each.is_dated for each in columns), any(each.role == PERIOD for each in columns)
    serials = [each for each in columns if _may_be_days(each) and not (has_dates and each.looks_like_ids)]
    if not serials:
        return columns
    chosen = None if options.column is None else table.find(options.column, "column")[0]
    is_chosen, is_sure = any(each.index == chosen for each in serials), any(map(_are_days, serials))
    rivals = [each for each in columns if each not in serials and not is_chosen and _may_hold_faults(each)]
    date_periods = rivals and not has_periods and all(each.dates_periods and not each.counts_up for each in serials)
    if options.shape != CREATED and not date_periods:
        has_faults = any(each.role or serials[0].counts_up for each in rivals)
        if options.shape or has_faults or chosen is not None and not is_chosen:
            return columns
        if not is_sure or rivals or has_periods or any(each.role for each in serials):
            raise _doubt(table, next((each for each in serials if each.index == chosen), serials[0]), bool(rivals))
    table.note(f"The numbers in {' and '.join(table.name(each.index) for each in serials)} are taken as dates.")
    return [replace(each, kind="date") if each in serials else each for each in columns]


def _doubt(table: Table, column: Column, is_beside_counts: bool) -> RecoverableError:
    problem = (
        f"{table.sheet.source}: the numbers in {table.name(column.index)} could be dates, from "
        f"{date.fromordinal(int(_days(column).min()))} on. If they are not, give their shape, such as "
        f"{option('shape', COUNTS)}. If they are, head them 'Created'."
    )
    remedies = [Remedy("Or, for one fault a row, say", "shape", [CREATED])]
    if is_beside_counts:
        remedies.append(Remedy("If they date the counts, say", "time_column", [table.reference(column.index)]))
    return RecoverableError(problem, remedies)


def _days(column: Column) -> Floats:
    return column.days[(column.days >= EARLIEST_BUG) & (column.days <= LATEST_BUG)]


def _strays(column: Column) -> int:
    """A 0 is no evidence: formulas pass a blank on as one."""
    return len(column.texts) - column.texts.count("0") - _days(column).size


def _may_be_days(column: Column) -> bool:
    """Large counts and failure times would be spread over decades. Under a heading of their own, more is asked."""
    if not column.is_numeric or column.role not in ("", ELAPSED, *VALUE_ROLES) or not (column.numbers > 3e4).any():
        return False
    days = _days(column)
    if not days.size or _strays(column) > days.size // 4:
        return False
    years = np.ptp(np.percentile(days, [10, 90], method="nearest")) / 365
    return _are_days(column) if column.role else bool(years <= min(days.size, 25))


def _are_days(column: Column) -> bool:
    """Ids do not repeat or have fractions, and counts near 45,000 would differ from one to the next by some 200."""
    days = _days(column)
    if days.size < 8 or _strays(column) or not 0 < np.ptp(days) <= 30 * days.size:
        return False
    repeats = len(set(column.texts) - {"0"}) <= 0.9 * days.size
    return not column.is_whole or bool(repeats and np.median(np.abs(np.diff(days))) < 100)


def _may_hold_faults(column: Column) -> bool:
    is_bare = not (column.role or column.counts_up or column.looks_like_ids)
    return column.is_numeric and (is_bare or column.role in VALUE_ROLES)
