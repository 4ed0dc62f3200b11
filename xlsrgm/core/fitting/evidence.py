"""What a set of fits says together: how noisy the counts are, which models are credible, whether faults will end."""

import math
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import numpy as np
from scipy import special

from xlsrgm.core.checks import Floats
from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.fitting.fit import Fit
from xlsrgm.core.fitting.trend import Trend, trend
from xlsrgm.core.models.curve import Curve
from xlsrgm.core.models.families import CONTINUOUS

CREDIBLE_GAP = 6.0  # in AIC: a model this far behind has a twentieth of the best one's weight
_Z_ONE_SIDED, _CHI_SQUARE = 1.645, 3.841  # 5% tests
_RISES = np.geomspace(0.01, 2, 40)[:, None]  # how long a plateau's rise takes, as a share of the test
_STARTS = np.array([0, 0.25, 0.5])[:, None, None]  # its first rate, as a share of the last


class Ending(Enum):
    SHOWN = auto()
    NOT_SLOWING = auto()  # a curve that never levels off does as well as any that does
    TOO_SLOW = auto()  # faults are slowing, but no credible model has a finite total


def dispersion(data: FaultData, fit: Fit) -> float:
    """How many times the Poisson variance the counts show about a fit; at least 1."""
    counts = data.as_counts()
    expected = np.diff(fit.faults_by(counts.ends), prepend=0.0)
    # One late fault where almost none was expected must not set the scale.
    chi_square = float(((counts.counts - expected) ** 2 / np.maximum(expected, 0.5)).sum())
    return max(1.0, chi_square / max(1, counts.counts.size - fit.free_parameters))


def _lead_over_plateaus(data: FaultData, curves: list[Curve]) -> Floats:
    """How far each curve's log-likelihood is above that of the best plateau.

    That is a fault rate that rises and then stays level. A curve with an end mimics it, by putting the fall just ahead.
    """
    data = data.as_counts(min(data.ends.size, 200))
    if data.ends.size > 1000:
        data = data.grouped(np.linspace(0, data.ends.size - 1, 201).astype(int))
    middles = (data.ends - data.widths / 2) / data.duration / _RISES
    ramps = np.vstack([*(np.minimum(middles, 1) ** power for power in (0.5, 1, 2, 4, 16)), -np.expm1(-middles)])
    plateaus = (_STARTS + (1 - _STARTS) * ramps) * data.widths

    def loglik(means: Floats) -> Floats:
        return special.xlogy(data.counts, np.maximum(means / means.sum(axis=-1, keepdims=True), 1e-300)).sum(axis=-1)

    return loglik(np.diff([curve.faults_by(data.ends) for curve in curves], prepend=0.0)) - loglik(plateaus).max()


@dataclass(frozen=True)
class Evidence:
    data: FaultData
    fits: list[Fit]  # lowest AIC first

    @cached_property
    def trend(self) -> Trend:
        return trend(self.data)

    @cached_property
    def continuous(self) -> list[Fit]:
        return [fit for fit in self.fits if fit.name in CONTINUOUS]

    @cached_property
    def dispersion(self) -> float:
        return dispersion(self.data, self.continuous[0])

    def _score(self, fit: Fit) -> float:
        return 2 * fit.free_parameters - 2 * fit.loglik / self.dispersion

    def gap(self, fit: Fit) -> float:
        """How far a fit is behind the best, in AIC corrected for dispersion."""
        return self._score(fit) - min(map(self._score, self.continuous))

    def credible(self, fit: Fit) -> bool:
        return self.gap(fit) <= CREDIBLE_GAP

    @cached_property
    def weights(self) -> dict[Fit, float]:
        """Akaike weights. Models that have run into the same curve count once, as the simplest of them."""
        distinct: list[Fit] = []
        for fit in sorted(self.continuous, key=lambda fit: (fit.free_parameters, CONTINUOUS.index(fit.name))):
            twins = (other for other in distinct if abs(fit.loglik - other.loglik) < 1e-4)
            if fit.status == "ok" or not any(twins):
                distinct.append(fit)
        raw = {fit: math.exp(-self.gap(fit) / 2) for fit in distinct}
        return {fit: weight / sum(raw.values()) for fit, weight in raw.items()}

    @cached_property
    def ending(self) -> Ending:
        """Whether the data support a finite number of faults."""
        finite = [fit for fit in self.continuous if fit.status != "unbounded"]
        endless = max(fit.endless_loglik for fit in self.continuous)
        slowing = self.trend.statistic / math.sqrt(self.dispersion) < -_Z_ONE_SIDED
        clear = _CHI_SQUARE * self.dispersion / 2
        turning: list[Curve] = [fit for fit in finite if fit.loglik - endless > clear]
        if not slowing and not (turning and _lead_over_plateaus(self.data, turning).max() > clear):
            return Ending.NOT_SLOWING
        return Ending.SHOWN if any(map(self.credible, finite)) else Ending.TOO_SLOW

    @property
    def shows_an_end(self) -> bool:
        return self.ending is Ending.SHOWN
