"""Whether "release now" would survive one more ordinary period."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.models.families import CONTINUOUS
from xlsrgm.planning.answers import risk
from xlsrgm.planning.question import Question


class CloseCall(NamedTuple):
    """What the plan would be if the next period found `faults`; `release` is None if it would give no date."""

    faults: int
    release: int | None


def close_call(question: Question) -> CloseCall | None:
    """Ordinary is within the forecast's own 90% range, so the top of that is tried."""
    analysis, then = question.analysis, question.today + 1
    top = analysis.predictive.quantile(np.array([float(then)]), np.array([(1 + risk.LEVEL) / 2]))
    faults = max(int(top[0, 0]), 1)
    effort = analysis.pace.planned * (then - analysis.data.duration) if analysis.pace else 0.0
    later = replace(analysis, data=_extended(analysis.data, then, faults, effort), compared=CONTINUOUS)
    if not later.supports_a_plan:
        return CloseCall(faults, None)
    policy = replace(question.problem, earliest=then).attempt(later.predictive.curve)
    return CloseCall(faults, policy.release) if policy and policy.release > then else None


def _extended(data: FaultData, end: int, faults: int, effort: float) -> FaultData:
    if data.kind == "times":
        times = np.append(np.repeat(data.ends, data.counts), np.linspace(data.duration, end, faults + 2)[1:-1])
        return FaultData.from_times(times, end)
    efforts = None if data.effort is None else np.append(data.effort, effort)
    return replace(
        data, counts=np.append(data.counts, faults), ends=np.append(data.ends, end), effort=efforts, fixed=None
    )
