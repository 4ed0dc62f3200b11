"""The normal distribution, truncated at time 0 and on log time."""

import math

import numpy as np
from scipy import special

from xlsrgm.core.checks import Floats
from xlsrgm.core.models.family import CONSTANT, NUMBER, POSITIVE, RISING, LogTimeFamily, SearchedFamily, Spread, located
from xlsrgm.core.models.log_space import Array, log1mexp, log_or

_HALF_LOG_TWO_PI = 0.5 * np.log(2 * np.pi)


def _log_mills(z: Array) -> Floats:
    return np.log(special.erfcx(z / math.sqrt(2)) * math.sqrt(math.pi / 2))


class TruncatedNormal(SearchedFamily):
    name = "tnorm"
    aliases = ("truncated normal",)
    formula = "Φ((t - mu) / sig), truncated"
    parameters = {"mu": NUMBER, "sig": POSITIVE}
    parameter_aliases = {"mean": "mu", "sd": "sig"}  # Rsrat's
    limits = (CONSTANT, RISING)

    def log_cumulative_hazard(self, t: Array, mu: Array, sig: Array) -> Floats:
        start, span = np.asarray(-mu / sig), t / sig
        z = start + span
        # Cut far in its upper tail, the two log tails are huge and nearly equal: cancel them by hand.
        far = start > 3
        far_ones = np.count_nonzero(far)
        cumulative: Array = special.log_ndtr(-start) - special.log_ndtr(-z) if far_ones < far.size else 0.0
        if far_ones:
            cumulative = np.where(far, span * (start + span / 2) + (_log_mills(start) - _log_mills(z)), cumulative)

        def far_left() -> Floats:
            by_then = special.log_ndtr(z)
            return by_then + log1mexp(np.maximum(by_then - special.log_ndtr(start), 0.0))  # it may round below 0

        return log_or(cumulative, far_left)

    def log_density(self, t: Array, mu: Array, sig: Array) -> Floats:
        start, span = -mu / sig, t / sig
        near = -0.5 * (start + span) ** 2 - (_HALF_LOG_TWO_PI + special.log_ndtr(-start))
        if np.count_nonzero(far := start > 3):
            near = np.where(far, -span * (start + span / 2) - _log_mills(start), near)
        return near - np.log(sig)

    def parameters_at(self, steepness: Array, progress: Array, spread: Spread) -> tuple[Array, ...]:
        return located(spread.centre, progress * np.exp(-steepness), np.exp(-steepness) * spread.width)

    def as_exp(self, rate: float) -> tuple[float, ...]:
        return -1e14 / rate, 1e7 / rate


class LogNormal(LogTimeFamily):
    name = "lnorm"
    aliases = ("log-normal",)
    formula = "Φ((ln t - meanlog) / sdlog)"
    parameters = {"meanlog": NUMBER, "sdlog": POSITIVE}

    def log_cumulative_hazard(self, t: Array, meanlog: Array, sdlog: Array) -> Floats:
        z = (np.log(t) - meanlog) / sdlog
        return log_or(-special.log_ndtr(-z), lambda: special.log_ndtr(z))

    def log_density(self, t: Array, meanlog: Array, sdlog: Array) -> Floats:
        log_t = np.log(t)
        return -0.5 * ((log_t - meanlog) / sdlog) ** 2 - log_t - (np.log(sdlog) + _HALF_LOG_TWO_PI)

    def parameters_at(self, steepness: Array, progress: Array, spread: Spread) -> tuple[Array, ...]:
        return located(spread.log_centre, 2 * np.sinh(progress / 2), np.exp(-steepness - progress / 2))
