"""How well models fit, as tables for charts and formulas."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from xlsrgm.core.checks import Floats
from xlsrgm.core.data.faults import EFFORT, FaultData
from xlsrgm.core.fitting.fit import Fit
from xlsrgm.core.fitting.trend import running_trend
from xlsrgm.planning.json_values import finite
from xlsrgm.planning.tabular.table import Column, Table, of_columns
from xlsrgm.planning.words.wording import Timeline

_MOST_CURVES, _STEPS, _MOST_POINTS = 4, 120, 400


def time_title(data: FaultData) -> str:
    if data.unit == EFFORT:
        return "Effort"
    in_periods = data.kind == "counts" and (data.calendar or data.unit or data.typical_period == 1)
    return Timeline(data).unit.capitalize() if in_periods else "Time"


def rows_table(fit: Fit) -> Table:
    """Each row of the data, beside the fit."""
    data = fit.data
    columns = (
        Column("time", time_title(data), "plain"),
        Column("faults", "Faults", "whole"),
        Column("cumulative", "Faults so far", "whole"),
        Column("fitted", "Fitted so far", "amount"),
        Column("residual", "Residual", "amount"),
        Column("trend", "Laplace trend", "amount"),
    )
    scores = (list(map(finite, values.tolist())) for values in (fit.residuals, running_trend(data)))
    return of_columns(columns, data.ends, data.counts, np.cumsum(data.counts), fit.mean(data.ends), *scores)


class Picture(NamedTuple):
    title: str
    y_title: str
    caption: str
    curves: Table
    points: Table | None = None


@dataclass(frozen=True)
class Diagnostics:
    """The first column of each table is time."""

    fits: Sequence[Fit]  # of one data set, best first

    @cached_property
    def shown(self) -> list[Fit]:
        """The best few curves that differ."""
        shown = [self.fits[0]]
        for fit in self.fits:
            if all(abs(fit.loglik - other.loglik) > 1e-4 for other in shown) and fit.loglik > -math.inf:
                shown.append(fit)
        return shown[:_MOST_CURVES]

    @property
    def data(self) -> FaultData:
        return self.fits[0].data

    @cached_property
    def _times(self) -> Floats:
        # What comes after the data would depend on covariates that nobody has given.
        ahead = 1.0 if any(fit.data.covariates for fit in self.shown) else 1.25
        return np.linspace(0, ahead * self.data.duration, _STEPS + 1)

    @cached_property
    def mission(self) -> float:
        """A round length, which the best model today gives a fair chance of passing without a failure."""
        data = self.data
        length = min(0.5 * self.fits[0].mtbf(data.duration), data.duration / 10)
        return float(f"{max(length, 1e-9 * data.duration):.1g}")

    def _curves(self, measure: Callable[[Fit, Floats], Floats], ceiling: float = math.inf) -> Table:
        """A curve is cut off at the ceiling, as one that soars would flatten all the rest."""
        columns = [Column("time", time_title(self.data), "precise")]
        columns += [Column(fit.label, fit.label, "precise") for fit in self.shown]
        values = ([x if x < ceiling else None for x in measure(fit, self._times).tolist()] for fit in self.shown)
        return of_columns(columns, self._times, *values)

    def _points(self, title: str, times: Floats, values: Any) -> Table:
        rows = np.flatnonzero(np.isfinite(values))
        if rows.size > _MOST_POINTS:
            rows = rows[np.linspace(0, rows.size - 1, _MOST_POINTS).astype(int)]
        columns = (Column("time", time_title(self.data), "precise"), Column(title, title, "precise"))
        return of_columns(columns, times[rows], values[rows])

    @cached_property
    def _periods(self) -> FaultData:
        """Few enough to have some faults in each."""
        counts = self.data.as_counts(min(max(self.data.total // 5, 3), 20))
        return counts.grouped(np.arange(counts.ends.size)[::-1][:: math.ceil(counts.ends.size / 100)])

    def totals(self) -> tuple[Table, Table]:
        return self._curves(Fit.mean), self._points("Found", self.data.ends, np.cumsum(self.data.counts))

    def intensity(self) -> tuple[Table, Table]:
        periods = self._periods
        rates = periods.counts / periods.widths
        points = self._points("Observed", periods.ends - periods.widths / 2, rates)
        return self._curves(Fit.intensity, 2 * rates.max()), points

    def waits(self) -> tuple[Table, Table]:
        """A wait is a row's length, with that of any empty rows before it, over its faults."""
        data = self.data if self.data.kind == "times" else self._periods
        ends = data.ends[data.counts > 0]
        waits = np.diff(ends, prepend=0.0) / data.counts[data.counts > 0]
        return self._curves(Fit.mtbf, 2 * max(waits.max(), self.data.duration - ends[-1])), self._points(
            "Observed", ends, waits
        )

    def reliability(self) -> Table:
        return self._curves(lambda fit, times: fit.reliability(times, self.mission))

    def trend(self) -> Table:
        return self._points("Laplace trend", self.data.ends, running_trend(self.data))

    def residuals(self) -> Table:
        return self._points("Residual", self.data.ends, self.fits[0].residuals)

    def pictures(self) -> list[Picture]:
        axis, duration = time_title(self.data), self.data.duration
        per = {"Time": "unit of time", "Effort": "unit of effort"}.get(axis, axis.lower())
        units = per.replace("unit", "units") if "unit" in per else f"{per}s"

        def scores(title: str, caption: str, points: Table, limit: float) -> Picture:
            columns = [Column(name, name, "precise") for name in (axis, f"+{limit:g}", f"-{limit:g}")]
            limits = Table(columns, [(x, limit, -limit) for x in (0, duration)])
            return Picture(title, "Standard errors", caption, limits, points)

        past = f"The data end after {duration:,.6g} {units}."
        mission = f"Chance of no failure in the next {self.mission:,g} {units if self.mission != 1 else per}."
        scatter = "If the model is right, 19 in 20 lie between the lines, in no pattern."
        return [
            Picture("Faults found and fitted curves", "Faults so far", past, *self.totals()),
            Picture("Failure intensity", f"Faults per {per}", "How fast faults come.", *self.intensity()),
            Picture(
                "Time between failures", units.capitalize(), "The curves are cut off where they soar.", *self.waits()
            ),
            Picture("Reliability growth", "Reliability", mission, self.reliability()),
            scores("Running Laplace test", "Below the lower line, faults are slowing.", self.trend(), 1.645),
            scores(f"Residuals of {self.fits[0].label}", scatter, self.residuals(), 2),
        ]
