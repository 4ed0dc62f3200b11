"""A model's reliability measures."""

from typing import Any

from xlsrgm.core.checks import Floats
from xlsrgm.core.models.model import Model

from .. import cells
from ..declaration import Argument, formula
from .arguments import FACTOR, MODEL, TIME, a_number


@formula("SRGM_MEAN(D2:E4, A2:A42)", model=MODEL, t=TIME)
def SRGM_MEAN(model: Model, t: Floats) -> Any:
    """The expected faults found by time t."""
    return model.mean(t)


@formula("SRGM_REMAINING(D2:E4, 41)", model=MODEL, t=TIME)
def SRGM_REMAINING(model: Model, t: Floats) -> Any:
    """The expected faults not yet found at time t."""
    return model.remaining(t)


@formula("SRGM_INTENSITY(D2:E4, 41)", model=MODEL, t=TIME)
def SRGM_INTENSITY(model: Model, t: Floats) -> Any:
    """The expected faults per unit of test time at time t."""
    return model.intensity(t)


@formula("SRGM_MTBF(D2:E4, 41)", model=MODEL, t=TIME)
def SRGM_MTBF(model: Model, t: Floats) -> Any:
    """The mean time between failures at the intensity of time t."""
    return model.mtbf(t)


@formula("SRGM_FAULT_FREE(D2:E4, 120)", model=MODEL, t=TIME)
def SRGM_FAULT_FREE(model: Model, t: Floats) -> Any:
    """The chance that no fault remains at time t."""
    return model.fault_free(t)


@formula(
    "SRGM_RELIABILITY(D2:E4, 90, 1, 2)",
    model=MODEL,
    t=TIME,
    mission=Argument("The mission's length in field periods. Default 1.", cells.numbers),
    a=FACTOR,
)
def SRGM_RELIABILITY(model: Model, t: Floats, mission: Any = 1.0, a: float = 1.0) -> Any:
    """The chance of no failure in a mission in the field, after testing for time t."""
    return model.reliability(t, mission, a)


@formula(
    "SRGM_TIME_TO_TARGET(D2:E4, 0.9, 1, 2)",
    model=MODEL,
    target=a_number("The reliability to reach, between 0 and 1."),
    mission=a_number("The mission's length in field periods. Default 1."),
    a=FACTOR,
)
def SRGM_TIME_TO_TARGET(model: Model, target: float, mission: float = 1.0, a: float = 1.0) -> float:
    """The test time, in all, from which reliability stays at or above a target."""
    return model.time_to_reliability(target, mission, a)
