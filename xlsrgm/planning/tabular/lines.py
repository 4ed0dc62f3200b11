"""A projection as lines against one axis of time, which is dates where the data have them."""

import math
from typing import Any, NamedTuple

import numpy as np

from xlsrgm.core.checks import Floats
from xlsrgm.core.data.moments import SERIAL_ZERO
from xlsrgm.planning.answers import risk
from xlsrgm.planning.forecast import forecast_from
from xlsrgm.planning.tabular.projection import CHART_STEPS, Projection
from xlsrgm.planning.tabular.table import Column, Table, of_columns
from xlsrgm.planning.words.wording import Timeline

POINTS = 2 * CHART_STEPS + 2
MARKS = ("today", "release", "team_leaves", "jump")
LINES = ("found", "expected", "range", "each_found", "each_expected", "each_fixed", *MARKS)
LABEL_HEIGHTS = (0.07, 0.19, 0.31, 0.43)  # of each mark, so that the names of two that are close do not meet
ABSENT = " "  # with no name at all, a chart makes one up


class Line(NamedTuple):
    """A line that a plan lacks is drawn as a single point, so that it does not show."""

    name: str
    times: Floats  # periods, or a spreadsheet's serial numbers of days
    values: Floats


def lines_of(projection: Projection) -> dict[str, Line]:
    timeline, data, unit = projection.timeline, projection.timeline.data, projection.timeline.unit
    end = math.ceil(max(projection.reach, 1.03 * (projection.team_leaves or 0)))
    knots = np.append(0, data.ends)
    past = knots if knots.size <= POINTS else np.linspace(0, data.duration, POINTS)
    ahead = data.duration + (end - data.duration) * np.linspace(0, 1, CHART_STEPS // 2 + 1) ** 1.5
    future = forecast_from(projection.predictive, ahead - data.duration, risk.LEVEL)
    step = math.ceil(timeline.today / (CHART_STEPS + 1))
    edges = np.append(np.arange(0, data.duration, step), data.duration)

    def each_period(counts: Any) -> tuple[Floats, Floats]:
        """Steps. Where the periods are too many for one each, a step is the mean of several."""
        sums = np.diff(data.running_total(edges, counts))
        return np.repeat(edges, 2)[1:-1], np.repeat(sums / np.maximum(np.diff(edges), 1), 2)

    nowhere, expected = (
        (np.zeros(3), np.zeros(3)),
        "Expected" if projection.is_released else "Expected if testing goes on",
    )
    lines = {
        "found": ("Found", past, data.running_total(past)),
        "expected": (expected, ahead, data.total + future.expected),
        "range": ("90% range", np.append(ahead[::-1], ahead), data.total + np.append(future.high[::-1], future.low)),
        "each_found": (f"Found each {unit}", *each_period(data.counts)),
        "each_expected": (expected, ahead, projection.predictive.curve.faults_between(ahead, ahead + 1)),
        "each_fixed": (ABSENT, *nowhere) if data.fixed is None else (f"Fixed each {unit}", *each_period(data.fixed)),
    }
    marked = (
        ("Today", data.duration, timeline.today),
        ("Release", projection.release, projection.release),
        ("Team leaves", projection.team_leaves, projection.team_leaves),
        ("Rate jumps", projection.jump and projection.jump - 1, projection.jump),
    )
    top = data.total + float(future.high.max())
    for key, (title, time, period), share in zip(MARKS, marked, LABEL_HEIGHTS, strict=True):
        name = f"{title}: {unit} {period:,}" if time and period else ""
        lines[key] = (name, np.full(3, float(time or 0)), top * np.array([0, share, 1])) if name else (ABSENT, *nowhere)
    return {key: Line(name, on_the_axis(timeline, times), values) for key, (name, times, values) in lines.items()}


def on_the_axis(timeline: Timeline, periods: Floats) -> Floats:
    whole = np.unique([np.floor(periods), np.ceil(periods)])
    calendar = timeline.data.calendar
    if calendar is None:
        return periods
    days = [(day - SERIAL_ZERO).days if (day := timeline.day(int(period))) else 2_958_465 for period in whole]
    return np.interp(periods, whole, days)


def lines_table(lines: dict[str, Line]) -> Table:
    """Two columns a line, the second headed by its name. A shorter line repeats its last point."""
    columns, values = [], []
    for key, line in lines.items():
        columns += [Column(f"{key}_time", "Time", "amount"), Column(key, line.name, "amount")]
        values += [np.pad(each, (0, POINTS - each.size), "edge") for each in line[1:]]
    return of_columns(columns, *values)
