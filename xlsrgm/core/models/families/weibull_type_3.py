"""The discrete Weibull distribution of type III, which is C-SFRAT's DW3. Period i has hazard 1 - exp(-c i^b)."""

import numpy as np

from xlsrgm.core import checks
from xlsrgm.core.checks import Floats
from xlsrgm.core.models.family import POSITIVE, POWER, Range, SearchedFamily, Spread
from xlsrgm.core.models.log_space import Array

_ADDED = 48  # terms that are added one by one
_above_minus_one = checks.such_that("be above -1", lambda b: b > -1)


def _log_power_sum(t: Array, b: Array) -> Floats:
    """log(1^b + 2^b + ...) up to t, where a part of a period adds that part of its term."""
    whole = np.floor(t)
    logs = np.logaddexp.accumulate(np.reshape(b, (-1, 1)) * np.log(np.arange(1, _ADDED + 1)), axis=1)
    logs = np.hstack([np.full((len(logs), 1), -np.inf), logs])
    sums = logs[np.arange(len(logs)).reshape(np.shape(b)), np.minimum(whole, _ADDED).astype(int)]
    if np.max(whole) > _ADDED:  # the rest by the Euler-Maclaurin formula, as a multiple of the last term
        n = np.maximum(whole, _ADDED)
        first = (_ADDED / n) ** b
        rest = -n * np.expm1((b + 1) * np.log(_ADDED / n)) / (b + 1) + (1 - first) / 2
        falling = b
        for power, divisor in ((1, 12), (3, -720), (5, 30240)):
            rest = rest + falling / divisor * (n**-power - first / _ADDED**power)
            falling = falling * (b - power) * (b - power - 1)
        sums = np.logaddexp(sums, b * np.log(n) + np.log(np.maximum(rest, 0.0)))
    return np.logaddexp(sums, np.log(t - whole) + b * np.log1p(whole))


class WeibullTypeThree(SearchedFamily):
    name = "discrete_weibull_3"
    aliases = ("DW3", "discrete Weibull type III")
    formula = "1 - exp(-c (1^b + 2^b + ... + t^b))"
    parameters = {"c": POSITIVE, "b": Range(_above_minus_one, np.log1p, np.expm1)}
    discrete = True
    allows_time_zero = True
    limits = (POWER._replace(family=name),)

    def log_cumulative_hazard(self, n: Array, c: Array, b: Array) -> Floats:
        return np.log(c) + _log_power_sum(n, b)

    def log_density(self, n: Array, c: Array, b: Array) -> Floats:
        return np.log(c) + b * np.log(np.maximum(np.ceil(n), 1)) - np.exp(self.log_cumulative_hazard(n, c, b))

    def parameters_at(self, steepness: Array, progress: Array, spread: Spread) -> tuple[Array, ...]:
        b = np.expm1(np.maximum(steepness, -25.0))
        return np.exp(progress - _log_power_sum(np.float64(spread.centre), b)), b

    def has_degenerated(self, arguments: tuple[float, ...]) -> bool:
        _, b = arguments
        return b < -1 + 1e-5
