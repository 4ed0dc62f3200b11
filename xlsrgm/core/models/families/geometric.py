"""The paper's geometric model."""

import numpy as np

from xlsrgm.core.checks import Floats
from xlsrgm.core.models.families.exp import Exp
from xlsrgm.core.models.family import PROBABILITY, TwinFamily
from xlsrgm.core.models.log_space import Array


class Geometric(TwinFamily):
    name = "geometric"
    formula = "1 - (1 - b)^t"
    parameters = {"b": PROBABILITY}
    twin = Exp()

    def log_cumulative_hazard(self, n: Array, b: Array) -> Floats:
        return self.twin.log_cumulative_hazard(n, -np.log1p(-b))

    def log_density(self, n: Array, b: Array) -> Floats:
        return self.twin.log_density(n, -np.log1p(-b))

    def from_twin(self, step: float, rate: float) -> tuple[float, ...]:
        return (-np.expm1(-rate * step),)
