"""The work done in each period: testing, as effort or as covariates, and the faults fixed.

A column that does not clearly show fixes is passed over.
"""

import re
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np

from xlsrgm.core.checks import Floats, Ints
from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.errors import InputError
from xlsrgm.core.messages import option
from xlsrgm.planning.words.wording import amount
from xlsrgm.readers.cells.dates import lenient_days
from xlsrgm.readers.cells.headings import is_effort, means
from xlsrgm.readers.cells.numbers import to_number
from xlsrgm.readers.detection.layout import Layout
from xlsrgm.readers.detection.level_columns import MARK
from xlsrgm.readers.detection.table import Table
from xlsrgm.readers.meaning.series import numbers, require_rising
from xlsrgm.readers.options import Options
from xlsrgm.readers.sheet import is_blank, letter

_FALLEN = 0.6  # the last quarter's effort, as a share of that before
_NOT_FIXES = re.compile(r"(?i)%|\b(by|in|not|to|plan\w*|target|due|versions?|time|days|hours|rate|cost)\b")


class Work(NamedTuple):
    """The last two arguments of `FaultData.from_counts`."""

    effort: Floats | None = None
    covariates: dict[str, Floats] | None = None

    def arranged(self, like_the_counts: Callable[[Floats], Floats]) -> "Work":
        covariates = self.covariates and {name: like_the_counts(values) for name, values in self.covariates.items()}
        return Work(None if self.effort is None else like_the_counts(self.effort), covariates)


NO_WORK = Work()


def read_work(table: Table, layout: Layout, options: Options) -> Work:
    if layout.effort is None and not layout.covariates:
        _warn_of_a_fall(table, layout)
    covariates = {
        table.heading(column) or letter(column): numbers(table, column, options, signed=True)
        for column in layout.covariates
    }
    if len(covariates) < len(layout.covariates):
        raise InputError(f"{table.sheet.source}: two covariates have the same heading. Rename one.")
    if covariates:
        table.note(f"The covariates are {', '.join(map(table.name, layout.covariates))}.")
    return Work(_effort(table, layout, options), covariates)


def _effort(table: Table, layout: Layout, options: Options) -> Floats | None:
    if layout.effort is None:
        return None
    effort, name = numbers(table, layout.effort, options), table.name(layout.effort)
    if means(table.heading(layout.effort), "running"):
        require_rising(table, layout.effort, effort, "the running total falls")
        table.note(f"Effort is the rise of the running total in {name}.")
        return np.diff(effort, prepend=0.0)
    if not effort.any():
        raise InputError(f"{table.sheet.source}: {name} holds no effort at all. Name another with {option('effort')}.")
    rising = effort.size > 7 and (np.diff(effort) >= 0).all() and np.unique(effort).size > 0.7 * effort.size
    if rising and not re.search(r"(?i)\bper\b|/", table.heading(layout.effort)):
        raise InputError(
            f"{table.sheet.source}: the effort in {name} only rises, as a running total does. If it is one, put "
            "'Cumulative' in its heading; if not, put 'per period' there."
        )
    table.note(f"Effort is in {name}: {effort.sum():,.10g} in all.")
    return effort


def _warn_of_a_fall(table: Table, layout: Layout) -> None:
    for index, kind in table.kinds.items():
        if kind != "number" or index in layout.used or not is_effort(table.heading(index)):
            continue
        values = np.array([to_number(cell) or to_number(cell, ",") or 0.0 for cell in table.cells(index)])
        values = np.diff(values, prepend=0.0) if means(table.heading(index), "running") else values
        last = max(2, values.size // 4)
        if values.size > 3 and values[-last:].mean() < _FALLEN * values[:-last].mean():
            table.warn(
                "effort_fell",
                f"{table.heading(index)!r} has fallen from about {amount(values[:-last].mean())} to "
                f"{amount(values[-last:].mean())} a period, so fewer faults may only mean less testing. "
                f"To allow for that, say {option('effort', table.heading(index))}.",
            )
            return


def fix_columns(table: Table, layout: Layout) -> list[int]:
    free = [at for at, text in enumerate(table.header) if at not in layout.used and not _NOT_FIXES.search(text)]
    free = [at for at in free if not means(table.heading(at), "promised") and not table.heading(at).startswith(MARK)]
    return [at for meaning in ("fixed", "closed") for at in free if means(table.heading(at), meaning)]


def periods_of(data: FaultData, days: Floats | Ints) -> Ints:
    """The row of the data in which each day is counted. A weekend goes with the working day before it."""
    assert data.calendar
    firsts = [(data.calendar.first_day(period) or date.max).toordinal() for period in range(2, data.ends.size + 1)]
    return np.searchsorted(firsts, days, side="right")


def by_day(data: FaultData, days: Floats, counts: Floats | None = None) -> Floats:
    return np.bincount(periods_of(data, days), counts, data.ends.size).astype(float)


def _with_fixes(data: FaultData, fixed: Floats, table: Table, column: int) -> FaultData:
    table.note(f"Fixes are taken from {table.name(column)}: {fixed.sum():,.0f} so far.")
    return replace(data, fixed=fixed.astype(np.int64))


def with_fix_counts(data: FaultData, table: Table, layout: Layout, options: Options) -> FaultData:
    for column in fix_columns(table, layout):
        values = np.array([0.0 if is_blank(cell) else to_number(cell) for cell in table.cells(column)], dtype=float)
        if not values.any() or not ((values >= 0) & (values == np.round(values))).all():
            continue
        running = means(table.heading(column), "running") or layout.shape == "cumulative" or values.sum() > data.total
        if running and (np.diff(values) >= 0).all():
            values = np.diff(values, prepend=0.0)
        if layout.time is not None and data.calendar and data.calendar.from_days and not (options.start or options.end):
            values = by_day(data, lenient_days(table.cells(layout.time), options)[0], values)
        if values.size == data.ends.size and values.sum() <= data.total:
            return _with_fixes(data, values, table, column)
    return data
