"""What a fit with covariates expects of the testing to come."""

import math

import numpy as np

from xlsrgm.core.checks import Floats
from xlsrgm.core.fitting.evidence import dispersion
from xlsrgm.core.fitting.fit import Fit
from xlsrgm.core.fitting.uncertainty import Curvature
from xlsrgm.core.forecasting.predictive import PredictiveDistribution, Scenario
from xlsrgm.core.models.distribution import Anchored, Distribution, Scaled


def _extended(fit: Fit, distribution: Distribution, planned: Floats) -> Anchored:
    """`planned` has a row for each period to come, and its last holds from there on."""
    data, cox = fit.data, distribution.cox
    assert cox
    ends = np.append(data.ends, data.duration + data.typical_period * np.arange(1, len(planned)))
    longer = cox._replace(ends=ends, values=np.vstack([cox.values[:-1], planned]))
    return Anchored(distribution._replace(cox=longer), data.total, data.duration)


def planned_predictive(fit: Fit, planned: Floats, horizon: float) -> PredictiveDistribution:
    """For the faults up to one horizon. Their range allows for parameter error and dispersion, and no more."""
    data, curvature, phi = fit.data, fit.uncertainty, dispersion(fit.data, fit)
    assert isinstance(fit.curve, Scaled) and isinstance(curvature, Curvature)

    def log_faults(offset: Floats) -> Floats:
        moved = _extended(fit, curvature.likelihood.displaced(curvature.peak, offset), planned)
        return np.log(moved.faults_between(data.ends[-1:], data.ends[-1:] + horizon) + 1e-300)

    with np.errstate(all="ignore"):
        variance = phi * (float(curvature.variances(log_faults)[0]) + 1 / data.total)
    curve = _extended(fit, fit.curve.distribution, planned)
    return PredictiveDistribution(
        data.duration, None, curve, [Scenario(curve, 1.0, min(variance, 100.0))], phi, {fit: 1.0}
    )


class NextPeriod:
    """The faults that the next period finds depend on its covariates only through a score: coefficients . values."""

    def __init__(self, fit: Fit) -> None:
        assert isinstance(fit.curve, Scaled) and fit.curve.distribution.cox
        data, distribution = fit.data, fit.curve.distribution
        self.coefficients, self.left = fit.curve.distribution.cox.coefficients, fit.remaining(data.duration)
        hazards = distribution._replace(cox=None).cumulative_hazard(data.duration + np.array([0, data.typical_period]))
        self._log_rise = math.log(max(hazards[1] - hazards[0], 1e-300))

    def faults(self, amounts: Floats) -> float:
        return self.left * -math.expm1(-math.exp(min(self._log_rise + float(self.coefficients @ amounts), 700)))

    def score_for(self, faults: float) -> float:
        return math.log(-math.log1p(-faults / self.left)) - self._log_rise

    def fill(self, prices: Floats, most: Floats, budget: float = math.inf, score: float = math.inf) -> Floats:
        """The score is linear, so buy what adds most for its price first, until the budget or the score is reached."""
        amounts = np.zeros(prices.size)
        for at in np.argsort(-self.coefficients / prices, kind="stable"):
            if self.coefficients[at] > 0:
                room = (
                    (budget - prices @ amounts) / prices[at],
                    (score - self.coefficients @ amounts) / self.coefficients[at],
                )
                amounts[at] = amount if (amount := min(most[at], *room)) > 1e-12 * amounts.max() else 0.0
        return amounts
