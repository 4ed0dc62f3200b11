"""The weekly review's charts, as one block of points for the planner and for templates.

A stored chart cannot move its axes with the data. So time runs from 0 to 1, and its labels are points with names.
A series that is short repeats its last point, and one that is absent lies outside its chart.
"""

from collections.abc import Sequence
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from xlsrgm.planning.answers.track import LOOK_BACK
from xlsrgm.planning.plan import Plan
from xlsrgm.planning.tabular.review_charts import MOST_BARS, MOST_LEVELS, MOST_POINTS, Chart, charts_of
from xlsrgm.planning.tabular.table import Column, Table

NAMELESS = " "  # with no name at all, a chart makes one up
TICKS = tuple(f"tick_{at}" for at in range(5))
HEIGHTS = tuple(f"height_{at}" for at in range(4))
LEVELS = tuple(f"level_{at}" for at in range(MOST_LEVELS))
_AHEAD = 31
# Each series has a row for its name, and then so many for its points. The base line's name is the chart's title.
SIZES = {
    chart: {"base": 2, **dict.fromkeys(TICKS, 1), **sizes}
    for chart, sizes in {
        "faults": {"found": MOST_BARS, "in_window": MOST_BARS, "limit": 2},
        "total": {"found": MOST_POINTS, "expected": _AHEAD, "low": _AHEAD, "high": _AHEAD, "release": 3},
        "open": dict.fromkeys(LEVELS, MOST_BARS),
        "release": {"release": LOOK_BACK, "today": 2, **dict.fromkeys(HEIGHTS, 1)},
    }.items()
}


class Series(NamedTuple):
    name: str
    points: Sequence[tuple[float, float]]


def nowhere(name: str) -> float:
    """Where an absent series is. A label stays just inside, or an empty chart's axis would make up numbers."""
    return 0.001 if name in TICKS else -1


def points_table(plan: Plan) -> Table:
    charts, rows = charts_of(plan), []
    for key, sizes in SIZES.items():
        drawn = _drawn(key, charts[key], plan) if key in charts else {}
        for name, size in sizes.items():
            title, points = drawn.get(name) or (NAMELESS, [(nowhere(name), nowhere(name))])
            kept = np.linspace(0, len(points) - 1, min(size, len(points))).round().astype(int).tolist()
            rows += [[f"{key} {name}", title], *(list(points[at]) for at in kept + kept[-1:] * (size - len(kept)))]
    return Table((Column("across", "Series, or time", "plain"), Column("up", "Name, or height", "plain")), rows)


def _number(time: Any) -> float:
    return time.toordinal() if isinstance(time, date) else float(time)


def _label(time: Any, unit: str) -> str:
    return str(time) if isinstance(time, date) else f"{unit} {time:,.10g}"


def _drawn(key: str, chart: Chart, plan: Plan) -> dict[str, Series]:
    (_, *columns), unit = chart.table.columns, plan.timeline.unit
    # A day past the calendar's end has no date.
    times, *values = zip(*(row for row in chart.table.rows if row[0] is not None), strict=True)
    across = [(at + 0.5) / len(times) for at in range(len(times))]
    series = {
        column.key: Series(column.title, [(x, y) for x, y in zip(across, each, strict=True) if y is not None])
        for column, each in zip(columns, values, strict=True)
    }
    if key == "open":
        levels = zip(LEVELS, series.values(), strict=False)
        series = {level: Series(f"{points[-1][1]:,} {name}", points) for level, (name, points) in levels}
    elif key == "release":
        series = _scaled(series, unit)
    elif key == "total":
        low, band = series["low"].points, series["band"]
        series["high"] = Series(band.name, [(x, y + more) for (x, y), (_, more) in zip(low, band.points, strict=True)])
        series |= _release_mark(plan, times, across, series["high"].points[-1][1])
    for name, (title, points) in series.items():
        if len(points) == 1 and name in ("in_window", "limit"):  # a line needs some length to show
            series[name] = Series(title, [(points[0][0] + side / len(times), points[0][1]) for side in (-0.5, 0.5)])
    # Counted back from the last, in equal steps.
    step = (len(times) - 1) // len(TICKS) + 1
    for tick, at in zip(TICKS, range(len(times) - 1, -1, -step), strict=False):
        series[tick] = Series(_label(times[at], unit), [(across[at], 0)])
    return {name: each for name, each in series.items() if each.points} | {
        "base": Series(chart.title, [(0, 0), (1, 0)])
    }


def _scaled(series: dict[str, Series], unit: str) -> dict[str, Series]:
    """Dates run up this chart too, so its heights are from 0 to 1, with their own labels."""
    times = sorted(y for each in series.values() for _, y in each.points)
    low, span = _number(times[0]), max(_number(times[-1]) - _number(times[0]), 1)

    def height(time: Any) -> float:
        return 0.08 + 0.84 * (_number(time) - low) / span

    scaled = {key: Series(name, [(x, height(y)) for x, y in points]) for key, (name, points) in series.items()}
    labelled: list[Any] = []
    for time in (series["release"].points[-1][1], times[-1], times[0], *times):
        if all(abs(height(time) - height(other)) > 0.17 for other in labelled):
            labelled.append(time)
    labels = (Series(_label(time, unit), [(0, height(time))]) for time in labelled)
    return scaled | dict(zip(HEIGHTS, labels, strict=False))


def _release_mark(plan: Plan, times: Sequence[Any], across: list[float], top: float) -> dict[str, Series]:
    """Only a release that the figures name."""
    release, today = plan.answer.expected_release, plan.timeline.today
    if plan.review or release is None or release <= today or plan.summary.verdict == "fix_first":
        return {}
    at, known = _number(plan.timeline.day(release) or release), list(map(_number, times))
    if not known[0] <= at <= known[-1]:
        return {}
    x = float(np.interp(at, known, across))
    return {"release": Series("Release", [(x, 0), (x, top / 6), (x, top)])}
