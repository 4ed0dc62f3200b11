"""All that a plan or a forecast takes from the data, whatever the costs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from xlsrgm.core import checks
from xlsrgm.core.data.faults import FaultData, shortage
from xlsrgm.core.errors import InputError
from xlsrgm.core.fitting.evidence import Ending, Evidence
from xlsrgm.core.fitting.fit import Fit, compare, fit
from xlsrgm.core.forecasting.predictive import (
    DEFAULTS,
    PredictiveDistribution,
    blended_mean,
    blended_predictive,
    single_predictive,
)
from xlsrgm.core.forecasting.recent import Constants
from xlsrgm.core.forecasting.shifts import Jump, Lull, find_jump, find_lull
from xlsrgm.core.messages import option
from xlsrgm.core.models.curve import Curve
from xlsrgm.core.models.families import CONTINUOUS, STANDARD
from xlsrgm.core.models.family import DEFAULT_SHAPE
from xlsrgm.core.models.pace import Pace, paced

HISTORY_STEPS = 4
_FORTNIGHT = {"day": 14, "workday": 10}


@dataclass(frozen=True)
class Analysis:
    """`data` count time in planning periods. Each part is worked out once, when it is first asked for."""

    data: FaultData
    model: str | None = None
    h: float | str | None = DEFAULT_SHAPE
    planned_effort: float | None = None
    compared: Sequence[str] = STANDARD
    constants: Constants = DEFAULTS

    @cached_property
    def pace(self) -> Pace | None:
        if self.data.effort is None:
            if self.planned_effort is not None:
                raise InputError(
                    f"The data have no effort to measure the planned effort by. Name their column of effort with "
                    f"{option('effort')}, or leave {option('planned_effort')} out."
                )
            return None
        usual = self.data.usual_effort
        planned = usual if self.planned_effort is None else checks.at_least_zero("planned_effort", self.planned_effort)
        if planned > 1000 * usual:
            raise InputError(
                f"planned_effort is {planned:g}, over 1,000 times the usual {usual:.4g}. "
                "Give the effort of one period, in the unit of the data."
            )
        return Pace(self.data, planned)

    @cached_property
    def exposed(self) -> FaultData:
        """The data on the axis that models are fitted on."""
        return self.data.by_effort(self.data.usual_effort) if self.pace else self.data

    @cached_property
    def named(self) -> Fit | None:
        return None if self.model is None else fit(self.exposed, self.model, self.h)

    @cached_property
    def evidence(self) -> Evidence:
        named, fits = self.named, compare(self.exposed, self.compared)
        if named:
            fits = sorted([named, *(other for other in fits if other.label != named.label)], key=lambda each: each.aic)
        return Evidence(self.exposed, fits)

    @cached_property
    def lull(self) -> Lull | None:
        counts, calendar = self.exposed.as_counts(), self.data.calendar
        fortnight = math.ceil(_FORTNIGHT.get(calendar.unit, 2) / calendar.step) if calendar else 2
        # An unfinished period at the end does not use up the fortnight.
        return find_lull(counts, max(fortnight + (self.data.duration % 1 > 0), counts.ends.size // 10))

    @property
    def lull_begins(self) -> int:
        """The lull's first calendar period."""
        assert self.lull
        start = float(self.exposed.as_counts().ends[-self.lull.rows - 1])
        return math.floor(round(self.pace.time_at(start) if self.pace else start, 9)) + 1

    @cached_property
    def jump(self) -> Jump | None:
        """With its time in calendar periods, and its rates for each usual period of testing."""
        jump = find_jump(self.exposed.as_counts(), self.evidence.continuous[0])
        return jump._replace(time=self.pace.time_at(jump.time)) if jump and self.pace else jump

    @cached_property
    def ending(self) -> Ending:
        """A lull is no evidence that the faults will end."""
        if self.lull is None or not self.evidence.shows_an_end:
            return self.evidence.ending
        counts = self.exposed.as_counts()
        before = counts.first_rows(counts.ends.size - self.lull.rows)
        return Evidence(before, compare(before, CONTINUOUS)).ending

    @cached_property
    def recent_share(self) -> float:
        """The fault rate in the last fifth of the test, over the mean rate."""
        data = self.exposed.as_counts()
        earlier = data.running_total(0.8 * data.duration)
        return float(5 * (1 - earlier / data.total))

    @cached_property
    def is_stream(self) -> bool:
        """Whether these are a year or more of a tracker's history, in which new versions keep the faults coming."""
        calendar = self.data.calendar
        if not self.data.versions or calendar is None:
            return False
        last_day = calendar.last_day(math.ceil(self.data.duration))
        return (last_day is None or (last_day - calendar.start).days > 365) and self.recent_share > 1 / 3

    @cached_property
    def predictive(self) -> PredictiveDistribution:
        if self.named:
            return single_predictive(self.named, self.pace)
        return blended_predictive(self.evidence, self.shows_an_end, self.lull, self.pace, self.constants)

    @property
    def shows_an_end(self) -> bool:
        """Neither a lull nor a tracker's stream of versions counts as an end."""
        return self.ending is Ending.SHOWN and not self.is_stream

    @property
    def supports_a_plan(self) -> bool:
        """Where the fault rate never falls, "release now" would be the model's answer, and a reckless one."""
        return not self.predictive.curve.no_estimate and self.predictive.curve.fades

    @cached_property
    def unnamed(self) -> "Analysis":
        """With the recommended forecast, in place of any model that was named."""
        return replace(self, model=None, h=DEFAULT_SHAPE) if self.model else self

    def until(self, period: int) -> "Analysis":
        """As it stood at the end of an earlier period."""
        if period not in self._earlier:
            self._earlier[period] = replace(self, data=self.data.until(period))
        return self._earlier[period]

    @cached_property
    def _earlier(self) -> dict[int, "Analysis"]:
        return {}

    def in_periods(self, curve: Curve) -> Curve:
        """A fitted curve, against calendar periods."""
        return paced(curve, self.pace)

    @cached_property
    def earlier_curves(self) -> list[tuple[int, Curve | None]]:
        """The curve as it stood in some of the last periods."""
        today = math.ceil(self.data.duration)
        stride = max(1, today // 40)
        periods = range(today - HISTORY_STEPS * stride, today, stride)
        return [(period, self._curve_at(period)) for period in periods if period > 0]

    def _curve_at(self, period: int) -> Curve | None:
        past = self.data.until(period)
        if not past.ends.size or past.effort is not None and not past.effort.any() or shortage(past):
            return None
        then = replace(self, data=past, compared=CONTINUOUS)
        return then.in_periods(then.named or blended_mean(then.evidence, then.shows_an_end, then.lull, then.constants))
