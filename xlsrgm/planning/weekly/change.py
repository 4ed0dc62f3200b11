"""What changed since last week, in one line; and the table of all periods."""

import numpy as np

from xlsrgm.core.messages import joined
from xlsrgm.planning.answers.verdict import Verdict
from xlsrgm.planning.tabular.table import Column, Table
from xlsrgm.planning.weekly.track import Change, Track
from xlsrgm.planning.words.verdict import TITLES
from xlsrgm.planning.words.wording import Timeline, counted

_MOST_ROWS = 50_000
_COLUMNS = (
    Column("period", "Period", "whole"),
    Column("date", "Last day", "date"),
    Column("found", "Found", "whole"),
    Column("fixed", "Fixed", "whole"),
    Column("open", "Open", "whole"),
    Column("exit_found", "In the rule's window", "whole"),
    Column("verdict", "Verdict", "text"),
    Column("release", "Release after period", "whole"),
)


def track_table(track: Track, most_rows: int = _MOST_ROWS) -> Table:
    """The window is that of today's rule, and holds only whole periods."""
    data, timeline = track.data, Timeline(track.data)
    periods = np.arange(max(track.today - most_rows, 0), track.today + 1)
    found = np.round(data.found_by(periods)).astype(int)
    fixed = None if data.fixed is None else np.round(data.running_total(periods, data.fixed)).astype(int)
    ends = np.minimum(periods, int(data.duration))
    starts = np.maximum(ends - (track.criterion.periods if track.criterion else 0), track.since)
    in_window = np.round(data.found_by(ends) - data.found_by(np.minimum(starts, ends))).astype(int)
    rows = []
    for at, period in enumerate(periods.tolist()[1:], 1):
        then = track.standings.get(period)
        fixes = (None, None) if fixed is None else (int(fixed[at] - fixed[at - 1]), int(found[at] - fixed[at]))
        counted_then = int(in_window[at]) if track.criterion and period >= track.since else None
        answer = (then.verdict and then.verdict.value, then.release) if then else (None, None)
        rows.append((period, timeline.day(period), int(found[at] - found[at - 1]), *fixes, counted_then, *answer))
    return Table(_COLUMNS, rows)


def what_changed(track: Track) -> str:
    if (change := track.change) is None:
        return ""
    unit = Timeline(track.data).unit
    since = "last week" if track.today - change.since > 1 else f"last {unit}" if unit.isalpha() else "the last period"
    found = f"Since {since}: {counted(change.found, 'fault')}"
    if change.expected:
        low, high = change.expected
        found += f", where {low:,} to {high:,} were expected" if low < high else f", where {high:,} had been expected"
    return joined(f"{found}.", _verdict(track, change), _date(track, change, unit))


def _verdict(track: Track, change: Change) -> str:
    before = change.before.verdict if change.before else None
    if before is None or before is track.now.verdict:
        return ""
    return f'The verdict was "{TITLES[before]}".'


def moved(track: Track) -> int | None:
    """By how many periods the release, or after it the team's last day, is later. None unless both have one."""
    before, now = track.change.before if track.change else None, track.now.until
    if not track.change or not before or before.until is None or now is None:
        return None
    # "Today" is no later for being said again.
    return 0 if before.until <= track.change.since and now <= track.today else now - before.until


def _date(track: Track, change: Change, unit: str) -> str:
    if change.before is None or track.is_fixed or track.now.verdict is Verdict.FIX_FIRST:
        return ""
    release = "The cheapest release" if track.is_agreed else "The release"
    if (periods := moved(track)) is None:
        if (change.before.until is None) == (track.now.until is None):
            return ""
        return f"{release} has no date any more." if track.now.until is None else f"{release} now has a date."
    what = "The team's last day" if track.since else release
    if not periods:
        return f"{what} has not moved." if (track.now.until or 0) > track.today else ""
    return f"{what} moved {counted(abs(periods), unit)} {'later' if periods > 0 else 'earlier'}."
