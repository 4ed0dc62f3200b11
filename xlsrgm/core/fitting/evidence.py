"""What a set of fits says together: how noisy the counts are, which models are credible, whether faults will end."""

import math
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import numpy as np

from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.fitting.fit import Fit
from xlsrgm.core.fitting.plateau import lead_over_plateaus
from xlsrgm.core.fitting.trend import Trend, trend
from xlsrgm.core.models.curve import Curve
from xlsrgm.core.models.families import CONTINUOUS

CREDIBLE_GAP = 6.0  # in AIC: a model this far behind has a twentieth of the best one's weight
_Z_ONE_SIDED, _CHI_SQUARE = 1.645, 3.841  # 5% tests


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
        if not slowing and not (turning and lead_over_plateaus(self.data, turning).max() > clear):
            return Ending.NOT_SLOWING
        return Ending.SHOWN if any(map(self.credible, finite)) else Ending.TOO_SLOW

    @property
    def shows_an_end(self) -> bool:
        return self.ending is Ending.SHOWN
