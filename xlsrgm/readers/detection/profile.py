"""A table's profile: how its columns relate, which shows whether a row is a period, a failure or a bug."""

from dataclasses import dataclass
from functools import cached_property
from itertools import permutations

import numpy as np

from xlsrgm.readers.cells import headings
from xlsrgm.readers.cells.headings import ELAPSED, IDENTIFIER, PERIOD, means, words
from xlsrgm.readers.detection.columns import Column

ONE_FAULT = ("bug", "issue", "defect", "ticket", "failure", "fault", "error")


@dataclass(frozen=True)
class Profile:
    columns: list[Column]

    @cached_property
    def used(self) -> list[Column]:
        return [column for column in self.columns if column.kind]

    @cached_property
    def dated(self) -> list[Column]:
        return [column for column in self.used if column.is_dated]

    def with_role(self, *roles: str) -> list[Column]:
        return [column for column in self.used if column.role in roles]

    def may_name_faults(self, column: Column) -> bool:
        """Numbers under "Bug" or "Failure" that never repeat may be the faults' own numbers."""
        return column.is_numeric and words(column.heading) in ONE_FAULT and column.is_unique

    def names_faults(self, column: Column) -> bool:
        if column.role == IDENTIFIER or column.looks_like_keys and column.role != PERIOD:
            return True
        if column.role == headings.COUNTS and column.counts_up and column.numbers.size > 4 and column.numbers[0] == 1:
            # 1, 2, 3... are counts only if something else numbers the periods.
            return not any(
                other.role == PERIOD and not other.is_dated or other.counts_up for other in self._besides(column)
            )
        if self.may_name_faults(column):
            timed = self.dated or self.with_role(headings.TIMES, headings.INTERVALS, ELAPSED, headings.LENGTH)
            return bool(self.with_role(headings.CREATED) or timed and column.counts_up) or column.looks_like_ids
        if column.role or not column.looks_like_ids:
            return False
        others = self._besides(column)
        periods = any(each.role == PERIOD or each.counts_up or each.is_dated and each.dates_periods for each in others)
        return bool(
            column.numbers.min() > 10**4 and column.numbers.max() < 1.5 * column.numbers.min() or others and not periods
        )

    def _besides(self, column: Column) -> list[Column]:
        return [other for other in self.used if other is not column]

    @cached_property
    def identifiers(self) -> list[Column]:
        return list(filter(self.names_faults, self.used))

    @cached_property
    def bug_details(self) -> list[Column]:
        """The columns that say something of one bug, and would make little sense of a period."""
        return [
            column
            for column in self.used
            if not (column.counts_up and words(column.heading) in ("", "no", "nr", "index", "number"))
            and (
                column.role in headings.BUG_ROLES
                or column in self.identifiers
                or column.is_prose
                or column.is_dated
                and (column.role == headings.LATER or column.has_times_of_day)
                or column.kind == "text"
                and means(column.heading, "loose_type")
            )
        ]

    def period_axis(self, value: Column) -> Column | None:
        """A column that numbers, dates or times one period a row."""
        others = [column for column in self._besides(value) if column.stands_beside(value)]
        for column in others:
            if column.is_dated:
                if column.role not in headings.NOT_FAULTS and (column.dates_periods or column in self.spans):
                    return column
            elif column.months or column.role == PERIOD or words(column.heading) == "t":
                return column
        for column in others:
            if column.role == ELAPSED and column.is_numeric and not self.identifiers:
                return column
            numbered = column.counts_up or column.labels_periods or column.is_numeric and column.rises_from_zero
            if (
                numbered
                and column.index < value.index
                and column.role in ("", IDENTIFIER)
                and column not in self.bug_details
            ):
                return column
        return None

    @cached_property
    def spans(self) -> list[Column]:
        """Columns of start and end dates whose ranges do not overlap: the rows are then sprints, not bugs."""
        for start, end in permutations([each for each in self.dated if each.role != headings.CREATED][:6], 2):
            known = ~np.isnan(start.days + end.days)
            order = np.argsort(start.days[known], kind="stable")
            first, last = start.days[known][order], end.days[known][order]
            if (
                first.size > max(2, 0.7 * known.size)
                and np.median(last - first) >= 3
                and (first <= last).all()
                and (last[:-1] <= first[1:]).all()
            ):
                return [] if self.with_role(headings.CREATED) else [start, end]
        return []

    def row_names(self, value: Column) -> Column | None:
        """A column that names each row as a bug or a module would be named, and not as a period would."""
        for column in self._besides(value):
            if column in self.identifiers and column in self.bug_details:
                return column
            if column.kind == "text" and column.index < value.index and column.is_unique and len(column.texts) > 2:
                numbered = all(len(text) <= 30 and any(map(str.isdigit, text)) for text in column.texts)
                if not column.labels_periods and (column.role == headings.SUMMARY or not numbered):
                    return column
        return None

    def total_of(self, column: Column) -> Column | None:
        """The column of which this one is the running total."""
        for other in self._besides(column) if column.is_numeric and column.numbers.size > 2 else ():
            if other.is_numeric and other.numbers.size == column.numbers.size:
                sums = np.cumsum(other.numbers)
                if np.allclose(column.numbers, sums, rtol=1e-3 * (not other.is_whole)) and other.numbers[1:].any():
                    return other
        return None

    def comes_before(self, column: Column) -> Column | None:
        """A column of dates that are never after this one's, and sometimes before."""
        for other in self.dated:
            if other is not column and other.role not in (headings.DETAIL, headings.OTHER):
                lead = column.days - other.days
                lead = lead[~np.isnan(lead)]
                if lead.size and (lead >= 0).mean() >= 0.97 and (lead > 0).any():
                    return other
        return None

    def follows_the_ids(self, column: Column) -> bool | None:
        """A tracker numbers bugs as they are filed. None if there are no ids to tell by."""
        for identifier in self.identifiers:
            if identifier.keys.size and not (identifier.counts_up and not identifier.role):
                known = ~np.isnan(identifier.keys + column.days)
                steps = np.diff(column.days[known][np.argsort(identifier.keys[known], kind="stable")])
                if steps.size >= 4:
                    return bool((steps < 0).mean() <= 0.1 or (steps > 0).mean() <= 0.1)
        return None

    def runs_backwards(self, value: Column) -> bool:
        axis = self.period_axis(value)
        if axis is not None and axis.months:
            return bool((np.diff(axis.months) % 12).sum() > (-np.diff(axis.months) % 12).sum())
        marks = np.array([]) if axis is None else axis.days if axis.is_dated else axis.keys
        return bool(marks.size > 1 and (np.diff(marks[~np.isnan(marks)]) < 0).all())


def time_column(profile: Profile, value: Column) -> int | None:
    others = [each for each in profile.used if each.index != value.index and each.stands_beside(value)]
    if scores := [(points, -each.index) for each in others if (points := _points(each))]:
        return -max(scores)[1]
    first = others[0] if others and others[0].index < value.index else None
    if first is None or first.kind == "text":
        return first.index if first else None
    rising = not first.role and (np.diff(first.numbers) > 0).all() and profile.total_of(first) is None
    return first.index if first.counts_up and first.role in ("", IDENTIFIER, *headings.NOT_FAULTS) or rising else None


def _points(column: Column) -> int:
    """How well a column times the rows. Unique values matter most: a month that repeats only groups the weeks."""
    if words(column.heading) == "t":
        return 20
    if column.is_dated and column.role not in headings.NOT_FAULTS:
        return 16 if column.is_unique else 6
    if column.role == PERIOD or column.months:
        return 14 if column.is_unique else 5
    return {ELAPSED: 4, headings.LENGTH: 3}.get(column.role, 0)


def doubt_of_periods(profile: Profile, value: Column, time: int | None) -> str:
    """Why the rows may not be periods; empty if there is no doubt."""
    others = [each for each in profile.used if each.index != value.index]
    others = [each for each in others if profile.total_of(each) is not value and profile.total_of(value) is not each]
    axis = next((each for each in others if each.index == time), None)
    names = profile.row_names(value)
    if axis and (_points(axis) or axis.labels_periods) or not others:
        return ""
    if not names and axis and axis.counts_up:
        # Row numbers alone do not show periods if any other column gives each row a name.
        names = next((each for each in others if _names_things(each)), None)
    if names:
        return f"they are named by {names.heading[:40] or 'a column of texts'!r}, as modules or teams would be"
    is_numbered = axis and (axis.kind != "text" or all(any(map(str.isdigit, text)) for text in axis.texts))
    return "" if is_numbered and axis not in profile.bug_details else "no column numbers or dates them"


def _names_things(column: Column) -> bool:
    is_filled = len(column.texts) == len(column.cells)
    return column.kind == "text" and is_filled and column.is_unique and not (column.labels_periods or column.is_prose)
