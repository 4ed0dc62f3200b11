"""The forecast after a release: that of the day of release, updated by the faults that the field has found."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from xlsrgm.core.checks import Floats
from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.forecasting.overdispersion import overdispersion
from xlsrgm.core.forecasting.predictive import Blend, PredictiveDistribution, Scenario
from xlsrgm.core.models.curve import Curve, Derived

FACTOR_SPREAD = 0.7  # on the log scale: the user's factor is taken to be right within three times, nine times in ten
_SCORES = np.linspace(-5, 5, 101)
_FADINGS = np.array([0, 0.5, 1, 2])
_SCENARIOS = 100


class FieldConstants(NamedTuple):
    """`python -m benchmarks.field --tune` chooses them."""

    drift: float = 0.3  # the relative variance that the level to come keeps, however much the field has shown
    lasting: float = 0.3  # use that fades falls to 1/e over about this share of the life
    steady: float = 0.15  # the chance that use does not fade at all


DEFAULTS = FieldConstants()
AS_MODELLED = FieldConstants(drift=0.0, steady=1.0)


def _use(periods: Any, fading: Any) -> Floats:
    """So many periods of fading use, in periods of the use at release."""
    return periods * special.exprel(-fading * periods)


@dataclass(frozen=True)
class InField(Derived):
    """A curve in exposure, `level` times as high, against calendar periods of which each exposes `factor`."""

    curve: Curve
    release: float
    exposure: float
    factor: float
    level: float = 1.0
    fading: float = 0.0  # the rate at which use of the product falls
    in_test: float = 0.0  # what each period before the release exposes, where some of those are still to come

    def _speed(self, t: Floats) -> Floats:
        return np.where(
            t < self.release, self.in_test, self.factor * np.exp(self.fading * np.minimum(self.release - t, 0))
        )

    def _exposure(self, t: Floats) -> Floats:
        since = t - self.release
        gained = np.where(since < 0, self.in_test * since, self.factor * _use(np.maximum(since, 0), self.fading))
        return np.maximum(self.exposure + gained, 0.0)

    def faults_by(self, t: Floats) -> Floats:
        return self.level * self.curve.faults_by(self._exposure(t))

    def faults_after(self, t: Floats) -> Floats:
        """This includes faults that will never be found, because use fades."""
        return self.level * self.curve.faults_after(self._exposure(t))

    def rate_at(self, t: Floats) -> Floats:
        return self.level * self._speed(t) * self.curve.rate_at(self._exposure(t))


class Learnt(NamedTuple):
    """The distribution from today, in calendar periods, and the environment factor with its 90% interval."""

    predictive: PredictiveDistribution
    factor: tuple[float, float, float]


def as_released(
    predictive: PredictiveDistribution, data: FaultData, released: int, factor: float
) -> PredictiveDistribution:
    """A predictive distribution in calendar periods, with a release that the data have not passed."""
    start = float(predictive.curve.exposure_at(np.array(float(released))))

    def placed(curve: Curve) -> Curve:
        return InField(curve, released, start, factor, in_test=predictive.pace.coming if predictive.pace else 1.0)

    scenarios = [each._replace(curve=placed(each.curve)) for each in predictive.scenarios]
    mean = Blend(data, ((placed(predictive.mean), 1.0),), ends=True)
    return PredictiveDistribution(data.duration, None, mean, scenarios, predictive.dispersion, predictive.shares)


def learn_from_the_field(
    at_release: PredictiveDistribution,
    data: FaultData,
    released: int,
    factor: float,
    life: int,
    constants: FieldConstants = DEFAULTS,
) -> Learnt:
    """Each scenario is tried with each factor and each fading of use, and the field's counts weigh them all."""
    field = data.ends > released
    counts, times = data.counts[field].astype(float), np.append(0.0, data.ends[field] - released)
    # Not from the empty periods at the end, or one more of those could raise the forecast.
    busy = np.trim_zeros(counts, "b")
    phi = max(at_release.dispersion, float(overdispersion(busy, np.diff(times)[: busy.size])) if busy.size > 5 else 1.0)
    chances = np.append(constants.steady, (1 - constants.steady) * np.array([0.25, 0.5, 0.25]))
    fadings, chances = _FADINGS[chances > 0] / (constants.lasting * life), chances[chances > 0]
    factors = factor * np.exp(FACTOR_SPREAD * _SCORES)
    # Each scenario's level has a gamma prior, so it can be integrated out.
    prior = 1 / at_release.level_variances[:, None]
    shapes = prior + counts.sum() / phi
    with np.errstate(divide="ignore"):
        base = np.log(at_release.weights)[:, None] - _SCORES**2 / 2
    base += special.gammaln(shapes) - special.gammaln(prior) + prior * np.log(prior)

    def tried(fading: float, chance: float) -> tuple[Floats, Floats, Floats]:
        """By scenario and factor: the log weight, the level, and the faults to come at that level."""
        means = np.diff(at_release.futures(released, factors[:, None] * _use(np.append(times, life), fading)))
        seen = np.maximum(means[..., :-1], 1e-300)
        rates = prior + seen.sum(axis=-1) / phi
        logs = base + math.log(chance) + np.log(seen) @ counts / phi - shapes * np.log(rates)
        return logs, shapes / rates, np.maximum(means[..., -1], 0) * shapes / rates

    logs, levels, ahead = np.stack(list(map(tried, fadings, chances)), axis=-1)
    weights = special.softmax(logs)
    start = float(at_release.curve.exposure_at(np.array(float(released))))
    scenarios = []
    for (row, column, fading), share in _representatives(weights, ahead):
        own = at_release.scenarios[row].curve
        curve = InField(own, released, start, factors[column], levels[row, column, fading], fadings[fading])
        scenarios.append(Scenario(curve, share, 1 / shapes[row, 0] + constants.drift))
    mean = Blend(data, tuple((each.curve, each.weight) for each in scenarios), ends=True)
    by_factor = weights.sum(axis=(0, 2))
    below = np.cumsum(by_factor) - by_factor / 2
    middle, low, high = (factor * math.exp(FACTOR_SPREAD * x) for x in np.interp([0.5, 0.05, 0.95], below, _SCORES))
    return Learnt(
        PredictiveDistribution(data.duration, None, mean, scenarios, phi, at_release.shares), (middle, low, high)
    )


def _representatives(weights: Floats, ahead: Floats) -> Iterator[tuple[tuple[int, ...], float]]:
    """The places and shares of some cases that stand for them all.

    They are drawn evenly in the order of their faults to come, and more often where those are many, so that the
    rare large ones are kept.
    """
    order = np.argsort(ahead, axis=None, kind="stable")
    chances = (weights * (1 + ahead / max(float((weights * ahead).sum()), 1e-300))).ravel()
    steps = (np.arange(_SCENARIOS) + 0.5) / _SCENARIOS * chances.sum()
    drawn, draws = np.unique(order[np.searchsorted(np.cumsum(chances[order]), steps)], return_counts=True)
    shares = draws * weights.ravel()[drawn] / chances[drawn]
    places = np.column_stack(np.unravel_index(drawn, weights.shape)).tolist()
    return zip(map(tuple, places), (shares / shares.sum()).tolist(), strict=True)
