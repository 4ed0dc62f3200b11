"""The faults to come: one mean curve, and the weighted scenarios behind its ranges. See docs/forecast.md."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from xlsrgm.core.checks import Floats
from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.fitting.evidence import Evidence, dispersion
from xlsrgm.core.fitting.fit import Fit
from xlsrgm.core.forecasting.recent import Constants, Decay, recent_rate
from xlsrgm.core.models.curve import Curve

DEFAULTS = Constants()
_LEAST_WEIGHT = 0.005


class Scenario(NamedTuple):
    """One way that the future may go. Only the curve's rise after today has a meaning."""

    curve: Curve
    weight: float
    level_variance: float  # relative variance of a factor on the whole curve


@dataclass(frozen=True, repr=False)
class Blend(Curve):
    """The faults that were found, up to today; from there a weighted mean of curves."""

    data: FaultData
    parts: tuple[tuple[Curve, float], ...]
    ends: bool

    @property
    def no_total(self) -> str:
        return "" if self.ends else "The forecast has no finite estimate of the faults that remain. Test for longer."

    @cached_property
    def _past(self) -> FaultData:
        return self.data.as_counts()

    @cached_property
    def _at_today(self) -> float:
        return float(self._blended_mean(self.data.ends[-1]))

    def _blended_mean(self, t: Floats) -> Floats:
        return np.sum([weight * curve.faults_by(t) for curve, weight in self.parts], axis=0)

    def _found(self, t: Floats) -> Floats:
        return np.interp(t, np.append(0, self._past.ends), np.append(0, np.cumsum(self._past.counts)))

    def faults_by(self, t: Floats) -> Floats:
        today = self.data.duration
        return self._found(t) + np.where(t > today, np.maximum(self._blended_mean(t) - self._at_today, 0.0), 0.0)

    def faults_after(self, t: Floats) -> Floats:
        if not self.ends:
            return np.full(np.shape(t), math.inf)
        later = np.maximum(t, self.data.duration)
        return sum(
            (weight * curve.faults_after(later) for curve, weight in self.parts), self.data.total - self._found(t)
        )

    def rate_at(self, t: Floats) -> Floats:
        past = self._past
        seen = (past.counts / past.widths)[np.minimum(np.searchsorted(past.ends, t), past.ends.size - 1)]
        later = np.maximum(t, past.duration)
        return np.where(t < past.duration, seen, sum(weight * curve.rate_at(later) for curve, weight in self.parts))

    def __repr__(self) -> str:
        return f"Blend({len(self.parts)} curves, after {self.data!r})"


@dataclass(frozen=True)
class Outlook:
    today: float
    curve: Curve
    scenarios: list[Scenario]
    dispersion: float
    shares: dict[Fit, float]  # each model's part in the curve; the rest is the recent rate's

    @property
    def weights(self) -> Floats:
        return np.array([scenario.weight for scenario in self.scenarios])

    @property
    def level_variances(self) -> Floats:
        return np.array([scenario.level_variance for scenario in self.scenarios])

    def futures(self, t: Floats) -> Floats:
        """Each scenario's expected faults from today to t; scenarios run along the first axis."""
        return _futures(self.scenarios, self.today, t)

    def quantile(self, t: Floats, probabilities: Floats) -> Floats:
        """Quantiles of the faults from today to each t, one row a probability: a mixture of negative binomials."""
        means = np.clip(self.futures(t), 1e-12, 1e15)[:, None, :]
        excess = self.dispersion - 1 + means * self.level_variances[:, None, None] + 1e-9
        weights = self.weights
        low = np.full((probabilities.size, t.size), -1.0)
        # By Markov's inequality no quantile lies above this.
        high = np.ceil(np.tensordot(weights, means, 1) / (1 - probabilities[:, None]))
        while (high - low > np.maximum(1, 1e-12 * high)).any():
            middle = np.maximum(np.floor((low + high) / 2), 0)
            chance = np.tensordot(weights, special.betainc(means / excess, middle + 1, 1 / (1 + excess)), 1)
            reached = chance >= probabilities[:, None]
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        return high


def blended_outlook(evidence: Evidence, constants: Constants = DEFAULTS) -> Outlook:
    """The recent rate and the models, each weighted by how precisely it forecasts."""
    data, today, phi = evidence.data, evidence.data.duration, evidence.dispersion
    recent = recent_rate(data, phi, constants)
    from_recent = [
        Scenario(Decay(today, recent.left[[i]], recent.rates[[i]]), weight, recent.level_variance)
        for i, weight in enumerate(recent.weights)
    ]
    # Where a finite total is supported, the weight of the models that deny it passes to the recent rate.
    models = {
        fit: weight
        for fit, weight in evidence.weights.items()
        if weight >= _LEAST_WEIGHT and (not evidence.shows_an_end or fit.status != "unbounded")
    }
    from_models = [scenario for fit, weight in models.items() for scenario in _around(fit, weight, phi)]
    trust = 0.0
    if models:
        recent_level, recent_variance = _log_moments(from_recent, today)
        model_level, model_variance = _log_moments(from_models, today)
        # Models that run far above the recent rate make the largest errors, so theirs are measured against it.
        model_variance *= math.exp(2 * min(max(model_level - recent_level, 0.0), 100.0))
        trust = constants.ceiling * recent_variance / (recent_variance + model_variance) / phi
    shares = {fit: trust * weight for fit, weight in models.items()}
    rest = 1 - sum(shares.values())
    scenarios = [scenario._replace(weight=rest * scenario.weight) for scenario in from_recent]
    scenarios += [scenario._replace(weight=trust * scenario.weight) for scenario in from_models]
    parts = ((Decay(today, recent.weights * recent.left, recent.rates), rest), *shares.items())
    return Outlook(today, Blend(data, parts, evidence.shows_an_end), scenarios, phi, shares)


def single_outlook(fit: Fit) -> Outlook:
    """One model taken as true: its ranges allow for parameter error and dispersion alone."""
    data = fit.data
    phi = dispersion(data, fit)
    return Outlook(data.duration, fit, _around(fit, 1.0, phi), phi, {fit: 1.0})


def _around(fit: Fit, weight: float, phi: float) -> list[Scenario]:
    """A fit and its parameter error."""
    curves, variance = fit.uncertainty.nearby_curves(phi, fit.status != "unbounded"), phi / fit.data.total
    centre = Scenario(fit, weight * (1 - len(curves) / 6), variance)
    return [centre, *(Scenario(curve, weight / 6, variance) for curve in curves)]


def _futures(scenarios: list[Scenario], today: float, t: Floats) -> Floats:
    times = np.append(today, np.maximum(t, today))
    means = np.array([scenario.curve.faults_by(times) for scenario in scenarios])
    return np.maximum(means[:, 1:] - means[:, :1], 0.0).reshape(len(scenarios), *np.shape(t))


def _log_moments(scenarios: list[Scenario], today: float) -> tuple[float, float]:
    """The mean and variance of the logarithm of the faults that half as much testing again would find."""
    weights = np.array([scenario.weight for scenario in scenarios])
    logs = np.log1p(_futures(scenarios, today, np.array(1.5 * today)))
    mean = float(np.average(logs, weights=weights))
    spread = (logs - mean) ** 2 + [scenario.level_variance for scenario in scenarios]
    return mean, float(np.average(spread, weights=weights))
