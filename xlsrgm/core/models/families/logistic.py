"""The logistic distribution, truncated at time 0 and on log time."""

import numpy as np

from xlsrgm.core.checks import Floats
from xlsrgm.core.models.family import CONSTANT, NUMBER, POSITIVE, RISING, LogTimeFamily, SearchedFamily, Spread, located
from xlsrgm.core.models.log_space import Array, log1mexp, log_or


def _softplus(z: Array) -> Floats:
    return np.maximum(z, 0) + np.log1p(np.exp(-np.abs(z)))


class TruncatedLogistic(SearchedFamily):
    name = "tlogis"
    aliases = ("inflection S-shaped", "ISS", "truncated logistic")
    formula = "1 / (1 + exp(-(t - location) / scale)), truncated"
    parameters = {"location": NUMBER, "scale": POSITIVE}
    limits = (CONSTANT, RISING)

    def log_cumulative_hazard(self, t: Array, location: Array, scale: Array) -> Floats:
        span = t / scale
        log_odds = span + log1mexp(span) - _softplus(location / scale)
        return log_or(_softplus(log_odds), lambda: log_odds)

    def log_density(self, t: Array, location: Array, scale: Array) -> Floats:
        z = np.abs((t - location) / scale)
        return -z - 2 * np.log1p(np.exp(-z)) + (_softplus(-location / scale) - np.log(scale))

    def parameters_at(self, steepness: Array, progress: Array, spread: Spread) -> tuple[Array, ...]:
        return located(spread.centre, progress, np.exp(-steepness) * spread.width)

    def as_exp(self, rate: float) -> tuple[float, ...]:
        return -40 / rate, 1 / rate


class LogLogistic(LogTimeFamily):
    name = "llogis"
    aliases = ("log-logistic",)
    formula = "1 / (1 + exp(-(ln t - locationlog) / scalelog))"
    parameters = {"locationlog": NUMBER, "scalelog": POSITIVE}

    def log_cumulative_hazard(self, t: Array, locationlog: Array, scalelog: Array) -> Floats:
        z = (np.log(t) - locationlog) / scalelog
        return log_or(_softplus(z), lambda: z)

    def log_density(self, t: Array, locationlog: Array, scalelog: Array) -> Floats:
        log_t = np.log(t)
        z = np.abs((log_t - locationlog) / scalelog)
        return -z - 2 * np.log1p(np.exp(-z)) - log_t - np.log(scalelog)

    def parameters_at(self, steepness: Array, progress: Array, spread: Spread) -> tuple[Array, ...]:
        return located(spread.log_centre, progress, np.exp(-steepness))
