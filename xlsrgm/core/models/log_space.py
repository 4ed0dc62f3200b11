"""Arithmetic that keeps its digits in both tails, for the models' formulas. It expects floating-point warnings off."""

from collections.abc import Callable
from typing import Any

import numpy as np

from xlsrgm.core.checks import Floats

Array = Any  # floats or arrays that broadcast together
Formula = Callable[..., Floats]

_UNDERFLOW = 1e-280


def log_or(value: Array, where_tiny: Callable[[], Array]) -> Floats:
    """log(value), taken from another formula where the value underflows."""
    tiny = value < _UNDERFLOW
    logs: Floats = np.log(value)
    return np.where(tiny, where_tiny(), logs) if np.count_nonzero(tiny) else logs


def log1mexp(x: Array) -> Floats:
    """log(1 - exp(-x))."""
    return np.log(-np.expm1(-x))


def log_rise(log_low: Array, log_high: Array) -> Floats:
    """log(high - low), and -inf where there is no rise."""
    return np.fmax(log_high + log1mexp(log_high - log_low), -np.inf)


def from_tails(log_lower: Array, log_upper: Array) -> Floats:
    """The log cumulative hazard, from log P and log(1 - P)."""
    cumulative = np.where(log_lower < -0.7, -np.log1p(-np.exp(log_lower)), -log_upper)
    return log_or(cumulative, lambda: log_lower)


def from_incomplete(lower: Formula, upper: Formula, far_left: Formula, far_right: Formula, *args: Array) -> Floats:
    """From an incomplete gamma or beta function. These are slow, so each tail is computed only where it is needed."""
    share = lower(*args)
    result = np.log(-np.log1p(-share))
    late, early = share > 0.99, share < _UNDERFLOW
    if np.count_nonzero(late):
        chosen = [np.broadcast_to(arg, share.shape)[late] for arg in args]
        result[late] = np.log(-log_or(upper(*chosen), lambda: far_right(*chosen)))
    if np.count_nonzero(early):
        result[early] = far_left(*(np.broadcast_to(arg, share.shape)[early] for arg in args))
    return result
