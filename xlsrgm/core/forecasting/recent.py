"""The recent-rate curve: today's fault rate, decaying at a speed learnt from the last periods."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xlsrgm.core.checks import Floats
from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.models.curve import Curve


class Constants(NamedTuple):
    """The forecast's tuned constants. benchmarks/backtest.py varies them, leaving one series out at a time."""

    memory: float = 1 / 16  # a period's weight halves this share of the test time back
    decay: float = 2.0  # prior: the rate falls by exp(-decay) when the test time doubles
    decay_spread: float = 0.5  # the prior's standard deviation, on the log scale
    drift: float = 0.5  # how far the coming rate may stray from the recent one, relatively
    ceiling: float = 0.75  # the most that the models can weigh together


@dataclass(frozen=True)
class Decay(Curve):
    """Faults after `today` as a sum of exponentials; `left[i]` of them come at `rates[i]`. It starts from 0."""

    today: float
    left: Floats
    rates: Floats

    def _exponents(self, t: Floats) -> Floats:
        return np.multiply.outer(np.minimum(self.today - t, 0.0), self.rates)

    def faults_by(self, t: Floats) -> Floats:
        return -np.expm1(self._exponents(t)) @ self.left

    def faults_after(self, t: Floats) -> Floats:
        return np.exp(self._exponents(t)) @ self.left

    def rate_at(self, t: Floats) -> Floats:
        return np.exp(self._exponents(t)) @ (self.left * self.rates)


class Recent(NamedTuple):
    """A posterior over the decay rate, on a grid."""

    weights: Floats
    left: Floats
    rates: Floats
    level_variance: float  # relative variance of the number left, at a given rate


def recent_rate(data: FaultData, dispersion: float, constants: Constants) -> Recent:
    data = data.as_counts()
    today = data.duration
    starts, widths = (data.ends - data.widths) / today - 1, data.widths / today
    memory = max(constants.memory, data.typical_period / today)
    trust = 2 ** ((starts + widths / 2) / memory) / dispersion
    faults = float(trust @ data.counts)

    # The level has a gamma posterior (Jeffreys' prior), so only the decay needs a grid. Each pass zooms in on it.
    low, high = -8.0, 8.0
    for _ in range(3):
        scores = np.linspace(low, high, 21)
        decays = constants.decay * np.exp(constants.decay_spread * scores)
        column = decays[:, None]
        log_exposure = np.log(-np.expm1(-column * widths) / column) - column * starts
        exposure = np.exp(np.minimum(log_exposure, 600.0)) @ trust
        log_weights = log_exposure @ (trust * data.counts) - faults * np.log(exposure) - scores**2 / 2
        likely = np.flatnonzero(log_weights > log_weights.max() - 7)
        low, high = scores[max(likely[0] - 1, 0)], scores[min(likely[-1] + 1, scores.size - 1)]
    weights = np.exp(log_weights - log_weights.max())
    shape = faults + 0.5
    return Recent(weights / weights.sum(), shape / exposure / decays, decays / today, 1 / shape + constants.drift**2)
