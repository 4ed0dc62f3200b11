"""What a quiet spell may do to the forecast: a pause may slow its fall, and nothing in it may raise it."""

import numpy as np

from xlsrgm.core.checks import Floats
from xlsrgm.core.forecasting.predictive import Blend, PredictiveDistribution

PAUSE = 0.75  # the most weight that is given to a lull being only a pause in testing
MARGIN = 0.999  # for what lies between the times at which two forecasts are compared
_AHEAD = np.union1d(np.arange(1.0, 53), np.geomspace(0.01, 1e7, 200))


def _expected(forecast: PredictiveDistribution) -> Floats:
    """By exposure, as in the field, and by the calendar."""
    axes = ((forecast.mean, forecast.exposure), (forecast.curve, forecast.today))
    return np.concatenate([curve.faults_by(now + _AHEAD) - curve.mean(now) for curve, now in axes]) + 1e-9


def level_under(forecast: PredictiveDistribution, earlier: PredictiveDistribution) -> float:
    """The largest factor, up to 1, with which a forecast expects no more than an earlier one did, however far ahead."""
    level = float(np.min(_expected(earlier) / _expected(forecast)))
    return 1.0 if level >= 1 else MARGIN * level


def with_a_pause(
    forecast: PredictiveDistribution, paused: PredictiveDistribution, earlier: PredictiveDistribution
) -> PredictiveDistribution:
    """With as much weight on the forecast from before a lull as keeps it under the earlier one."""
    now = _expected(forecast)
    room, rise = _expected(earlier) - now, _expected(paused) - now
    share = min(PAUSE, MARGIN * float(np.min(room[rise > 0] / rise[rise > 0], initial=np.inf)))
    if share <= 0:
        return forecast
    part = paused.mixed(share, [], [])
    assert isinstance(part.mean, Blend)
    return forecast.mixed(1 - share, part.mean.parts, part.scenarios)
