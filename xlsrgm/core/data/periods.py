"""From the data's own unit of time to planning periods."""

from dataclasses import replace

import numpy as np

from xlsrgm.core import checks
from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.errors import InputError
from xlsrgm.core.messages import Message, option


def period_length(data: FaultData, period: float | None) -> float:
    if period is not None:
        period = checks.positive("period", period)
        if data.calendar and period != 1:
            raise InputError(
                f"period is {period:g}, but dated data are already counted by the {data.calendar.period_name}. "
                f"Leave {option('period')} out; to plan in other periods, read the file with {option('by')}."
            )
        if not 1 <= data.duration / period <= 1e9:
            raise InputError(f"period is {period:g}, but the data last {data.duration:g}. Give a part of that.")
        return period
    if data.kind == "times":
        raise InputError(
            "These are failure times, and costs are per period. Say how long a planning period is in the data's "
            f"unit of time, with {option('period')}. The data last {data.duration:,.6g} units."
        )
    return 1.0 if data.calendar else data.typical_period


def in_periods(data: FaultData, period: float | None) -> tuple[FaultData, list[str]]:
    """The data with time counted in planning periods, and the warnings so far."""
    length = period_length(data, period)
    warnings = list(data.warnings)
    if period is None and not data.calendar and not np.allclose(data.widths, length, rtol=1e-6, atol=0):
        sentence = (
            f"The rows differ in length, so a period is taken to be the median row: {length:g} units of time. "
            f"Set {option('period')} if your costs are per another length."
        )
        warnings.append(Message(sentence, "uneven_rows"))
    if data.covariates:
        sentence = f"The covariates are not used here. To plan by the testing done, name one with {option('effort')}."
        warnings.append(Message(sentence, "covariates_unused"))
    return replace(data.in_units_of(length), covariates={}), warnings
