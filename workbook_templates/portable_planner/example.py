"""What the formulas give for the paper's data, by the core. A preview shows these stored values."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from xlsrgm.core.forecasting.predictive import PredictiveDistribution, blended
from xlsrgm.core.policy import paper
from xlsrgm.core.policy.search import Policy, optimal_policy
from xlsrgm.planning.analysis import Analysis

TODAY = paper.DATA.counts.size


class Example(NamedTuple):
    predictive: PredictiveDistribution
    policy: Policy

    def left(self, ahead: Any) -> Any:
        return self.predictive.curve.faults_after(np.asarray(TODAY + ahead, dtype=float))


@cache
def example() -> Example:
    """The blended forecast without its fitted models, which is what the formulas compute."""
    predictive = blended(Analysis(paper.DATA).evidence, ends=False).to_its_end()
    return Example(predictive, optimal_policy(predictive.curve, paper.COSTS, earliest=TODAY))
