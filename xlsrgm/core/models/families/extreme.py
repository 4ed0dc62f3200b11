"""Gumbel's distributions of maxima and of minima, truncated at time 0 and on log time."""

import numpy as np
from scipy import special

from xlsrgm.core.checks import Floats
from xlsrgm.core.models.family import CONSTANT, NUMBER, POSITIVE, RISING, LogTimeFamily, SearchedFamily, Spread, located
from xlsrgm.core.models.log_space import Array, from_tails, log1mexp, log_or


def _gumbel_log_upper(z: Array, decay: Array) -> Floats:
    return log_or(-np.expm1(-decay), lambda: -z)


class TruncatedExtremeMax(SearchedFamily):
    name = "txvmax"
    aliases = ("Gompertz",)
    formula = "exp(-exp(-(t - loc) / scale)), truncated"
    parameters = {"loc": NUMBER, "scale": POSITIVE}
    limits = (CONSTANT, RISING)

    def log_cumulative_hazard(self, t: Array, loc: Array, scale: Array) -> Floats:
        start, span = -loc / scale, t / scale
        z = start + span
        first, decay = np.exp(-start), np.exp(-z)
        kept = _gumbel_log_upper(start, first)
        fall = -np.expm1(-span)
        log_lower = log_or(-np.expm1(-first * fall), lambda: np.log(fall) - start) - decay - kept
        return from_tails(log_lower, _gumbel_log_upper(z, decay) - kept)

    def log_density(self, t: Array, loc: Array, scale: Array) -> Floats:
        z = (t - loc) / scale
        return -z - np.exp(-z) - (np.log(scale) + _gumbel_log_upper(-loc / scale, np.exp(loc / scale)))

    def parameters_at(self, steepness: Array, progress: Array, spread: Spread) -> tuple[Array, ...]:
        return located(spread.centre, progress, (1 + np.exp(-progress)) * np.exp(-steepness) * spread.width / 2)

    def as_exp(self, rate: float) -> tuple[float, ...]:
        return -40 / rate, 1 / rate


class LogExtremeMax(LogTimeFamily):
    name = "lxvmax"
    aliases = ("Frechet",)
    formula = "exp(-exp(-(ln t - loclog) / scalelog))"
    parameters = {"loclog": NUMBER, "scalelog": POSITIVE}

    def log_cumulative_hazard(self, t: Array, loclog: Array, scalelog: Array) -> Floats:
        z = (np.log(t) - loclog) / scalelog
        decay = np.exp(-z)
        return from_tails(-decay, _gumbel_log_upper(z, decay))

    def log_density(self, t: Array, loclog: Array, scalelog: Array) -> Floats:
        log_t = np.log(t)
        z = (log_t - loclog) / scalelog
        return -z - np.exp(-z) - log_t - np.log(scalelog)

    def parameters_at(self, steepness: Array, progress: Array, spread: Spread) -> tuple[Array, ...]:
        return located(spread.log_centre, progress, np.exp(-steepness - progress))


class TruncatedExtremeMin(SearchedFamily):
    name = "txvmin"
    formula = "1 - exp(-exp((t + loc) / scale)), truncated"
    parameters = {"loc": NUMBER, "scale": POSITIVE}
    limits = (CONSTANT, RISING)

    def log_cumulative_hazard(self, t: Array, loc: Array, scale: Array) -> Floats:
        return (t + loc) / scale + log1mexp(t / scale)

    def log_density(self, t: Array, loc: Array, scale: Array) -> Floats:
        return (t + loc) / scale - np.log(scale) - np.exp(self.log_cumulative_hazard(t, loc, scale))

    def parameters_at(self, steepness: Array, progress: Array, spread: Spread) -> tuple[Array, ...]:
        return located(spread.centre, progress, (1 + np.exp(progress)) * np.exp(-steepness) * spread.width / 2, sign=-1)

    def as_exp(self, rate: float) -> tuple[float, ...]:
        return np.log(1e13) * 1e13 / rate, 1e13 / rate


class LogExtremeMin(LogTimeFamily):
    name = "lxvmin"
    aliases = ("Weibull", "Wei")
    formula = "1 - exp(-exp((ln t + loclog) / scalelog))"
    parameters = {"loclog": NUMBER, "scalelog": POSITIVE}

    def log_cumulative_hazard(self, t: Array, loclog: Array, scalelog: Array) -> Floats:
        return (np.log(t) + loclog) / scalelog

    def log_density(self, t: Array, loclog: Array, scalelog: Array) -> Floats:
        shape = 1 / scalelog
        log_hazard = np.log(shape) + shape * loclog + special.xlogy(shape - 1, t)
        return log_hazard - np.exp(self.log_cumulative_hazard(t, loclog, scalelog))

    def parameters_at(self, steepness: Array, progress: Array, spread: Spread) -> tuple[Array, ...]:
        return located(spread.log_centre, progress, np.exp(-steepness), sign=-1)
