"""Tables with one row a period: counts or running totals, against numbers, lengths, labels or dates."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from xlsrgm.core.checks import Floats, Ints
from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.errors import InputError
from xlsrgm.core.messages import one_of, option
from xlsrgm.readers.advice import RecoverableError, Remedy
from xlsrgm.readers.cells.dates import month_numbers
from xlsrgm.readers.cells.headings import ELAPSED, LENGTH, PERIOD, words
from xlsrgm.readers.detection.layout import Layout
from xlsrgm.readers.detection.table import Table
from xlsrgm.readers.meaning.binning import dated_counts
from xlsrgm.readers.meaning.series import (
    failure_data,
    falls_often,
    indicators,
    numbers,
    one_series,
    require_no_date_options,
    require_rising,
)
from xlsrgm.readers.meaning.work import read_work
from xlsrgm.readers.options import Options
from xlsrgm.readers.sheet import text_of


def read_period_counts(table: Table, layout: Layout, options: Options) -> FaultData:
    time = layout.time
    numbers(table, layout.column, options, whole=True)  # report a bad count before a bad time
    dated = time is not None and layout.column_at(time).is_dated
    if time is not None and layout.column_at(time).kind == "text":
        if layout.column_at(time).months and (months := month_numbers(table.cells(time), options.language)):
            return _by_month(table, layout, np.array(months), options)
        _warn_of_stray_months(table, time, options)
    marks = None if time is None else _marks(table, time, dated, options)
    lengths = marks is not None and time is not None and not dated and _are_lengths(table, time, layout, marks, options)
    if marks is not None and not lengths and marks.size > 1 and (np.diff(marks) < 0).all():
        table.rows, marks = table.rows[::-1], marks[::-1]
        table.note("The rows run from the newest to the oldest.")
    counts = _counts(table, layout, options)
    work = read_work(table, layout, options)
    if dated:
        assert time is not None and marks is not None
        data = dated_counts(table, time, marks.astype(np.int64), counts, work, layout.shape == "cumulative", options)
        return _with_last_length(table, data, options)

    if marks is not None and lengths and (failures := indicators(table, options)) is not None and failures.any():
        if not counts.any():
            table.note("The indicator column marks the failures, so these are times between failures.")
            return failure_data(table, np.cumsum(marks), failures, options)
        counts = counts + failures
        table.warn(
            "failure_times_binned",
            "Failures marked by the indicator are counted with their interval; their exact time is not used.",
        )
    require_no_date_options(table, options, "start", "end", "by")
    if marks is None or time is None:
        return FaultData.from_counts(counts, None, *work)
    if lengths:
        table.note(f"The values in {table.name(time)} are the lengths of the periods.")
        if _number_periods(marks):
            table.warn(
                "lengths_count_up", f"The values in {table.name(time)} count up as periods' numbers do, not as lengths."
            )
    ends = np.cumsum(marks) if lengths else _ends(table, layout, marks, counts, options)
    # A row of no length belongs to the period before it.
    last_of_period = np.flatnonzero(np.append(np.diff(ends) > 0, True) & (ends > 0))
    if not last_of_period.size:
        counted = Remedy("To take each row as one period, say", "time_column", ["none"])
        raise RecoverableError(
            f"{table.sheet.source}: no time passes in {table.name(time)}. Correct that column.", [counted]
        )
    firsts = np.append(0, last_of_period[:-1] + 1)
    work = work.arranged(lambda values: np.add.reduceat(values, firsts))
    return FaultData.from_counts(np.add.reduceat(counts, firsts), ends[last_of_period], *work)


def _warn_of_stray_months(table: Table, time: int, options: Options) -> None:
    cells = table.cells(time)
    if any(month_numbers(part, options.language) for part in (cells[:2], cells[-2:])):
        table.warn(
            "some_labels_months",
            f"Only some of the labels in {table.name(time)} are months, so each row is taken as the next period, and "
            "a month that is skipped or out of order goes unseen. Correct the other labels.",
        )


def _by_month(table: Table, layout: Layout, months: Ints, options: Options) -> FaultData:
    """Months with no year run in the direction that spans less time. A missing month had no faults."""
    assert layout.time is not None
    require_no_date_options(table, options, "start", "end", "by")
    forward, backward = np.diff(months) % 12, -np.diff(months) % 12
    if backward.sum() < forward.sum():
        table.rows, forward = table.rows[::-1], backward[::-1]
        table.note("The rows run from the newest to the oldest.")
    is_even = bool(forward.min() == forward.max() > 0)
    for position in np.flatnonzero((forward == 0) | (forward > 6) & (forward.sum() > 11) & ~np.bool_(is_even))[:1] + 1:
        raise RecoverableError(
            f"{table.place(position, layout.time)}: this month repeats or is out of order. Sort the rows by time, and "
            "if they span years, add the year.",
            one_series(table, layout.time, layout.column),
        )
    counts, work = _counts(table, layout, options), read_work(table, layout, options)
    if is_even and (forward[0] == 1 or forward.size > 1):
        return replace(FaultData.from_counts(counts, None, *work), unit={1: "month", 3: "quarter"}.get(forward[0], ""))
    places = np.append(0, np.cumsum(forward))
    table.warn(
        "months_skipped",
        f"{table.name(layout.time)} leaves out {places[-1] + 1 - places.size} of its {places[-1] + 1} months. They are "
        "taken to have had no fault; if they had any, add their rows.",
    )
    work = work.arranged(lambda values: np.bincount(places, values).astype(float))
    return replace(FaultData.from_counts(np.bincount(places, counts), None, *work), unit="month")


def _number_periods(marks: Floats) -> bool:
    return bool(marks.size > 3 and (np.abs(np.diff(marks)) == 1).mean() > 0.5 and (np.diff(marks) > 0).mean() > 0.55)


def _with_last_length(table: Table, data: FaultData, options: Options) -> FaultData:
    """A column of lengths that are all 1 but the last, as SRGM_BIN writes, marks an unfinished period."""
    for index, kind in table.kinds.items():
        if kind == "number" and table.role(index) == LENGTH and np.array_equal(data.widths, np.ones(len(table.rows))):
            lengths = numbers(table, index, options)
            if (lengths[:-1] == 1).all() and 0 < lengths[-1] < 1:
                table.note(f"The last period is not complete, and counts as {lengths[-1]:.2f} of one.")
                return replace(data, ends=np.cumsum(lengths))
    return data


def _marks(table: Table, time: int, dated: bool, options: Options) -> Floats | None:
    """The time column as numbers; None for labels that carry no order."""
    if dated:
        return table.days(time, options).astype(float)
    if table.kinds.get(time) != "text":
        return numbers(table, time, options)
    labels = [re.fullmatch(r"(\D*)([0-9]{1,9})(\D*)", text_of(cell).lower()) for cell in table.cells(time)]
    if all(labels) and len({(label[1], label[3]) for label in labels if label}) == 1:
        return np.array([float(label[2]) for label in labels if label])
    table.note(f"The rows are taken as equal periods, in order; {table.name(time)} only labels them.")
    return None


def _are_lengths(table: Table, time: int, layout: Layout, marks: Floats, options: Options) -> bool:
    if options.time_as:
        return bool(options.time_as == "lengths")
    name = words(table.heading(time))
    rising = marks.size > 3 and bool((np.diff(marks) > 0).all())
    if name == "time" and words(table.heading(layout.column)) == "fault":
        if rising and indicators(table, options) is None:
            raise InputError(
                f"{table.sheet.source}: under pysrat's headings, time is each period's length, but here it only rises, "
                f"as a cumulative time does. Say which with {one_of('time_as', 'lengths', 'ends')}."
            )
        return True
    if table.role(time) == LENGTH:
        return not rising
    return table.role(time) == ELAPSED and name != "t" and marks.size > 1 and bool(marks.min() == marks.max())


def _counts(table: Table, layout: Layout, options: Options) -> Floats:
    values = numbers(table, layout.column, options, whole=True)
    if layout.shape == "cumulative":
        each = [Remedy("For faults in each period, say", "shape", ["counts"])] if falls_often(values) else []
        stacked = partial(one_series, table, layout.column, layout.time)
        require_rising(table, layout.column, values, "the running total falls", lambda: [*stacked(), *each])
        return np.diff(values, prepend=0.0)
    if layout.check is not None and table.kinds.get(layout.check) == "number":
        stated, sums = numbers(table, layout.check, options, whole=True), np.cumsum(values)
        # A running total need not start from 0 when rows have been filtered out.
        for position in np.flatnonzero(stated != sums)[:1] if options.keep is None and options.drop is None else ():
            raise InputError(
                f"{table.place(position, layout.check)}: the running total is {stated[position]:g}, but the counts in "
                f"{table.name(layout.column)} add up to {sums[position]:g}. "
                f"Correct one, or choose with {option('column')}."
            )
    return values


def _renamed_at(layout: Layout, restarts: np.ndarray) -> bool:
    """Whether a name that is no year changes just where the numbers start again, as that of a release does."""
    return bool(restarts.any()) and any(
        each.kind == "text"
        and each.role != PERIOD
        and len(each.texts) == restarts.size + 1
        and not all(re.search(r"(?<![\d.])(\d\d){1,2}(?![\d.])", text) for text in set(each.texts))
        and [before != after for before, after in pairwise(each.texts)] == restarts.tolist()
        for each in layout.profile.used
    )


def _ends(table: Table, layout: Layout, marks: Floats, counts: Floats, options: Options) -> Floats:
    time = layout.time
    assert time is not None

    def remedies() -> Iterator[Remedy]:
        yield from one_series(table, time, layout.column)
        is_label = table.kinds.get(time) == "text"
        if not is_label and not _number_periods(marks) and (falls_often(marks) or (np.diff(marks) == 0).mean() > 0.7):
            yield Remedy("If the column holds each period's length, say", "time_as", ["lengths"])

    elapsed = table.role(time) == ELAPSED or options.time_as == "ends"
    steps = np.diff(marks)
    if not elapsed:
        new_year = (marks[1:] == 1) & np.isin(marks[:-1], (12, 52, 53))
        new_year &= not _renamed_at(layout, new_year)
        marks = marks[0] + np.append(0, np.cumsum(steps := np.where(new_year, 1, steps)))
    require_rising(table, time, marks, "time runs backwards", remedies)
    if elapsed and (marks[0] > 0 or not counts[0]):
        return marks
    for position in np.flatnonzero(steps == 0)[:1] + 1:
        place = table.place(position, time)
        raise RecoverableError(f"{place}: period {marks[position]:g} appears twice. Keep one row a period.", remedies())
    step = float(np.median(steps)) if steps.size else 1.0
    if step != 1 and marks[0] > 0 and not (steps.min() == 1 and marks[0] > steps.max()):
        return marks
    step = step if marks[0] == 0 else 1.0
    if marks[0] != step:
        table.note(f"The periods are numbered from {marks[0]:g}, which is taken as the first.")
    for position in np.flatnonzero(steps > step)[:1] + 1:
        table.warn(
            "periods_skipped",
            f"The periods jump from {marks[position - 1]:g} to {marks[position]:g} at "
            f"{table.sheet.row_name(table.rows[position])}. A row after a jump is taken to cover the periods skipped.",
        )
    return marks - marks[0] + step
