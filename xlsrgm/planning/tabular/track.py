"""Every period's counts, and the last periods' verdicts."""

import numpy as np

from xlsrgm.planning.answers.track import Track
from xlsrgm.planning.tabular.table import Column, Table
from xlsrgm.planning.words.wording import Timeline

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
    found = np.round(data.found_by(periods)).astype(np.int64)
    fixed = None if data.fixed is None else np.round(data.running_total(periods, data.fixed)).astype(np.int64)
    ends = np.minimum(periods, int(data.duration))
    starts = np.maximum(ends - (track.criterion.periods if track.criterion else 0), track.since)
    in_window = np.round(data.found_by(ends) - data.found_by(np.minimum(starts, ends))).astype(np.int64)
    rows = []
    for at, period in enumerate(periods.tolist()[1:], 1):
        then = track.standings.get(period)
        fixes = (None, None) if fixed is None else (int(fixed[at] - fixed[at - 1]), int(found[at] - fixed[at]))
        counted_then = int(in_window[at]) if track.criterion and period >= track.since else None
        answer = (then.verdict and then.verdict.value, then.release) if then else (None, None)
        rows.append((period, timeline.day(period), int(found[at] - found[at - 1]), *fixes, counted_then, *answer))
    return Table(_COLUMNS, rows)
