"""Fault-detection time distributions in log space.

Each has a log cumulative hazard, log(-log(1 - P(t))), which keeps its digits in both tails, and a log density.
All broadcast over time and parameters, and expect floating-point warnings to be off.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from xlsrgm.core.checks import Floats

Array = Any  # floats or arrays that broadcast together
Formula = Callable[..., Floats]

_UNDERFLOW = 1e-280
_HALF_LOG_TWO_PI = 0.5 * np.log(2 * np.pi)


def _log(value: Array, where_tiny: Callable[[], Array]) -> Floats:
    """log(value), taken from another formula where the value underflows."""
    tiny = value < _UNDERFLOW
    logs: Floats = np.log(value)
    return np.where(tiny, where_tiny(), logs) if tiny.any() else logs


def _log1mexp(x: Array) -> Floats:
    return np.log(-np.expm1(-x))


def _from_tails(log_lower: Array, log_upper: Array) -> Floats:
    hazard = np.where(log_lower < -0.7, -np.log1p(-np.exp(log_lower)), -log_upper)
    return _log(hazard, lambda: log_lower)


def _from_incomplete(lower: Formula, upper: Formula, far_left: Formula, far_right: Formula, *args: Array) -> Floats:
    """From an incomplete gamma or beta function. These are slow, so each tail is computed only where it is needed."""
    share = lower(*args)
    result = np.log(-np.log1p(-share))
    late, early = share > 0.99, share < _UNDERFLOW
    if late.any():
        chosen = [np.broadcast_to(arg, share.shape)[late] for arg in args]
        result[late] = np.log(-_log(upper(*chosen), lambda: far_right(*chosen)))
    if early.any():
        result[early] = far_left(*(np.broadcast_to(arg, share.shape)[early] for arg in args))
    return result


def exp_hazard(t: Array, rate: Array) -> Floats:
    return np.log(t) + np.log(rate)


def exp_density(t: Array, rate: Array) -> Floats:
    return np.log(rate) - rate * t


def _gamma_far_left(a: Array, x: Array) -> Floats:
    return a * np.log(x) - x - special.gammaln(a + 1) + np.log(special.hyp1f1(1, a + 1, x))


def _gamma_far_right(a: Array, x: Array) -> Floats:
    fraction = x + 1 - a - (1 - a) / (x + 3 - a - 2 * (2 - a) / (x + 5 - a))
    return a * np.log(x) - x - special.gammaln(a) - np.log(fraction)


def gamma_hazard(t: Array, shape: Array, rate: Array) -> Floats:
    return _from_incomplete(special.gammainc, special.gammaincc, _gamma_far_left, _gamma_far_right, shape, rate * t)


def gamma_density(t: Array, shape: Array, rate: Array) -> Floats:
    return shape * np.log(rate) - special.gammaln(shape) + special.xlogy(shape - 1, t) - rate * t


def pareto_hazard(t: Array, shape: Array, scale: Array) -> Floats:
    return np.log(shape * np.log1p(t / scale))


def pareto_density(t: Array, shape: Array, scale: Array) -> Floats:
    return np.log(shape / scale) - (shape + 1) * np.log1p(t / scale)


def _log_mills(z: Array) -> Floats:
    return np.log(special.erfcx(z / np.sqrt(2)) * np.sqrt(np.pi / 2))


def tnorm_hazard(t: Array, mu: Array, sig: Array) -> Floats:
    start, span = np.asarray(-mu / sig), t / sig
    z = start + span
    # Cut far in its upper tail, the two log tails are huge and nearly equal: cancel them by hand.
    far = start > 3
    hazard: Array = special.log_ndtr(-start) - special.log_ndtr(-z) if not far.all() else 0.0
    if far.any():
        hazard = np.where(far, span * (start + span / 2) + (_log_mills(start) - _log_mills(z)), hazard)
    return _log(hazard, lambda: special.log_ndtr(z) + _log1mexp(special.log_ndtr(z) - special.log_ndtr(start)))


def tnorm_density(t: Array, mu: Array, sig: Array) -> Floats:
    start, span = -mu / sig, t / sig
    near = -0.5 * (start + span) ** 2 - (_HALF_LOG_TWO_PI + special.log_ndtr(-start))
    return np.where(start > 3, -span * (start + span / 2) - _log_mills(start), near) - np.log(sig)


def lnorm_hazard(t: Array, meanlog: Array, sdlog: Array) -> Floats:
    z = (np.log(t) - meanlog) / sdlog
    return _log(-special.log_ndtr(-z), lambda: special.log_ndtr(z))


def lnorm_density(t: Array, meanlog: Array, sdlog: Array) -> Floats:
    log_t = np.log(t)
    return -0.5 * ((log_t - meanlog) / sdlog) ** 2 - log_t - (np.log(sdlog) + _HALF_LOG_TWO_PI)


def _softplus(z: Array) -> Floats:
    return np.maximum(z, 0) + np.log1p(np.exp(-np.abs(z)))


def tlogis_hazard(t: Array, location: Array, scale: Array) -> Floats:
    span = t / scale
    log_odds = span + _log1mexp(span) - _softplus(location / scale)
    return _log(_softplus(log_odds), lambda: log_odds)


def tlogis_density(t: Array, location: Array, scale: Array) -> Floats:
    z = np.abs((t - location) / scale)
    return -z - 2 * np.log1p(np.exp(-z)) + (_softplus(-location / scale) - np.log(scale))


def llogis_hazard(t: Array, locationlog: Array, scalelog: Array) -> Floats:
    z = (np.log(t) - locationlog) / scalelog
    return _log(_softplus(z), lambda: z)


def llogis_density(t: Array, locationlog: Array, scalelog: Array) -> Floats:
    log_t = np.log(t)
    z = np.abs((log_t - locationlog) / scalelog)
    return -z - 2 * np.log1p(np.exp(-z)) - log_t - np.log(scalelog)


def _gumbel_log_upper(z: Array, decay: Array) -> Floats:
    return _log(-np.expm1(-decay), lambda: -z)


def txvmax_hazard(t: Array, loc: Array, scale: Array) -> Floats:
    start, span = -loc / scale, t / scale
    z = start + span
    first, decay = np.exp(-start), np.exp(-z)
    kept = _gumbel_log_upper(start, first)
    fall = -np.expm1(-span)
    log_lower = _log(-np.expm1(-first * fall), lambda: np.log(fall) - start) - decay - kept
    return _from_tails(log_lower, _gumbel_log_upper(z, decay) - kept)


def txvmax_density(t: Array, loc: Array, scale: Array) -> Floats:
    z = (t - loc) / scale
    return -z - np.exp(-z) - (np.log(scale) + _gumbel_log_upper(-loc / scale, np.exp(loc / scale)))


def lxvmax_hazard(t: Array, loclog: Array, scalelog: Array) -> Floats:
    z = (np.log(t) - loclog) / scalelog
    decay = np.exp(-z)
    return _from_tails(-decay, _gumbel_log_upper(z, decay))


def lxvmax_density(t: Array, loclog: Array, scalelog: Array) -> Floats:
    log_t = np.log(t)
    z = (log_t - loclog) / scalelog
    return -z - np.exp(-z) - log_t - np.log(scalelog)


def txvmin_hazard(t: Array, loc: Array, scale: Array) -> Floats:
    return (t + loc) / scale + _log1mexp(t / scale)


def txvmin_density(t: Array, loc: Array, scale: Array) -> Floats:
    return (t + loc) / scale - np.log(scale) - np.exp(txvmin_hazard(t, loc, scale))


def lxvmin_hazard(t: Array, loclog: Array, scalelog: Array) -> Floats:
    return (np.log(t) + loclog) / scalelog


def lxvmin_density(t: Array, loclog: Array, scalelog: Array) -> Floats:
    shape = 1 / scalelog
    return np.log(shape) + shape * loclog + special.xlogy(shape - 1, t) - np.exp(lxvmin_hazard(t, loclog, scalelog))


def geometric_hazard(n: Array, b: Array) -> Floats:
    return exp_hazard(n, -np.log1p(-b))


def geometric_density(n: Array, b: Array) -> Floats:
    return exp_density(n, -np.log1p(-b))


def discrete_weibull_hazard(n: Array, b: Array, h: Array) -> Floats:
    return np.log(-np.log(b)) + h * np.log(n)


def discrete_weibull_density(n: Array, b: Array, h: Array) -> Floats:
    return lxvmin_density(n, np.log(-np.log(b)) / h, 1 / h)


def _beta_far_tail(p: Array, q: Array, log_x: Array, log_rest: Array) -> Floats:
    """log I_x(p, q) far below the mean, where its continued fraction settles in a few terms."""
    x = np.exp(log_x)
    fraction = 1.0
    for m in range(6, -1, -1):
        fraction = 1 - (p + m) * (p + q + m) * x / ((p + 2 * m) * (p + 2 * m + 1)) / fraction
        if m:
            fraction = 1 + m * (q - m) * x / ((p + 2 * m - 1) * (p + 2 * m)) / fraction
    return p * log_x + q * log_rest - np.log(p) - special.betaln(p, q) - np.log(fraction)


def negative_binomial_hazard(n: Array, b: Array, h: Array) -> Floats:
    result = _from_incomplete(
        special.betainc,
        lambda h, n, b: special.betainc(n, h, 1 - b),
        lambda h, n, b: _beta_far_tail(h, n, np.log(b), np.log1p(-b)),
        lambda h, n, b: _beta_far_tail(n, h, np.log1p(-b), np.log(b)),
        *(h, n, b),
    )
    return np.where(n > 0, result, -np.inf)


def negative_binomial_density(n: Array, b: Array, h: Array) -> Floats:
    """The incomplete beta function has no closed derivative in n, so this is a fourth-order difference."""
    n = np.maximum(n, 1e-12)
    step = 1e-3
    far_low, low, here, high, far_high = (
        negative_binomial_hazard(n * np.exp(k * step), b, h) for k in (-2, -1, 0, 1, 2)
    )
    slope = (8 * (high - low) - (far_high - far_low)) / (12 * step)
    return here + np.log(slope / n) - np.exp(here)
