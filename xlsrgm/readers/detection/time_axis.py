"""Which column times the rows of counts, and whether anything shows that they are periods at all."""

import numpy as np

from xlsrgm.readers.cells.headings import ELAPSED, IDENTIFIER, LENGTH, NOT_FAULTS, PERIOD
from xlsrgm.readers.cells.vocabulary import words
from xlsrgm.readers.detection.columns import Column
from xlsrgm.readers.detection.profile import Profile


def time_column(profile: Profile, value: Column) -> int | None:
    others = [each for each in profile.used if each.index != value.index and each.stands_beside(value)]
    if scores := [(points, -each.index) for each in others if (points := _points(each))]:
        return -max(scores)[1]
    first = others[0] if others and others[0].index < value.index else None
    if first is None or first.kind == "text":
        return first.index if first else None
    rising = not first.role and (np.diff(first.numbers) > 0).all() and profile.total_of(first) is None
    return first.index if first.counts_up and first.role in ("", IDENTIFIER, *NOT_FAULTS) or rising else None


def _points(column: Column) -> int:
    """How well a column times the rows. Unique values matter most: a month that repeats only groups the weeks."""
    if words(column.heading) == "t":
        return 20
    if column.is_dated and column.role not in NOT_FAULTS:
        return 16 if column.is_unique else 6
    if column.role == PERIOD or column.months:
        return 14 if column.is_unique else 5
    return {ELAPSED: 4, LENGTH: 3}.get(column.role, 0)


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
