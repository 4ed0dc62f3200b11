"""The Laplace test: are faults slowing at all?"""

import math
from dataclasses import dataclass

from scipy import special

from xlsrgm.core.data.faults import FaultData, require_enough

SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Trend:
    """`statistic` is negative when faults slow. `p_value` is the chance of one so low at a constant fault rate."""

    statistic: float
    p_value: float
    verdict: str  # "slowing", "no clear trend" or "rising"


def trend(data: FaultData) -> Trend:
    require_enough(data)
    data = data.by_effort()
    duration, counts = data.duration, data.counts.astype(float)
    if data.kind == "times":
        moments, variance = data.ends, duration**2 / 12
        # A failure that ended the observation says nothing of where failures fall within it.
        counts[-1] = max(counts[-1] - 1, 0)
    else:
        moments = data.ends - data.widths / 2
        variance = float(data.widths @ (moments - duration / 2) ** 2) / duration
    statistic = float(counts @ (moments - duration / 2)) / math.sqrt(counts.sum() * variance)
    p_value = float(special.ndtr(statistic))
    verdict = "slowing" if p_value < SIGNIFICANCE else "rising" if p_value > 1 - SIGNIFICANCE else "no clear trend"
    return Trend(statistic, p_value, verdict)
