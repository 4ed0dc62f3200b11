"""Where seeded draws of the future begin."""

from typing import Any

import numpy as np

from xlsrgm.core.checks import Floats, Ints
from xlsrgm.core.forecasting.predictive import PredictiveDistribution
from xlsrgm.core.memory import LARGE, remembered


def drawn_levels(predictive: PredictiveDistribution, count: int) -> tuple[np.random.RandomState, Ints, Floats]:
    """A generator to go on with, and each draw's scenario and level."""
    random = np.random.RandomState(0)  # this generator's stream is the same in every numpy version

    def draw() -> tuple[Ints, Floats, Any]:
        drawn = np.searchsorted(np.cumsum(predictive.weights), (np.arange(count) + 0.5) / count)
        variances = predictive.level_variances[drawn]
        return drawn, random.gamma(1 / variances, variances), random.get_state()

    drawn, levels, state = remembered(predictive, ("levels", count), draw, LARGE // 2)
    random.set_state(state)
    return random, drawn, levels
