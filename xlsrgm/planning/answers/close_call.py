"""Whether a decision to stop could turn out to be too hasty."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.forecasting.predictive import PredictiveDistribution
from xlsrgm.core.memory import LARGE, remembered
from xlsrgm.planning.analysis import Analysis
from xlsrgm.planning.answers import risk
from xlsrgm.planning.answers.after_release import learnt, rest_of_the_life
from xlsrgm.planning.options import Stage
from xlsrgm.planning.question import Question


class Overturn(NamedTuple):
    """If the next period found `faults`, the plan would go on `until` that period; None if it would give no date."""

    faults: int
    until: int | None


def overturn(question: Question, tested: Analysis) -> Overturn | None:
    """One ordinary period is within the forecast's own 90% range, so the top of that is tried."""
    analysis, then = question.analysis, question.today + 1
    top = forecast_of(question, tested).quantile(np.array([float(then)]), np.array([(1 + risk.LEVEL) / 2]))
    faults = max(int(top[0, 0]), 1)
    effort = analysis.pace.planned * (then - analysis.data.duration) if analysis.pace else 0.0
    key = ("extended", faults)
    extended = remembered(analysis, key, lambda: analysis.then(_extended(analysis.data, then, faults, effort)), LARGE)
    until = goes_on_until(question.on(extended), tested)
    return None if until == then else Overturn(faults, until)


def forecast_of(question: Question, tested: Analysis) -> PredictiveDistribution:
    return learnt(question, tested).predictive if question.stage is Stage.AFTER else question.analysis.predictive


def goes_on_until(question: Question, tested: Analysis) -> int | None:
    """The last period of testing, or in the field the team's, with none of a plan's other work."""
    if question.stage is Stage.AFTER:
        if (contract := question.problem.maintenance) is not None:
            return question.problem.releases[0] + contract
        if question.problem.releases[0] == question.analysis.data.duration:
            return question.today + question.problem.solve(tested.predictive.to_its_end().curve).maintenance
        return question.today + rest_of_the_life(question).solve(learnt(question, tested).predictive.curve).maintenance
    policy = question.problem.decide(question.analysis.curve) if question.stage is Stage.BEFORE else None
    return policy.release if policy else None


def _extended(data: FaultData, end: int, faults: int, effort: float) -> FaultData:
    if data.kind == "times":
        times = np.append(
            np.repeat(data.ends, data.counts.astype(np.intp)), np.linspace(data.duration, end, faults + 2)[1:-1]
        )
        return FaultData.from_times(times, end)
    efforts = None if data.effort is None else np.append(data.effort, effort)
    counts, ends = np.append(data.counts, faults), np.append(data.ends, end)
    return replace(data, counts=counts, ends=ends, effort=efforts, fixed=None, severities=None, bugs=None)
