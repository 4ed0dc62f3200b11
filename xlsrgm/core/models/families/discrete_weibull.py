"""The paper's discrete Weibull model."""

import numpy as np

from xlsrgm.core.checks import Floats
from xlsrgm.core.models.families.extreme_min import LogExtremeMin
from xlsrgm.core.models.family import POSITIVE, PROBABILITY, TwinFamily
from xlsrgm.core.models.log_space import Array


class DiscreteWeibull(TwinFamily):
    name = "discrete_weibull"
    formula = "1 - b^(t^h)"
    parameters = {"b": PROBABILITY, "h": POSITIVE}
    shape = "h"
    twin = LogExtremeMin()

    def log_cumulative_hazard(self, n: Array, b: Array, h: Array) -> Floats:
        return np.log(-np.log(b)) + h * np.log(n)

    def log_density(self, n: Array, b: Array, h: Array) -> Floats:
        return self.twin.log_density(n, np.log(-np.log(b)) / h, 1 / h)

    def from_twin(self, step: float, loclog: float, scalelog: float) -> tuple[float, ...]:
        return np.exp(-np.exp((np.log(step) + loclog) / scalelog)), 1 / scalelog
