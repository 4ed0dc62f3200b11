"""The forecast after a release: the outlook at release, weighed again by the faults that the field has found."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from xlsrgm.core.checks import Floats
from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.forecasting.noise import roughness
from xlsrgm.core.forecasting.outlook import Blend, Outlook, Scenario
from xlsrgm.core.models.curve import Curve, Derived

FACTOR_SPREAD = 0.7  # on the log scale: the user's factor is taken to be right within three times, nine times in ten
_SCORES = np.linspace(-5, 5, 101)
_SCENARIOS = 100


@dataclass(frozen=True)
class InField(Derived):
    """A curve in exposure, `level` times as high, against calendar periods of which each exposes `factor`."""

    curve: Curve
    release: float
    exposure: float
    factor: float
    level: float = 1.0
    in_test: float = 0.0  # what each period before the release exposes, where some of those are still to come

    def _speed(self, t: Floats) -> Floats:
        return np.where(t < self.release, self.in_test, self.factor)

    def _exposure(self, t: Floats) -> Floats:
        return np.maximum(self.exposure + self._speed(t) * (t - self.release), 0.0)

    def faults_by(self, t: Floats) -> Floats:
        return self.level * self.curve.faults_by(self._exposure(t))

    def faults_after(self, t: Floats) -> Floats:
        return self.level * self.curve.faults_after(self._exposure(t))

    def rate_at(self, t: Floats) -> Floats:
        return self.level * self._speed(t) * self.curve.rate_at(self._exposure(t))


class Learnt(NamedTuple):
    """The outlook from today, in calendar periods, and the environment factor with its 90% interval."""

    outlook: Outlook
    factor: tuple[float, float, float]


def as_released(outlook: Outlook, data: FaultData, released: int, factor: float) -> Outlook:
    """An outlook in calendar periods, with a release that the data have not passed."""
    start = float(outlook.curve.exposure_at(np.array(float(released))))

    def placed(curve: Curve) -> Curve:
        return InField(curve, released, start, factor, in_test=outlook.pace.coming if outlook.pace else 1.0)

    scenarios = [each._replace(curve=placed(each.curve)) for each in outlook.scenarios]
    mean = Blend(data, ((placed(outlook.mean), 1.0),), ends=True)
    return Outlook(data.duration, None, mean, scenarios, outlook.dispersion, outlook.shares)


def learn_from_the_field(at_release: Outlook, data: FaultData, released: int, factor: float) -> Learnt:
    field = data.ends > released
    counts, times = data.counts[field].astype(float), np.append(0.0, data.ends[field] - released)
    phi = max(at_release.dispersion, float(roughness(counts, np.diff(times))) if counts.size > 5 else 1.0)
    factors = factor * np.exp(FACTOR_SPREAD * _SCORES)
    means = np.maximum(np.diff(at_release.futures(released, factors[:, None] * times)), 1e-300)
    # Each scenario's level has a gamma prior, so it can be integrated out.
    prior = 1 / at_release.level_variances[:, None]
    shapes, rates = prior + counts.sum() / phi, prior + means.sum(axis=-1) / phi
    with np.errstate(divide="ignore"):
        logs = np.log(at_release.weights)[:, None] - _SCORES**2 / 2 + np.log(means) @ counts / phi
    logs += special.gammaln(shapes) - special.gammaln(prior) + prior * np.log(prior) - shapes * np.log(rates)
    weights = special.softmax(logs)
    levels = shapes / rates

    # Some pairs of a scenario and a factor stand for them all. Drawing by faults to come keeps the rare large ones.
    start = float(at_release.curve.exposure_at(np.array(float(released))))
    ahead = np.diff(at_release.futures(released, factors[:, None] * np.array([times[-1], 1e9])))[..., 0] * levels
    chances = (weights * (1 + ahead / max(float((weights * ahead).sum()), 1e-300))).ravel()
    steps = (np.arange(_SCENARIOS) + 0.5) / _SCENARIOS * chances.sum()
    drawn, draws = np.unique(np.searchsorted(np.cumsum(chances), steps), return_counts=True)
    shares = draws * weights.ravel()[drawn] / chances[drawn]
    scenarios = []
    for pair, share in zip(drawn.tolist(), (shares / shares.sum()).tolist(), strict=True):
        row, column = divmod(pair, _SCORES.size)
        curve = InField(at_release.scenarios[row].curve, released, start, factors[column], levels[row, column])
        scenarios.append(Scenario(curve, share, 1 / shapes[row, 0]))
    mean = Blend(data, tuple((each.curve, each.weight) for each in scenarios), ends=True)
    below = np.cumsum(weights.sum(axis=0)) - weights.sum(axis=0) / 2
    middle, low, high = (factor * math.exp(FACTOR_SPREAD * x) for x in np.interp([0.5, 0.05, 0.95], below, _SCORES))
    return Learnt(Outlook(data.duration, None, mean, scenarios, phi, at_release.shares), (middle, low, high))
