"""Where seeded draws of the future begin, and counts of any size."""

from typing import Any

import numpy as np

from xlsrgm.core.checks import Floats, Ints
from xlsrgm.core.forecasting.predictive import PredictiveDistribution
from xlsrgm.core.memory import LARGE, remembered

# RandomState counts in a C long, which has 32 bits on Windows and in a browser. A count beyond this is within about
# 0.01% of its mean, which is taken instead.
_MOST = 10**9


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


def poisson(random: np.random.RandomState, means: Floats) -> Ints:
    return np.where(means > _MOST, np.rint(means), random.poisson(np.minimum(means, _MOST))).astype(np.int64)


def binomial(random: np.random.RandomState, trials: Ints, chances: Floats) -> Ints:
    drawn = random.binomial(np.minimum(trials, _MOST).astype(np.int32), chances)
    return np.where(trials > _MOST, np.rint(trials * chances), drawn).astype(np.int64)
