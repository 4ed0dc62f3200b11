"""The first page's four charts as plain tables, for the workbook, the planner and `plot`."""

import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from xlsrgm.core.checks import Floats
from xlsrgm.core.data.faults import TIME_UNIT, FaultData
from xlsrgm.planning.answers import risk
from xlsrgm.planning.answers.track import Track
from xlsrgm.planning.answers.verdict import Verdict
from xlsrgm.planning.forecast import Forecast, forecast_from
from xlsrgm.planning.plan import Plan
from xlsrgm.planning.tabular import tables
from xlsrgm.planning.tabular.projection import Projection
from xlsrgm.planning.tabular.table import Column, Table, of_columns
from xlsrgm.planning.words.wording import Timeline, counted, spanned

MOST_BARS = 52  # rows of "faults" and "open"
MOST_LEVELS = 6  # columns of "open", after its time
MOST_POINTS = 121  # rows of "total"


class Chart(NamedTuple):
    """The table's first column is the time, in even steps: a period's last day, or with no calendar its number."""

    title: str
    x_title: str
    y_title: str
    table: Table
    shades: tuple[int, ...] = ()  # of each severity: 0 and 1 are only for the serious ones
    jump: int | None = None  # the row after which the fault rate jumps


def charts_of(result: Plan | Forecast) -> dict[str, Chart]:
    """Those that the data can fill, in the page's order. After its time, each has these columns:

    - "faults": `found`, as bars; and with a rule `in_window` and `limit`, as lines.
    - "open": one for each severity, the worst first, to be stacked; or only `open`.
    - "release": `release`, which has gaps, and `today`. Both are dates or periods.
    - "total": `found`, then from today `expected`, `low` and `band`. The last two stack up to the 90% range.
    """
    track = result.track
    if isinstance(result, Plan):
        timeline, projection = result.timeline, tables.projection_of(result)
        is_fixed = result.problem.release is not None and not result.review
        moves = None if is_fixed else _release(track, timeline, result.review is not None)
        if moves and result.answer.question.agreed and not result.review:  # then the expected date is the rule's
            moves = moves._replace(title="The release that the costs would choose")
        total: Chart | None = _total(projection)
    else:
        timeline, moves = Timeline(track.data), None
        total = _total(tables.status_projection(result)) if result.analysis else None
    charts = {"faults": _faults(track), "open": _open(track.data), "release": moves, "total": total}
    return {key: chart for key, chart in charts.items() if chart}


def _time(timeline: Timeline, periods: Sequence[Any], key: str = "time", title: str = "") -> tuple[Column, list[Any]]:
    if timeline.data.calendar:
        days = [None if period is None else timeline.day(math.ceil(period)) for period in periods]
        return Column(key, title or "Date", "date"), days
    return Column(key, title or timeline.unit.capitalize(), "plain"), list(periods)


def _chart(title: str, y_title: str, timeline: Timeline, periods: Floats, series: dict[Column, Any]) -> Chart:
    column, times = _time(timeline, periods.tolist())
    return Chart(title, column.title, y_title, of_columns([column, *series], times, *series.values()))


def _bar_ends(data: FaultData) -> tuple[Floats, str]:
    """Where each bar ends, and what it spans. A count is never shared out, so a row that is longer is one bar."""
    today, unit = math.ceil(data.duration), Timeline(data).unit
    if data.kind == "times" and data.unit == TIME_UNIT and today > MOST_BARS:  # its periods may be seconds
        power = 10 ** math.floor(math.log10(today / MOST_BARS))
        step = next(power * factor for factor in (1, 2, 5, 10) if power * factor * MOST_BARS >= today)
        return np.arange(step, today + step, step, dtype=float), spanned(step, unit)
    ends = np.arange(max(today - MOST_BARS, 1), today + 1.0)
    if data.kind == "times" or np.isin(ends[:-1], data.ends).all():
        return ends, unit
    return data.ends[-MOST_BARS - 1 :], "row"


def _faults(track: Track) -> Chart:
    data = track.data
    ends, span = _bar_ends(data)
    found = np.diff(np.round(data.found_by(ends)), prepend=0).astype(np.int64)[-MOST_BARS:]
    title = f"Faults in each {span}" + (f": the last {MOST_BARS}" if ends.size > MOST_BARS else "")
    ends, timeline = ends[-MOST_BARS:], Timeline(data)
    series: dict[Column, Any] = {Column("found", "Found", "whole"): found}
    if track.criterion:
        periods, most = track.criterion
        whole = np.floor(np.minimum(ends, data.duration))
        starts = np.minimum(np.maximum(whole - periods, track.since), whole)
        counts = np.round(data.found_by(whole) - data.found_by(starts)).astype(np.int64).tolist()
        # A window that is not full would seem to meet the rule. It is shown only where it may still be today's.
        shown = whole - starts >= (1 if track.since or whole[-1] < periods else periods)
        if shown.any():
            counts = [count if is_shown else None for count, is_shown in zip(counts, shown, strict=True)]
            series[Column("in_window", f"In {counted(periods, timeline.unit)}", "whole")] = counts
            series[Column("limit", f"Limit: {most:,}", "whole")] = [most if end > track.since else None for end in ends]
    return _chart(title, "Faults", timeline, ends, series)


def _open(data: FaultData) -> Chart | None:
    if data.fixed is None:
        return None
    timeline, (ends, _) = Timeline(data), _bar_ends(data)
    ends, bugs, severities = ends[-MOST_BARS:], data.bugs, data.severities
    still = np.maximum(np.round(data.found_by(ends) - data.running_total(ends, data.fixed)), 0).astype(np.int64)
    series = {Column("open", "Open", "whole"): still}
    shades: tuple[int, ...] = ()
    if bugs and bugs.levels is not None and severities and data.calendar:
        days = np.array([day.toordinal() for day in _time(timeline, ends.tolist())[1]])
        # A bug that was closed on an unknown day never counts as open.
        closed = np.where(np.isnan(bugs.closed), bugs.found, np.maximum(bugs.closed, bugs.found))

        def open_at(level: int) -> Any:
            opened, shut = (np.sort(each[bugs.levels == level]) for each in (bugs.found, closed))
            return np.searchsorted(opened, days, "right") - np.searchsorted(shut, days, "right")

        levels = [(name, counts) for at, name in enumerate(severities.names) if (counts := open_at(at)).any()]
        if len(levels) > MOST_LEVELS:
            levels[MOST_LEVELS - 1 :] = [("Others", sum(counts for _, counts in levels[MOST_LEVELS - 1 :]))]
        series = {Column(f"level_{at}", name, "whole"): counts for at, (name, counts) in enumerate(levels, 1)}
        serious, others = severities.serious, itertools.count(2)
        shades = tuple(serious.index(name) if name in serious[:2] else next(others) for name, _ in levels)
    if not any(counts.any() for counts in series.values()):
        return None
    return _chart("Open bugs", "Bugs", timeline, ends, series)._replace(shades=shades)


def _release(track: Track, timeline: Timeline, is_released: bool) -> Chart | None:
    """No date is given for a gate, and one that was always "today" has not moved."""
    standings = track.standings
    periods = list(range(min(standings), track.today + 1))
    dated = {period: then.until for period, then in standings.items() if then.verdict is not Verdict.FIX_FIRST}
    ends = list(map(dated.get, periods))
    is_ever_ahead = any(end is not None and end > period for period, end in dated.items())
    if len(ends) - ends.count(None) < 2 or not is_ever_ahead:
        return None
    what = "Team's last day" if is_released else "Release"
    time, times = _time(timeline, periods)
    (release, dates), (today, _) = _time(timeline, ends, "release", what), _time(timeline, [], "today", "Today")
    title = "The team's last day, as it moved" if is_released else "The release date, as it moved"
    x_title, y_title = ("Planned on", what)
    if not timeline.data.calendar:
        x_title, y_title = f"Planned in {timeline.unit}", f"{what} ({timeline.unit})"
    return Chart(title, x_title, y_title, of_columns([time, release, today], times, dates, times))


def _total(projection: Projection) -> Chart:
    timeline, data, today = projection.timeline, projection.timeline.data, projection.timeline.today
    reach = max(projection.reach, projection.team_leaves or 0) if projection.is_released else projection.reach
    step = math.ceil(reach / (MOST_POINTS - 2))
    periods = np.arange(today % step, reach + step, step, dtype=float)  # today is one of them
    past, coming = periods[periods <= today], periods[periods >= today]
    ahead = forecast_from(projection.predictive, coming - data.duration, risk.LEVEL)

    def from_today(key: str, title: str, values: Floats) -> tuple[Column, list[float | None]]:
        return Column(key, title, "amount"), [None] * (past.size - 1) + values.tolist()

    series = [
        (Column("found", "Found", "amount"), data.found_by(past).tolist() + [None] * (coming.size - 1)),
        from_today(
            "expected", "Expected" if projection.is_released else "If testing goes on", data.total + ahead.expected
        ),
        from_today("low", "Below the range", data.total + ahead.low),
        from_today("band", "90% range", ahead.high - ahead.low),
    ]
    jump = int(np.abs(past - (projection.jump - 1)).argmin()) if projection.jump else None
    return _chart("All faults, and the forecast", "Faults so far", timeline, periods, dict(series))._replace(jump=jump)
