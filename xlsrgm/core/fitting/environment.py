"""The environment factor a, estimated from an earlier release's test data and field faults."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy import optimize, special

from xlsrgm.core import checks
from xlsrgm.core.data.faults import FaultData, require_enough
from xlsrgm.core.data.moments import days_in_a_period
from xlsrgm.core.data.periods import in_periods, period_length
from xlsrgm.core.errors import InputError
from xlsrgm.core.fitting.evidence import dispersion
from xlsrgm.core.fitting.fit import Fit, compare
from xlsrgm.core.messages import Message
from xlsrgm.core.models.families import CONTINUOUS, find
from xlsrgm.core.models.families.gaps import GapFamily

_GRID: list[float] = np.linspace(math.log(1e-3), math.log(1e3), 19).tolist()
_UNCERTAIN = Message(
    "The data say little about a. Plan with both ends of the interval, or gather more field data.",
    "environment_uncertain",
)


@dataclass(frozen=True)
class Environment:
    """An interval that reaches 0 or infinity is open at that end."""

    estimate: float
    low: float
    high: float
    level: float
    model: str
    warnings: tuple[str, ...]


def estimate_environment(
    test: FaultData, field: Any, model: str | None = None, level: float = 0.9, period: float | None = None
) -> Environment:
    """Estimate the environment factor a: how many test periods equal one field period.

    For a given a, the field periods are more testing, each a periods long. So the two series are fitted as one,
    and the estimate and interval come from the profile likelihood of a.

    Parameters
    ----------
    test
        An earlier release's test data, up to its release.
    field
        Its faults in each field period since: a FaultData, or a list of counts.
    model
        The model to fit. By default, the continuous model with the lowest AIC at each a.
    level
        The confidence level of the interval.
    period
        The length of a planning period, in the test data's unit of time.

    Returns
    -------
    Environment
        With `estimate`, `low`, `high`, `level`, `model` and `warnings`.

    Examples
    --------
    >>> test, field = xlsrgm.read("faults.csv"), xlsrgm.read("field.csv")
    >>> factor = xlsrgm.estimate_environment(test, field, "gamma")
    >>> factor.low < factor.estimate < factor.high
    True
    """
    require_enough(test)
    level = checks.probability("level", level)
    if model is not None and isinstance(find(model)[0], GapFamily):
        raise InputError(f"model {model!r} needs failure times, and a is estimated from counts. Name another, or none.")
    field = _field_periods(test, field, period)
    test, warnings = in_periods(test, period)
    test = test.as_counts() if test.effort is None else test.by_effort(test.usual_effort)
    counts = np.append(test.counts, field.counts)

    @cache
    def best_fit(log_a: float) -> Fit:
        joined = FaultData(counts, np.append(test.ends, test.duration + math.exp(log_a) * field.ends))
        return compare(joined, CONTINUOUS if model is None else [model])[0]

    def aic(log_a: float) -> float:
        return best_fit(float(log_a)).aic

    nearest = min(range(len(_GRID)), key=lambda index: aic(_GRID[index]))
    best = _GRID[nearest]
    if 0 < nearest < len(_GRID) - 1:
        bounds = (_GRID[nearest - 1], _GRID[nearest + 1])
        best = min(best, optimize.minimize_scalar(aic, bounds=bounds, options={"xatol": 1e-5}).x, key=aic)
    fit = best_fit(float(best))
    phi = dispersion(fit.data, fit)
    t = special.stdtrit(max(1, counts.size - fit.free_parameters - 1), (1 + level) / 2)
    threshold = fit.aic + phi * t * t

    def edge(outward: list[float], open_end: float) -> float:
        last = max(index for index, log_a in enumerate(outward) if aic(log_a) <= threshold)
        if last == len(outward) - 1:
            return open_end
        return math.exp(optimize.brentq(lambda x: aic(x) - threshold, outward[last], outward[last + 1], xtol=1e-4))

    low = edge([best, *(log_a for log_a in reversed(_GRID) if log_a < best)], 0.0)
    high = edge([best, *(log_a for log_a in _GRID if log_a > best)], math.inf)
    if low == 0 or high == math.inf or high > 10 * low:
        warnings.append(_UNCERTAIN)
    estimate = 0.0 if nearest == 0 else math.inf if nearest == len(_GRID) - 1 else math.exp(best)
    return Environment(estimate, low, high, level, fit.name, (*warnings, *field.warnings))


def _field_periods(test: FaultData, field: Any, period: float | None) -> FaultData:
    """In the same periods as the test data, so that the factor does not depend on how long those are."""
    if not isinstance(field, FaultData):
        field = FaultData.from_counts(checks.wholes("field", field))
    if test.calendar and field.calendar and test.calendar.period_name != field.calendar.period_name:
        raise InputError(
            f"The test data are counted by the {test.calendar.period_name} and the field data by the "
            f"{field.calendar.period_name}. Use the same period for both."
        )
    length = period_length(test, period)
    if (ours := days_in_a_period(test)) and (theirs := days_in_a_period(field)):
        return field.in_units_of(length * ours / theirs).as_counts()
    # Beside a test that is timed in hours, say, numbered or dated rows can only be planning periods.
    if field.calendar or _is_numbered(field) and not _is_numbered(test):
        return field
    return field.in_units_of(length).as_counts()


def _is_numbered(data: FaultData) -> bool:
    return data.kind == "counts" and np.array_equal(data.ends, np.arange(1, data.ends.size + 1))
