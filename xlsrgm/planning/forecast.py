"""`forecast`: the faults to come, with an interval."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any, Generic, TypedDict, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from xlsrgm.core import checks
from xlsrgm.core.checks import Floats, Number
from xlsrgm.core.data.faults import TIME_UNIT, FaultData, require_enough
from xlsrgm.core.data.moments import date_among, length_of, time_of, undated
from xlsrgm.core.data.periods import in_periods
from xlsrgm.core.errors import InputError
from xlsrgm.core.fitting.fit import Fit, fit
from xlsrgm.core.forecasting.activities import planned_predictive
from xlsrgm.core.forecasting.predictive import PredictiveDistribution
from xlsrgm.core.forecasting.stopping import Chances
from xlsrgm.core.messages import Message, Spelling, in_python, joined, option
from xlsrgm.core.models.families import CONTINUOUS
from xlsrgm.core.policy.costs import LONGEST_LIFE
from xlsrgm.planning.activities import ONE_MODEL, beyond_the_data, planned_rows, require_covariate_fit
from xlsrgm.planning.agreed_rule import agreed_rule
from xlsrgm.planning.analysis import Analysis
from xlsrgm.planning.answers.backlog import OpenFaults, open_faults
from xlsrgm.planning.answers.chances import LISTED, exit_chances, listed
from xlsrgm.planning.answers.exit_rule import ExitRule, checked
from xlsrgm.planning.answers.track import Track, track_of_status
from xlsrgm.planning.answers.verdict import Judgement, Verdict, without_costs
from xlsrgm.planning.levels import Limit, gate_limits
from xlsrgm.planning.words import open_faults as words
from xlsrgm.planning.words.cautions import age_cautions, forecast_cautions
from xlsrgm.planning.words.change import what_changed
from xlsrgm.planning.words.display import html_table, paragraphs, warned
from xlsrgm.planning.words.exit_rule import odds
from xlsrgm.planning.words.open_faults import severity_text
from xlsrgm.planning.words.verdict import against_the_rule, html_verdict, led_by
from xlsrgm.planning.words.wording import Timeline, amount, counted, spanned

HORIZON = checks.Default(12)


@dataclass(frozen=True)
class Forecast(Generic[Number]):
    """Faults in the next `horizon` periods. The numbers are arrays if the horizon is one."""

    horizon: Number
    expected: Number
    low: Number
    high: Number
    level: float
    warnings: tuple[str, ...] = ()
    analysis: Analysis | None = field(default=None, repr=False, compare=False)  # what a status report shows beside it
    data: FaultData | None = field(default=None, repr=False, compare=False)  # in the periods that are counted
    rule: ExitRule | None = field(default=None, repr=False, compare=False)  # if one was agreed
    chances: Chances | None = field(default=None, repr=False, compare=False)
    open_faults: OpenFaults | None = field(default=None, repr=False, compare=False)

    basis = property(lambda self: self.analysis)  # its name in earlier releases

    @property
    def verdict(self) -> str | None:
        """None without an exit rule or a gate."""
        return self.judgement.verdict.value if self.judgement else None

    @property
    def judgement(self) -> Judgement | None:
        return without_costs(self.rule, self.open_faults.checks if self.open_faults else [])

    @cached_property
    def track(self) -> Track:
        assert self.data
        gate = [Limit(level, most) for level, most, _ in self.open_faults.checks] if self.open_faults else []
        return track_of_status(self.data, self.analysis, self.rule.criterion if self.rule else None, gate)

    @property
    def still_open(self) -> float | None:
        """Of today's open bugs, at the horizon."""
        return words.values(self.open_faults)["still_open"]

    @property
    def still_open_low(self) -> int | None:
        return words.values(self.open_faults)["still_open_low"]

    @property
    def still_open_high(self) -> int | None:
        return words.values(self.open_faults)["still_open_high"]

    @property
    def exit_chances(self) -> list[float] | None:
        """That the rule has been met by the end of each period, up to the horizon."""
        if not self.chances or not self.data:
            return None
        return listed(self.chances, math.ceil(self.data.duration), _periods_to(self.horizon))

    @property
    def ground(self) -> str:
        """Why the verdict is what it is."""
        if self.open_faults and self.verdict == Verdict.FIX_FIRST:
            return words.against_the_gate(self.open_faults.unmet[0])
        return against_the_rule(self.rule, Timeline(self.data)) if self.rule and self.data else "there is no exit rule"

    @property
    def about_the_rule(self) -> list[str]:
        """The verdict, and the odds if the rule is not met."""
        judgement, faults = self.judgement, self.open_faults
        if not self.data or not judgement:
            return ["The gate is met."] if faults and faults.checks else []
        timeline = Timeline(self.data)
        headline = led_by(judgement.verdict, self.ground, timeline)
        if self.chances and judgement.verdict is Verdict.KEEP_TESTING:
            return [headline, odds(self.chances, timeline)]
        if faults and faults.serious and judgement.verdict is Verdict.RELEASE:
            return [headline, words.serious_open(faults)]
        return [headline]

    @property
    def details(self) -> list[str]:
        """The open bugs, the gate and the serious faults to come."""
        if not self.data:
            return []
        faults, timeline = self.open_faults, Timeline(self.data)
        said = [words.serious_to_come(self.data, float(np.max(self.expected, initial=0)), "in that time")]
        if faults:
            then = words.when(faults, timeline, is_release=False)
            said += [words.still_open(faults, then), words.holding_the_gate(faults)]
            said.append(words.what_it_takes(faults, timeline, then))
        return list(filter(None, said))

    def as_of(self, today: date) -> "Forecast[Number]":
        """With what the day of the run adds to its warnings."""
        warnings = tuple(dict.fromkeys([*(age_cautions(self.data, today) if self.data else ()), *self.warnings]))
        return self if warnings == self.warnings else replace(self, warnings=warnings)

    def results(self) -> dict[str, Any]:
        rule, backlog = self.rule, self.open_faults.backlog if self.open_faults else None
        periods, faults = rule and rule.criterion or (None, None)
        return {
            **{name: getattr(self, name) for name in ("horizon", "expected", "low", "high", "level", "warnings")},
            "backlog": backlog._asdict() if backlog else None,
            "verdict": self.verdict,
            "exit_periods": periods,
            "exit_faults": faults,
            "exit_met": rule.is_met if rule else None,
            "exit_found": rule.found if rule else None,
            "exit_chances": self.exit_chances,
            "changed": what_changed(self.track) or None if self.data else None,
            "open_by_severity": self.open_faults and self.open_faults.by_severity,
            **words.values(self.open_faults),
        }

    def _said(self) -> list[str]:
        return [forecast_sentence(self, Timeline(self.data).unit if self.data else "period"), *self.details]

    def __str__(self) -> str:
        return self.text(in_python)

    def text(self, spelling: Spelling) -> str:
        notes = self.data.notes if self.data else ()
        levels = severity_text(self.data) if self.data else ""
        return paragraphs(self.about_the_rule, self._said(), levels, warned(self.warnings), notes, spelling=spelling)

    def _repr_html_(self) -> str:
        unit, level = Timeline(self.data).unit if self.data else "period", f"{100 * self.level:g}%"
        rows = [
            (spanned(horizon, unit), amount(expected), f"{low:,.0f}", f"{high:,.0f}")
            for horizon, expected, low, high in np.broadcast(self.horizon, self.expected, self.low, self.high)
        ]
        table = html_table(rows, ("In the next", "Expected faults", f"{level} low", f"{level} high"), self.warnings)
        if not self.judgement or not self.data:
            return table
        band = html_verdict(self.judgement.verdict, Timeline(self.data))
        return band + html_table([("Verdict", joined(*self.about_the_rule))]) + table

    @property
    def last_period(self) -> int:
        assert self.analysis
        return math.ceil(self.analysis.data.duration) + _periods_to(self.horizon)


def _periods_to(horizon: Any) -> int:
    return max(math.ceil(np.max(horizon, initial=0)), 1)


class _Keywords(TypedDict, total=False):
    planned_effort: Any
    model: str | None
    exit_rule: str | None
    max_open: int | str | Mapping[str, int] | None


@overload
def forecast(  # type: ignore[overload-overlap]
    data: FaultData,
    horizon: float | str | date = ...,
    level: float = ...,
    period: float | None = ...,
    **options: Unpack[_Keywords],
) -> Forecast[float]: ...
@overload
def forecast(
    data: FaultData, horizon: ArrayLike, level: float = ..., period: float | None = ..., **options: Unpack[_Keywords]
) -> Forecast[Floats]: ...
def forecast(
    data: FaultData,
    horizon: Any = HORIZON,
    level: float = 0.9,
    period: float | None = None,
    *,
    planned_effort: Any = None,
    model: str | None = None,
    exit_rule: str | None = None,
    max_open: int | str | Mapping[str, int] | None = None,
) -> Forecast[Any]:
    """Forecast the faults that more testing will find. It needs no costs.

    Parameters
    ----------
    data
        What testing has found.
    horizon
        Periods ahead, a length such as "3 months", a date, or an array of periods. For failure times with no `period`,
        it is in their unit, and by default a quarter of the testing so far.
    level
        The chance that the interval holds.
    period
        A period's length in the data's unit of time. By default, one row of counts.
    planned_effort
        For data with effort, that of each period to come. With covariates, a number or a list for each.
    model
        For a forecast from covariates; by default geometric.
    exit_rule
        An agreed rule, such as "6 faults in 4 weeks".
    max_open
        The most bugs that may be open at the release: one number, or such as "Blocker=0, Critical=2".

    Returns
    -------
    Forecast
        With `expected`, `low`, `high` and `warnings`; with a rule, also `verdict` and `exit_chances`; and
        for a list of bugs, `still_open` with its `_low` and `_high`.

    Examples
    --------
    >>> status = xlsrgm.forecast(xlsrgm.read("faults.csv"), 13)
    >>> status.low < status.expected < status.high
    True
    """
    require_enough(data)
    level = checks.probability("level", level)
    covariates = data.covariates
    by_activity = planned_effort is not None and bool(covariates or hasattr(planned_effort, "items"))
    if model is not None and not by_activity:
        raise InputError(
            f"A model is for a forecast from covariates. Give {option('planned_effort')} for each of them, or leave "
            f"{option('model')} out."
        )
    data = replace(data, covariates={}) if by_activity else data
    in_own_time = period is None and data.kind == "times"
    data, warnings = in_periods(data, 1.0 if in_own_time else period)
    if in_own_time and horizon is HORIZON:  # twelve of the data's units may be seconds, or years
        horizon = float(f"{data.duration / 4:.2g}")
    horizon = _in_periods(undated("horizon", horizon), data)
    if in_own_time:
        data = replace(data, unit=data.unit or TIME_UNIT)
        if horizon.max(initial=0) < data.duration / 1000:
            sentence = (
                f"The horizon is in the data's own unit of time, of which testing has had {data.duration:,.6g}. "
                f"To count it in periods, give their length with {option('period')}."
            )
            warnings.append(Message(sentence, "short_horizon"))
    agreed = None if exit_rule is None else agreed_rule(exit_rule, data)
    gate = () if max_open is None else gate_limits(max_open, data)
    if agreed and agreed.rounded:
        window = counted(agreed.criterion.periods, Timeline(data).unit)
        warnings.append(Message(f"The exit rule's window of {agreed.rounded} is rounded to {window}.", "rule_rounded"))
    if by_activity:
        fitted = fit(replace(data, covariates=covariates), model or "geometric")
        require_covariate_fit(fitted)
        rows = planned_rows(fitted, planned_effort, float(horizon.max(initial=0)))
        status = replace(_from_covariates(fitted, rows, horizon, level, warnings), data=data)
        predictive = planned_predictive(fitted, rows, horizon.max(initial=1))
    else:
        analysis = Analysis(data, planned_effort=planned_effort, compared=CONTINUOUS)
        warnings += [*forecast_cautions(analysis, horizon.max(initial=0)), *filter(None, [data.versions])]
        predictive = analysis.predictive
        status = replace(forecast_from(predictive, horizon, level, tuple(warnings)), analysis=analysis, data=data)
    status = replace(
        status, open_faults=open_faults(data, gate, predictive.curve, data.duration + horizon.max(initial=0))
    )
    if not agreed:
        return status
    if horizon.max(initial=0) > LONGEST_LIFE:
        raise InputError(f"horizon is too far for a rule's chances, which cover {LONGEST_LIFE:,} periods. Give less.")
    rule, until = checked(agreed.criterion, data), math.ceil(data.duration) + max(_periods_to(horizon), LISTED)
    return replace(status, rule=rule, chances=exit_chances(predictive, data, rule, until))


def _in_periods(horizon: Any, data: FaultData) -> Floats:
    if day := date_among(horizon, data):
        if (horizon := time_of("horizon", day, data) - data.duration) < -1e-9:
            raise InputError(f"horizon is {day}, which the data have passed. Give a later day.")
        horizon = max(horizon, 0.0)
    return checks.amounts("horizon", length_of("horizon", horizon, data) if isinstance(horizon, str) else horizon)


def _from_covariates(fitted: Fit, rows: Floats, horizon: Floats, level: float, warnings: list[str]) -> Forecast:
    each = [forecast_from(planned_predictive(fitted, rows, ahead), ahead, level) for ahead in horizon.flat]
    numbers = (np.reshape([getattr(one, name) for one in each], horizon.shape) for name in ("expected", "low", "high"))
    expected, low, high = map(checks.plain, numbers)
    said = (*warnings, *beyond_the_data(fitted, rows), ONE_MODEL)
    return Forecast(checks.plain(horizon), expected, low, high, level, said)


def forecast_from(
    predictive: PredictiveDistribution, horizon: Any, level: float, warnings: tuple[str, ...] = ()
) -> Forecast[Any]:
    times = predictive.today + np.ravel(horizon)
    expected = predictive.curve.faults_between(np.array(predictive.today), times)
    low, high = predictive.quantile(times, np.array([1 - level, 1 + level]) / 2)
    # A rare large outcome can pull the mean outside the quantiles, and a range that misses it would only confuse.
    numbers = (expected, np.minimum(low, np.floor(expected)), np.maximum(high, np.ceil(expected)))
    expected, low, high = (checks.plain(values.reshape(np.shape(horizon))) for values in numbers)
    return Forecast(checks.plain(horizon), expected, low, high, level, warnings)


def forecast_sentence(forecast: Forecast[Any], unit: str) -> str:
    horizon, expected, low, high = (
        np.ravel(x)[-1] for x in (forecast.horizon, forecast.expected, forecast.low, forecast.high)
    )
    return (
        f"Expect {amount(expected)} faults in the next {spanned(horizon, unit)} of testing "
        f"({100 * forecast.level:g}% interval: {low:,.0f} to {high:,.0f})."
    )
