"""Dates to periods on a calendar."""

import re
from dataclasses import replace
from datetime import date

import numpy as np

from xlsrgm.core.checks import Floats, Ints
from xlsrgm.core.data.calendar import Calendar
from xlsrgm.core.data.faults import LEFT_OUT, FaultData
from xlsrgm.core.errors import InputError
from xlsrgm.core.messages import Message, option
from xlsrgm.readers import limits
from xlsrgm.readers.advice import RecoverableError
from xlsrgm.readers.cells.dates import EPOCH, option_day
from xlsrgm.readers.cells.headings import CREATED, words
from xlsrgm.readers.detection.table import Table
from xlsrgm.readers.meaning.series import one_series
from xlsrgm.readers.meaning.work import NO_WORK, Work
from xlsrgm.readers.options import Options

_FIRST_DAY, _LAST_DAY = date(1950, 1, 1).toordinal(), date(2500, 1, 1).toordinal()


def _weekday(days: Ints | int) -> Ints:
    return (np.asarray(days) - 1) % 7


def _workdays_through(days: Ints | int) -> Ints:
    """The number of Mondays to Fridays from the year 1 to each day."""
    weeks, rest = np.divmod(days, 7)
    return 5 * weeks + np.minimum(rest, 5)


def _months(days: Ints) -> Ints:
    return (days - EPOCH).astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)


def within_bounds(days: Ints, options: Options) -> Ints:
    start, end = option_day("start", options.start), option_day("end", options.end)
    return np.flatnonzero((days >= (start or 0)) & (days <= (end or 10**7)))


def observed(table: Table, column: int, days: Ints, options: Options, export_days: Ints | None = None) -> Ints:
    """The positions of the days within the observation. A stray date is refused, since it would add empty years.

    One that lies among the other days of an export is no slip: an old bug was put down to a later version.
    """
    start, end = option_day("start", options.start), option_day("end", options.end)
    if start and end and end < start:
        raise InputError(
            f"{option('end', date.fromordinal(end))} is before {option('start', date.fromordinal(start))}. Swap them."
        )
    early, late = days < (start or 0), days > (end or 10**7)
    for outside, where in ((early, "before the start"), (late, "after the end")):
        if outside.any():
            table.note(f"Left out {int(outside.sum()):,} rows dated {where} of observation.", LEFT_OUT)
    kept = within_bounds(days, options)
    if not kept.size:
        raise InputError(
            Message(
                f"{table.sheet.source}: no date lies between {option('start')} and {option('end')}. "
                f"The dates run from {date.fromordinal(days.min())} to {date.fromordinal(days.max())}.",
                "no_rows_left",
            )
        )
    distinct = np.unique(days[kept])
    gaps, span_days = np.diff(distinct, append=distinct[-1]), distinct[-1] - distinct[0]
    implausible = distinct[(distinct < _FIRST_DAY) | (distinct > _LAST_DAY)]
    pauses = gaps.max() > max(3 * 365, span_days / 2)
    if pauses and start and end and not implausible.size:
        since, until = (date.fromordinal(distinct[gaps.argmax() + step]) for step in (0, 1))
        table.warn("long_pause", f"Nothing is dated between {since} and {until}, and those years count as testing.")
    elif implausible.size or pauses or span_days > limits.DATED_YEARS * 366:
        at_the_start = (days[kept] <= distinct[gaps.argmax()]).mean() < 0.5
        stray = implausible[0] if implausible.size else distinct[0 if at_the_start else -1]
        place = f"{table.place(int(np.argmax(days == stray)), column)}: {date.fromordinal(stray)}"
        if implausible.size or not at_the_start or not _is_covered(distinct, export_days):
            raise InputError(
                f"{place} is years away from any testing. Correct it, or bound the observation with "
                f"{option('start')} and {option('end')}."
            )
        later = option("start", date.fromordinal(distinct[gaps.argmax() + 1]))
        table.warn("early_bug", f"{place} is years before the rest, and those years count as testing. Or say {later}.")
    return kept


def _is_covered(days: Ints, export_days: Ints | None) -> bool:
    """Whether an export has a row at least every year, all through these sorted days."""
    if export_days is None or days[-1] - days[0] > limits.DATED_YEARS * 366:
        return False
    return bool(np.diff(export_days[(export_days >= days[0]) & (export_days <= days[-1])]).max(initial=0) <= 365)


def last_plausible(days: Ints, since: int) -> int:
    """The last of some sorted days, short of any stray date years after the rest."""
    later = np.append(since, days[(days > since) & (days <= _LAST_DAY)])
    strays = np.flatnonzero(np.diff(later) > 3 * 365)
    return int(later[strays[0] if strays.size else -1])


def last_observed(days: Ints, options: Options, last_day: int | None) -> int:
    return option_day("end", options.end) or last_day or int(days.max())


def bin_days(
    table: Table,
    days: Ints,
    counts: Floats | None,
    options: Options,
    last_day: int | None = None,
    work: Work = NO_WORK,
) -> FaultData:
    """Count by day, working day, week or month. An unfinished last period is given its true, shorter length."""
    unit = options.by or "week"
    start, end = option_day("start", options.start), last_observed(days, options, last_day)
    if start is None:
        first = date.fromordinal(days.min())
        back = {"day": 0, "workday": max(first.weekday() - 4, 0), "week": first.weekday(), "month": first.day - 1}
        start = first.toordinal() - back[unit]
    if options.end is None:
        if end > days.max():
            last = date.fromordinal(days.max())
            table.note(
                f"Observation runs to the export's last date, though the last of these rows is from {last}; "
                f"if their testing stopped sooner, set {option('end')}."
            )
        else:
            table.note(f"Observation ends with the last date; if testing went on, set {option('end')}.")
    calendar = Calendar(date.fromordinal(start), unit, from_days=True)
    about = (end - start) / {"day": 1, "workday": 1.4, "week": 7, "month": 30.4}[unit]
    if about > limits.DATED_PERIODS or end - start > limits.DATED_YEARS * 366 or end > _LAST_DAY:
        raise InputError(
            f"{table.sheet.source}: {calendar.start} to {date.fromordinal(end)} is past the limit of "
            f"{limits.DATED_PERIODS:,} periods or {limits.DATED_YEARS} years. "
            f"Check {option('start')} and {option('end')}, or use a longer {option('by')}."
        )
    if unit == "workday":
        before = _workdays_through(start - 1)
        periods = np.maximum(_workdays_through(days) - before - 1, 0).astype(np.intp)
        ends = np.arange(1.0, max(int(_workdays_through(end) - before), 1) + 1)
        if weekend := int((_weekday(days) > 4).sum()):
            table.note(f"{weekend:,} rows dated on a weekend count for the Friday before.")
    else:
        last_days = np.array([(calendar.last_day(period) or date.max).toordinal() for period in range(int(about) + 3)])
        periods, count = np.searchsorted(last_days, days) - 1, int(np.searchsorted(last_days, end))
        ends = np.arange(1.0, count + 1)
        span = np.array([last_days[count - 1], end, last_days[count]])
        # Where nobody files bugs at the weekend, a week is complete by Friday.
        if unit != "day" and not (_weekday(days) > 4).any() and _workdays_through(end) > _workdays_through(span[0]):
            span = _workdays_through(span)
        if (share := (span[1] - span[0]) / (span[2] - span[0])) < 1:
            ends[-1] += share - 1
            table.note(f"The last {unit} is not complete, and counts as {share:.2f} of one.")
    table.note(f"Counted by the {calendar.period_name} from {calendar.start} to {date.fromordinal(end)}.")
    work = work.arranged(lambda values: np.bincount(periods, values, ends.size).astype(float))
    return replace(FaultData.from_counts(np.bincount(periods, counts, ends.size), ends, *work), calendar=calendar)


def dated_counts(
    table: Table, time: int, days: Ints, counts: Floats, work: Work, cumulative: bool, options: Options
) -> FaultData:
    """Counts beside dates. Regular dates are the periods; scattered days are counted like single bugs."""
    kept = observed(table, time, days, options)
    kept = kept if cumulative else kept[np.argsort(days[kept], kind="stable")]
    days, counts, work = days[kept], counts[kept], work.arranged(lambda values: values[kept])
    gaps = np.diff(days)
    closest = int(gaps[gaps > 0].min()) if (gaps > 0).any() else 1
    for position in np.flatnonzero((gaps < 0) | (gaps == 0) & (closest >= 7))[:1] + 1:
        place, day = table.place(kept[position], time), date.fromordinal(days[position])
        raise RecoverableError(
            f"{place}: {day} repeats or is out of order. Keep one row a period.", one_series(table, time)
        )
    # Bugs that were grouped by the day found have no row where there were none.
    is_grouped = table.role(time) == CREATED and not cumulative
    if (
        np.median(gaps if gaps.size else 1) < 5
        or closest == 1
        or is_grouped
        and closest < 28
        and np.gcd.reduce(gaps) < 5
    ):
        daily, working = (gaps == 1).all(), (_weekday(days) < 5).all() and (np.diff(_workdays_through(days)) == 1).all()
        unit = options.by or ("day" if daily else "workday" if working else "week")
        return bin_days(table, days, counts, replace(options, by=unit), work=work)

    heading = words(table.heading(time))
    day_of_month = {date.fromordinal(day).day for day in days.tolist()}
    month_ends = bool((_months(days + 1) != _months(days)).all())
    monthly = closest >= 28 and (len(day_of_month) == 1 or month_ends)
    regular = monthly or not (gaps % closest).any()
    marks_end = cumulative or month_ends or not regular or not monthly and _weekday(days[0]) > 3
    if options.date_marks or re.search(r"\b(end\w*|start\w*|begin\w*|commenc\w*|week of)\b", heading):
        marks_end = options.date_marks == "end" if options.date_marks else bool(re.search(r"\bend", heading))
    elif monthly and day_of_month == {1}:
        marks_end = False  # "2025-01" names a month
    if monthly:
        steps = _months(days) - _months(days)[0]
        origin = date.fromordinal(days[0] + marks_end)
        calendar = Calendar(origin, "month", int(np.diff(steps).min()))
        ends = steps / calendar.step + 1
    else:
        length = closest if regular else 7
        calendar = Calendar(
            date.fromordinal(days[0] + marks_end), *(("day", length) if length % 7 else ("week", length // 7))
        )
        ends = (days - days[0]) / length + 1
    if is_grouped and (np.diff(ends) != 1).any() and not (ends % 1).any():
        table.note("Periods that have no row had no fault.")
        places = ends.astype(np.intp) - 1
        work = work.arranged(lambda values: np.bincount(places, values).astype(float))
        counts, ends = np.bincount(places, counts).astype(float), np.arange(1.0, ends[-1] + 1)
    if marks_end:
        calendar = replace(calendar, start=calendar.first_day(0) or date.min)
    elif (np.diff(ends) != 1).any():
        ends = np.append(ends[1:] - 1, ends[-1])
    if options.by not in (None, calendar.unit) or options.by and calendar.step != 1:
        raise InputError(
            f"{table.sheet.source} is already counted by the {calendar.period_name}. Leave out {option('by')}."
        )
    if (np.diff(ends, prepend=0) != 1).any():
        table.warn(
            "uneven_dates", "The dates are not evenly spaced. Each row is taken to cover the time to its neighbour."
        )
    table.note(
        f"Each date is the {'last' if marks_end else 'first'} day of a {calendar.period_name}, and the first begins on "
        f"{calendar.start}; {option('date_marks')} changes that."
    )
    return replace(FaultData.from_counts(counts, _cut_at_end(table, calendar, ends, options), *work), calendar=calendar)


def _cut_at_end(table: Table, calendar: Calendar, ends: Floats, options: Options) -> Floats:
    end = option_day("end", options.end)
    opens, closes = ((calendar.last_day(int(np.ceil(ends[-1])) - back) or date.max).toordinal() for back in (1, 0))
    if end is not None and opens < end < closes and ends[-1] == int(ends[-1]):
        ends[-1] -= (closes - end) / (closes - opens)
        table.note(f"The last {calendar.period_name} is not complete, and counts as {ends[-1] % 1:.2f} of one.")
    return ends
