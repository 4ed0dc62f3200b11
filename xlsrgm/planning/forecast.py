"""`forecast`: the faults to come, with an interval."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from xlsrgm.core import checks
from xlsrgm.core.data.faults import FaultData, require_enough
from xlsrgm.core.data.moments import date_among, length_of, period_of
from xlsrgm.core.data.periods import in_periods
from xlsrgm.core.forecasting.outlook import Outlook
from xlsrgm.core.models.families import CONTINUOUS
from xlsrgm.planning.basis import Basis
from xlsrgm.planning.cautions import data_cautions
from xlsrgm.planning.wording import amount


@dataclass(frozen=True)
class Forecast:
    """Faults in the next `horizon` periods. The numbers are arrays if the horizon is one."""

    horizon: Any
    expected: Any
    low: Any
    high: Any
    level: float
    warnings: tuple[str, ...] = ()
    basis: Basis | None = field(default=None, repr=False, compare=False)  # what a status report shows beside it

    @property
    def reach(self) -> int:
        return math.ceil(np.max(self.horizon))


def forecast(
    data: FaultData,
    horizon: Any = 12,
    level: float = 0.9,
    period: float | None = None,
    *,
    planned_effort: float | None = None,
) -> Forecast:
    """Forecast the faults that `horizon` more periods of testing will find.

    `period` is a period's length in the data's unit of time. By default it is one row of counts, or one unit
    of failure time. For data with effort, `planned_effort` is that of each period to come.
    """
    require_enough(data)
    level = checks.probability("level", level)
    data, warnings = in_periods(data, 1.0 if period is None and data.kind == "times" else period)
    if date_among(horizon, data):
        horizon = period_of("horizon", horizon, data) - data.duration
    horizon = checks.amounts("horizon", length_of("horizon", horizon, data) if isinstance(horizon, str) else horizon)
    basis = Basis(data, planned_effort=planned_effort, compared=CONTINUOUS)
    warnings += data_cautions(basis)
    if basis.outlook.curve.no_estimate:
        warnings.append("The data do not show an end to the faults, so do not rely on this forecast far ahead.")
    warnings += filter(None, [data.versions])
    return replace(forecast_from(basis.outlook, horizon, level, tuple(warnings)), basis=basis)


def forecast_from(outlook: Outlook, horizon: Any, level: float, warnings: tuple[str, ...] = ()) -> Forecast:
    times = outlook.today + np.ravel(horizon)
    expected = outlook.curve.faults_between(np.array(outlook.today), times)
    low, high = outlook.quantile(times, np.array([1 - level, 1 + level]) / 2)
    # A rare large outcome can pull the mean outside the quantiles, and a range that misses it would only confuse.
    numbers = (expected, np.minimum(low, np.floor(expected)), np.maximum(high, np.ceil(expected)))
    expected, low, high = (checks.plain(values.reshape(np.shape(horizon))) for values in numbers)
    return Forecast(checks.plain(horizon), expected, low, high, level, warnings)


def forecast_sentence(found: Forecast, unit: str) -> str:
    horizon, expected, low, high = (np.ravel(x)[-1] for x in (found.horizon, found.expected, found.low, found.high))
    return (
        f"Expect {amount(expected)} faults in the next {horizon:.4g} {unit} of testing "
        f"({100 * found.level:g}% interval: {low:,.0f} to {high:,.0f})."
    )
