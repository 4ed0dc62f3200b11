"""The past and the forecast at fixed numbers of steps, as charts need them."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from xlsrgm.core.checks import Floats
from xlsrgm.core.forecasting.predictive import PredictiveDistribution
from xlsrgm.planning.answers import risk
from xlsrgm.planning.forecast import forecast_from
from xlsrgm.planning.tabular.table import Column, Table, of_columns
from xlsrgm.planning.words.wording import Timeline

CHART_STEPS = 60
LABEL_STEPS = 10
_PERIOD, _LABEL = Column("period", "Period", "plain"), Column("label", "Axis label", "text")


@dataclass(frozen=True)
class Projection:
    timeline: Timeline
    predictive: PredictiveDistribution
    reach: int  # the last period of testing worth showing
    release: int | None = None
    team_leaves: int | None = None
    jump: int | None = None
    is_released: bool = False

    @cached_property
    def _periods(self) -> Floats:
        return np.linspace(0, 12 * math.ceil(max(self.reach, 1.03 * (self.team_leaves or 0)) / 12), CHART_STEPS + 1)

    def _labels(self, periods: Floats) -> list[str | None]:
        whole = [round(period) for period in periods.tolist()]
        labels = [str(self.timeline.day(period) or f"{period:,}") for period in whole]
        return [label if at and not at % LABEL_STEPS else None for at, label in enumerate(labels)]

    @cached_property
    def chart(self) -> Table:
        """Running totals. `low` and `band` stack up to the 90% range in an area chart."""
        data, periods = self.timeline.data, self._periods
        past, found = periods <= data.duration, data.running_total(periods)
        ahead = forecast_from(self.predictive, periods[~past] - data.duration, risk.LEVEL)
        expected, low, high = (
            found + np.append(np.zeros(past.sum()), x) for x in (ahead.expected, ahead.low, ahead.high)
        )
        columns = (
            _PERIOD,
            Column("found", "Found", "amount"),
            Column("expected", "Expected", "amount"),
            Column("low", "Below the range", "amount"),
            Column("band", "90% range", "amount"),
            Column("label", "Axis label", "whole"),
        )
        labels = [None if step % 5 else round(period) for step, period in enumerate(periods)]
        return of_columns(columns, periods, _where(past, found), expected, low, high - low, labels)

    @cached_property
    def marks(self) -> Table:
        """For each mark, a bar at its step of `chart`, and 0 elsewhere. Their heights differ, so none hides another."""
        timeline, height = self.timeline, max(row[3] + row[4] for row in self.chart.rows)
        jump = f"Rate jumps in {timeline.unit} {self.jump:,}" if self.jump else "No jump in the rate"
        marked = {
            Column("jump", jump, "amount"): self.jump and self.jump - 1,
            Column("team_leaves", "Team leaves" if self.team_leaves else "No team", "amount"): self.team_leaves,
            Column("release", "Release" if self.release else "No release date", "amount"): self.release,
            Column("today", "Today", "amount"): timeline.data.duration,
        }
        bars = np.zeros((len(marked), CHART_STEPS + 1))
        for at, period in enumerate(marked.values()):
            if period:
                bars[at, np.abs(self._periods - period).argmin()] = height * (1.06 - 0.06 * at)
        return of_columns([*marked, _LABEL], *bars, self._labels(self._periods))

    @cached_property
    def per_period(self) -> Table:
        """Faults in one period. Where the periods are too many for a bar each, a bar is the mean of several."""
        data = self.timeline.data
        step = math.ceil(self.reach / CHART_STEPS)
        ends = step * np.arange(CHART_STEPS + 1.0)
        starts = np.maximum(ends - step, 0)
        past, span = starts < data.duration, np.maximum(np.minimum(ends, data.duration) - starts, 1)
        found, fixed = (
            (data.running_total(ends, counts) - data.running_total(starts, counts)) / span
            for counts in (data.counts, 0 * data.counts if data.fixed is None else data.fixed)
        )
        expected = np.diff(self.predictive.curve.faults_by(np.array([starts, ends])), axis=0)[0] / step
        columns = (
            _PERIOD,
            Column("found", "Found", "amount"),
            Column("expected", "Expected" if self.is_released else "Expected if testing goes on", "amount"),
            Column("fixed", "Fixed", "amount"),
            _LABEL,
        )
        fixes = _where(past & (data.fixed is not None) & (ends > 0), fixed)
        return of_columns(columns, ends, found * past, expected * ~past, fixes, self._labels(ends))


def _where(known: Any, values: Floats) -> list[float | None]:
    return [value if is_known else None for value, is_known in zip(values.tolist(), known, strict=True)]
