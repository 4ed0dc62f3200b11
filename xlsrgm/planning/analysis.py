"""All that a plan or a forecast takes from the data, whatever the costs."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

from xlsrgm.core import checks
from xlsrgm.core.data.faults import TIME_UNIT, FaultData, shortage
from xlsrgm.core.errors import InputError
from xlsrgm.core.fitting.cuts import can_be_cut, together
from xlsrgm.core.fitting.evidence import Evidence
from xlsrgm.core.fitting.fit import Fit, compare, compare_continuous, fit
from xlsrgm.core.fitting.likelihood import Likelihood
from xlsrgm.core.forecasting.predictive import (
    DEFAULTS,
    PredictiveDistribution,
    blended,
    from_the_recent_rate,
    single_predictive,
    with_model_scenarios,
)
from xlsrgm.core.forecasting.quiet import level_under, with_a_pause
from xlsrgm.core.forecasting.recent import Constants
from xlsrgm.core.forecasting.shifts import Jump, Lull, find_jump, find_lull
from xlsrgm.core.memory import remembered
from xlsrgm.core.messages import option
from xlsrgm.core.models.curve import Curve
from xlsrgm.core.models.families import CONTINUOUS, STANDARD
from xlsrgm.core.models.family import DEFAULT_SHAPE
from xlsrgm.core.models.pace import Pace, paced

HISTORY_STEPS, LULL_STEPS = 4, 12
LOOK_BACK = 12  # periods, with today's
LONGEST_QUIET = 26  # later empty periods are compared with this one of the run, so that the work has a limit
_MOST_QUIET_ROWS = 26_000  # that are fitted again for that, so a long series goes back less far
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
    # The same data at earlier times, which all of those share.
    history: dict[tuple[float, Sequence[str]], "Analysis"] = field(default_factory=dict, compare=False, repr=False)
    latest: "Analysis | None" = field(default=None, compare=False, repr=False)  # if this is in its history
    real: "Analysis | None" = field(default=None, compare=False, repr=False)  # if the last of `data` are only supposed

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
        named, latest = self.named, self.latest if self.compared == CONTINUOUS else None
        shared = latest.likelihood_at(self.data.duration) if latest else None
        fits = compare_continuous(shared) if shared else compare(self.exposed, self.compared)
        if named:
            fits = sorted([named, *(other for other in fits if other.label != named.label)], key=lambda each: each.aic)
        return Evidence(self.exposed, fits)

    def likelihood_at(self, time: float) -> Likelihood | None:
        """Of an earlier period, if that is among those that are fitted together."""
        is_recent = math.ceil(self.data.duration) - LOOK_BACK < time < self.data.duration
        return self._recent_cuts.get(time) if is_recent else None

    @cached_property
    def _recent_cuts(self) -> dict[float, Likelihood]:
        """Of the periods that a review looks back on. Together they are fitted sooner."""
        today, cuts = math.ceil(self.data.duration), {}
        for period in range(max(today - LOOK_BACK + 1, 1), today) if can_be_cut(self.data) else ():
            with suppress(InputError):  # it is raised again if that period is asked for
                if (then := self.earlier(period)) and not shortage(then.exposed):
                    cuts[then.data.duration] = then.exposed.by_effort()
        return dict(zip(cuts, together(list(cuts.values())), strict=True))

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
        return with_model_scenarios(self._blended, self.evidence).scaled(self._level)

    @cached_property
    def curve(self) -> Curve:
        """The forecast's mean in calendar periods, without the work for its ranges."""
        return self.in_periods(self.named) if self.named else self.mean_forecast.curve

    @cached_property
    def mean_forecast(self) -> PredictiveDistribution:
        """The blended forecast without the models' scenarios."""
        return self._blended.scaled(self._level)

    @cached_property
    def _blended(self) -> PredictiveDistribution:
        forecast = blended(self.evidence, self.shows_an_end, self.pace, self.constants)
        if not self.lull or not (then := self.before_quiet_period):
            return forecast
        counts = self.exposed.as_counts()
        before = counts.first_rows(counts.ends.size - self.lull.rows)
        paused = from_the_recent_rate(self.exposed, before, self.shows_an_end, self.pace, self.constants)
        return with_a_pause(forecast, paused, then.mean_forecast)

    @cached_property
    def _level(self) -> float:
        """An empty period can make the counts look noisier, but must never raise the forecast."""
        then = self.before_empty_period
        return level_under(self._blended, then.mean_forecast) if then else 1.0

    @cached_property
    def shows_an_end(self) -> bool:
        """A lull shows no end by itself, and neither it nor an empty period takes back one that was shown."""
        if not self.lull and not self.is_stream and self.evidence.shows_an_end:
            return True
        return self.before_quiet_period is not None and self.before_quiet_period.shows_an_end

    @cached_property
    def before_quiet_period(self) -> "Analysis | None":
        """As it stood a period ago, if that was empty or part of a lull. A long lull is gone through in strides."""
        if self.before_empty_period or not self.lull:
            return self.before_empty_period
        ends = self.data.as_counts().ends[: -math.ceil(self.lull.rows / LULL_STEPS)]
        return self.earlier(ends[-1]) if ends.size else None

    @cached_property
    def before_empty_period(self) -> "Analysis | None":
        """As it stood a period ago, if no fault has been found since."""
        data = self.data
        if data.counts[-1] or data.unit == TIME_UNIT:
            return None
        last = int(data.counts.nonzero()[0][-1])
        longest = min(LONGEST_QUIET, max(_MOST_QUIET_ROWS // (last + 1), 1))
        if data.kind == "counts":
            return self.earlier(data.ends[min(data.ends.size - 2, last + longest)])
        time = min(math.ceil(data.duration) - 1, math.ceil(data.ends[last]) + longest)
        return self.earlier(time) if time >= data.ends[last] else None

    @property
    def supports_a_plan(self) -> bool:
        """Where the fault rate never falls, "release now" would be the model's answer, and a reckless one."""
        return not self.curve.no_estimate and self.curve.fades

    @property
    def trusted(self) -> "Analysis":
        """This, unless a model that was named gives no end: that yields to the recommended forecast."""
        return self if self.supports_a_plan else self.unnamed

    @cached_property
    def unnamed(self) -> "Analysis":
        """With the recommended forecast, in place of any model that was named."""
        if self.model and self.latest:
            return self.latest.unnamed.until(self.data.duration, self.compared)
        return (
            replace(self, model=None, h=DEFAULT_SHAPE, history={}, real=self.real and self.real.unnamed)
            if self.model
            else self
        )

    def until(self, time: float, compared: Sequence[str] | None = None) -> "Analysis":
        """As it stood at an earlier time."""
        if self.real and time <= self.real.data.duration:
            return self.real.until(time, compared)
        data, compared = self.data.until(time), compared or self.compared
        then = replace(self, data=data, compared=compared, latest=self.latest or self)
        return self.history.setdefault((data.duration, compared), then)

    def then(self, data: FaultData) -> "Analysis":
        """If the data went on like this. They have no bugs or severities, so they must stay out of the history."""
        return replace(self, data=data, compared=CONTINUOUS, history={}, latest=None, real=self)

    def earlier(self, time: float) -> "Analysis | None":
        """The same, with only the models that the forecast needs; None if there was too little data then."""
        return remembered(self, ("earlier", time), lambda: self._earlier(time))

    def _earlier(self, time: float) -> "Analysis | None":
        past = self.data.until(time)
        if not past.ends.size or past.effort is not None and not past.effort.any() or shortage(past):
            return None
        return self.until(time, CONTINUOUS)

    def in_periods(self, curve: Curve) -> Curve:
        """A fitted curve, against calendar periods."""
        return paced(curve, self.pace)

    @cached_property
    def earlier_curves(self) -> list[tuple[int, Curve | None]]:
        """The curve as it stood in some of the last periods."""
        today = math.ceil(self.data.duration)
        stride = max(1, today // 40)
        periods = range(today - HISTORY_STEPS * stride, today, stride)
        earlier = {period: self.earlier(period) for period in periods if period > 0}
        return [(period, then.curve if then else None) for period, then in earlier.items()]
