import math
from datetime import date

import pytest

from xlsrgm import FaultData, InputError
from xlsrgm.core.data.calendar import Calendar


def test_failure_times_keep_ties_and_the_tail():
    data = FaultData.from_times([3, 3, 10], end=25)
    assert (data.counts.tolist(), data.ends.tolist(), data.total) == ([2, 1, 0], [3, 10, 25], 3)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: FaultData.from_counts([1, -2]), r"counts \(entry 2\) must be 0 or more"),
        (lambda: FaultData.from_counts([1, math.nan]), r"counts \(entry 2\) must be a finite"),
        (lambda: FaultData.from_counts([1, "x"]), r"counts \(entry 2\) must be a number"),
        (lambda: FaultData.from_counts([1, None]), r"counts \(entry 2\) must be a number"),
        (lambda: FaultData.from_counts([1, 2.5]), r"counts \(entry 2\) must be a whole"),
        (lambda: FaultData.from_counts([]), "at least one"),
        (lambda: FaultData.from_counts([[1], [2, 3]]), "equal length"),
        (lambda: FaultData.from_counts([1, 2], [2, 2]), r"ends \(entry 2\)"),
        (lambda: FaultData.from_counts([1, 2], [2]), "one end for each"),
        (lambda: FaultData.from_times([5, 3]), r"times \(entry 2\)"),
        (lambda: FaultData.from_times([3, 5], end=4), "end is 4"),
    ],
)
def test_bad_data_are_named(build, message):
    with pytest.raises(InputError, match=message):
        build()


@pytest.mark.parametrize(
    ("calendar", "period", "last"),
    [
        (Calendar(date(2025, 1, 6)), 12, date(2025, 3, 30)),
        (Calendar(date(2025, 1, 6), "week", 2), 1, date(2025, 1, 19)),
        (Calendar(date(2025, 1, 9), "workday"), 3, date(2025, 1, 13)),
        (Calendar(date(2023, 11, 1), "month"), 4, date(2024, 2, 29)),
        (Calendar(date(2025, 1, 6)), 10**6, None),
    ],
)
def test_calendar(calendar, period, last):
    assert calendar.last_day(period) == last
