"""The faults to come: one mean curve, and the weighted scenarios behind its ranges. See docs/forecast.md."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from xlsrgm.core.checks import Floats
from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.fitting.evidence import Evidence, dispersion
from xlsrgm.core.fitting.fit import Fit
from xlsrgm.core.forecasting.recent import DRIFT, Constants, Decay, recent_futures
from xlsrgm.core.memory import LARGE, remembered
from xlsrgm.core.models.curve import Curve, Multiple
from xlsrgm.core.models.pace import Pace, paced

DEFAULTS = Constants()
_LEAST_SHARE = 0.002
_MANY_FAULTS = 150  # with this many faults, and counts as regular as Poisson's, the models weigh half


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
    def no_estimate(self) -> str:
        return "" if self.ends else "The forecast has no finite estimate of the faults that remain. Test for longer."

    @property
    def is_endless(self) -> bool:
        return not self.ends or any(curve.is_endless for curve, _ in self.parts)

    @property
    def kinks(self) -> Floats:
        return self._past.ends

    @cached_property
    def _past(self) -> FaultData:
        return self.data.as_counts()

    @cached_property
    def _at_today(self) -> float:
        return float(self._blended_mean(self.data.ends[-1]))

    def _blended_mean(self, t: Floats) -> Floats:
        return np.sum([weight * curve.faults_by(t) for curve, weight in self.parts], axis=0)

    def _found(self, t: Floats) -> Floats:
        return self._past.running_total(t)

    def faults_by(self, t: Floats) -> Floats:
        t = np.asarray(t)
        to_come, later = np.zeros(t.shape), t > self.data.duration
        if later.any():
            to_come[later] = np.maximum(self._blended_mean(t[later]) - self._at_today, 0.0)
        return self._found(t) + to_come

    def faults_after(self, t: Floats) -> Floats:
        if not self.ends:
            return np.full(np.shape(t), math.inf)
        later = np.maximum(t, self.data.duration)
        return sum(
            (weight * curve.faults_after(later) for curve, weight in self.parts), self.data.total - self._found(t)
        )

    def tails(self, t: Floats) -> tuple[Floats, Floats]:
        if not self.ends:
            return super().tails(t)
        found, later = self._found(t), np.maximum(t, self.data.duration)
        mean, left = np.zeros(np.shape(t)), self.data.total - found
        for curve, weight in self.parts:
            by, after = curve.tails(later)
            mean, left = mean + weight * by, left + weight * after
        return found + np.where(t > self.data.duration, np.maximum(mean - self._at_today, 0.0), 0.0), left

    def rate_at(self, t: Floats) -> Floats:
        past = self._past
        seen = (past.counts / past.widths)[np.minimum(np.searchsorted(past.ends, t), past.ends.size - 1)]
        later = np.maximum(t, past.duration)
        return np.where(t < past.duration, seen, sum(weight * curve.rate_at(later) for curve, weight in self.parts))

    def __repr__(self) -> str:
        return f"Blend({len(self.parts)} curves, after {self.data!r})"


@dataclass(frozen=True)
class PredictiveDistribution:
    """The scenarios, and `mean`, their weighted mean, run on exposure, of which there is `exposure` so far."""

    exposure: float
    pace: Pace | None
    mean: Curve
    scenarios: list[Scenario]
    dispersion: float
    shares: dict[Fit, float]  # each model's part in the mean; the rest is the recent rate's

    @property
    def today(self) -> float:
        return self.pace.data.duration if self.pace else self.exposure

    @cached_property
    def curve(self) -> Curve:
        """The mean, in calendar periods."""
        return paced(self.mean, self.pace)

    @property
    def weights(self) -> Floats:
        return np.array([scenario.weight for scenario in self.scenarios])

    @property
    def level_variances(self) -> Floats:
        return np.array([scenario.level_variance for scenario in self.scenarios])

    def to_its_end(self) -> "PredictiveDistribution":
        """The same forecast, trusted for a whole life even where the data show no end."""
        if not isinstance(mean := self.mean, Blend) or mean.ends:
            return self
        return remembered(self, "to_its_end", lambda: replace(self, mean=replace(mean, ends=True)))

    def mixed(
        self, share: float, parts: Sequence[tuple[Curve, float]], scenarios: Sequence[Scenario]
    ) -> "PredictiveDistribution":
        """This with a `share` of the weight, and other parts of the mean and other scenarios with the rest."""
        assert isinstance(self.mean, Blend)
        return replace(
            self,
            mean=replace(self.mean, parts=(*((curve, share * weight) for curve, weight in self.mean.parts), *parts)),
            scenarios=[*(each._replace(weight=share * each.weight) for each in self.scenarios), *scenarios],
            shares={fit: share * weight for fit, weight in self.shares.items()},
        )

    def scaled(self, level: float) -> "PredictiveDistribution":
        """With `level` times as many faults to come."""
        if level == 1:
            return self
        assert isinstance(self.mean, Blend)
        mean = replace(self.mean, parts=tuple((curve, level * weight) for curve, weight in self.mean.parts))
        scenarios = [each._replace(curve=Multiple(each.curve, level)) for each in self.scenarios]
        return replace(self, mean=mean, scenarios=scenarios)

    def futures(self, t: Any, in_field: Any = 0.0) -> Floats:
        """Each scenario's expected faults from today, by testing until t and then that much exposure in the field.

        Scenarios run along the first axis.
        """
        reached = self.curve.exposure_at(np.asarray(t, dtype=float)) + in_field
        times = np.append(self.exposure, np.maximum(reached, self.exposure))
        means = np.array([scenario.curve.faults_by(times) for scenario in self.scenarios])
        return np.maximum(means[:, 1:] - means[:, :1], 0.0).reshape(len(means), *np.shape(reached))

    def quantile(self, t: Floats, probabilities: Floats) -> Floats:
        """Quantiles of the faults from today to each t, one row a probability: a mixture of negative binomials."""
        if t.size > LARGE:
            return self._quantile(self.futures(t), probabilities)
        key, size = ("quantile", t.dtype, t.tobytes(), probabilities.tobytes()), LARGE // 8 + t.size
        return remembered(self, key, lambda: self._quantile(self.futures(t), probabilities), size).copy()

    def in_field(self, release: float, exposure: float, level: float) -> tuple[float, float, float]:
        """The faults that so much exposure finds after a release: the mean, and the ends of its interval."""
        means = np.diff(self.futures(release, np.array([0.0, exposure])))
        low, high = self._quantile(means, np.array([1 - level, 1 + level]) / 2)[:, 0].tolist()
        mean = float(self.weights @ means[:, 0])
        return mean, min(low, math.floor(mean)), max(high, math.ceil(mean))

    def _quantile(self, futures: Floats, probabilities: Floats) -> Floats:
        means = np.clip(futures, 1e-12, 1e15)[:, None, :]
        excess = self.dispersion - 1 + means * self.level_variances[:, None, None] + 1e-9
        weights = self.weights
        mean, odds = np.tensordot(weights, means, 1), (probabilities / (1 - probabilities))[:, None]
        variance = np.tensordot(weights, means * (1 + excess) + (means - mean) ** 2, 1)
        # By Cantelli's inequality, each quantile lies between these.
        low = np.maximum(np.floor(mean - np.sqrt(variance / odds)) - 2, -1.0)
        high = np.ceil(mean + np.sqrt(variance * odds))
        while (unsettled := high - low > np.maximum(1, 1e-12 * high)).any():
            rows, times = unsettled.nonzero()
            middle, spread = np.maximum(np.floor((low + high)[unsettled] / 2), 0), excess[:, 0, times]
            chance = weights @ special.betainc(means[:, 0, times] / spread, middle + 1, 1 / (1 + spread))
            reached = chance >= probabilities[rows]
            low[unsettled] = np.where(reached, low[unsettled], middle)
            high[unsettled] = np.where(reached, middle, high[unsettled])
        return high


def blended(
    evidence: Evidence, ends: bool, pace: Pace | None = None, constants: Constants = DEFAULTS
) -> PredictiveDistribution:
    """The two futures of the recent rate and, where faults are many and their counts clean, the models.

    The models are in the mean, but their scenarios are slow to find, and are left to `with_model_scenarios`.
    """
    shares = _model_shares(evidence) if ends else {}
    recent = from_the_recent_rate(evidence.data, evidence.data.as_counts(), ends, pace, constants)
    return replace(recent.mixed(1 - sum(shares.values()), list(shares.items()), []), shares=shares)


def from_the_recent_rate(
    data: FaultData, past: FaultData, ends: bool, pace: Pace | None, constants: Constants
) -> PredictiveDistribution:
    """The future goes on from the end of `data` as it would have from the end of the counts in `past`."""
    futures = recent_futures(past.counts.astype(float), past.ends, constants)
    rates = futures.decays / past.duration
    scenarios = [
        Scenario(Decay(data.duration, futures.left[[i]], rates[[i]]), weight, futures.level_variances[i])
        for i, weight in enumerate(futures.weights)
    ]
    mean = Blend(data, ((Decay(data.duration, futures.weights * futures.left, rates), 1.0),), ends)
    return PredictiveDistribution(data.duration, pace, mean, scenarios, float(futures.overdispersion), {})


def with_model_scenarios(predictive: PredictiveDistribution, evidence: Evidence) -> PredictiveDistribution:
    models = [
        each for fit, share in predictive.shares.items() for each in _around(fit, share, evidence.dispersion, DRIFT)
    ]
    return replace(predictive, scenarios=predictive.scenarios + models)


def _model_shares(evidence: Evidence) -> dict[Fit, float]:
    odds = (evidence.data.total / (_MANY_FAULTS * evidence.dispersion**4)) ** 2
    shares = {fit: weight * odds / (1 + odds) for fit, weight in evidence.weights.items() if fit.status != "unbounded"}
    return {fit: share for fit, share in shares.items() if share >= _LEAST_SHARE}


def single_predictive(fit: Fit, pace: Pace | None = None) -> PredictiveDistribution:
    """One model taken as true: its ranges allow for parameter error and dispersion alone."""
    phi = dispersion(fit.data, fit)
    return PredictiveDistribution(fit.data.duration, pace, fit, _around(fit, 1.0, phi), phi, {fit: 1.0})


def _around(fit: Fit, weight: float, phi: float, drift: float = 0.0) -> list[Scenario]:
    """A fit and its parameter error."""
    curves, variance = fit.uncertainty.nearby_curves(phi, fit.status != "unbounded"), drift + phi / fit.data.total
    centre = Scenario(fit, weight * (1 - len(curves) / 6), variance)
    return [centre, *(Scenario(curve, weight / 6, variance) for curve in curves)]
