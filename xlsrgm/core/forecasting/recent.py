"""Two futures for the recent fault rate: it winds down, or it goes on. See docs/forecast.md.

Counts may have leading axes, so that tuning can score many series at once. Time is in units of the test so far.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from xlsrgm.core.checks import Floats
from xlsrgm.core.forecasting.overdispersion import overdispersion
from xlsrgm.core.models.curve import Curve

DRIFT = 0.12  # the relative variance of any scenario's level, beyond what the counts leave open
DECAY_SCORES = np.linspace(-1, 1, 11)
LEVEL_SCORES = np.linspace(-2.4, 2.4, 7)
LEVEL_WEIGHTS = special.softmax(-(LEVEL_SCORES**2) / 2)


class Constants(NamedTuple):
    """The forecast's tuned constants. `python -m benchmarks.tuning` chooses them."""

    memory: float = 0.11  # a period's weight halves this share of the test time back
    decay: float = 5.3  # winding down, the prior is that the rate falls by exp(-decay) as the test time doubles
    decay_spread: float = 0.97  # that prior's standard deviation, on the log scale
    odds: float = 1.0  # of going on, for Poisson counts whose recent rate is their mean rate
    fall_power: float = 3.3  # those odds follow this power of the recent rate over the mean rate
    overdispersion_power: float = 1.2  # and this power of the overdispersion
    level_spread: float = 0.92  # going on, the standard deviation of the coming rate, on the log scale
    slow_decay: float = 0.6  # going on, the rate still falls by exp(-slow_decay) as the test time doubles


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


class Futures(NamedTuple):
    """Scenarios along the last axis: `left` faults are to come, at a rate that falls by `decays`."""

    weights: Floats
    left: Floats
    decays: Floats
    level_variances: Floats
    overdispersion: Floats


def recent_futures(counts: Floats, ends: Floats, constants: Constants) -> Futures:
    widths = np.diff(ends, prepend=0.0) / ends[-1]
    starts = ends / ends[-1] - 1 - widths
    dispersions = overdispersion(counts, widths)
    phi = dispersions[..., None]
    memory = 2 ** ((starts + widths / 2) / max(constants.memory, float(np.median(widths))))
    evidence = counts * memory / phi
    faults = evidence.sum(axis=-1, keepdims=True) + 0.5  # Jeffreys' prior on the level

    weights, decays, exposures = _decay_posterior(evidence, memory, starts, widths, constants)
    left = faults * phi / exposures / decays

    recent_rate, mean_rate = faults * phi / (memory @ widths), counts.sum(axis=-1, keepdims=True)
    goes_on = special.expit(
        np.log(constants.odds)
        + constants.fall_power * np.log(recent_rate / mean_rate)
        + constants.overdispersion_power * np.log(phi)
    )
    levels = np.sqrt(recent_rate * mean_rate) * np.exp(constants.level_spread * LEVEL_SCORES)
    slow = constants.slow_decay * np.sqrt(np.maximum(mean_rate / recent_rate, 1))  # what has fallen falls on faster
    return Futures(
        np.concatenate([(1 - goes_on) * weights, goes_on * LEVEL_WEIGHTS], axis=-1),
        np.concatenate([left, levels / slow], axis=-1),
        np.concatenate([decays, np.broadcast_to(slow, levels.shape)], axis=-1),
        np.concatenate([np.broadcast_to(DRIFT + 1 / faults, left.shape), np.full_like(levels, DRIFT)], axis=-1),
        dispersions,
    )


def _decay_posterior(
    evidence: Floats, memory: Floats, starts: Floats, widths: Floats, constants: Constants
) -> tuple[Floats, Floats, Floats]:
    """Weights on a grid of decays, and the remembered past's exposure at each, for a rate of 1 today.

    The level has a gamma posterior, so only the decay needs a grid. Each pass narrows it to the posterior.
    """
    faults = evidence.sum(axis=-1, keepdims=True)
    centre, reach = np.zeros_like(faults), np.full_like(faults, 3.5)
    for _ in range(4):
        scores = centre + reach * DECAY_SCORES
        decays = constants.decay * np.exp(constants.decay_spread * np.clip(scores, -5, 3.5))
        column = decays[..., None]
        in_period = np.log(-np.expm1(-column * widths) / column) - column * starts
        # A steep decay makes the first period's exposure overflow, so it is summed in logarithms.
        largest = in_period.max(axis=-1)
        log_exposures = largest + np.log(np.exp(in_period - largest[..., None]) @ memory)
        log_weights = (in_period @ evidence[..., None])[..., 0] - faults * log_exposures - scores**2 / 2
        weights = np.exp(log_weights - log_weights.max(axis=-1, keepdims=True))
        weights /= weights.sum(axis=-1, keepdims=True)
        centre = (weights * scores).sum(axis=-1, keepdims=True)
        spread = np.sqrt((weights * (scores - centre) ** 2).sum(axis=-1, keepdims=True))
        reach = np.clip(3 * spread, reach / 5, reach)
    return weights, decays, np.exp(np.minimum(log_exposures, 600.0))
