"""The chance that the exit rule has been met by each period to come."""

import math

import numpy as np

from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.forecasting.predictive import PredictiveDistribution
from xlsrgm.core.forecasting.stopping import Chances, chances_of_meeting
from xlsrgm.core.memory import LARGE, remembered
from xlsrgm.planning.answers.exit_rule import ExitRule

LISTED = 26  # periods, in a plan
EVEN, LIKELY = 0.5, 0.8


def exit_chances(
    predictive: PredictiveDistribution, data: FaultData, rule: ExitRule, until: int, since: int = 0, due: int = 0
) -> Chances:
    """Up to `until`, and further while the rule is not yet likely. Only the periods after `since` count towards it."""
    end = math.floor(data.duration)
    if rule.is_met or not rule.criterion:
        return Chances(end, np.ones(1))
    criteria = [(since + rule.criterion.periods, rule.criterion)]
    if rule.when_late:
        criteria.append((max(due, rule.when_late.periods), rule.when_late))
    totals = data.found_by(np.arange(end - max(each.periods for _, each in criteria), end + 1))
    asked = (data.total, tuple(criteria), until, (LIKELY, min(3 * end, end + 2000)))
    key = ("chances", totals.tobytes(), asked)
    return remembered(predictive, key, lambda: chances_of_meeting(predictive, totals, *asked), LARGE // 4)


def listed(chances: Chances, today: int, periods: int = LISTED) -> list[float]:
    return [round(chances.by(today + ahead), 6) for ahead in range(1, periods + 1)]
