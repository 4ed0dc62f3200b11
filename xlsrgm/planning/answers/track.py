"""Earlier periods, worked out again from today's data. Nothing is stored between runs."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from xlsrgm.core.data.faults import TIME_UNIT, FaultData
from xlsrgm.core.data.moments import periods_in
from xlsrgm.core.forecasting.predictive import PredictiveDistribution
from xlsrgm.core.forecasting.stopping import Criterion
from xlsrgm.planning.analysis import LOOK_BACK, Analysis
from xlsrgm.planning.answers import risk
from xlsrgm.planning.answers.after_release import learnt
from xlsrgm.planning.answers.answer import Answer
from xlsrgm.planning.answers.backlog import gate_checks
from xlsrgm.planning.answers.close_call import goes_on_until
from xlsrgm.planning.answers.exit_rule import checked, rule_in_force
from xlsrgm.planning.answers.verdict import Verdict, gated, judge, without_costs
from xlsrgm.planning.levels import Limit
from xlsrgm.planning.question import Question


class Standing(NamedTuple):
    """The answer at the end of one period. `until` is the last period of testing, or from the release on the team's."""

    verdict: Verdict | None
    release: int | None = None
    until: int | None = None


class Change(NamedTuple):
    """Since the end of the period `since`. `expected` is the 90% range that the faults since had then."""

    since: int
    found: int
    expected: tuple[int, int] | None
    before: Standing | None


@dataclass(frozen=True)
class Track:
    """`criterion` is today's exit rule, whose window counts only the periods after `since`."""

    data: FaultData
    criterion: Criterion | None
    since: int
    now: Standing
    earlier: Callable[[int], Standing | None]
    forecast_at: Callable[[int], PredictiveDistribution | None]
    is_agreed: bool = False  # then the plan's date is only the cheapest, and the rule decides
    is_fixed: bool = False  # the date, or the team's contract

    @property
    def today(self) -> int:
        return math.ceil(self.data.duration)

    @cached_property
    def standings(self) -> dict[int, Standing]:
        """Of the last periods in which there was enough data."""
        periods = range(max(self.today - LOOK_BACK + 1, 1), self.today)
        return {period: then for period in periods if (then := self.earlier(period))} | {self.today: self.now}

    @cached_property
    def change(self) -> Change | None:
        """Since a week ago, or the last period if that is longer."""
        data = self.data
        week = periods_in(1, "week", data) if data.calendar else None
        since = self.today - max(round(week or 1), 1)
        if since < 1 or data.unit == TIME_UNIT:  # which may be a second
            return None
        found, expected = data.total - round(float(data.found_by(since))), None
        if forecast := self.forecast_at(since):
            # By the exposure that really came, where effort varies.
            ahead = since + (data.duration - since) * _effort_against_plan(data, since, forecast)
            ends = forecast.quantile(np.array([ahead]), np.array([1 - risk.LEVEL, 1 + risk.LEVEL]) / 2)
            expected = int(ends[0, 0]), int(ends[1, 0])
        return Change(since, found, expected, self.earlier(since))


def _effort_against_plan(data: FaultData, since: int, forecast: PredictiveDistribution) -> float:
    if data.effort is None or not forecast.pace or not forecast.pace.planned:
        return 1.0
    spent = data.effort.sum() - data.running_total(since, data.effort)
    return float(spent / (data.duration - since) / forecast.pace.planned)


def _at(analysis: Analysis, period: int) -> Analysis | None:
    """None unless a row ends in that period."""
    then = analysis.earlier(period)
    return then if then and math.ceil(then.data.duration) == period else None


def track_of_plan(answer: Answer) -> Track:
    question, review = answer.question, answer.review
    released = review.released if review else 0

    def asked(period: int) -> Question | None:
        """The options of a plan after the release say nothing of the question before it."""
        then = _at(question.analysis, period) if period >= released else None
        return question.on(then) if then else None

    @cache
    def standing(period: int) -> Standing | None:
        if (then := asked(period)) is None:
            return None
        rule, fixed = rule_in_force(then), then.problem.release
        until = goes_on_until(then, answer.tested)
        judgement = gated(judge(then, answer.tested, rule, until), gate_checks(then.gate, then.analysis.data))
        return Standing(judgement.verdict, until if fixed is None else fixed, until)

    def forecast_at(period: int) -> PredictiveDistribution | None:
        if (then := asked(period)) is None:
            return None
        if review:
            return learnt(then, answer.tested).predictive
        return then.analysis.trusted.predictive

    release = answer.until if question.problem.release is None else question.problem.release
    now = Standing(answer.judgement.verdict, release, answer.until)
    criterion, is_agreed = answer.outcome.rule.criterion, question.agreed is not None
    return Track(question.analysis.data, criterion, released, now, standing, forecast_at, is_agreed, question.is_fixed)


def track_of_status(
    data: FaultData, analysis: Analysis | None, criterion: Criterion | None, gate: list[Limit]
) -> Track:
    def verdict(then: FaultData) -> Standing:
        judgement = without_costs(checked(criterion, then) if criterion else None, gate_checks(gate, then))
        return Standing(judgement.verdict if judgement else None)

    def standing(period: int) -> Standing | None:
        then = data.until(period)
        return verdict(then) if then.ends.size else None

    def forecast_at(period: int) -> PredictiveDistribution | None:
        then = _at(analysis, period) if analysis else None
        return then.predictive if then else None

    return Track(data, criterion, 0, verdict(data), standing, forecast_at)
