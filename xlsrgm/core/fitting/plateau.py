"""A fault rate that rises and then stays level. A curve with an end can mimic it, by putting the fall just ahead."""

import numpy as np
from scipy import special

from xlsrgm.core.checks import Floats
from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.models.curve import Curve

_RISES = np.geomspace(0.01, 2, 40)[:, None]  # how long the rise takes, as a share of the test
_STARTS = np.array([0, 0.25, 0.5])[:, None, None]  # the first rate, as a share of the last


def lead_over_plateaus(data: FaultData, curves: list[Curve]) -> Floats:
    """How far each curve's log-likelihood is above that of the best plateau."""
    data = data.as_counts(min(data.ends.size, 200))
    if data.ends.size > 1000:
        data = data.grouped(np.linspace(0, data.ends.size - 1, 201).astype(int))
    middles = (data.ends - data.widths / 2) / data.duration / _RISES
    ramps = np.vstack([*(np.minimum(middles, 1) ** power for power in (0.5, 1, 2, 4, 16)), -np.expm1(-middles)])
    plateaus = (_STARTS + (1 - _STARTS) * ramps) * data.widths

    def loglik(means: Floats) -> Floats:
        return special.xlogy(data.counts, np.maximum(means / means.sum(axis=-1, keepdims=True), 1e-300)).sum(axis=-1)

    return loglik(np.diff([curve.faults_by(data.ends) for curve in curves], prepend=0.0)) - loglik(plateaus).max()
