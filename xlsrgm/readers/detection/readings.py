"""Every way in which a table could be read, with the evidence for and against each.

Evidence is in points. A heading that leaves no doubt is worth 8, and a reading needs `CLEAR` points, and that many more
than any rival, to be taken.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from xlsrgm.core.checks import Floats
from xlsrgm.readers.cells.dates import EARLIEST_BUG, LATEST_BUG
from xlsrgm.readers.cells.headings import (
    COUNTS,
    CREATED,
    CUMULATIVE,
    ELAPSED,
    INTERVALS,
    LATER,
    LENGTH,
    NOT_FAULTS,
    PERIOD,
    TIMES,
    TOTAL,
    means,
    words,
)
from xlsrgm.readers.detection.columns import Column, chance_of_no_fall
from xlsrgm.readers.detection.profile import Profile
from xlsrgm.readers.options import SHAPES

CLEAR = 2
RULED_OUT = -20


class Reason(NamedTuple):
    points: int
    text: str


class Reading(NamedTuple):
    column: Column
    shape: str
    reasons: list[Reason]

    @property
    def points(self) -> int:
        return sum(reason.points for reason in self.reasons)


def rank_readings(profile: Profile, bare_shape: str | None = None) -> list[Reading]:
    """The readings, best first. `bare_shape` is the agreed meaning of numbers that nothing else explains."""
    readings = []
    for column in profile.columns:
        if column.is_dated or column.role == CREATED and column.kind != "number":
            readings.append(Reading(column, CREATED, list(_as_days(profile, column))))
        elif column.kind == "number" or column.role in (COUNTS, CUMULATIVE):
            for shape in (COUNTS, CUMULATIVE):
                readings.append(Reading(column, shape, list(_as_faults(profile, column, shape, bare_shape))))
            for shape in (TIMES, INTERVALS):
                readings.append(Reading(column, shape, list(_as_failures(profile, column, shape))))
            if _could_be_bugs_days(profile, column):
                readings.append(Reading(column, CREATED, [Reason(0, "its numbers could be dates")]))
    return sorted(readings, key=lambda reading: -reading.points)


def _could_be_bugs_days(profile: Profile, column: Column) -> bool:
    if not column.could_be_days or column.role in (*NOT_FAULTS, COUNTS, CUMULATIVE) or column in profile.identifiers:
        return False
    return bool(
        np.nanmin(column.days, initial=np.inf) >= EARLIEST_BUG and np.nanmax(column.days, initial=0) <= LATEST_BUG
    )


def _named(column: Column) -> str:
    return repr(column.heading[:40]) if column.heading else "another column"


def _details(profile: Profile, column: Column) -> list[Column]:
    return [other for other in profile.bug_details if other is not column]


def _as_days(profile: Profile, column: Column) -> Iterator[Reason]:
    if column.role == CREATED:
        yield Reason(8, "its heading means the day that a bug was found")
    elif column.role in NOT_FAULTS:
        what = "a day on which a bug was changed or resolved" if column.role == LATER else "some other day"
        yield Reason(-12, f"its heading means {what}")
    else:
        yield Reason(2, "it holds dates")
        if column.role == PERIOD and any(
            word in words(column.heading) for word in ("week", "month", "period", "sprint")
        ):
            yield Reason(-6, "its heading dates periods, not bugs")
        if column in profile.spans:
            yield Reason(-12, "the rows have a start and an end, one after another, as periods do")
        # With a heading that leaves no doubt, the other dates need not be parsed.
        if profile.with_role(CREATED) and any(other.role == CREATED for other in profile.dated):
            yield Reason(-4, "another column is headed as the day found")
        elif earlier := profile.comes_before(column):
            yield Reason(-8, f"{_named(earlier)} comes first in every row")
        elif any(profile.comes_before(other) is column for other in profile.dated if other is not column):
            yield Reason(2, "it comes first in every row")
        elif column.heading and column.role != PERIOD and profile.follows_the_ids(column) is False:
            yield Reason(-8, "it does not rise with the bugs' numbers, as the day found would")
    if details := _details(profile, column):
        yield Reason(min(len(details), 4), f"columns such as {_named(details[0])} describe one bug a row")
    for other in profile.used:
        if other.is_numeric and other not in profile.identifiers and profile.total_of(other) is None:
            if other.role in (COUNTS, CUMULATIVE, TOTAL, TIMES, INTERVALS):
                if not (profile.may_name_faults(other) and column.role != CREATED):
                    yield Reason(-4, f"{_named(other)} seems to count the faults in each row")
                return
            if not other.role and not other.is_serial and not details and column.role != CREATED and column.is_unique:
                yield Reason(-3, f"no day repeats, and {_named(other)} may count the faults of each")
                return


def _as_faults(profile: Profile, column: Column, shape: str, bare_shape: str | None) -> Iterator[Reason]:
    role, axis, details = column.role, profile.period_axis(column), _details(profile, column)
    if role in NOT_FAULTS or role in (PERIOD, ELAPSED, LENGTH, TIMES, INTERVALS):
        yield Reason(RULED_OUT, "its heading means something else")
    elif column in profile.identifiers:
        yield Reason(RULED_OUT, "it holds the faults' own numbers")
    elif column.counts_up and role in ("", CREATED) and len(profile.used) > 1 and not axis:
        yield Reason(RULED_OUT, "it only numbers the rows")
    elif not role and any(profile.period_axis(other) is column for other in profile.used if other.is_numeric):
        yield Reason(RULED_OUT, "it times the rows")

    named = role == COUNTS or role == CUMULATIVE and _names_only_faults(column)
    if named and column.kind != "number":
        # Let it be chosen all the same, so that the error names the cell that is not a number.
        describes = column.kind == "text" and not column.numbers.size and (column.is_prose or bool(details))
        spoilt = (
            not describes and not profile.with_role(CREATED) and not (column.kind and profile.dated and role == COUNTS)
        )
        yield Reason(3 if spoilt and shape == role else RULED_OUT, "its heading means faults, though it lacks numbers")
        return
    if role == CUMULATIVE:
        points = RULED_OUT if shape == COUNTS else 6 if named else 1
        why = "its heading means a running total of faults" if named else "its heading means a running total"
        yield Reason(points, why)
    elif role == COUNTS and profile.may_name_faults(column) and profile.dated:
        yield Reason(1, "its heading may mean a count, or a bug's own number")
    elif role == COUNTS:
        yield Reason(6, "its heading means faults")
    elif role in (TOTAL, CREATED):
        yield Reason(2, "its heading may mean faults")
    elif not (column.is_whole or bare_shape):
        yield Reason(-1, "it has fractions")
    elif bare_shape == shape:
        yield Reason(4, "in a formula, numbers with no known heading are counts")

    dated = [each for each in profile.dated if each.stands_beside(column)]
    if axis:
        yield Reason(2, f"{_named(axis)} makes each row a period")
    elif len(profile.used) == 1:
        yield Reason(2, "it is the only column")
    elif not dated and (label := profile.row_names(column)):
        yield Reason(-5, f"the rows are named by {_named(label)}, and nothing shows that they are periods")
    elif details:
        points = -min(2 * len(details), 5) if named else -6
        yield Reason(points, f"columns such as {_named(details[0])} describe one bug a row")
    elif dated:
        repeats = not named and (not dated[0].is_unique or len(dated) > 1)
        yield Reason(0 if repeats else 2, "its dates are not those of periods" if repeats else "the rows are dated")
    else:
        yield Reason(2, "nothing suggests that a row is anything but a period")
    if axis and details and not named and any(each in profile.identifiers or each.is_prose for each in details):
        yield Reason(-4, f"columns such as {_named(details[0])} describe one bug a row")

    if (parts := profile.total_of(column)) is not None:
        if shape == COUNTS or parts.role in (*NOT_FAULTS, ELAPSED, LENGTH, INTERVALS):
            yield Reason(RULED_OUT, f"it is the running total of {_named(parts)}")
    elif role != CUMULATIVE:
        yield from _counts_or_totals(profile, column, shape)


def _names_only_faults(column: Column) -> bool:
    """ "Cumulative" and "Cumulative bugs in test" do; "Cumulative budget" does not."""
    tokens = words(column.heading).split()
    plain = all(
        means(token, "running") or means(token, "total") or token in ("to", "date", "so", "far") for token in tokens
    )
    return plain or any(means(token, "fault") for token in tokens)


def _counts_or_totals(profile: Profile, column: Column, shape: str) -> Iterator[Reason]:
    values = column.numbers[::-1] if profile.runs_backwards(column) else column.numbers
    has_totals = any(profile.total_of(other) is column for other in profile.used)
    if column.role == TOTAL and not profile.period_axis(column) and not (np.diff(values) > 0).any():
        values = values[::-1]
    if has_totals or means(column.heading, "each_period"):
        why = "another column adds it up" if has_totals else "its heading means the faults of one period"
        yield Reason(1 if shape == COUNTS else RULED_OUT, why)
    elif not mostly_rises(values):
        if shape == CUMULATIVE:
            yield Reason(RULED_OUT, "its values fall, as a running total cannot")
    elif column.role == COUNTS and _could_be_rising_counts(values):
        if shape == CUMULATIVE:
            yield Reason(-3, "its values are small, and do not level off")
    elif shape == CUMULATIVE:
        yield Reason(0, "its values never fall" if (np.diff(values) >= 0).all() else "its values hardly ever fall")


def mostly_rises(values: Floats) -> bool:
    """Whether the values rise as a running total does, allowing for a rare typing error."""
    if values.size < 3 or values[-1] <= values[0]:
        return False
    falls = int((np.diff(values) < 0).sum())
    slip = values.size > 7 and falls <= max(1, values.size // 20) and values[-1] >= 0.97 * values.max()
    return not falls or slip and (values.max() > 12 or chance_of_no_fall(values) < 0.01)


def _could_be_rising_counts(values: Floats) -> bool:
    middle = float(np.interp(values.size / 2, np.arange(values.size + 1), np.append(0, values)))
    quickening = (values[-1] - middle) / max(middle, 0.5)
    largest = 100 if quickening >= 1.2 else 30 if quickening >= 0.7 else 8
    return bool(values[-1] <= largest and chance_of_no_fall(values) >= 0.01)


def _as_failures(profile: Profile, column: Column, shape: str) -> Iterator[Reason]:
    role, values = column.role, column.numbers
    if role == shape:
        yield Reason(7, f"its heading means {SHAPES[shape]}")
        if "(" in column.heading and any("(" not in other.heading for other in profile.with_role(role)):
            yield Reason(-4, "it repeats another column in another unit")
        if any(
            other.is_numeric and other not in profile.identifiers for other in profile.with_role(COUNTS, CUMULATIVE)
        ):
            yield Reason(-3, "another column counts the faults in each row")
        return
    if role not in ("", ELAPSED, LENGTH) or column.kind != "number" or column in profile.identifiers:
        yield Reason(RULED_OUT, "it holds something else")
        return
    falls = np.diff(values) < 0
    if shape == TIMES and (5 * falls.sum() > falls.size if role else not mostly_rises(values)):
        yield Reason(RULED_OUT, "its values fall, as time cannot")
    elif not role:
        unlike_counts = column.is_jumpy or not column.is_whole
        if column.counts_up or profile.total_of(column) or shape == INTERVALS and not unlike_counts:
            yield Reason(RULED_OUT, "its values do not look like it")
        else:
            yield Reason(CLEAR - 1, "its values could be times")
    else:
        yield Reason(4, "its heading means time")
        marked = any(words(other.heading) == "indicator" for other in profile.used)
        if role == LENGTH or marked:
            yield Reason(RULED_OUT if shape == TIMES else 0, "the headings mean the lengths of intervals")
        elif shape == INTERVALS and (profile.total_of(column) or means(column.heading, "running")):
            yield Reason(RULED_OUT, "it is a running total")
        elif shape == INTERVALS and values.size > 7 and not falls.any() and np.unique(np.diff(values)).size > 3:
            yield Reason(-4, "its values never fall")
        counting = [
            other
            for other in profile.used
            if other.is_numeric and other.role in (COUNTS, CUMULATIVE, TOTAL, "") and other not in profile.identifiers
        ]
        if any(other.role or not other.counts_up and not profile.total_of(other) for other in counting):
            yield Reason(-5, "another column may count the faults in each row")
    if profile.dated or (details := _details(profile, column)) and any(each.kind == "text" for each in details):
        yield Reason(-4, "it is more likely a detail of each row")
    elif any(other.role == PERIOD for other in profile.used):
        yield Reason(-4, "each row is a period")
