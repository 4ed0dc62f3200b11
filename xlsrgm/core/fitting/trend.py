"""The Laplace test: are faults slowing at all?"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from xlsrgm.core.checks import Floats
from xlsrgm.core.data.faults import FaultData, require_enough

SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Trend:
    """`statistic` is negative when faults slow. `p_value` is the chance of one so low at a constant fault rate."""

    statistic: float
    p_value: float
    verdict: str  # "slowing", "no clear trend" or "rising"


def running_trend(data: FaultData) -> Floats:
    """The Laplace statistic as it stood after each row.

    Parameters
    ----------
    data
        Fault counts or failure times.

    Returns
    -------
    numpy.ndarray
        A value for each row, negative where faults were slowing, and nan until there is one.

    Examples
    --------
    >>> statistics = xlsrgm.running_trend(xlsrgm.read("faults.csv"))
    >>> len(statistics), bool(statistics[-1] < 0)
    (41, True)
    """
    require_enough(data)
    data = data.by_effort()
    ends, counts = data.ends, data.counts.astype(float)
    if data.kind == "times":
        # A failure that ended the observation says nothing of where failures fall within it.
        moments, variances, last = ends, ends**2 / 12, np.minimum(counts, 1)
    else:
        moments, last = ends - data.widths / 2, 0 * counts
        variances = (ends**3 - np.cumsum(data.widths**3)) / (12 * ends)
    found = np.cumsum(counts) - last
    with np.errstate(all="ignore"):
        statistics = (np.cumsum(counts * moments) - last * ends - found * ends / 2) / np.sqrt(found * variances)
    return np.where(np.isfinite(statistics), statistics, math.nan)


def trend(data: FaultData) -> Trend:
    """The Laplace test of whether faults are slowing.

    Parameters
    ----------
    data
        Fault counts or failure times.

    Returns
    -------
    Trend
        With `statistic`, `p_value`, and a `verdict` of "slowing", "no clear trend" or "rising".

    Examples
    --------
    >>> xlsrgm.trend(xlsrgm.read("faults.csv")).verdict
    'slowing'
    """
    statistic = float(running_trend(data)[-1])
    p_value = float(special.ndtr(statistic))
    verdict = "slowing" if p_value < SIGNIFICANCE else "rising" if p_value > 1 - SIGNIFICANCE else "no clear trend"
    return Trend(statistic, p_value, verdict)
