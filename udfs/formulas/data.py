"""Reading fault data, and their trend."""

from dataclasses import replace
from typing import Any

import xlsrgm
from xlsrgm.readers.options import Options

from .. import blocks, cells, packed
from ..cells import Grid
from ..declaration import Argument, formula
from .arguments import DATA, OPTIONS, as_is


@formula("SRGM_READ(B2:B42)", data=DATA, options=OPTIONS)
def SRGM_READ(data: Grid, options: Options | None = None) -> str:
    """Reads a range once, and returns a short text that the other formulas take as their data. It saves time where
    several formulas use one large range."""
    return packed.pack(blocks.to_data("data", data, options))


@formula(
    'SRGM_BIN(J2:J66, "week")',
    dates=Argument("The date on which each fault was found, or a tracker's table with its headings.", as_is),
    unit=Argument("day, workday, week or month. Default week.", cells.text),
    first_day=Argument("The first day of observation. Default: the start of the first fault's period.", cells.single),
    last_day=Argument("The last day of observation. Default: the last fault's day.", cells.single),
    options=OPTIONS,
)
def SRGM_BIN(
    dates: Grid, unit: str | None = None, first_day: Any = None, last_day: Any = None, options: Options | None = None
) -> Grid:
    """Counts dated faults by period. Returns each period's first day, faults and length (below 1 if unfinished),
    as a table with headings that the other formulas take as data."""
    given = {"shape": "dates", "by": unit, "start": first_day, "end": last_day}
    chosen = replace(options or Options(), **{name: value for name, value in given.items() if value is not None})
    data = blocks.to_data("dates", dates, chosen)
    assert data.calendar
    rows = zip(map(data.calendar.first_day, range(1, data.ends.size + 1)), data.counts, data.widths, strict=True)
    return [[f"{data.calendar.period_name.capitalize()} starting", "Faults", "Length"], *map(list, rows)]


@formula("SRGM_TREND(B2:B42)", data=DATA, options=OPTIONS)
def SRGM_TREND(data: Grid, options: Options | None = None) -> Grid:
    """The Laplace trend test. Returns its statistic (negative if faults slow), p-value and verdict, in a row."""
    trend = xlsrgm.trend(blocks.to_data("data", data, options))
    return [[trend.statistic, trend.p_value, trend.verdict]]
