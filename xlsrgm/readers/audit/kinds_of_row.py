"""Checks on what a row is: a period, a bug, or something with no place in time."""

import re
from collections.abc import Iterator
from datetime import date
from itertools import pairwise

import numpy as np

from xlsrgm.core.checks import Floats
from xlsrgm.core.messages import option
from xlsrgm.readers.advice import Remedy
from xlsrgm.readers.audit.findings import Case, Finding
from xlsrgm.readers.cells import headings
from xlsrgm.readers.cells.dates import names_weekdays
from xlsrgm.readers.cells.headings import COUNTS, CREATED, CUMULATIVE, IDENTIFIER, STATUS, SUMMARY, TYPE, means, words
from xlsrgm.readers.detection.columns import Column
from xlsrgm.readers.detection.profile import ONE_FAULT, doubt_of_periods
from xlsrgm.readers.detection.readings import mostly_rises
from xlsrgm.readers.sheet import JOINER


def rows_are_periods(case: Case) -> Finding | None:
    """A group-by keeps the heading of the day found. What gives it away is one row a date, beside whole numbers."""
    table, layout = case.table, case.layout
    if layout.shape != CREATED:
        return None
    dates, others = layout.column_at(layout.column), [x for x in layout.profile.used if x.index != layout.column]
    texts = [each for each in others if not each.is_numeric]
    lists_bugs = any(each.is_dated or each.role in (IDENTIFIER, SUMMARY) or each.looks_like_keys for each in texts)
    if lists_bugs or not (tallies := [x for x in others if _may_be_tally(x, dates)]):
        return None
    if any(each not in tallies and not each.counts_up for each in layout.profile.identifiers):
        return None
    named = [each for each in tallies if _is_called_a_tally(each) and dates.heading]
    tallies = sorted(named or tallies, key=lambda each: -each.numbers.sum())
    beside = f"beside the whole numbers in {table.name(tallies[0].index)}"
    days = np.unique(dates.days[~np.isnan(dates.days)])
    if not dates.is_unique:
        groups = set(zip(dates.cells, *(each.cells for each in texts), strict=True))
        is_grouped = means(tallies[0].heading, "tally") or named and _are_weeks_or_months(days)
        if not is_grouped or len(groups) < len(dates.cells) or dates.has_times_of_day:
            return None
        text = f"There is one row for each date and {texts[0].heading!r}, {beside}, so a row is not a bug."
        return Finding("rows_are_periods", f"{text} Give the list of bugs, or group it by date alone.", miscounts=True)
    is_whole_days = not dates.has_times_of_day
    is_even = is_whole_days and (_are_weeks_or_months(days) or not texts and _are_every_day(days))
    is_sure = is_even or bool(named) and not texts and (is_whole_days or means(tallies[0].heading, "tally"))
    # Bugs found at random would have shared a day, with a chance of 99%.
    if not is_sure and (texts or not is_whole_days or not days.size or days.size**2 < 10 * np.ptp(days)):
        return None
    text = f"There is one row for each date, {beside}, so the rows {'are' if is_sure else 'may be'} periods, not bugs."
    remedies = list(_as_periods(case, tallies, dates, is_plain=is_sure and (bool(named) or not texts)))
    return Finding("rows_are_periods", text, remedies, miscounts=is_sure)


def _as_periods(case: Case, tallies: list[Column], dates: Column, is_plain: bool) -> Iterator[Remedy]:
    """The largest of the tallies comes first. A count of every field repeats it wherever a field has no gaps."""
    table, fullest = case.table, tallies[0]
    parts = [each for each in tallies if not each.role and not np.array_equal(each.numbers, fullest.numbers)]
    if parts:
        joined = JOINER.join(map(table.reference, sorted(each.index for each in (fullest, *parts))))
        yield Remedy("If its columns add up to the faults, say", "column", [joined], COUNTS)
    is_plain &= not parts and (len(tallies) > 1 or fullest.role != headings.DETAIL)
    name, reference = table.name(fullest.index), table.reference(fullest.index)
    values = fullest.by_row[np.argsort(dates.days)]
    rises = mostly_rises(values[~np.isnan(values)])
    yield Remedy(f"If {name} counts the faults, say", "column", [reference], COUNTS, is_implied=is_plain and not rises)
    if rises:
        yield Remedy("If it is their running total, say", "column", [reference], CUMULATIVE)


def _is_called_a_tally(column: Column) -> bool:
    """Ids that repeat or are 0 have been counted."""
    if column.role == IDENTIFIER or words(column.heading) in ONE_FAULT:
        return not column.is_unique or not column.numbers.all()
    return column.role in (SUMMARY, COUNTS) or not column.heading or means(column.heading, "tally")


def _may_be_tally(column: Column, dates: Column) -> bool:
    values = column.numbers
    if not column.is_numeric or not column.is_whole or values.size < 3 or values.min() < 0 or (values == 1).all():
        return False
    if column.role in (headings.LATER, headings.OTHER, headings.PERIOD) or column.counts_up and values.min() < 2:
        return False
    known = ~np.isnan(column.by_row + dates.days)
    steps = np.diff(column.by_row[known][np.argsort(dates.days[known], kind="stable")])
    may_name = column.role == IDENTIFIER or words(column.heading) in ONE_FAULT
    is_id = steps.size and (steps > 0).all() and (may_name or not column.rises_from_zero)
    return not (is_id or column.counts_up and values.size > 4 or column.looks_like_ids and values.min() > 1000)


def _are_weeks_or_months(days: Floats) -> bool:
    """Of sorted days. A period with no fault may be missing."""
    if days.size < 3:
        return False
    steps = np.diff(days).astype(np.int64)
    monthly = (len({date.fromordinal(int(day) + shift).day for day in days}) == 1 for shift in (0, 1))
    return bool(any(monthly) or days.size > 3 and np.gcd.reduce(steps) >= 5)


def _are_every_day(days: Floats) -> bool:
    return bool(days.size > 6 and (np.diff(days) <= 3).all() and (np.diff(days) == 1).mean() > 0.7)


def rows_are_bugs(case: Case) -> Finding | None:
    """A detail of each bug, such as its comments or its version, is neither a count of faults nor a time."""
    table, layout, profile = case.table, case.layout, case.layout.profile
    if layout.shape == CREATED:
        return None
    signs = {each.role: each for each in profile.used if each.role in (SUMMARY, STATUS, TYPE) and each.kind == "text"}
    for other in profile.used:
        if other.index != layout.column and (other.is_prose or other in profile.identifiers):
            signs.setdefault(SUMMARY if other.is_prose else IDENTIFIER, other)
    column, axis = layout.column_at(layout.column), None if layout.time is None else layout.column_at(layout.time)
    is_timed = axis and axis.is_unique and axis not in signs.values() and axis not in profile.bug_details
    if is_timed or column.role in (headings.TIMES, headings.INTERVALS, headings.ELAPSED, headings.LENGTH):
        return None
    if len(signs) < (3 if column.role in headings.VALUE_ROLES else 2) or not signs.keys() & {IDENTIFIER, TYPE}:
        return None
    listed = " and ".join(repr(each.heading[:30]) for each in list(signs.values())[:2])
    text = f"Each row is a bug, as {listed} show, and {table.name(layout.column)} only says something of it."
    return Finding("rows_are_bugs", f"{text} Export the day on which each was found.", miscounts=True)


def counts_are_ids(case: Case) -> Finding | None:
    """Under "Bug" or "Issue", beside a status, numbers that leave none out are the bugs' own."""
    column = case.layout.column_at(case.layout.column)
    if (
        case.layout.shape == CREATED
        or words(column.heading) not in ONE_FAULT
        or not case.layout.profile.with_role(STATUS)
    ):
        return None
    distinct = np.unique(column.numbers)
    if distinct.size < 10 or distinct[0] < 1 or distinct.size < 0.9 * np.ptp(distinct):
        return None
    text = f"{case.table.name(column.index)} numbers the bugs, and does not count them. Name their dates instead."
    return Finding("rows_are_bugs", text, miscounts=True)


def dates_repeat_beside_bare_numbers(case: Case) -> Finding | None:
    """A formula takes numbers with no heading as counts. Beside each bug's date, they may be its severity."""
    table, layout = case.table, case.layout
    if layout.shape != COUNTS or layout.time is None or (case.options.column, case.options.shape) != (None, None):
        return None
    dates, numbers = layout.column_at(layout.time), layout.column_at(layout.column)
    if numbers.role or not dates.is_dated or dates.is_unique and not dates.has_times_of_day:
        return None
    text = f"Several rows share a day, so each may be one bug, yet {table.name(layout.column)} is added up as faults."
    remedy = Remedy("For one bug a row, say", "column", [table.reference(layout.time)], CREATED)
    return Finding("rows_are_bugs", text, [remedy])


def rows_have_no_order(case: Case) -> Finding | None:
    table, layout, options = case.table, case.layout, case.options
    is_vouched_for = (options.column, options.time_column, options.effort) != (None,) * 3 or layout.covariates
    if layout.shape != COUNTS or is_vouched_for:
        return None
    doubt = "" if layout.is_bare else doubt_of_periods(layout.profile, layout.column_at(layout.column), layout.time)
    if not doubt and layout.time is not None and (labels := layout.column_at(layout.time)).kind == "text":
        if labels.months or labels.keys.size or names_weekdays(labels.texts):
            return None
        if not labels.is_unique:
            doubt = f"their labels in {table.name(labels.index)} repeat"
        elif not _are_numbered_in_order(labels.texts):
            doubt = f"their labels in {table.name(labels.index)} are words in no order"
    if not doubt:
        return None
    confirm = option("column", table.reference(layout.column))
    return Finding(
        "rows_as_periods",
        f"The rows are taken as periods, in order, though {doubt}. If they are periods, confirm the faults' column "
        f"with {confirm}.",
    )


def _are_numbered_in_order(labels: list[str]) -> bool:
    """Up or down. Labels such as "3-9 March" step back now and then, but not every other time."""
    numbers = [tuple(map(int, found)) for text in labels if (found := re.findall(r"[0-9]{1,9}", text))]
    falls = sum(after < before for before, after in pairwise(numbers))
    return 2 * len(numbers) >= len(labels) and min(falls, len(numbers) - 1 - falls) <= max(1, 0.3 * len(numbers))
